//! The runs of both engines, or of some methods, on some files: as a table, JSON, CSV or a plot.

use super::chart::{self, Panel, Series};
use super::sheet;
use super::statistics::{FORMAT_VERSION, Totals};
use indexmap::IndexMap;
use serde::Serialize;

#[derive(Serialize)]
pub struct Comparison {
    format_version: u32,
    pub agree: bool,
    /// Empty where engines are compared.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    methods: Vec<String>,
    files: Vec<Row>,
}

#[derive(Serialize)]
pub struct Row {
    file: String,
    command: &'static str,
    agree: bool,
    /// The time of the second over that of the first.
    ratio: Option<f64>,
    /// Two or more, by the name of the engine or method.
    #[serde(flatten)]
    attempts: IndexMap<String, Attempt>,
}

/// One engine or method on one file.
#[derive(Clone, Default, Serialize)]
pub struct Attempt {
    /// `error` if the run ended without one.
    pub verdict: String,
    pub scope: Option<String>,
    pub reason: Option<String>,
    #[serde(flatten)]
    pub totals: Totals,
    #[serde(skip)]
    pub program: Option<String>,
}

impl Attempt {
    /// The reason for the `unknown` of a method that does not apply to the file.
    pub const INAPPLICABLE: &str = "inapplicable";

    pub fn failed(&self) -> bool {
        self.verdict == "error"
    }

    fn finished(&self) -> bool {
        let is_final = matches!(self.reason.as_deref(), Some("incoherent" | "axioms"));
        !self.failed() && (self.verdict != "unknown" || is_final)
    }

    /// Whether its time says how long an answer takes, or is at least a bound on that.
    fn is_timed(&self) -> bool {
        !self.failed() && !matches!(self.reason.as_deref(), Some("methods" | Self::INAPPLICABLE))
    }

    /// Whether the two cannot both be right. A refutation of the coherent programs leaves room for
    /// a solution that is not one, unless coherence was demanded.
    fn contradicts(&self, other: &Attempt, is_coherent: &impl Fn(&str) -> bool) -> bool {
        match (&self.verdict[..], &other.verdict[..]) {
            ("correct", "incorrect") => true,
            ("realizable", "unrealizable") => {
                other.scope.as_deref() == Some("all")
                    || self.program.as_deref().is_some_and(is_coherent)
            }
            _ => false,
        }
    }

    /// `size` names the last figure.
    fn columns(&self, size: &str) -> [String; 4] {
        let size = match size {
            "nodes" => self.totals.peak_nodes,
            "states" => self.totals.automaton_states,
            _ => self.totals.methods.values().map(|method| method.work).sum(),
        };
        let verdict = match (&self.verdict[..], &self.reason, self.scope.as_deref()) {
            ("unknown", Some(reason), _) => format!("unknown ({reason})"),
            (verdict, _, Some("coherent")) => format!("{verdict} (coherent)"),
            (verdict, ..) => verdict.into(),
        };
        let memory = self.mebibytes().map_or("-".into(), |mib| format!("{mib:.0}"));
        [verdict, format!("{:.3}", self.totals.seconds), memory, size.to_string()]
    }

    fn mebibytes(&self) -> Option<f64> {
        self.totals.peak_memory_bytes.map(|bytes| bytes as f64 / f64::from(1 << 20))
    }
}

impl Row {
    pub fn new(
        file: String,
        command: &'static str,
        attempts: IndexMap<String, Attempt>,
        is_coherent: impl Fn(&str) -> bool,
    ) -> Row {
        let contradicts =
            |one: &Attempt| attempts.values().any(|it| one.contradicts(it, &is_coherent));
        let agree = !attempts.values().any(contradicts);
        let (first, second) = (&attempts[0], &attempts[1]);
        let known =
            (first.finished() || second.finished()) && first.is_timed() && second.is_timed();
        let ratio = known.then(|| second.totals.seconds / first.totals.seconds.max(1e-6));
        Row { file, command, agree, ratio, attempts }
    }

    /// Whether no method was put the question at all.
    pub fn is_unasked(&self) -> bool {
        self.attempts.values().all(|run| run.reason.as_deref() == Some(Attempt::INAPPLICABLE))
    }

    fn columns(&self, sizes: &[&str]) -> Vec<String> {
        let bound = match (self.attempts[0].finished(), self.attempts[1].finished()) {
            (true, false) => ">",
            (false, true) => "<",
            _ => "",
        };
        let ratio = self.ratio.map_or("-".into(), |ratio| {
            format!("{bound}{ratio:.*}", if ratio < 10.0 { 2 } else { 0 })
        });
        let mut columns = vec![self.file.replace(char::is_control, "\u{fffd}")];
        columns.extend(self.attempts.values().zip(sizes).flat_map(|(run, size)| run.columns(size)));
        columns.extend([ratio, if self.agree { "" } else { "DISAGREE" }.into()]);
        columns
    }
}

impl Comparison {
    /// With no `methods`, the rows are those of the two engines.
    pub fn new(methods: Vec<String>, files: Vec<Row>) -> Comparison {
        let agree = files.iter().all(|row| row.agree);
        Comparison { format_version: FORMAT_VERSION, agree, methods, files }
    }

    fn names(&self) -> Vec<&str> {
        match &self.methods[..] {
            [] => vec!["symbolic", "explicit"],
            methods => methods.iter().map(String::as_str).collect(),
        }
    }

