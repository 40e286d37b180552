//! Explicit-state model checking: runs the automaton on one program, state by state.

use super::prove::proof;
use super::reach::Reach;
use crate::automaton::{Terms, Watch};
use crate::cfg::{Flow, Options};
use crate::lang::Problem;
use crate::outcome::Check;
use crate::run::{Budget, Extension, Stop};

/// With loops or calls, keeping terms may still prove nothing and can multiply the states.
const KEEPING: Extension = Extension { times: 20, more: 20_000_000 };

/// Checks a problem that has no choice left.
pub fn verify(program: &Problem, budget: &Budget) -> Result<Check, Stop> {
    let start = budget.spent();
    let first = search(program, false, budget)?;
    if first.is_final() {
        return Ok(first);
    }
    let is_plain = program.procs.is_empty() && program.loop_free_size().is_some();
    let work = if is_plain { u64::MAX } else { KEEPING.after(budget.spent() - start) };
    let second = budget.attempt(work, |budget| search(&program.with_kept_terms(), true, budget))?;
    Ok(second.unwrap_or(first))
}

fn search(program: &Problem, keeps_terms: bool, budget: &Budget) -> Result<Check, Stop> {
    // Splitting can lose coherence, so the last resort does without.
    let flow = &Flow::of(program, Options { split_assertions: !keeps_terms, keep_terms: false });
    let (mut reach, mut is_safe) = (Reach::new(flow, Watch::Feasibility), true);
    while let Some(execution) = reach.next_violation(budget)? {
        budget.spend(execution.len())?;
        match Terms::model_of(flow, execution.iter().map(|taken| flow.step(*taken))) {
            Some(model) => return Ok(Check::Incorrect(model)),
            None => is_safe = false,
        }
    }
    if !is_safe {
        return Ok(Check::Unproved);
    }
    let mut proof = proof(program, flow, &reach);
    proof.keeps_terms = keeps_terms;
    Ok(proof.into())
}

#[cfg(test)]
mod tests;
