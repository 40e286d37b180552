//! Counterexample-guided inductive synthesis (CEGIS) for `??` and for rules: quick ways to a small
//! program, or to a reason why there is none.
//!
//! None of them is complete, so they race beside the procedure that is. What they find the verifier
//! has proved, and what they refute is refuted by real runs, for programs of every kind.

pub(super) mod by_size;
mod candidates;
pub(super) mod checker;
pub(super) mod circuit;
mod decomposition;
mod planning;
mod plans;
mod reason;
mod refuter;
pub(super) mod relaxation;
pub(super) mod sample;
mod slice;
mod template;
#[cfg(test)]
mod tests;

pub use candidates::{by_size, each_solution, out_of_reach};
pub use decomposition::{Layers, synthesize as by_decomposition};
pub use plans::by_plans;
pub use relaxation::Memory;

use crate::lang::Problem;
use crate::outcome::{Synthesis, Verifier};
use crate::run::{Budget, Stop};

/// The work of looking for a better reason, beside as much as the refutation took.
const EXPLAINING: u64 = 800_000;

/// Gives the refutation of a sketch with holes a reason that says what the holes lack and covers
/// all programs, if a bounded search finds one.
pub fn explain(
    problem: &Problem,
    outcome: Synthesis,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Synthesis, Stop> {
    if !matches!(outcome, Synthesis::Refuted { .. }) || !problem.has_holes() {
        return Ok(outcome);
    }
    let search = |budget: &Budget| by_size(problem, verifier, budget);
    match budget.stats().phase("explain", || budget.attempt(EXPLAINING + budget.spent(), search)) {
        Ok(Some(Some(better @ Synthesis::Refuted { .. }))) => Ok(better),
        Err(fault @ Stop::Internal(_)) => Err(fault),
        // The verdict stands if a limit ends the search for words.
        Ok(_) | Err(_) => Ok(outcome),
    }
}
