//! The figures of one run, as `--stats` and `--plot` write them. `docs/statistics.md` defines each.

use super::chart::{self, Panel, Series};
use super::sheet;
use crate::run::{self, Budget, Counter, memory};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// Goes up when a field is removed or changes its meaning.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Serialize, Deserialize)]
pub struct Statistics {
    pub format_version: u32,
    #[serde(flatten)]
    pub run: Run,
    pub totals: Totals,
    pub iterations: Vec<Iteration>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Run {
    pub command: String,
    pub engine: String,
    pub file: String,
    pub verdict: String,
    pub reason: Option<String>,
    #[serde(default)]
    pub method: Option<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Totals {
    pub seconds: f64,
    pub phases: IndexMap<String, f64>,
    pub peak_memory_bytes: Option<u64>,
    pub bdd_variables: BddVariables,
    pub peak_nodes: u64,
    pub rounds: u64,
    pub rules: u64,
    pub lemmas: u64,
    pub automaton_states: u64,
    pub samples: u64,
    pub candidates: u64,
    pub conflicts: u64,
    #[serde(default)]
    pub methods: IndexMap<String, MethodTotals>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct MethodTotals {
    pub runs: u64,
    pub answers: u64,
    pub work: u64,
    pub seconds: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct BddVariables {
    pub facts: u64,
    pub bools: u64,
    pub selectors: u64,
    pub annotations: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Iteration {
    pub iteration: usize,
    pub fixpoint: String,
    pub round: u64,
    pub seconds: f64,
    pub nodes: u64,
    pub states: u64,
    /// These three only for the fixpoint over the grammar with bags as BDDs.
    #[serde(default)]
    pub rule: Option<String>,
    #[serde(default)]
    pub bags: Option<u64>,
    #[serde(default)]
    pub log2_states: Option<f64>,
}

/// To the microsecond, which is all that the clock is good for.
fn seconds(time: std::time::Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

impl Statistics {
    pub fn of(run: Run, budget: &Budget) -> Statistics {
        let figures = budget.stats().totals();
        let count = |counter| figures.counters.get(&counter).copied().unwrap_or(0);
        let method = |(name, totals): (&&str, &run::MethodTotals)| {
            let run::MethodTotals { runs, answers, work, time } = *totals;
            (name.to_string(), MethodTotals { runs, answers, work, seconds: seconds(time) })
        };
        let totals = Totals {
            seconds: seconds(budget.stats().elapsed()),
            phases: figures
                .phases
                .iter()
                .map(|(name, time)| (name.to_string(), seconds(*time)))
                .collect(),
            peak_memory_bytes: memory::peak(),
            bdd_variables: BddVariables {
                facts: count(Counter::FactVariables),
                bools: count(Counter::BoolVariables),
                selectors: count(Counter::SelectorVariables),
                annotations: count(Counter::AnnotationVariables),
            },
            peak_nodes: count(Counter::PeakNodes),
            rounds: count(Counter::Rounds),
            rules: count(Counter::Rules),
            lemmas: count(Counter::Lemmas),
            automaton_states: count(Counter::States),
            samples: count(Counter::Samples),
            candidates: count(Counter::Candidates),
            conflicts: count(Counter::Conflicts),
            methods: figures.methods.iter().map(method).collect(),
        };
        let iterations = figures.iterations.iter().zip(1..).map(|(row, iteration)| Iteration {
            iteration,
            fixpoint: row.fixpoint.into(),
            round: row.round,
            seconds: seconds(row.elapsed),
            nodes: row.nodes,
            states: row.states,
            rule: row.bags.as_ref().map(|bags| bags.rule.clone()),
            bags: row.bags.as_ref().map(|bags| bags.count),
            log2_states: row.bags.as_ref().map(|bags| (bags.log2_states * 1e3).round() / 1e3),
        });
        Statistics { format_version: FORMAT_VERSION, run, totals, iterations: iterations.collect() }
    }

    /// A row for each iteration, and a last one for the totals.
    pub fn csv(&self) -> String {
        #[derive(Serialize)]
        struct Row<T> {
            record: &'static str,
            #[serde(flatten)]
            figures: T,
        }
        let columns = ["record", "iteration", "fixpoint", "round", "seconds", "nodes", "states"];
        let iterations = self.iterations.iter().map(|figures| Row { record: "iteration", figures });
        let mut total = sheet::cells(&Row { record: "total", figures: &self.run });
        // Newer columns go last, so that the older ones keep their places.
        let method = total.shift_remove_entry("method");
        total.extend(sheet::cells(&self.totals).into_iter().chain(method));
        total.extend(["rule", "bags", "log2_states"].map(|name| (name.into(), String::new())));
        sheet::csv(
            &columns,
            &total.clone(),
            iterations.map(|row| sheet::cells(&row)).chain([total]),
        )
    }

    pub fn svg(&self) -> String {
        let panel = |y_label, figure: fn(&Iteration) -> Option<f64>| {
            let mut fixpoints: IndexMap<&str, Series> = IndexMap::new();
            for (row, figure) in self.iterations.iter().filter_map(|row| Some((row, figure(row)?)))
            {
                let series =
                    fixpoints.entry(&row.fixpoint).or_insert_with(|| Series::line(&row.fixpoint));
                series.points.push([row.iteration as f64, figure]);
            }
            Panel {
                x_label: "iteration",
                y_label,
                versus: false,
                series: fixpoints.into_values().collect(),
            }
        };
        let size =
            if self.iterations.iter().all(|row| row.nodes == 0) && !self.iterations.is_empty() {
                panel("automaton states", |row| Some(row.states as f64))
            } else {
                panel("BDD nodes", |row| Some(row.nodes as f64))
            };
        let Run { command, engine, file, verdict, .. } = &self.run;
        let subject = if file.is_empty() { command } else { file };
        let engine = if engine.is_empty() { String::new() } else { format!("{engine} engine, ") };
        let title =
            format!("{subject}: {verdict} ({command}, {engine}{:.3} s)", self.totals.seconds);
        let of_bags = [
            panel("bags held", |row| row.bags.map(|bags| bags as f64)),
            panel("states in the newest bag, as a power of 2", |row| row.log2_states),
        ];
        let of_bags = of_bags.into_iter().filter(|panel| !panel.series.is_empty());
        let time = panel("seconds since the start", |row| Some(row.seconds));
        chart::svg(&title, &[size].into_iter().chain(of_bags).chain([time]).collect::<Vec<_>>())
    }
}
