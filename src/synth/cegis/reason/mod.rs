//! Why no solution exists, from a least set of the samples that refute.

mod runs;

use super::by_size::Learner;
use super::relaxation::Table;
use super::sample::Sample;
use super::template::{Gap, GapId, Template};
use crate::automaton::Value;
use crate::lang::{Problem, SortId, VarId};
use crate::outcome::{Reason, Scope, Synthesis};
use crate::run::{Budget, Stop};
use crate::sat::{Lit, least_core};
use crate::syntax::Span;
use indexmap::IndexSet;
use runs::{Names, list};
use std::rc::Rc;

/// The work of cutting samples down, beside as much again as the refutation took.
const WORK: u64 = 1_000_000;
/// The runs and places that a reason spells out.
const MOST_SHOWN: usize = 6;

pub fn refuted(reason: Reason) -> Synthesis {
    Synthesis::Refuted { scope: Scope::All, reason }
}

/// For a search that has no program left.
pub fn of_search(problem: &Problem, search: &Learner, budget: &Budget) -> Result<Reason, Stop> {
    let least = budget.attempt(WORK + budget.spent(), |budget| search.least_samples(budget))?;
    let samples = least.flatten().unwrap_or_default();
    let bounded = problem.holes.iter().filter_map(|hole| Some((hole.span, hole.size?)));
    let bounded: Vec<_> = bounded.collect();
    let programs = match bounded[..] {
        [] => "every program of the sketch".to_owned(),
        [(_, size)] => format!("with at most {} in the hole, every program", statements(size)),
        _ => "within the sizes that the holes allow, every program".to_owned(),
    };
    let runs = on_runs(samples.len());
    let mut reason = Reason { summary: format!("{programs} fails {runs}"), ..Reason::default() };
    let place = |(span, size): &(_, u32)| (*span, format!("holds at most {}", statements(*size)));
    reason.places.extend(bounded.iter().take(MOST_SHOWN).map(place));
    reason.places.extend(straight_holes(problem));
    add_runs(&mut reason, problem, &samples, &[]);
    Ok(reason)
}

/// For a table that has been refuted.
pub fn of_table(table: &Table, budget: &Budget) -> Result<Reason, Stop> {
    let traced = budget.attempt(WORK + budget.spent(), |budget| trace(table, budget))?;
    Ok(traced.flatten().unwrap_or_else(|| {
        let samples: Vec<Rc<Sample>> = table.runs.iter().map(|run| run.sample.clone()).collect();
        let summary = format!("every program fails {}", on_runs(samples.len()));
        let mut reason = Reason { summary, ..Reason::default() };
        let problem = table.circuit.template.problem;
        reason.places.extend(straight_holes(problem));
        add_runs(&mut reason, problem, &samples, &[]);
        reason
    }))
}

fn straight_holes(problem: &Problem) -> impl Iterator<Item = (Span, String)> {
    let straight = problem.holes.iter().filter(|hole| hole.straight).take(MOST_SHOWN);
    straight.map(|hole| (hole.span, "is `straight`, so it can test nothing".to_owned()))
}

/// One output of one visit of a run.
#[derive(Clone, Copy)]
struct Culprit {
    run: usize,
    visit: usize,
    output: usize,
}