    fn subject(&self, name: &str) -> String {
        if self.methods.is_empty() { format!("the {name} engine") } else { format!("`{name}`") }
    }

    /// A line for each run that ended without a verdict.
    pub fn errors(&self) -> Vec<String> {
        let runs = self.files.iter().flat_map(|row| row.attempts.iter().map(move |run| (row, run)));
        let line = |(row, (name, run)): (&Row, (&String, &Attempt))| {
            let cause = run.reason.as_deref().unwrap_or_default();
            format!("{} failed on `{}`: {cause}", self.subject(name), row.file)
        };
        runs.filter(|(_, (_, run))| run.failed()).map(line).collect()
    }

    pub fn text(&self) -> String {
        let names = self.names();
        let sizes = if self.methods.is_empty() {
            vec!["nodes", "states"]
        } else {
            vec!["work"; names.len()]
        };
        let figures =
            names.iter().zip(&sizes).flat_map(|(name, size)| [*name, "seconds", "MiB", size]);
        let header: Vec<&str> = ["file"].into_iter().chain(figures).chain(["ratio", ""]).collect();
        let mut rows = vec![Vec::from_iter(header.iter().map(ToString::to_string))];
        rows.extend(self.files.iter().map(|row| row.columns(&sizes)));
        let width =
            |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..header.len()).map(width).collect();
        let mut text = String::new();
        for row in &rows {
            let cells =
                row.iter().zip(&widths).zip(&header).map(|((cell, width), name)| {
                    match *name == "file" || names.contains(name) {
                        true => format!("{cell:<width$}  "),
                        false => format!("{cell:>width$}  "),
                    }
                });
            text += cells.collect::<String>().trim_end();
            text.push('\n');
        }
        format!("{text}\n{}\n", self.summary())
    }

    fn summary(&self) -> String {
        let finished =
            |at: usize| self.files.iter().filter(|row| row.attempts[at].finished()).count();
        let (first, total) = (finished(0), self.files.len());
        let tally = match &self.methods[..] {
            [] => format!(
                "The symbolic engine finished {first} of {total}, the explicit one {}",
                finished(1)
            ),
            [name, others @ ..] => {
                let others =
                    others.iter().zip(1..).map(|(it, at)| format!(", `{it}` {}", finished(at)));
                format!("`{name}` finished {first} of {total}{}", others.collect::<String>())
            }
        };
        match self.files.iter().filter(|row| !row.agree).count() {
            0 => format!("{tally}. They do not disagree."),
            count => format!("{tally}. They disagree on {count}."),
        }
    }

    /// Without the totals of phases and methods, which differ from run to run.
    pub fn csv(&self) -> String {
        let cells = |row| {
            let mut cells = sheet::cells(row);
            cells.retain(|name, _| !name.contains(".phases.") && !name.contains(".methods."));
            cells
        };
        sheet::csv(
            &[],
            &self.files.first().map(cells).unwrap_or_default(),
            self.files.iter().map(cells),
        )
    }

    /// Of the first two.
    pub fn svg(&self) -> String {
        let names = self.names();
        let labels =
            ["seconds", "MiB"].map(|unit| [0, 1].map(|at| format!("{}, {unit}", names[at])));
        let figures: [fn(&Attempt) -> Option<f64>; 2] =
            [|run| Some(run.totals.seconds), Attempt::mebibytes];
        let panels = [0, 1].map(|panel| {
            let mut series = [Series::line("both finished"), Series::line("stopped by a limit")];
            for row in &self.files {
                let runs = [0, 1].map(|at| &row.attempts[at]);
                let point = runs.map(|run| figures[panel](run).filter(|_| run.is_timed()));
                let [Some(x), Some(y)] = point else { continue };
                let series = &mut series[usize::from(!runs.iter().all(|run| run.finished()))];
                series.points.push([x, y]);
                series.captions.push(row.file.clone());
            }
            let [x_label, y_label] = &labels[panel];
            Panel { x_label, y_label, versus: true, series: series.into() }
        });
        chart::svg(&format!("Above the diagonal, {} does better", self.subject(names[0])), &panels)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_verdicts_that_exclude_each_other_disagree() {
        let attempt = |(verdict, scope): (&str, &str)| Attempt {
            verdict: verdict.into(),
            scope: Some(scope.into()),
            program: Some(String::new()),
            ..Attempt::default()
        };
        for (first, second, coherent, agree) in [
            (("correct", ""), ("incorrect", ""), false, false),
            (("correct", ""), ("unknown", ""), true, true),
            (("realizable", ""), ("unrealizable", "all"), false, false),
            (("realizable", ""), ("unrealizable", "coherent"), false, true),
            (("realizable", ""), ("unrealizable", "coherent"), true, false),
            (("unrealizable", "all"), ("unrealizable", "coherent"), true, true),
        ] {
            for pair in [[first, second], [second, first]] {
                let attempts = ["a", "b"].map(String::from).into_iter().zip(pair.map(attempt));
                let row = Row::new("f".into(), "synth", attempts.collect(), |_| coherent);
                let comparison = Comparison::new(Vec::new(), vec![row]);
                assert_eq!(comparison.agree, agree, "{pair:?}");
                assert_eq!(comparison.text().contains("DISAGREE"), !agree);
            }
        }
    }
}
