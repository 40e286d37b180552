//! Programs as formulas over uninterpreted functions.
//!
//! A formula keeps every term that a program computes, so it is exact whether or not the program
//! is coherent, but it can hold only so many turns of a loop, unless an invariant cuts it.

mod dag;
mod equalities;
pub mod export;
mod guesses;
mod induction;
mod model;
mod shorter;
mod solver;
#[cfg(test)]
mod tests;
mod unroll;
mod verify;

pub use equalities::prove_by_equalities;
pub use guesses::{Guesser, Guessing, Run, prove_by_guesses};
pub use shorter::shorter;
pub use verify::{find_bug, verify};
