//! The short runs of a problem as one SMT-LIB query.

use super::query::{CHOICES, Query};
use crate::encode::unroll::Runs;
use crate::lang::Problem;
use crate::run::{Budget, Stop};
use crate::syntax::Source;

/// The problem must have no hole and no recursive rule.
pub fn bounded(
    problem: &Problem,
    source: &Source,
    turns: usize,
    budget: &Budget,
) -> Result<String, Stop> {
    let mut query = Query::of(problem, Runs::Within(turns), budget)?;
    query.state_axioms();
    let heading = if query.unrolling.sites.values().all(|site| site.selectors.is_empty()) {
        format!("sat: an assertion can fail.\n{}", query.bound(turns))
    } else {
        format!(
            "sat: an assertion can fail under the choices made.\n{CHOICES}\n{}",
            query.bound(turns)
        )
    };
    query.text(problem, source, &heading, budget)
}
