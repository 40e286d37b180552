//! Warns of assertions that hold only because no run gets to them.

use super::Note;
use crate::holes::unreachable_assertions;
use crate::problem::Problem;
use crate::run::{Budget, Stop, unless_limited};
use crate::solve::{self, Engine};
use crate::syntax::{Diagnostic, Diagnostics, Source, Span};

/// The spans of `program` point into `source`. A limit costs the warnings, not the verdict.
pub fn warnings(
    source: &Source,
    program: &Problem,
    engine: Engine,
    budget: &Budget,
) -> Result<Vec<Note>, Stop> {
    let verifier = |program: &Problem, budget: &Budget| solve::verify(program, engine, budget);
    let search = || unreachable_assertions(program, &verifier, budget);
    let unreachable = unless_limited(budget.stats().phase("reachability", search))?;
    Ok(notes(source, &unreachable.unwrap_or_default()))
}

pub fn notes(source: &Source, unreachable: &[Span]) -> Vec<Note> {
    let mut diagnostics = Diagnostics::default();
    for &span in unreachable {
        diagnostics.push(Diagnostic::warning(span, "this assertion is unreachable").help(
            "it proves nothing; look for assumptions or tests that contradict each other, \
             or a loop that never ends",
        ));
    }
    Note::all(source, &diagnostics)
}
