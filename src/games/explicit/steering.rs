//! A winning strategy that also meets covers.
//!
//! A cover asks for one run, so the environment may help. The system follows a shortest path to
//! each through the positions that it wins, for as long as the environment does too, and from then
//! on takes the winning move that is nearest to a cover.

use super::positions::{PositionId, Positions};
use super::solution::{Script, Solution};
use super::{FIRST_BATCH, explore, unexplored};
use crate::cfg::{EdgeId, Step};
use crate::games::arena::Arena;
use crate::games::plan::StrategyGraph;
use crate::lang::VarId;
use crate::run::{Budget, Stop};
use indexmap::IndexMap;
use std::collections::VecDeque;

/// The entry before, and the edge from it.
type Link = (usize, EdgeId);

pub enum Steering {
    Found(StrategyGraph),
    /// No play from the start through winning positions sets the flag with this number.
    OutOfReach(usize),
    /// The start is lost, or the paths that were tried need different moves of the system.
    Failed,
}

/// A cover is met where its flag is set.
pub fn steer(
    arena: &Arena,
    coherent: bool,
    flags: &[VarId],
    budget: &Budget,
) -> Result<Steering, Stop> {
    let mut positions = Positions::new(arena, coherent, budget);
    let (mut frontier, mut explored) = (VecDeque::from([Positions::START]), 0);
    loop {
        explored += explore(&mut positions, &mut frontier, explored.max(FIRST_BATCH))?;
        let (hopeful, sure) = (Solution::new(&positions, true)?, Solution::new(&positions, false)?);
        if hopeful.is_lost(Positions::START) {
            return Ok(Steering::Failed);
        }
        // A cover that another has left no room for gets the first pick in its turn.
        for first in (0..flags.len()).filter(|_| !sure.is_lost(Positions::START)) {
            let (mut script, mut order) = (Script::default(), flags.iter().cycle().skip(first));
            let mut met = 0;
            while met < flags.len()
                && let Some(flag) = order.next()
                && let Some(path) = path(&positions, &sure, &script, *flag)?
            {
                script.add(path);
                met += 1;
            }
            if met == flags.len() {
                return Ok(Steering::Found(sure.system_plan(&script)?.0));
            }
        }
        frontier = unexplored(&positions, |id| !hopeful.is_lost(id));
        if frontier.is_empty() {
            for (number, flag) in flags.iter().enumerate() {
                if path(&positions, &hopeful, &Script::default(), *flag)?.is_none() {
                    return Ok(Steering::OutOfReach(number));
                }
            }
            return Ok(Steering::Failed);
        }
    }
}

/// A shortest one from the start to a step that sets a flag, which keeps to the script.
fn path(
    positions: &Positions,
    solution: &Solution,
    script: &Script,
    flag: VarId,
) -> Result<Option<Vec<EdgeId>>, Stop> {
    // Each position and place in the script, with the one before it and the edge between.
    let mut reached: IndexMap<(PositionId, Option<usize>), Option<Link>> =
        IndexMap::from([((Positions::START, script.start()), None)]);
    let mut from = 0;
    while let Some((&(id, place), _)) = reached.get_index(from) {
        positions.budget.spend(4)?;
        let ways = positions.ways(id).into_iter().flatten();
        let is_bound = positions.arena.is_systems(positions.node(id))
            && ways.clone().any(|way| script.after(place, way.0).is_some());
        for (edge, next) in ways.filter_map(|way| Some((way.0, way.1?))) {
            let onward = script.after(place, edge);
            if solution.is_lost(next) || is_bound && onward.is_none() {
                continue;
            }
            if *positions.arena.step(edge) == (Step::Set { to: flag, value: true }) {
                let back = std::iter::successors(Some((from, edge)), |(at, _)| reached[*at]);
                let edges: Vec<EdgeId> = back.map(|(_, edge)| edge).collect();
                return Ok(Some(edges.into_iter().rev().collect()));
            }
            reached.entry((next, onward)).or_insert(Some((from, edge)));
        }
        from += 1;
    }
    Ok(None)
}
