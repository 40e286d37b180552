//! Which strategies run for each command and engine.

use crate::outcome::{Check, Synthesis};
use crate::problem::Problem;
use crate::run::{Budget, Stop, race};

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
    problem: &Problem,
    engine: Engine,
    demands: Demands,
    budget: &Budget,
) -> Result<Synthesis, Stop> {
    let verifier = |program: &Problem, budget: &Budget| verify(program, engine, budget);
    let strategies = match engine {
        Engine::Symbolic => crate::symbolic::bags::strategies(problem, demands.coherent, &verifier),
        Engine::Explicit => crate::explicit::strategies(problem, demands.coherent, &verifier),
    };
    let outcome = race(budget, &strategies, Synthesis::is_final)?;
    outcome.ok_or_else(|| Stop::internal("every strategy gave up"))
}
