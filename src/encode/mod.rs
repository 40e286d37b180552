//! Programs as formulas.
//!
//! A formula keeps every term that a program computes, so it is exact whether or not the program
//! is coherent, but it can hold only so many turns of a loop, unless an invariant cuts it.

pub mod chc;
pub mod model;
pub mod proof;
pub mod substitution;
pub mod turns;
pub mod unroll;
