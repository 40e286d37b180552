//! Merges stages that no feasible execution tells apart.
//!
//! An infeasible edge may lead anywhere, which makes the least such plan NP-hard to find. So this
//! is greedy: each stage joins the first earlier one of its node with which it can agree.

use super::{StageId, StrategyGraph, Ways};
use crate::cfg::NodeId;
use crate::games::arena::Arena;
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};

/// Merging stops after this much work for each stage.
const EFFORT: usize = 2_000;

pub fn merged(plan: StrategyGraph, arena: &Arena, budget: &Budget) -> Result<StrategyGraph, Stop> {
    let ids: Vec<StageId> = plan.stages.indices().collect();
    let mut effort = EFFORT * ids.len();
    let mut merger = Merger { parents: ids.clone().into(), plan, trail: Vec::new() };
    let mut kept: IndexVec<NodeId, Vec<StageId>> = index_vec![Vec::new(); arena.turns.len()];
    for id in ids {
        let rivals = &mut kept[merger.plan.stages[id].node];
        for rival in rivals.iter() {
            if effort == 0 || merger.parents[id] != id {
                break;
            }
            let work = merger.attempt([*rival, id]);
            effort = effort.saturating_sub(work);
            budget.spend(work)?;
        }
        rivals.extend((merger.parents[id] == id).then_some(id));
    }
    StrategyGraph::unfold(arena, StageId::new(0), budget, |_, id| {
        let ways = merger.plan.stages[*id].ways.iter();
        Ok(ways.map(|(edge, next)| (*edge, next.map(|next| merger.root(next)))).collect())
    })
}

struct Merger {
    plan: StrategyGraph,
    parents: IndexVec<StageId, StageId>,
    /// Each stage merged in this attempt, with the stage that it joined and the ways that had.
    trail: Vec<(StageId, StageId, Ways<StageId>)>,
}

impl Merger {
    fn root(&self, mut id: StageId) -> StageId {
        while self.parents[id] != id {
            id = self.parents[id];
        }
        id
    }

    /// Merges two stages and all that follow them alike, or else changes nothing. Returns its work.
    fn attempt(&mut self, pair: [StageId; 2]) -> usize {
        let agrees = self.merge(pair);
        let work = 1 + self.trail.len();
        for (gone, kept, ways) in self.trail.drain(..).rev().filter(|_| !agrees) {
            self.parents[gone] = gone;
            self.plan.stages[kept].ways = ways;
        }
        work
    }

    fn merge(&mut self, pair: [StageId; 2]) -> bool {
        let mut todo = vec![pair];
        while let Some(pair) = todo.pop() {
            let [a, b] = pair.map(|id| self.root(id));
            let (kept, gone) = (a.min(b), a.max(b));
            if kept == gone {
                continue;
            }
            self.trail.push((gone, kept, self.plan.stages[kept].ways.clone()));
            self.parents[gone] = kept;
            let theirs = self.plan.stages[gone].ways.clone();
            for ((edge, next), (other, after)) in self.plan.stages[kept].ways.iter_mut().zip(theirs)
            {
                if *edge != other {
                    return false;
                }
                todo.extend(next.zip(after).map(<[StageId; 2]>::from));
                *next = next.or(after);
            }
        }
        true
    }
}
