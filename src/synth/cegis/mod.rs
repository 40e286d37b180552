//! Shortcuts for `??` and for rules: quick ways to a small program, or to a reason why there is none.
//!
//! None of them is complete, so they race beside the procedure that is. What they find the verifier
//! has proved, and what they refute is refuted by real runs, for programs of every kind.

pub(super) mod by_size;
pub(super) mod checker;
pub(super) mod circuit;
mod decomposition;
pub(super) mod loops;
mod planning;
mod reason;
mod refuter;
pub(super) mod relaxation;
pub(super) mod sample;
mod slice;
mod template;
#[cfg(test)]
mod tests;

use crate::lang::{Problem, Rule, Stmt, StmtKind};
use crate::outcome::{Synthesis, Verifier};
use crate::run::{Budget, Stop, Strategy, race};
use relaxation::Memory;

/// The work of looking for a better reason, beside as much as the refutation took.
const EXPLAINING: u64 = 800_000;

/// The search by size fills a small hole within this much work for each share, and alone.
const HEAD_START: u64 = 1_500;

/// Rules that grow this many times over when they are inlined are layered.
const LAYERED: u64 = 20;

/// Whether rules use rules so often that inlining them would multiply a sketch.
pub fn is_layered(problem: &Problem) -> bool {
    let uses_rules = |rule: &Rule| {
        let mut todo: Vec<&Stmt> = rule.alts.iter().flatten().collect();
        std::iter::from_fn(|| todo.pop().inspect(|s| todo.extend(s.blocks().into_iter().flatten())))
            .any(|stmt| matches!(stmt.kind, StmtKind::Rule(_)))
    };
    problem.rules.iter().any(uses_rules)
        && problem.inlining().is_some_and(|size| size.inlined > LAYERED * size.written)
}

/// Races the shortcuts beside the strategies of a complete procedure. A candidate that the verifier
/// leaves unproved is passed over, so one that accepts only coherent programs gets only those.
pub fn race_beside<'a>(
    problem: &'a Problem,
    complete: Vec<Strategy<'a, Synthesis>>,
    verifier: Verifier<'a>,
    budget: &Budget,
) -> Result<Option<Synthesis>, Stop> {
    let shortcuts = strategies(problem, verifier).into_iter().map(|s| s.map(|found| (found, true)));
    let complete = complete.into_iter().map(|s| s.map(|found| (found, false)));
    let start = |(index, strategy): (usize, Strategy<'a, _>)| match index {
        0 => strategy,
        _ => strategy.after(HEAD_START),
    };
    let strategies: Vec<_> = shortcuts.chain(complete).enumerate().map(start).collect();
    match race(budget, &strategies, |(outcome, _)| outcome.is_final())? {
        // After a provisional answer the shortcuts have had their time.
        Some((outcome, false)) if outcome.is_final() => {
            explain(problem, outcome, verifier, budget).map(Some)
        }
        winner => Ok(winner.map(|(outcome, _)| outcome)),
    }
}

fn strategies<'a>(problem: &'a Problem, verifier: Verifier<'a>) -> Vec<Strategy<'a, Synthesis>> {
    let plans =
        move |memory| move |budget: &Budget| loops::by_plans(problem, memory, verifier, budget);
    // Holes mostly fall to a shortcut, and rules to the complete procedure.
    let share = if problem.has_holes() { 7 } else { 3 };
    let mut strategies = vec![Strategy::new("sized", share, move |budget| {
        loops::by_size(problem, verifier, budget)
    })];
    if let Some(layers) = decomposition::Layers::of(problem) {
        let job =
            move |budget: &Budget| decomposition::synthesize(problem, &layers, verifier, budget);
        strategies.push(Strategy::new("gates", 16, job));
    }
    if problem.holes.iter().any(|hole| !hole.loops) {
        strategies.push(Strategy::new("planner", 5, plans(Memory::Variables)));
        strategies.push(Strategy::new("forgetful planner", 5, plans(Memory::Forgetful)));
    }
    strategies
}

/// Gives the refutation of a sketch with holes a reason that says what the holes lack and covers
/// all programs, if a bounded search finds one.
pub fn explain(
    problem: &Problem,
    outcome: Synthesis,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Synthesis, Stop> {
    if matches!(outcome, Synthesis::Found(_)) || !problem.has_holes() {
        return Ok(outcome);
    }
    let search = |budget: &Budget| loops::by_size(problem, verifier, budget);
    match budget.stats().phase("explain", || budget.attempt(EXPLAINING + budget.spent(), search)) {
        Ok(Some(Some(better @ Synthesis::Refuted { .. }))) => Ok(better),
        Err(fault @ Stop::Internal(_)) => Err(fault),
        // The verdict stands if a limit ends the search for words.
        Ok(_) | Err(_) => Ok(outcome),
    }
}
