//! Synthesis without BDDs: the fixpoint over the grammar, with bags and annotations as plain sets.

use super::reach::Reach;
use crate::automaton::Watch;
use crate::grammar::world::Story;
use crate::grammar::{Engine, with_plain_store};
use crate::outcome::{Synthesis, Verifier};
use crate::problem::Problem;
use crate::problem::flow::Flow;
use crate::run::{Budget, Stop, Strategy};

/// Strategies that together decide any sketch. If the solution must be coherent, the verifier must
/// accept no other program.
pub fn strategies<'a>(
    problem: &'a Problem,
    coherent: bool,
    verifier: Verifier<'a>,
) -> Vec<Strategy<'a, Synthesis>> {
    Engine { run: with_plain_store, verifier, doubt }.strategies(problem, coherent)
}

/// The story of a short execution that fails as far as the automaton knows.
pub fn doubt(flow: &Flow, budget: &Budget) -> Result<Option<Story>, Stop> {
    let mut reach = Reach::new(flow, Watch::Feasibility);
    while let Some(execution) = reach.next_violation(budget)? {
        if let Some(story) = Story::of(flow, &execution, budget)? {
            return Ok(Some(story));
        }
    }
    Ok(None)
}
