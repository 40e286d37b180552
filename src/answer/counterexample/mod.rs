//! A failing run as the interpreter performs it, with the part of its model that it looks at.

mod recorder;
mod text;

use crate::automaton::{End, Model, interpret};
use crate::lang::Problem;
use crate::run::Stop;
use crate::syntax::Source;
use indexmap::IndexMap;
use recorder::Recorder;
use serde::Serialize;

/// Turns of loops and calls after which a run is taken not to end. No engine finds one so long.
const FUEL: u64 = 1 << 26;
/// Steps kept from the start of a run, and as many from its end.
const KEPT_STEPS: usize = 5_000;

#[derive(Serialize)]
pub struct Counterexample {
    /// Of the assertion that fails.
    pub line: usize,
    column: usize,
    /// The first value of each global that the run reads before it writes it.
    initial: IndexMap<String, Shown>,
    functions: Vec<Entry>,
    steps: Vec<Step>,
    /// From the middle of a long run.
    omitted_steps: usize,
}

/// A value under its name: `true`, or `Loc#2` for the second value of that sort in the run.
#[derive(Clone, Serialize)]
#[serde(untagged)]
enum Shown {
    Truth(bool),
    Element(String),
}

#[derive(Clone, Serialize)]
struct Entry {
    name: String,
    args: Vec<Shown>,
    value: Shown,
}

#[derive(Serialize)]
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
    /// Locals read before they are written, whose values nothing earlier explains.
    #[serde(skip)]
    fresh: Vec<String>,
    #[serde(skip)]
    lookups: Vec<Entry>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum StepKind {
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
        let mut recorder = Recorder::new(source, program);
        match interpret(program, model, FUEL, &mut |event| recorder.observe(event)) {
            End::Failed(assertion) => Ok(recorder.finish(assertion)),
            end => Err(Stop::Internal(format!("a counterexample does not fail when run: {end:?}"))),
        }
    }
}
