//! What the unit tests share.

mod derivations;
mod examples;
pub mod holes;
pub mod judge;
mod layers;
pub mod random;

pub use derivations::derivations;
pub use examples::examples;

use crate::lang::{self, Problem};
use crate::syntax::{self, Diagnostics, limits};

/// How many times the usual number of seeds to try: `UPSYNTH_EFFORT`, or 1.
pub fn effort() -> u64 {
    std::env::var("UPSYNTH_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

/// The problem that a text stands for. Panics if the text has an error.
pub fn problem(text: &str) -> Problem {
    let mut diagnostics = Diagnostics::default();
    let file = syntax::parse(text, limits::NESTING, &mut diagnostics);
    let problem = file.and_then(|file| lang::check(&file, &mut diagnostics));
    problem.unwrap_or_else(|| panic!("{diagnostics:#?}\nin\n{text}"))
}
