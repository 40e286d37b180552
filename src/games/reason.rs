//! Why there is no system, by the places in the file at which it loses.

use super::Evidence;
use super::arena::Arena;
use super::plan::StrategyGraph;
use crate::cfg::{EdgeId, Step};
use crate::lang::Problem;
use crate::outcome::Reason;
use std::collections::BTreeMap;

const FAILS: &str = "can be made to fail";
const INCOHERENT: &str = "would not be coherent";

pub fn stuck(problem: &Problem) -> Reason {
    let place = |automata: &crate::lang::Automata| {
        (automata.partial.span, "allows no next step where `complete` does not accept".into())
    };
    Reason {
        summary: "every system has an execution that can neither go on nor halt".into(),
        places: problem.automata.iter().map(place).collect(),
        details: Vec::new(),
    }
}

/// From the environment's winning plan.
pub fn of_plan(arena: &Arena, plan: &StrategyGraph, evidence: Evidence) -> Reason {
    let ways = || plan.stages.iter().flat_map(|stage| &stage.ways);
    let last = ways().filter(|(edge, next)| {
        let ends = next.is_some_and(|next| plan.stages[next].ways.is_empty());
        let is_step = matches!(arena.step(*edge), Step::Apply { .. } | Step::Equal { .. });
        *arena.step(*edge) == Step::Fail || ends && is_step && evidence == Evidence::Whole
    });
    let mut reason = of_edges(arena, ways().map(|(edge, _)| *edge), last.map(|(edge, _)| *edge));
    reason.summary = match reason.places.iter().any(|(_, note)| note == INCOHERENT) {
        true => {
            "whatever the system chooses, the environment can force a failure or an incoherent step"
        }
        false => "whatever the system chooses, the environment can force a failure",
    }
    .into();
    reason
}

/// From the edges that were played, and those by which plays were lost.
pub fn of_edges(
    arena: &Arena,
    played: impl Iterator<Item = EdgeId>,
    last: impl Iterator<Item = EdgeId>,
) -> Reason {
    let mut places = BTreeMap::new();
    for edge in played.map(|edge| &arena.flow.edges[edge]) {
        if arena.is_in_hole(edge.from) {
            places.insert(edge.span, "no steps here avoid it");
        }
    }
    for edge in last.map(|edge| &arena.flow.edges[edge]) {
        places.insert(edge.span, if edge.step == Step::Fail { FAILS } else { INCOHERENT });
    }
    let places = places.into_iter().map(|(span, note)| (span, note.into())).collect();
    Reason { places, ..Reason::default() }
}
