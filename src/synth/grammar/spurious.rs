//! Failing executions that have no model, from which windows learn.

use super::world::Story;
use crate::automaton::Watch;
use crate::cfg::Flow;
use crate::run::{Budget, Stop};
use crate::verify::explicit::Reach;

/// The story of a short execution that fails as far as the automaton knows.
pub fn doubt(flow: &Flow, budget: &Budget) -> Result<Option<Story>, Stop> {
    let mut reach = Reach::new(flow, Watch::Feasibility);
    while let Some(execution) = reach.next_violation(budget)? {
        if let Some(story) = Story::of(flow, &execution, budget)? {
            return Ok(Some(story));
        }
    }
    Ok(None)
}
