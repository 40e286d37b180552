//! Failing executions that have no model, from which windows learn.

use super::domain::SpuriousTrace;
use crate::automaton::Watch;
use crate::cfg::Flow;
use crate::run::{Budget, Stop};
use crate::verify::explicit::Reach;

/// The trace of a short execution that fails as far as the automaton knows.
pub fn doubt(flow: &Flow, budget: &Budget) -> Result<Option<SpuriousTrace>, Stop> {
    let mut reach = Reach::new(flow, Watch::Feasibility);
    while let Some(execution) = reach.next_violation(budget)? {
        if let Some(trace) = SpuriousTrace::of(flow, &execution, budget)? {
            return Ok(Some(trace));
        }
    }
    Ok(None)
}
