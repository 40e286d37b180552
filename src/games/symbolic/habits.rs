//! Choices that the system can make the same way every time, and so needs no memory for.
//!
//! The winning sets cannot tell, since they hold many states that are never reached. So plays
//! suggest an edge for each choice, and the game is solved again with the system held to them. If it
//! then loses, the environment's strategy leads to a state at which a suggestion is wrong.

use super::fixpoint::{Fixpoint, Habits, Standing};
use super::policy::Policy;
use crate::cfg::{EdgeId, NodeId};
use crate::games::arena::{Arena, Turn};
use crate::run::Stop;
use fastrand::Rng;
use rustc_hash::FxHashMap;

const PLAYS_PER_TRY: usize = 32;
const MOST_TRIES: usize = 16;

/// Habits with which the system still wins, and where it wins then. `None` if it found none.
pub fn find<'a>(
    free: &Fixpoint<'a>,
    random: &mut Rng,
) -> Result<Option<(Habits, Fixpoint<'a>)>, Stop> {
    let arena = free.board.arena;
    let choices = arena.turns.indices().filter(|node| arena.turns[*node] == Turn::System);
    let candidates: FxHashMap<_, _> =
        choices.map(|node| (node, arena.edges(node).collect())).collect();
    if candidates.is_empty() {
        return Ok(None);
    }
    let mut trial = Trial { free, holes: Policy::holes(free)?, candidates, random };
    let mut lost: Option<(Habits, Fixpoint)> = None;
    for _ in 0..MOST_TRIES {
        let guide = lost.as_ref().map_or(free, |(_, fixpoint)| fixpoint);
        (0..PLAYS_PER_TRY).try_for_each(|play| trial.play(guide, play == 0))?;
        let first = |(node, edges): (&NodeId, &Vec<EdgeId>)| Some((*node, *edges.first()?));
        let habits: Habits = trial.candidates.iter().filter_map(first).collect();
        if habits.is_empty() || lost.is_some_and(|(tried, _)| tried == habits) {
            break;
        }
        let fixpoint = Fixpoint::of(free.board, &habits)?;
        if fixpoint.is_won() {
            return Ok(Some((habits, fixpoint)));
        }
        lost = Some((habits, fixpoint));
    }
    Ok(None)
}

struct Trial<'a> {
    free: &'a Fixpoint<'a>,
    holes: Policy,
    /// For each choice, the edges that have won on every visit.
    candidates: FxHashMap<NodeId, Vec<EdgeId>>,
    random: &'a mut Rng,
}

impl Trial<'_> {
    /// The environment attacks where the guide lets it, with `is_hasty` in the quickest way.
    fn play(&mut self, guide: &Fixpoint, is_hasty: bool) -> Result<(), Stop> {
        let (free, board, arena) = (self.free, guide.board, guide.board.arena);
        let mut todo = vec![(Arena::START, guide.start())];
        for _ in 0..arena.longest_play() * if is_hasty { PLAYS_PER_TRY } else { 1 } {
            let Some((node, standing)) = todo.pop() else { break };
            board.m.budget().spend(2 * board.step_cost())?;
            let way = |edge| Some((arena.target(edge), guide.after(edge, &standing)?));
            let wins = |edge: &EdgeId| {
                way(*edge).is_some_and(|(next, after)| free.lost_at(next, &after.bits).is_none())
            };
            if let Some(edges) = self.candidates.get_mut(&node) {
                edges.retain(wins);
                let edge = edges.first().copied().or_else(|| arena.edges(node).find(wins));
                todo.extend(edge.and_then(way));
                continue;
            }
            let attacks = || {
                guide
                    .attacks(node, &standing)
                    .into_iter()
                    .map(|(edge, after)| (arena.target(edge), after))
            };
            match arena.turns[node] {
                Turn::Head => {
                    todo.extend(self.holes.choice(board, node, &standing.bits).and_then(way))
                }
                _ if is_hasty => todo.extend(attacks().next()),
                Turn::Assertion(_) => todo.extend(arena.edges(node).filter_map(way)),
                _ => {
                    let mut ways: Vec<(NodeId, Standing)> = attacks().collect();
                    if ways.is_empty() {
                        ways.extend(arena.edges(node).filter_map(way));
                    }
                    todo.extend(self.random.choice(ways));
                }
            }
        }
        Ok(())
    }
}