fn trace(refuted: &Table, budget: &Budget) -> Result<Option<Reason>, Stop> {
    let template = refuted.circuit.template.clone();
    let traced = |samples: &[Rc<Sample>]| {
        let mut table = Table::new(template.clone(), refuted.memory, true, budget);
        samples.iter().try_for_each(|sample| table.require(sample, budget)).map(|()| table)
    };
    let samples: Vec<Rc<Sample>> = refuted.runs.iter().map(|run| run.sample.clone()).collect();
    let mut table = traced(&samples)?;
    outputs(&table).into_iter().for_each(|output| table.circuit.wires.sat.add([output.0]));
    table.circuit.wires.sat.add([table.producible]);
    let switches = table.runs.iter().map(|run| (run.switch, run.sample.clone())).collect();
    let Some(samples) = least_core(switches, |on| table.refute(on, budget))? else {
        return Ok(None);
    };

    let mut table = traced(&samples)?;
    let on: Vec<Lit> = table.runs.iter().map(|run| run.switch).chain([!table.producible]).collect();
    let culprits =
        least_core(outputs(&table), |bound| table.refute(&[&on, bound].concat(), budget))?;
    let mut reason = Reason::default();
    let mut needs = vec![Vec::new(); samples.len()];
    let (mut gaps, mut vars) = (IndexSet::new(), IndexSet::new());
    for Culprit { run, visit, output } in culprits.iter().flatten().copied() {
        let visit_of = &table.runs[run].visits[visit];
        let var = visit_of.outputs[output].var;
        gaps.insert(visit_of.gap);
        let value = needed_value(&mut table, Culprit { run, visit, output }, budget)?;
        needs[run].extend(value.map(|value| (var, value)));
        vars.insert((value.is_some(), var));
    }
    if gaps.is_empty() {
        gaps.extend(table.runs.iter().flat_map(|run| &run.visits).map(|visit| visit.gap));
    }
    let gaps: Vec<GapId> = gaps.into_iter().collect();
    let (problem, subject) = (template.problem, subject(&template, &gaps));
    let is_any_forced = vars.iter().any(|var| var.0);
    let vars = vars.into_iter().filter(|var| var.0 || !is_any_forced).map(|var| var.1);
    let vars = quoted(problem, vars);
    reason.summary = match culprits.as_deref() {
        None => {
            let mut holes = gaps.iter().filter_map(|gap| template.gaps[*gap].hole);
            let is_bounded = holes.any(|hole| problem.holes[hole].size.is_some());
            let within = if is_bounded { ", within its size," } else { "" };
            format!(
                "no sequence of the assignments that {subject} allows{within} leaves every \
                 variable with the value that it needs"
            )
        }
        Some([]) if gaps.is_empty() => "an assertion fails that no hole can influence".to_owned(),
        Some([]) => format!("an assertion fails whatever {subject} writes"),
        Some([only]) if samples.len() == 1 => match needs[only.run].first() {
            Some((_, value)) => {
                let name = Names::new(problem, &samples[only.run]).of(*value);
                format!("nothing that {subject} can compute equals {name}")
            }
            None => format!("nothing that {subject} can compute will do for {vars}"),
        },
        Some(culprits) => match (samples.len(), look_alike(&table, culprits)) {
            (1, true) => format!(
                "one run reaches {subject} twice looking alike and needs different values of {vars}"
            ),
            (2, true) => format!(
                "two runs reach {subject} looking alike and need different values of {vars}"
            ),
            (count, _) => no_function(&subject, count),
        },
    };
    for gap in gaps.iter().take(MOST_SHOWN).map(|gap| &template.gaps[*gap]) {
        reason.places.push((gap.span, powers(problem, gap)));
    }
    add_runs(&mut reason, problem, &samples, &needs);
    if samples.len() > 1 && gaps.iter().any(|gap| lacks_scratch(problem, &template.gaps[*gap])) {
        reason.details.push(format!(
            "{subject} can write no variable to keep a result in, so it cannot compare two results \
             or apply a function to one"
        ));
    }
    Ok(Some(reason))
}

fn outputs(table: &Table) -> Vec<(Lit, Culprit)> {
    let mut outputs = Vec::new();
    for (run, visits) in table.runs.iter().map(|run| &run.visits).enumerate() {
        for (visit, written) in visits.iter().map(|visit| &visit.outputs).enumerate() {
            let culprit = |output: usize| (written[output].bound, Culprit { run, visit, output });
            outputs.extend((0..written.len()).map(culprit));
        }
    }
    outputs
}

/// The value that an output must have for its run to pass, whatever else the gaps write.
fn needed_value(
    table: &mut Table,
    Culprit { run, visit, output }: Culprit,
    budget: &Budget,
) -> Result<Option<Value>, Stop> {
    let (visit, wires) = (&table.runs[run].visits[visit], &mut table.circuit.wires);
    let passes = [table.runs[run].switch, visit.guard];
    if visit.outputs[output].cell.is_some() || !wires.sat.solve(&passes, budget)? {
        return Ok(None);
    }
    let (value, lit) = wires.solved(visit.outputs[output].wire);
    Ok((!wires.sat.solve(&[passes[0], passes[1], !lit], budget)?).then_some(value))
}

