//! Deciding coherence, and demanding it of a solution.

use super::{Engine, verify};
use crate::explicit;
use crate::outcome::{Check, Reason, Scope, Synthesis};
use crate::problem::Problem;
use crate::problem::flow::{Execution, Flow, Options};
use crate::run::{Budget, Stop};
use crate::symbolic::coherence::{self, Wanted};
use crate::symbolic::finite;

/// An execution of a program whose last step is incoherent, if it has any.
pub fn incoherence(
    flow: &Flow,
    engine: Engine,
    budget: &Budget,
) -> Result<Option<Execution>, Stop> {
    budget.stats().phase("coherence", || match engine {
        Engine::Symbolic => coherence::incoherence(flow, budget),
        Engine::Explicit => explicit::incoherence(flow, budget),
    })
}

pub fn is_coherent(program: &Problem, engine: Engine, budget: &Budget) -> Result<bool, Stop> {
    Ok(incoherence(&Flow::of(program, Options::default()), engine, budget)?.is_none())
}

/// As [`verify`], but a correct program that is incoherent is left unproved.
pub fn verify_coherent(program: &Problem, engine: Engine, budget: &Budget) -> Result<Check, Stop> {
    Ok(match verify(program, engine, budget)? {
        Check::Correct if !is_coherent(program, engine, budget)? => Check::Unproved,
        check => check,
    })
}

/// A correct and coherent program of a finite sketch. One solution is much cheaper to find than
/// all of them, so the others are looked at only if the first is incoherent.
pub(super) fn synthesize_finite(problem: &Problem, budget: &Budget) -> Result<Synthesis, Stop> {
    let first = finite::synthesize(problem, budget)?;
    let Synthesis::Found(derivation) = &first else { return Ok(first) };
    let program = problem.instantiate(derivation);
    let program = program.ok_or_else(|| Stop::internal("a solution is not in the grammar"))?;
    let flow = Flow::of(&program, Options::default());
    let Some(execution) = incoherence(&flow, Engine::Symbolic, budget)? else { return Ok(first) };
    let other = finite::with_solutions(problem, budget, |m, flow, selectors, solutions| {
        let coherent = coherence::coherent_among(m, problem, selectors, &solutions, Wanted::Some)?;
        let program = selectors.nearest(m, &coherent, selectors.first());
        Ok(program.map(|program| selectors.derivation(flow, &program)))
    })?;
    Ok(other.map(Synthesis::Found).unwrap_or_else(|| {
        let breach = execution.last().map(|last| flow.edges[last.edge()].span);
        let reason = Reason {
            summary: "there are correct programs, but each of them is incoherent".into(),
            places: Vec::from_iter(breach.map(|span| (span, "one breaks coherence here".into()))),
            details: Vec::new(),
        };
        Synthesis::Refuted { scope: Scope::Coherent, reason }
    }))
}
