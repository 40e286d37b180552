//! A failing run as the interpreter performs it: by step and by turn, in the user's names, and with
//! what the failing assertion depends on.

mod cursor;
mod looks;
mod names;
mod recorder;
mod slice;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod timeline;
mod vcd;

use crate::automaton::{End, Model, interpret};
use crate::lang::Problem;
use crate::run::Stop;
use crate::syntax::{Source, Span};
use indexmap::IndexMap;
use recorder::Recorder;
use rustc_hash::FxHashSet;
use serde::Serialize;
use timeline::Timeline;

/// Turns of loops and calls after which a run is taken not to end. No engine finds one so long.
const FUEL: u64 = 1 << 26;
/// Steps kept from the start of a run. JSON has as many from its end.
const FIRST_STEPS_KEPT: usize = 5_000;

pub struct Counterexample {
    /// Of the assertion that fails.
    pub span: Span,
    line: usize,
    column: usize,
    name: Option<String>,
    is_invariant: bool,
    /// The first value of each global that the run reads before it writes it.
    initial: IndexMap<String, Shown>,
    /// Those of them that the failure depends on.
    relevant_initial: FxHashSet<String>,
    functions: Vec<Entry>,
    steps: Vec<Step>,
    /// After the first steps of a very long run.
    omitted_steps: usize,
    timeline: Timeline,
    /// Whether the run is too long for all that the failure depends on to be known.
    is_slice_partial: bool,
}

/// How much of a run is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Detail {
    /// What the failing assertion depends on, unless the run is short.
    #[default]
    Relevant,
    Full,
}

/// A value under its name: `true`, `3`, `LOAD`, or `Loc#2` for the second value of that sort in the
/// run.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(untagged)]
enum Shown {
    Truth(bool),
    Number(i64),
    Name(String),
}

#[derive(Clone, Serialize)]
struct Entry {
    name: String,
    args: Vec<Shown>,
    /// Which part of a record or an array that is the result, as in `.tag`.
    #[serde(skip_serializing_if = "String::is_empty")]
    part: String,
    value: Shown,
    #[serde(skip)]
    relevant: bool,
}

#[derive(Default, Serialize)]
struct Step {
    line: usize,
    /// How many calls are running.
    depth: usize,
    kind: StepKind,
    text: String,
    /// The result of a test, assumption or assertion.
    #[serde(skip_serializing_if = "Option::is_none")]
    holds: Option<bool>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    reads: IndexMap<String, Shown>,
    /// For a call, its parameters; for a return, the caller's variables.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    writes: IndexMap<String, Shown>,
    #[serde(skip_serializing_if = "Option::is_none")]
    turn: Option<usize>,
    /// Whether the failure depends on it.
    relevant: bool,
    /// Of the timeline.
    #[serde(skip)]
    column: usize,
    /// Locals read before they are written, whose values nothing earlier explains.
    #[serde(skip)]
    fresh: Vec<String>,
    /// For the assertion that fails, the values that decide it.
    #[serde(skip)]
    causes: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum StepKind {
    #[default]
    Assign,
    Test,
    Assume,
    Assert,
    Call,
    Return,
}

impl Counterexample {
    /// It is an internal error if the program does not fail on the model.
    pub fn replay(source: &Source, program: &Problem, model: &Model) -> Result<Self, Stop> {
        let mut recorder = Recorder::new(source, program, model);
        match interpret(program, model, FUEL, &mut |event| recorder.observe(event)) {
            End::Failed(assertion) => Ok(recorder.finish(assertion)),
            end => Err(Stop::Internal(format!("a counterexample does not fail when run: {end:?}"))),
        }
    }

    /// As in "the assertion `in_order` on line 31".
    pub fn subject(&self) -> String {
        let kind = if self.is_invariant { "invariant" } else { "assertion" };
        let name = self.name.as_ref().map(|name| format!(" `{name}`")).unwrap_or_default();
        format!("the {kind}{name} on line {}", self.line)
    }

    pub fn json(&self, detail: Detail) -> serde_json::Value {
        let left_out = match detail {
            Detail::Relevant => self.steps.len().saturating_sub(2 * FIRST_STEPS_KEPT),
            Detail::Full => 0,
        };
        let (first, rest) = self.steps.split_at(self.steps.len().min(FIRST_STEPS_KEPT));
        let mut object = serde_json::json!({
            "line": self.line,
            "column": self.column,
            "initial": self.initial,
            "functions": self.functions,
            "steps": Vec::from_iter(first.iter().chain(&rest[left_out..])),
            "omitted_steps": self.omitted_steps + left_out,
        });
        if let Some(fields) = object.as_object_mut() {
            fields.extend(self.name.clone().map(|name| ("name".into(), name.into())));
            fields.extend(self.timeline.json());
        }
        object
    }
}

impl Shown {
    /// A value of a finite sort, as a file writes it.
    fn of_text(text: &str) -> Shown {
        let number = || text.parse().map(Shown::Number);
        text.parse().map(Shown::Truth).or_else(|_| number()).unwrap_or(Shown::Name(text.into()))
    }
}
