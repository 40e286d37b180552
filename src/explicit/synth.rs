//! Synthesis without BDDs: the fixpoint over the grammar, with bags and annotations as plain sets.

use crate::grammar::{Engine, with_plain_store};
use crate::outcome::{Synthesis, Verifier};
use crate::problem::Problem;
use crate::run::Strategy;

/// Strategies that together decide any sketch. If the solution must be coherent, the verifier must
/// accept no other program.
pub fn strategies<'a>(
    problem: &'a Problem,
    coherent: bool,
    verifier: Verifier<'a>,
) -> Vec<Strategy<'a, Synthesis>> {
    Engine { run: with_plain_store, verifier }.strategies(problem, coherent)
}
