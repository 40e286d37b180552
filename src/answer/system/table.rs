//! A system state by state, in the user's names: as comments, as JSON and as Graphviz.

use crate::games::{ControlState, System};
use crate::lang::{Cond, StmtKind};
use crate::syntax::{counted, shorten};
use serde::Serialize;
use std::fmt::Write;

/// The text lists no more. JSON and Graphviz have them all.
const MOST_ROWS: usize = 200;
const LONGEST_LABEL: usize = 200;

#[derive(Serialize)]
pub struct Table {
    start: usize,
    states: Vec<Row>,
    memory: Vec<String>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Row {
    Assign { text: String, next: usize },
    Assume { text: String, next: usize },
    Assert { text: String, next: usize },
    Test { text: String, then: usize, r#else: usize },
    Halt,
}

impl Table {
    pub fn of(System { names, machine, memory, .. }: &System) -> Table {
        let row = |state: &ControlState| match state {
            ControlState::Do(kind, next) => {
                let (text, next) = (names.statement_text(kind.clone()), next.index());
                match kind {
                    StmtKind::Assume(_) => Row::Assume { text, next },
                    StmtKind::Assert(_) => Row::Assert { text, next },
                    _ => Row::Assign { text, next },
                }
            }
            ControlState::Test(cond, [yes, no]) => Row::Test {
                text: names.condition_text(cond),
                then: yes.index(),
                r#else: no.index(),
            },
            ControlState::Halt => Row::Halt,
        };
        let memory = memory.iter().map(|var| names.condition_text(&Cond::Var(*var))).collect();
        Table { start: 0, states: machine.states.iter().map(row).collect(), memory }
    }

    pub fn summary(&self) -> String {
        let states = format!("a system of {}", counted(self.states.len(), "state"));
        match self.memory.len() {
            0 => states,
            bools => format!("{states} that remembers in {}", counted(bools, "bool")),
        }
    }

    /// As comments, so that with its program it is a `.up` file.
    pub fn text(&self) -> String {
        let shown = &self.states[..self.states.len().min(MOST_ROWS)];
        let width = (shown.len() - 1).to_string().len() + 2;
        let mut out = String::from("//\n");
        for (id, row) in shown.iter().enumerate() {
            let label = shorten(row.label(), LONGEST_LABEL);
            let line = match row {
                Row::Test { then, r#else, .. } => {
                    format!("if ({label}) -> q{then} else -> q{}", r#else)
                }
                _ => row.exits().iter().fold(label, |line, (next, _)| format!("{line} -> q{next}")),
            };
            let _ = writeln!(out, "//   {:width$} {line}", format!("q{id}:"));
        }
        if self.states.len() > shown.len() {
            let more = self.states.len() - shown.len();
            let _ = writeln!(out, "//   ... and {more} more, which `--json` and `--dot` list");
        }
        out
    }

    /// The user's names stand only inside quoted labels.
    pub fn dot(&self) -> String {
        let mut out =
            String::from("digraph system {\n  node [shape=box, fontname=\"monospace\"];\n");
        let _ = writeln!(out, "  start [shape=point];\n  start -> q{};", self.start);
        for (id, row) in self.states.iter().enumerate() {
            let label =
                row.label().replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
            let style = match row {
                Row::Test { .. } => ", shape=ellipse",
                Row::Assert { .. } => ", style=bold",
                Row::Assume { .. } => ", style=dashed",
                Row::Halt => ", peripheries=2",
                Row::Assign { .. } => "",
            };
            let _ = writeln!(out, "  q{id} [label=\"{label}\"{style}];");
            for (next, outcome) in row.exits() {
                let label = outcome.map_or(String::new(), |holds| format!(" [label=\"{holds}\"]"));
                let _ = writeln!(out, "  q{id} -> q{next}{label};");
            }
        }
        out + "}\n"
    }
}

impl Row {
    fn label(&self) -> &str {
        match self {
            Row::Assign { text, .. }
            | Row::Assume { text, .. }
            | Row::Assert { text, .. }
            | Row::Test { text, .. } => text,
            Row::Halt => "halt",
        }
    }

    /// Each next state, and after a test the outcome that leads there.
    fn exits(&self) -> Vec<(usize, Option<bool>)> {
        match *self {
            Row::Assign { next, .. } | Row::Assume { next, .. } | Row::Assert { next, .. } => {
                vec![(next, None)]
            }
            Row::Test { then, r#else, .. } => vec![(then, Some(true)), (r#else, Some(false))],
            Row::Halt => Vec::new(),
        }
    }
}
