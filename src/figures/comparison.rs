//! Both engines' runs on some files, as a table, JSON, CSV or a plot.

use super::chart::{self, Panel, Series};
use super::sheet;
use super::statistics::{FORMAT_VERSION, Totals};
use serde::Serialize;

#[derive(Serialize)]
pub struct Comparison {
    format_version: u32,
    pub agree: bool,
    files: Vec<Row>,
}

#[derive(Serialize)]
pub struct Row {
    file: String,
    command: &'static str,
    agree: bool,
    /// The explicit engine's time over the symbolic one's.
    ratio: Option<f64>,
    symbolic: Attempt,
    explicit: Attempt,
}

/// One engine on one file.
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
    pub fn failed(&self) -> bool {
        self.verdict == "error"
    }

    fn finished(&self) -> bool {
        !self.failed()
            && (self.verdict != "unknown" || self.reason.as_deref() == Some("incoherent"))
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

    fn columns(&self, size: u64) -> [String; 4] {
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
        [symbolic, explicit]: [Attempt; 2],
        is_coherent: impl Fn(&str) -> bool,
    ) -> Row {
        let agree = !symbolic.contradicts(&explicit, &is_coherent)
            && !explicit.contradicts(&symbolic, &is_coherent);
        let known = (symbolic.finished() || explicit.finished())
            && !symbolic.failed()
            && !explicit.failed();
        let ratio = known.then(|| explicit.totals.seconds / symbolic.totals.seconds.max(1e-6));
        Row { file, command, agree, ratio, symbolic, explicit }
    }

    fn columns(&self) -> Vec<String> {
        let bound = match (self.symbolic.finished(), self.explicit.finished()) {
            (true, false) => ">",
            (false, true) => "<",
            _ => "",
        };
        let ratio = self.ratio.map_or("-".into(), |ratio| {
            format!("{bound}{ratio:.*}", if ratio < 10.0 { 2 } else { 0 })
        });
        let mut columns = vec![self.file.replace(char::is_control, "\u{fffd}")];
        columns.extend(self.symbolic.columns(self.symbolic.totals.peak_nodes));
        columns.extend(self.explicit.columns(self.explicit.totals.automaton_states));
        columns.extend([ratio, if self.agree { "" } else { "DISAGREE" }.into()]);
        columns
    }
}

impl Comparison {
    pub fn new(files: Vec<Row>) -> Comparison {
        Comparison {
            format_version: FORMAT_VERSION,
            agree: files.iter().all(|row| row.agree),
            files,
        }
    }

    /// A line for each run that ended without a verdict.
    pub fn errors(&self) -> Vec<String> {
        let runs = self
            .files
            .iter()
            .flat_map(|row| [(row, "symbolic", &row.symbolic), (row, "explicit", &row.explicit)]);
        let line = |(row, engine, run): (&Row, &str, &Attempt)| {
            format!(
                "the {engine} engine failed on `{}`: {}",
                row.file,
                run.reason.as_deref().unwrap_or_default()
            )
        };
        runs.filter(|(.., run)| run.failed()).map(line).collect()
    }

    pub fn text(&self) -> String {
        let header = [
            "file", "symbolic", "seconds", "MiB", "nodes", "explicit", "seconds", "MiB", "states",
            "ratio", "",
        ];
        let mut rows = vec![header.map(String::from).to_vec()];
        rows.extend(self.files.iter().map(Row::columns));
        let width =
            |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..header.len()).map(width).collect();
        let mut text = String::new();
        for row in &rows {
            let cells =
                row.iter().zip(&widths).zip(header).map(|((cell, width), name)| match name {
                    "file" | "symbolic" | "explicit" => format!("{cell:<width$}  "),
                    _ => format!("{cell:>width$}  "),
                });
            text += cells.collect::<String>().trim_end();
            text.push('\n');
        }
        let finished =
            |run: fn(&Row) -> &Attempt| self.files.iter().filter(|row| run(row).finished()).count();
        let (symbolic, explicit) = (finished(|row| &row.symbolic), finished(|row| &row.explicit));
        let outcome = match self.files.iter().filter(|row| !row.agree).count() {
            0 => "They do not disagree.".into(),
            count => format!("They disagree on {count}."),
        };
        let total = self.files.len();
        format!(
            "{text}\nThe symbolic engine finished {symbolic} of {total}, the explicit one {explicit}. {outcome}\n"
        )
    }

    /// Without the phases, which differ from run to run.
    pub fn csv(&self) -> String {
        let cells = |row| {
            let mut cells = sheet::cells(row);
            cells.retain(|name, _| !name.contains(".phases."));
            cells
        };
        sheet::csv(
            &[],
            &self.files.first().map(cells).unwrap_or_default(),
            self.files.iter().map(cells),
        )
    }

    pub fn svg(&self) -> String {
        let panel = |[x_label, y_label]: [&'static str; 2], figure: fn(&Attempt) -> Option<f64>| {
            let mut series = [Series::line("both finished"), Series::line("stopped by a limit")];
            for row in
                self.files.iter().filter(|row| !row.symbolic.failed() && !row.explicit.failed())
            {
                let Some((x, y)) = figure(&row.symbolic).zip(figure(&row.explicit)) else {
                    continue;
                };
                let series =
                    &mut series[usize::from(!row.symbolic.finished() || !row.explicit.finished())];
                series.points.push([x, y]);
                series.captions.push(row.file.clone());
            }
            Panel { x_label, y_label, versus: true, series: series.into() }
        };
        let time =
            panel(["symbolic, seconds", "explicit, seconds"], |run| Some(run.totals.seconds));
        let memory = panel(["symbolic, MiB", "explicit, MiB"], Attempt::mebibytes);
        chart::svg("Above the diagonal, the symbolic engine does better", &[time, memory])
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
                let row = Row::new("f".into(), "synth", pair.map(attempt), |_| coherent);
                let comparison = Comparison::new(vec![row]);
                assert_eq!(comparison.agree, agree, "{pair:?}");
                assert_eq!(comparison.text().contains("DISAGREE"), !agree);
            }
        }
    }
}
