//! Decides program synthesis and verification over uninterpreted functions.

#![allow(dead_code, unused_imports)]

mod answer;
mod automaton;
mod bdd;
mod cli;
mod explicit;
mod formula;
mod outcome;
mod problem;
mod run;
mod sat;
mod solve;
mod syntax;
#[cfg(test)]
mod testing;

#[doc(hidden)]
pub use cli::main as command_line;
