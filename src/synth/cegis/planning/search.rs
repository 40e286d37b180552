//! Best-first search for one sequence of assignments that meets the goals of some examples.
//!
//! A state is first expanded by the moves that its estimate suggests, and by all the others only
//! once that has stalled. Nothing is pruned but states that have lost a value for good, and those
//! that cannot be finished within the hole's `size`.

use super::space::{ColumnId, Contents, Distance, Move, Register, Space};
use crate::cfg::alphabet::Op;
use crate::lang::SortId;
use crate::run::{Budget, Stop};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The states that a search may look at, beside those that a wide hole needs to go straight there.
const SPARE_STATES: usize = 1500;

pub enum Planned {
    Found(Vec<Move>),
    /// There is no such sequence.
    Exhausted,
    GaveUp,
}

struct Step {
    state: Contents,
    from: Option<(usize, Move)>,
}

pub fn search(space: &mut Space, budget: &Budget) -> Result<Planned, Stop> {
    let Some(first) = space.distance(&space.start, budget)? else { return Ok(Planned::Exhausted) };
    let examples = space.examples.len();
    let width = first.moves / examples + space.writable.len();
    let most_states = SPARE_STATES + 4 * width * space.start.len();
    let longest = space.alphabet.hole.size.map(|size| size as usize);
    // Under a bound on the length, a state that is reached again by fewer moves counts as new.
    let mut seen = FxHashMap::from_iter([(canonical(space, &space.start), 0)]);
    let mut steps = vec![Step { state: space.start.clone(), from: None }];
    let mut queue = BinaryHeap::from([Reverse((first.moves, 0, 0, false))]);
    // Where a test could part the examples instead, a search that gets no nearer is soon given up.
    let may_branch = examples > 1 && !space.alphabet.hole.straight;
    let (patience, mut nearest) = (SPARE_STATES / 8 + 10 * width, (usize::MAX, 0));
    while let Some(Reverse((estimate, length, index, is_thorough))) = queue.pop() {
        if estimate == 0 {
            return Ok(Planned::Found(moves_to(&steps, index)));
        }
        if estimate < nearest.0 {
            nearest = (estimate, seen.len());
        }
        if seen.len() > most_states || may_branch && seen.len() > nearest.1 + patience {
            return Ok(Planned::GaveUp);
        }
        if !is_thorough {
            queue.push(Reverse((estimate + 2 * examples, length, index, true)));
        }
        let state = steps[index].state.clone();
        let hint = if is_thorough { None } else { space.distance(&state, budget)? };
        for (column, step) in moves(space, &state, hint.as_ref(), budget)? {
            budget.spend(3 + state.len() / 8)?;
            let mut next = state.clone();
            next[step.target] = column;
            let length = length + 1;
            let shortest = seen.entry(canonical(space, &next)).or_insert(usize::MAX);
            if *shortest == usize::MAX || longest.is_some() && length < *shortest {
                *shortest = length;
            } else {
                continue;
            }
            if let Some(distance) = space.distance(&next, budget)?
                && longest.is_none_or(|longest| length + distance.least <= longest)
            {
                queue.push(Reverse((distance.moves, length, steps.len(), false)));
                steps.push(Step { state: next, from: Some((index, step)) });
            }
        }
    }
    Ok(Planned::Exhausted)
}

fn moves_to(steps: &[Step], last: usize) -> Vec<Move> {
    let back = std::iter::successors(steps[last].from.as_ref(), |from| steps[from.0].from.as_ref());
    let mut moves: Vec<Move> = back.map(|from| from.1.clone()).collect();
    moves.reverse();
    moves
}

/// Registers of one sort that have no goal are interchangeable.
fn canonical(space: &Space, state: &[ColumnId]) -> Vec<(SortId, ColumnId)> {
    let entry = |at: &Register| (space.sorts[*at], state[*at]);
    let is_scratch = |at: &&Register| space.goals[**at].is_none();
    let mut key: Vec<_> = space.writable.iter().filter(is_scratch).map(entry).collect();
    key.sort_unstable();
    key.extend(space.writable.iter().filter(|at| !is_scratch(at)).map(entry));
    key
}

/// Each move with the column that it assigns: all of them, or those that a distance suggests.
fn moves(
    space: &mut Space,
    state: &[ColumnId],
    hint: Option<&Distance>,
    budget: &Budget,
) -> Result<Vec<(ColumnId, Move)>, Stop> {
    let results = space.results(state, budget)?;
    let is_unmet = |at: Register| space.goals[at].is_some_and(|goal| goal != state[at]);
    let wants_bool = space
        .writable
        .iter()
        .any(|at| space.sorts[*at] == SortId::BOOL && space.goals[*at].is_some());
    // Registers without a goal come first, so that a tie leaves the others alone.
    let mut targets = space.writable.clone();
    targets.sort_by_key(|at| space.goals[*at].is_some());
    let mut scratch = FxHashSet::default();
    targets
        .retain(|at| space.goals[*at].is_some() || scratch.insert((space.sorts[*at], state[*at])));
    let havens = hint.map_or(Vec::new(), |hint| havens(space, state, &targets, hint));
    let mut moves = Vec::new();
    for (sort, column, source) in results {
        if !space.alphabet.can_assign(source.op) || sort == SortId::BOOL && !wants_bool {
            continue;
        }
        budget.spend(1 + targets.len() * space.examples.len() / 16)?;
        let values = space.values(column);
        let mut needs = values.iter().zip(hint.iter().flat_map(|hint| &hint.needs));
        let is_on_the_way = needs.any(|(value, needs)| needs.missing[value.index()]);
        let is_in_danger = matches!(source.op, Op::Copy(_)) && is_unmet(source.args[0]);
        for target in targets.iter().copied().filter(|at| space.sorts[*at] == sort) {
            let meets = |goal: ColumnId| {
                let (held, goal) = (space.values(state[target]), space.values(goal));
                (0..values.len()).any(|at| values[at] == goal[at] && held[at] != goal[at])
            };
            let is_useful = hint.is_none()
                || is_unmet(target) && space.goals[target].is_some_and(meets)
                || (is_on_the_way || is_in_danger) && havens.contains(&target)
                || is_on_the_way && source.args.contains(&target);
            if is_useful && state[target] != column {
                moves.push((column, Move { target, source: source.clone() }));
            }
        }
    }
    Ok(moves)
}

/// For each sort, a couple of registers whose values are of no more use there.
fn havens(
    space: &Space,
    state: &[ColumnId],
    targets: &[Register],
    hint: &Distance,
) -> Vec<Register> {
    let mut havens: Vec<Register> = Vec::new();
    for at in targets.iter().copied().filter(|at| space.goals[*at] != Some(state[*at])) {
        let mut values = space.values(state[at]).iter().zip(&hint.needs);
        let is_used = values.any(|(value, needs)| needs.used[value.index()]);
        let has_copy = || (0..state.len()).any(|other| other != at && state[other] == state[at]);
        let of_sort = havens.iter().filter(|haven| space.sorts[**haven] == space.sorts[at]);
        if of_sort.count() < 2 && (!is_used || has_copy()) {
            havens.push(at);
        }
    }
    havens
}
