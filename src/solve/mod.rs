//! Which strategies run for each command and engine.

mod verification;

pub use verification::verify;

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

/// Rules may add this many statements when they are inlined for the finite engine.
const MOST_INLINED: u64 = 200_000;

/// Whether every choice can be given a selector.
pub fn is_finite(problem: &Problem) -> bool {
    let written = problem.statements(problem.bodies()).len() as u64;
    !problem.has_holes()
        && problem.inlined_size().is_some_and(|size| size <= written + MOST_INLINED)
}

pub fn synthesize(
    problem: &Problem,
    engine: Engine,
    demands: Demands,
    budget: &Budget,
) -> Result<Synthesis, Stop> {
    let verifier = |program: &Problem, budget: &Budget| verify(program, engine, budget);
    let strategies = match engine {
        Engine::Symbolic if is_finite(problem) && !demands.coherent => {
            return crate::symbolic::finite::synthesize(problem, budget);
        }
        Engine::Symbolic => crate::symbolic::bags::strategies(problem, demands.coherent, &verifier),
        Engine::Explicit => crate::explicit::strategies(problem, demands.coherent, &verifier),
    };
    let outcome = race(budget, &strategies, Synthesis::is_final)?;
    outcome.ok_or_else(|| Stop::internal("every strategy gave up"))
}
