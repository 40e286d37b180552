//! The game on the explicit automaton, position by position.
//!
//! Positions are found cheapest first, where only the system's moves cost. Each time their number
//! has doubled the game is solved twice, with the unexplored ones won and with them lost, and the
//! search goes on only from those that still matter.

mod positions;
mod solution;
mod steering;

pub use steering::{Steering, steer};

use super::arena::Arena;
use super::{Evidence, Winner};
use crate::run::{Budget, Stop};
use index_vec::index_vec;
use positions::{PositionId, Positions};
use solution::{Script, Solution};
use std::collections::VecDeque;

/// So many positions are explored before the first solving.
const FIRST_BATCH: usize = 64;
/// A system that wins by stalling is taken once the search has grown so many times, and by
/// [`GRACE`] positions, without finding a better one.
const PATIENCE: usize = 4;
const GRACE: usize = 5_000;

/// With `coherent`, the system also loses by an incoherent step, feasible or not.
pub fn play(arena: &Arena, coherent: bool, budget: &Budget) -> Result<Winner, Stop> {
    let mut positions = Positions::new(arena, coherent, budget);
    let mut frontier = VecDeque::from([Positions::START]);
    let (mut explored, mut settle_at) = (0, usize::MAX);
    for round in 0.. {
        explored += explore(&mut positions, &mut frontier, explored.max(FIRST_BATCH))?;
        budget.stats().iteration("game", round, 0, explored);
        let hopeful = Solution::new(&positions, true)?;
        if hopeful.is_lost(Positions::START) {
            return hopeful
                .environment_plan()
                .map(|plan| Winner::Environment(plan, Evidence::Whole));
        }
        let sure = Solution::new(&positions, false)?;
        let is_won = !sure.is_lost(Positions::START);
        let matters = |id| !hopeful.is_lost(id) && (is_won || sure.is_lost(id));
        frontier = unexplored(&positions, matters);
        if is_won {
            let (plan, stalls) = sure.system_plan(&Script::default())?;
            settle_at = settle_at.min(PATIENCE * explored + GRACE);
            if !stalls || frontier.is_empty() || explored >= settle_at {
                return Ok(Winner::System(plan));
            }
        } else if frontier.is_empty() {
            break;
        }
    }
    Err(Stop::internal("a game was explored and not decided"))
}

/// Returns how many positions it expanded.
fn explore(
    positions: &mut Positions,
    frontier: &mut VecDeque<PositionId>,
    most: usize,
) -> Result<usize, Stop> {
    let mut expanded = 0;
    while expanded < most
        && let Some(id) = frontier.pop_front()
    {
        if positions.ways(id).is_none() {
            positions.expand(id)?;
            enqueue(positions, id, frontier, |next| positions.ways(next).is_none());
            expanded += 1;
        }
    }
    Ok(expanded)
}

fn enqueue(
    positions: &Positions,
    id: PositionId,
    queue: &mut VecDeque<PositionId>,
    mut is_wanted: impl FnMut(PositionId) -> bool,
) {
    let costs = positions.arena.is_systems(positions.node(id));
    for next in positions.successors(id).filter(|next| is_wanted(*next)) {
        if costs { queue.push_back(next) } else { queue.push_front(next) }
    }
}

/// The unexplored positions to which the start leads through positions that matter.
fn unexplored(positions: &Positions, matters: impl Fn(PositionId) -> bool) -> VecDeque<PositionId> {
    let mut seen = index_vec![false; positions.len()];
    let (mut queue, mut found) = (VecDeque::from([Positions::START]), VecDeque::new());
    while let Some(id) = queue.pop_front() {
        found.extend(positions.ways(id).is_none().then_some(id));
        let is_new = |next: PositionId| !std::mem::replace(&mut seen[next], true) && matters(next);
        enqueue(positions, id, &mut queue, is_new);
    }
    found
}
