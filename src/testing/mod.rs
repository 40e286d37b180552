//! What the unit tests share.

mod derivations;
mod examples;
pub mod holes;
pub mod judge;
mod layers;
pub mod random;

pub use derivations::derivations;
pub use examples::examples;

use crate::encode::proof::Proof;
use crate::lang::{self, Problem};
use crate::outcome::Check;
use crate::run::Budget;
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

pub fn is_valid(program: &Problem, proof: &Proof) -> bool {
    crate::check::proof::is_valid(program, proof, &Budget::unlimited()).unwrap()
}

/// The explicit engine as an oracle. Where it would take too long it says nothing, and a test in
/// which that happens often fails.
#[derive(Default)]
pub struct Oracle {
    asked: u32,
    silent: u32,
}

impl Oracle {
    pub fn verify(&mut self, program: &Problem) -> Option<Check> {
        let job = |budget: &Budget| crate::verify::explicit::verify(program, budget);
        let check = Budget::unlimited().attempt(200_000, job).unwrap();
        self.asked += 1;
        self.silent += u32::from(check.is_none());
        assert!(self.silent <= 20 + self.asked / 8, "the oracle is out of work too often");
        check
    }
}
