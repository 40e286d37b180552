//! The fixpoint over the cases at loop heads, breadth first.

use super::case::Case;
use super::control::{Control, Values};
use super::knowledge::Knowledge;
use super::turn::Turns;
use crate::cfg::{EdgeId, NodeId};
use crate::run::{Budget, Stop};
use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;
use std::rc::Rc;

/// In words of four bytes.
const MOST_SIZE: usize = 32 << 20;
const SIZE_OF_A_CASE: usize = 64;

pub type Table = IndexMap<(NodeId, Values), Case, FxBuildHasher>;

pub enum Ending {
    Proved(Table),
    /// A way from the start, which need not be feasible.
    Failed(Vec<EdgeId>),
    TooMany,
}

pub fn analyse(control: Control, round: usize, budget: &Budget) -> Result<Ending, Stop> {
    let (flow, mut turns, mut size) = (control.flow, Turns::new(control, budget)?, 0);
    let knowledge = Rc::new(Knowledge::new(flow.vars.iter().map(|var| var.is_bool())));
    let start = ((flow.main.entry, control.any_values()), Case { knowledge, decision: None });
    let mut cases: Table = [start].into_iter().collect();
    let (mut due, mut is_done) = (vec![0], FixedBitSet::new());
    while !due.is_empty() {
        let known = cases.len();
        for index in std::mem::take(&mut due) {
            is_done.grow_and_insert(index);
            let Some(((node, values), case)) = cases.get_index(index) else { continue };
            let Some(arrivals) = turns.after(*node, values.clone(), case.clone())? else {
                return Ok(Ending::TooMany);
            };
            for (node, values, mut case) in arrivals {
                if node == flow.failure {
                    return turns.decisions.way(&case, control, budget).map(Ending::Failed);
                }
                match cases.entry((node, values)) {
                    Entry::Occupied(mut known) => {
                        if known.get_mut().join(&case, budget)? && is_done.contains(known.index()) {
                            is_done.remove(known.index());
                            due.push(known.index());
                        }
                    }
                    Entry::Vacant(place) => {
                        case.knowledge = Rc::new(case.knowledge.common(&case.knowledge, budget)?);
                        size += SIZE_OF_A_CASE + case.knowledge.size();
                        due.push(place.index());
                        place.insert(case);
                    }
                }
            }
            if cases.len() - known > turns.most_cases || size + turns.decisions.size() > MOST_SIZE {
                return Ok(Ending::TooMany);
            }
        }
        budget.stats().iteration("cases", round, 0, cases.len());
    }
    tracing::trace!(cases = cases.len(), work = budget.spent(), "covered");
    Ok(Ending::Proved(cases))
}
