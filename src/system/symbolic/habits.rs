//! Choices that the system can make the same way every time, and so needs no memory for.
//!
//! The winning sets cannot tell, since they hold many states that are never reached. So random
//! plays suggest an edge for each choice, and the game is solved again with the system held to them.

use super::fixpoint::{Fixpoint, Habits};
use crate::problem::flow::{EdgeId, NodeId};
use crate::run::Stop;
use crate::system::arena::{Arena, Turn};
use fastrand::Rng;
use std::collections::BTreeMap;

const PLAYS: usize = 48;
/// Suggestions that lose together are tried by halves, in at most so many fixpoints.
const MOST_TRIES: usize = 32;

/// Habits with which the system still wins, and where it wins then. `None` if it found none.
pub fn find<'a>(
    free: &Fixpoint<'a>,
    random: &mut Rng,
) -> Result<Option<(Habits, Fixpoint<'a>)>, Stop> {
    let suggested = suggestions(free, random)?;
    let (mut found, mut todo): (Option<(Habits, Fixpoint)>, _) = (None, vec![&suggested[..]]);
    for _ in 0..MOST_TRIES {
        let Some(part) = todo.pop().filter(|part| !part.is_empty()) else { break };
        let mut habits = found.as_ref().map(|(habits, _)| habits.clone()).unwrap_or_default();
        habits.extend(part.iter().copied());
        let fixpoint = Fixpoint::of(free.board, &habits)?;
        if fixpoint.is_won() {
            found = Some((habits, fixpoint));
        } else if part.len() > 1 {
            let (first, second) = part.split_at(part.len() / 2);
            todo.extend([second, first]);
        }
    }
    Ok(found)
}

/// For each choice, the first edge that won on every visit, if there is one.
fn suggestions(free: &Fixpoint, random: &mut Rng) -> Result<Vec<(NodeId, EdgeId)>, Stop> {
    let (board, arena) = (free.board, free.board.arena);
    let choices = arena.turns.indices().filter(|node| arena.turns[*node] == Turn::System);
    let mut candidates: BTreeMap<NodeId, Vec<EdgeId>> =
        choices.map(|node| (node, arena.edges(node).collect())).collect();
    let policy = super::policy::Policy::holes(free)?;
    for _ in 0..if candidates.is_empty() { 0 } else { PLAYS } {
        let mut todo = vec![(Arena::START, board.start())];
        for _ in 0..arena.longest_play() {
            let Some((node, bits)) = todo.pop() else { break };
            board.m.budget().spend(board.step_cost())?;
            let way = |edge| Some((arena.target(edge), board.after(edge, &bits)?));
            let wins = |edge: &EdgeId| {
                way(*edge).is_some_and(|(next, bits)| free.lost_at(next, &bits).is_none())
            };
            if let Some(edges) = candidates.get_mut(&node) {
                edges.retain(wins);
                todo.extend(
                    edges.first().copied().or_else(|| arena.edges(node).find(wins)).and_then(way),
                );
                continue;
            }
            match arena.turns[node] {
                Turn::Head => todo.extend(policy.choice(board, node, &bits).and_then(way)),
                Turn::Assertion(_) => todo.extend(arena.edges(node).filter_map(way)),
                _ => todo
                    .extend(random.choice(arena.edges(node).filter_map(way).collect::<Vec<_>>())),
            }
        }
    }
    Ok(candidates.into_iter().filter_map(|(node, edges)| Some((node, *edges.first()?))).collect())
}
