//! Warns of assertions that hold only because no run gets to them.

use super::{Note, Sketch};
use crate::lang::Problem;
use crate::portfolio::{self, Engine};
use crate::run::{Budget, Stop, unless_limited};
use crate::syntax::{Diagnostic, Diagnostics, Source, Span};
use crate::synth::vacuity::{endless_loops, unreachable_assertions};
use crate::verify::admit::is_contradictory;

/// The spans of `program` point into `source`. A limit costs the warnings, not the verdict.
pub fn warnings(
    source: &Source,
    program: &Problem,
    engine: Engine,
    budget: &Budget,
) -> Result<Vec<Note>, Stop> {
    if unless_limited(is_contradictory(program, budget))? == Some(true) {
        let mut diagnostics = Diagnostics::default();
        let (axioms, message) = (&program.theory.axioms, "the axioms contradict each other");
        let warning = Diagnostic::warning(axioms[axioms.len() - 1].span, message);
        diagnostics
            .push(warning.help("no meaning satisfies them all, so every program is correct"));
        return Ok(Note::all(source, &diagnostics));
    }
    let verifier = |program: &Problem, budget: &Budget| portfolio::verify(program, engine, budget);
    let search = || unreachable_assertions(program, &verifier, budget);
    let unreachable = unless_limited(budget.stats().phase("reachability", search))?;
    Ok(notes(source, &unreachable.unwrap_or_default()))
}

/// For each hole of a sketch that a solution fills with a loop that never ends once it is entered.
pub fn of_holes(
    sketch: &Sketch,
    solution: &Problem,
    engine: Engine,
    budget: &Budget,
) -> Result<Vec<Note>, Stop> {
    let holes = || sketch.problem.holes.iter().filter(|hole| hole.loops);
    if holes().next().is_none() {
        return Ok(Vec::new());
    }
    let verifier = |program: &Problem, budget: &Budget| portfolio::verify(program, engine, budget);
    let search = || endless_loops(solution, &verifier, budget);
    let endless = unless_limited(budget.stats().phase("reachability", search))?.unwrap_or_default();
    let mut diagnostics = Diagnostics::default();
    for hole in holes().filter(|hole| endless.contains(&hole.span)) {
        let message = "a loop in this hole never ends once it is entered";
        diagnostics.push(Diagnostic::warning(hole.span, message).help(
            "no better solution was found; one that walks again where the sketch has walked is not \
             coherent, so put the hole inside that loop",
        ));
    }
    Ok(Note::all(&sketch.source, &diagnostics))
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
