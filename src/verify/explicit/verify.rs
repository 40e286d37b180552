//! Verifies one program by running the automaton on it, state by state.

use super::reach::Reach;
use crate::automaton::{Terms, Watch};
use crate::cfg::{Flow, Options};
use crate::lang::Problem;
use crate::outcome::Check;
use crate::run::{Budget, Stop};

/// With loops or calls, keeping terms may still prove nothing and can multiply the states. So it
/// gets this many times the work of the first search, and [`GRACE`] more.
const PATIENCE: u64 = 20;
const GRACE: u64 = 20_000_000;

/// Checks a problem that has no choice left.
pub fn verify(program: &Problem, budget: &Budget) -> Result<Check, Stop> {
    Ok(verify_then(program, budget, |_, _| ())?.0)
}

/// Checks a program and, if it is correct, hands over the states that show it.
pub(super) fn verify_then<T>(
    program: &Problem,
    budget: &Budget,
    on_proof: impl Fn(&Flow, &Reach) -> T,
) -> Result<(Check, Option<T>), Stop> {
    let search = |keep_terms: bool, budget: &Budget| {
        // Splitting can lose coherence, so the last resort does without.
        let flow = Flow::of(program, Options { split_assertions: !keep_terms, keep_terms });
        let mut reach = Reach::new(&flow, Watch::Feasibility);
        let check = judge(&flow, &mut reach, budget)?;
        let proof = matches!(check, Check::Correct).then(|| on_proof(&flow, &reach));
        let is_plain = flow.routines.is_empty() && flow.loop_heads().next().is_none();
        Ok(((check, proof), is_plain))
    };
    let start = budget.spent();
    let (first, is_plain) = search(false, budget)?;
    if !matches!(first.0, Check::Unproved) {
        return Ok(first);
    }
    let work = if is_plain { u64::MAX } else { PATIENCE * (budget.spent() - start) + GRACE };
    let second = budget.attempt(work, |budget| search(true, budget))?;
    Ok(second.map_or(first, |(second, _)| second))
}

fn judge(flow: &Flow, reach: &mut Reach, budget: &Budget) -> Result<Check, Stop> {
    let mut check = Check::Correct;
    while let Some(execution) = reach.next_violation(budget)? {
        budget.spend(execution.len())?;
        match Terms::model_of(flow, execution.iter().map(|taken| flow.step(*taken))) {
            Some(model) => return Ok(Check::Incorrect(model)),
            None => check = Check::Unproved,
        }
    }
    Ok(check)
}

#[cfg(test)]
mod tests;
