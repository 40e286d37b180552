//! A strategy of either player, as a finite unfolding of the arena.

mod flow;
mod merge;

use super::arena::{Arena, Turn};
use crate::cfg::{EdgeId, NodeId};
use crate::lang::Cond;
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::collections::BTreeSet;
use std::hash::Hash;

define_index_type! { pub struct StageId = u32; }

/// Edges of one node in their order, each with where it leads, or `None` if it is infeasible.
pub type Ways<T> = SmallVec<[(EdgeId, Option<T>); 2]>;

/// Starts at stage 0. Where it is the player's turn a stage has one way on, and elsewhere all.
#[derive(Clone)]
pub struct StrategyGraph {
    pub stages: IndexVec<StageId, Stage>,
}

#[derive(Clone)]
pub struct Stage {
    pub node: NodeId,
    pub ways: Ways<StageId>,
}

type Set = rustc_hash::FxHashSet<StageId>;

impl Stage {
    fn successors(&self) -> impl Iterator<Item = StageId> {
        self.ways.iter().filter_map(|(_, next)| *next)
    }
}

impl StrategyGraph {
    /// One stage for each node with each state of mind that is reached there.
    pub fn unfold<T: Clone + Eq + Hash>(
        arena: &Arena,
        start: T,
        budget: &Budget,
        mut ways: impl FnMut(NodeId, &T) -> Result<Ways<T>, Stop>,
    ) -> Result<StrategyGraph, Stop> {
        let mut seen: IndexSet<_, FxBuildHasher> = [(Arena::START, start)].into_iter().collect();
        let mut stages = IndexVec::new();
        while let Some((node, mind)) = seen.get_index(stages.len()) {
            let (node, ways) = (*node, ways(*node, mind)?);
            budget.spend(5 + 5 * ways.len())?;
            let number = |(edge, mind): (EdgeId, Option<T>)| {
                let index = mind.map(|mind| seen.insert_full((arena.target(edge), mind)).0);
                (edge, index.map(StageId::new))
            };
            stages.push(Stage { node, ways: ways.into_iter().map(number).collect() });
        }
        Ok(StrategyGraph { stages })
    }

    /// The only plan of an arena that leaves the system no choice.
    pub fn whole(arena: &Arena, budget: &Budget) -> Result<StrategyGraph, Stop> {
        let all = |node, _: &()| Ok(arena.edges(node).map(|edge| (edge, Some(()))).collect());
        StrategyGraph::unfold(arena, (), budget, all)
    }

    /// A small plan of the system that agrees with this one on every feasible execution, and says
    /// what to do on the others too.
    pub fn completed(mut self, arena: &Arena, budget: &Budget) -> Result<StrategyGraph, Stop> {
        // First, so that no merge can lead an infeasible execution round and round a hole.
        self.fill(arena, |node| arena.is_in_hole(node));
        let mut plan = merge::merged(self, arena, budget)?;
        plan.fill(arena, |_| true);
        Ok(plan)
    }

    /// Whether every play, feasible or not, leaves each hole that must end, and in time.
    pub fn ends_holes(&self, arena: &Arena) -> bool {
        let is_inside = |id: &StageId| arena.is_in_hole(self.stages[*id].node);
        self.stages.iter().all(|entry| {
            let Turn::Entry(size) = arena.turns[entry.node] else { return true };
            let (mut layer, mut seen, mut moves) =
                (entry.successors().collect::<Set>(), Set::default(), 0);
            for length in 0.. {
                seen.extend(layer.iter().copied());
                // A path with more edges than it has stages goes round.
                if layer.is_empty() || length > seen.len() {
                    break;
                }
                let onward = |id: &StageId| self.stages[*id].successors().filter(is_inside);
                let (mut todo, mut heads): (Vec<_>, _) =
                    (layer.iter().flat_map(onward).collect(), Set::default());
                moves += u32::from(!todo.is_empty());
                while let Some(id) = todo.pop() {
                    if arena.is_systems(self.stages[id].node) {
                        heads.insert(id);
                    } else {
                        todo.extend(onward(&id))
                    }
                }
                layer = heads;
            }
            layer.is_empty() && size.is_none_or(|size| moves <= size)
        })
    }

    /// The assertions of the completed plan that this one does not come to, or all of the arena's
    /// if it comes to none and never halts. To be unreachable is the point of `assert(false)`.
    pub fn unreached_assertions(&self, completed: &StrategyGraph, arena: &Arena) -> Vec<Span> {
        let places = |nodes: &mut dyn Iterator<Item = NodeId>| -> BTreeSet<Span> {
            let is_claim = |node: &NodeId| matches!(&arena.turns[*node], Turn::Assertion(cond) if *cond != Some(Cond::Const(false)));
            let edges = nodes.filter(is_claim).filter_map(|node| arena.edges(node).next());
            edges.map(|edge| arena.flow.edges[edge].span).collect()
        };
        let [reached, held] =
            [self, completed].map(|plan| places(&mut plan.stages.iter().map(|stage| stage.node)));
        let stalls = !self.stages.iter().any(|stage| arena.is_progress(stage.node));
        let all = if stalls { places(&mut arena.turns.indices()) } else { held };
        all.difference(&reached).copied().collect()
    }

    /// Leads each infeasible edge to a stage of its node. A new stage takes its first move.
    fn fill(&mut self, arena: &Arena, is_wanted: impl Fn(NodeId) -> bool) {
        let mut known: IndexVec<NodeId, Option<StageId>> = index_vec![None; arena.turns.len()];
        for (id, stage) in self.stages.iter_enumerated().rev() {
            known[stage.node] = Some(id).filter(|_| !arena.is_in_hole(stage.node));
        }
        let mut id = StageId::new(0);
        while id < self.stages.next_idx() {
            for index in 0..self.stages[id].ways.len() {
                let (edge, next) = self.stages[id].ways[index];
                let node = arena.target(edge);
                if next.is_none() && is_wanted(node) {
                    let next = known[node].get_or_insert_with(|| {
                        let most = if arena.is_systems(node) { 1 } else { usize::MAX };
                        let ways = arena.edges(node).take(most).map(|edge| (edge, None)).collect();
                        self.stages.push(Stage { node, ways })
                    });
                    self.stages[id].ways[index].1 = Some(*next);
                }
            }
            id += 1;
        }
    }
}
