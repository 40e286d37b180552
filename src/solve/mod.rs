//! Which strategies run for each command and engine.

use crate::outcome::{Check, Synthesis};
use crate::problem::Problem;
use crate::run::{Budget, Stop};

/// Both keep the same promises; they differ in speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Holds sets of states and of programs as BDDs.
    #[default]
    Symbolic,
    /// Visits one state at a time: the baseline.
    Explicit,
}

/// What a solution must be, beside correct.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demands {
    pub coherent: bool,
}

/// Checks a problem that has no choice left.
pub fn verify(program: &Problem, _engine: Engine, budget: &Budget) -> Result<Check, Stop> {
    crate::explicit::verify(program, budget)
}

pub fn synthesize(
    _problem: &Problem,
    _engine: Engine,
    _demands: Demands,
    _budget: &Budget,
) -> Result<Synthesis, Stop> {
    Err(Stop::internal("no synthesizer is wired in"))
}