/// Whether two of the visits can consult one entry of the table.
fn look_alike(table: &Table, culprits: &[Culprit]) -> bool {
    let is_culprit = |run, visit| culprits.iter().any(|c| (c.run, c.visit) == (run, visit));
    let ties: Vec<_> = table.ties.iter().filter(|(key, _)| is_culprit(key.0, key.1)).collect();
    let are_apart = |one: &(usize, usize, _), other: &(usize, usize, _)| {
        one.0 != other.0 || table.runs.len() == 1 && one.1 != other.1
    };
    ties.iter().any(|one| ties.iter().any(|other| one.1 == other.1 && are_apart(one.0, other.0)))
}

fn on_runs(count: usize) -> String {
    match count {
        0 => "on some run".to_owned(),
        1 => "on one and the same run".to_owned(),
        _ => format!("on one of {count} runs"),
    }
}

fn no_function(subject: &str, runs: usize) -> String {
    let runs = if runs == 1 { "this run".to_owned() } else { format!("these {runs} runs") };
    format!("no function of what {subject} can observe passes {runs}")
}

fn subject(template: &Template, gaps: &[GapId]) -> String {
    let spans: IndexSet<_> = gaps.iter().map(|gap| template.gaps[*gap].span).collect();
    let is_hole =
        |gap: &Gap| gap.hole.is_some() || template.problem.origins.is_lowered_to_rules(gap.span);
    let holes = gaps.iter().filter(|gap| is_hole(&template.gaps[**gap])).count();
    let article = if spans.len() == 1 { "the" } else { "a" };
    let noun = match holes {
        0 => "rule",
        _ if holes == gaps.len() => "hole",
        _ => "hole or rule",
    };
    format!("{article} {noun}")
}

fn lacks_scratch(problem: &Problem, gap: &Gap) -> bool {
    let has_function =
        gap.symbols.iter().any(|symbol| problem.symbols[*symbol].result != SortId::BOOL);
    gap.hole.is_some() && has_function && gap.write.iter().all(|var| problem.vars[*var].is_bool())
}

fn powers(problem: &Problem, gap: &Gap) -> String {
    let reads = match gap.read[..] {
        [] => "reads nothing".to_owned(),
        _ => format!("reads only {}", quoted(problem, gap.read.iter().copied())),
    };
    let symbols = problem.declared(&gap.symbols);
    let names: IndexSet<_> = symbols.map(|symbol| problem.function_name(symbol)).collect();
    let symbols = list(names.into_iter().map(|name| format!("`{name}`")));
    if symbols.is_empty() { reads } else { format!("{reads}, with {symbols}") }
}

pub fn quoted(problem: &Problem, vars: impl Iterator<Item = VarId>) -> String {
    let is_shown =
        |var: &VarId| !problem.origins.is_temporary(*var) || problem.origins.is_view(*var);
    let names: IndexSet<_> = vars.filter(is_shown).map(|var| problem.whole_name(var)).collect();
    list(names.into_iter().map(|name| format!("`{name}`")))
}

fn statements(count: u32) -> String {
    format!("{count} statement{}", if count == 1 { "" } else { "s" })
}

/// Adds the assertions that the samples fail, and a line for each sample.
fn add_runs(
    reason: &mut Reason,
    problem: &Problem,
    samples: &[Rc<Sample>],
    needs: &[Vec<(VarId, Value)>],
) {
    let failed: IndexSet<_> = samples.iter().filter_map(|sample| sample.failed).collect();
    reason.places.extend(failed.iter().take(MOST_SHOWN).map(|span| (*span, "is at stake".into())));
    for (index, sample) in samples.iter().take(MOST_SHOWN).enumerate() {
        let needs = needs.get(index).map_or(&[][..], Vec::as_slice);
        let label =
            if samples.len() == 1 { "the run".into() } else { format!("run {}", index + 1) };
        reason.details.push(format!("{label}: {}", Names::new(problem, sample).describe(needs)));
    }
    if samples.len() > MOST_SHOWN {
        reason.details.push(format!("and {} more", samples.len() - MOST_SHOWN));
    }
}
