//! Who wins from each position: a greatest fixpoint for safety, round a least one for leaving holes.

use super::positions::{PositionId, Positions};
use crate::cfg::{EdgeId, NodeId};
use crate::games::arena::Turn;
use crate::games::plan::{StrategyGraph, Ways};
use crate::run::Stop;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

const NEVER: u32 = u32::MAX;

type Numbers = IndexVec<PositionId, u32>;

/// Some plays, as a tree of edges whose root is 0. The system keeps to one while the environment does.
#[derive(Default)]
pub struct Script {
    tree: FxHashMap<(usize, EdgeId), usize>,
    /// Their last edges, which the system makes for again whenever it is free to.
    ends: Vec<EdgeId>,
}

impl Script {
    pub fn start(&self) -> Option<usize> {
        (!self.tree.is_empty()).then_some(0)
    }

    pub fn after(&self, place: Option<usize>, edge: EdgeId) -> Option<usize> {
        self.tree.get(&(place?, edge)).copied()
    }

    pub fn add(&mut self, play: Vec<EdgeId>) {
        let mut place = 0;
        self.ends.extend(play.last());
        for edge in play {
            let new = self.tree.len() + 1;
            place = *self.tree.entry((place, edge)).or_insert(new);
        }
    }
}

pub struct Solution<'a> {
    positions: &'a Positions<'a>,
    sources: IndexVec<PositionId, Vec<PositionId>>,
    /// When each was found lost. From there the environment can force one that was lost earlier,
    /// or one of the same hole that was lost no later.
    lost_at: Numbers,
    /// Within a hole, how many edges it takes to force a way out that wins.
    depths: Numbers,
}

impl<'a> Solution<'a> {
    /// `hopeful` says whether the unexplored positions are taken as won.
    pub fn new(positions: &'a Positions<'a>, hopeful: bool) -> Result<Self, Stop> {
        let count = positions.len();
        let mut sources = index_vec![Vec::new(); count];
        for id in positions.all() {
            positions.successors(id).for_each(|next| sources[next].push(id));
        }
        let (lost_at, depths) = (index_vec![NEVER; count], Numbers::new());
        let mut solution = Solution { positions, sources, lost_at, depths };
        let mut chances = solution.needed(true);
        let is_lost =
            |id: &PositionId| *id == Positions::DEFEAT || !hopeful && positions.ways(*id).is_none();
        let (mut losses, mut now): (VecDeque<_>, _) =
            (positions.all().filter(is_lost).collect(), 0);
        loop {
            positions.budget.spend(count)?;
            losses.iter().for_each(|id| solution.lost_at[*id] = now);
            while let Some(lost) = losses.pop_front() {
                now += 1;
                for &source in &solution.sources[lost] {
                    chances[source] = chances[source].saturating_sub(1);
                    if chances[source] == 0 && solution.lost_at[source] == NEVER {
                        solution.lost_at[source] = now;
                        losses.push_back(source);
                    }
                }
            }
            now += 1;
            solution.depths = solution.depths();
            let is_trapped =
                |id: &PositionId| solution.is_playing_hole(*id) && solution.depths[*id] == NEVER;
            losses.extend(positions.all().filter(is_trapped));
            if losses.is_empty() {
                return Ok(solution);
            }
        }
    }

    pub fn is_lost(&self, id: PositionId) -> bool {
        self.lost_at[id] != NEVER
    }

    fn is_playing_hole(&self, id: PositionId) -> bool {
        !self.is_lost(id) && self.positions.arena.is_in_hole(self.positions.node(id))
    }

    /// For an attractor against one player: all successors on that player's turn, else one.
    fn needed(&self, against_system: bool) -> Numbers {
        let positions = self.positions;
        let needed = |id| match positions.arena.is_systems(positions.node(id)) == against_system {
            true => positions.successors(id).count() as u32,
            false => 1,
        };
        positions.all().map(needed).collect()
    }

    fn depths(&self) -> Numbers {
        let positions = self.positions;
        let needed = self.needed(false);
        let can_leave = |id: PositionId| match positions.arena.turns[positions.node(id)] {
            Turn::Head => positions.successors(id).next().is_none_or(|exit| !self.is_lost(exit)),
            _ => needed[id] == 0,
        };
        let goals = positions.all().filter(|id| self.is_playing_hole(*id) && can_leave(*id));
        self.attract(goals.collect(), needed, |id| self.is_playing_hole(id))
    }

