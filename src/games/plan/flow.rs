//! A plan as a flow graph, so that it can be asked what a program can.

use super::StrategyGraph;
use crate::cfg::Flow;
use crate::games::arena::{Arena, Draft, Turn};
use crate::run::{Budget, Stop};
use index_vec::IndexVec;

impl StrategyGraph {
    /// Whether every play is coherent, feasible or not.
    pub fn is_coherent(&self, arena: &Arena, budget: &Budget) -> Result<bool, Stop> {
        if !arena.flow.computes_terms() {
            return Ok(true);
        }
        Ok(crate::verify::explicit::incoherence(&self.flow(arena, budget)?, budget)?.is_none())
    }

    /// The graph whose executions are the plays of this plan.
    fn flow(&self, arena: &Arena, budget: &Budget) -> Result<Flow, Stop> {
        let mut draft = Draft::new(arena.flow.vars.clone(), budget);
        let spot = |stage: &super::Stage| match stage.node {
            node if node == arena.flow.failure => Draft::FAILURE,
            node if node == arena.flow.main.exit => Draft::HALT,
            _ => draft.spot(Turn::Environment),
        };
        let spots: IndexVec<super::StageId, _> = self.stages.iter().map(spot).collect();
        for (from, stage) in spots.iter().zip(&self.stages) {
            for (edge, next) in &stage.ways {
                let edge = &arena.flow.edges[*edge];
                if let Some(next) = next {
                    draft.edge(*from, edge.step.clone(), spots[*next], edge.span)?;
                }
            }
        }
        Ok(draft.finish(spots[0], None).flow)
    }
}