    /// How far each position is from the goals, once so many of its successors are on their way.
    fn attract(
        &self,
        mut queue: VecDeque<PositionId>,
        mut needed: Numbers,
        is_open: impl Fn(PositionId) -> bool,
    ) -> Numbers {
        let mut distances = index_vec![NEVER; self.positions.len()];
        queue.iter().for_each(|goal| distances[*goal] = 0);
        while let Some(id) = queue.pop_front() {
            for &source in self.sources[id].iter().filter(|source| is_open(**source)) {
                needed[source] = needed[source].saturating_sub(1);
                if needed[source] == 0 && distances[source] == NEVER {
                    distances[source] = distances[id] + 1;
                    queue.push_back(source);
                }
            }
        }
        distances
    }

    fn ways(&self, id: PositionId) -> Ways<PositionId> {
        self.positions.ways(id).cloned().unwrap_or_default()
    }

    /// The plan, and whether it can stall: reach a turn of its own after which no assertion and no
    /// halt can come. Among moves that are as good it repeats the last one made at that node.
    pub fn system_plan(&self, script: &Script) -> Result<(StrategyGraph, bool), Stop> {
        let Positions { arena, budget, .. } = *self.positions;
        let is_goal =
            |id: &PositionId| !self.is_lost(*id) && arena.is_progress(self.positions.node(*id));
        let goals = self.positions.all().filter(is_goal).collect();
        let distances =
            self.attract(goals, index_vec![1; self.positions.len()], |id| !self.is_lost(id));
        let is_end = |id: &PositionId| {
            !self.is_lost(*id) && self.ways(*id).iter().any(|way| script.ends.contains(&way.0))
        };
        let ends =
            self.positions.all().filter(|id| !script.ends.is_empty() && is_end(id)).collect();
        let to_ends =
            self.attract(ends, index_vec![1; self.positions.len()], |id| !self.is_lost(id));
        let mut habits: IndexVec<NodeId, Option<EdgeId>> = index_vec![None; arena.turns.len()];
        let mut stalls = false;
        let start = (Positions::START, script.start());
        let plan = StrategyGraph::unfold(arena, start, budget, |node, (id, place)| {
            let scripted = |(edge, next): (EdgeId, Option<PositionId>)| {
                (edge, next.map(|next| (next, script.after(*place, edge))))
            };
            if !arena.is_systems(node) {
                return Ok(self.ways(*id).into_iter().map(scripted).collect());
            }
            let cost = |&(edge, next): &(EdgeId, Option<PositionId>)| {
                let next = next.unwrap_or(Positions::DEFEAT);
                let depth =
                    if arena.is_in_hole(arena.target(edge)) { self.depths[next] + 1 } else { 0 };
                let distance = distances[next];
                let detour = if arena.can_stall || distance == NEVER { distance } else { 0 };
                (
                    script.after(*place, edge).is_none(),
                    depth,
                    to_ends[next],
                    detour,
                    habits[node] != Some(edge),
                )
            };
            let winning = self.ways(*id).into_iter();
            let winning = winning.filter(|(_, next)| next.is_some_and(|next| !self.is_lost(next)));
            let way =
                winning.min_by_key(cost).ok_or_else(|| Stop::internal("a win has no move"))?;
            habits[node] = Some(way.0);
            stalls |= arena.can_stall && distances[*id] == NEVER;
            Ok([scripted(way)].into_iter().collect())
        })?;
        Ok((plan, stalls))
    }

    pub fn environment_plan(&self) -> Result<StrategyGraph, Stop> {
        let Positions { arena, budget, .. } = *self.positions;
        StrategyGraph::unfold(arena, Positions::START, budget, |node, id| {
            let ways = self.ways(*id);
            if arena.is_systems(node) {
                return Ok(ways);
            }
            let soonest = |(_, next): &(EdgeId, Option<PositionId>)| {
                next.map_or(NEVER, |next| self.lost_at[next])
            };
            Ok(ways.into_iter().min_by_key(soonest).into_iter().collect())
        })
    }
}
