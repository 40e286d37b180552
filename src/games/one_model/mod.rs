//! Refutes every system at once, coherent or not, by one model in which all of them fail.
//!
//! The models come from random plays that fail. In a model the environment has nothing left to
//! decide, so the game is a search through the system's choices alone.

mod search;

use super::arena::{Arena, Turn};
use super::reason;
use crate::automaton::{Facts, Model, Terms, Verdict, Watch};
use crate::cfg::{EdgeId, NodeId, Step};
use crate::outcome::Reason;
use crate::run::{Budget, Counter, Stop};
use fastrand::Rng;

const TRIES: usize = 60;
/// The work that a search may take for each edge of the arena, and in any case.
const EFFORT: usize = 200;
const LEAST_EFFORT: usize = 50_000;

pub fn refute(arena: &Arena, budget: &Budget) -> Result<Option<Reason>, Stop> {
    let effort = (EFFORT * arena.flow.edges.len() + LEAST_EFFORT) as u64;
    let mut random = Rng::with_seed(0);
    for _ in 0..TRIES {
        let Some(model) = failing_model(arena, &mut random, budget)? else { continue };
        budget.stats().add(Counter::Samples, 1);
        let played = budget.attempt(effort, |budget| search::refute(arena, &model, budget))?;
        if let Some(played) = played.flatten() {
            let failures = played.iter().copied().filter(|edge| *arena.step(*edge) == Step::Fail);
            let summary = "on some input every system fails, even one that knows that input".into();
            return Ok(Some(Reason {
                summary,
                ..reason::of_edges(arena, played.iter().copied(), failures)
            }));
        }
    }
    Ok(None)
}

/// The model of one random play, if it fails. The play goes on past each assertion, so that the
/// model covers all of it, and is then cut back to one of the failures that it met.
fn failing_model(arena: &Arena, random: &mut Rng, budget: &Budget) -> Result<Option<Model>, Stop> {
    let mut walk = Walk { arena, random, facts: Facts::of(&arena.flow, Watch::Feasibility) };
    let (mut node, mut play, mut failures) = (Arena::START, Vec::new(), Vec::new());
    for _ in 0..arena.longest_play() {
        budget.spend(5)?;
        let edge = if let Turn::Assertion(_) = arena.turns[node] {
            let mark = walk.facts.mark();
            failures.extend(walk.failure(node).map(|check| (play.len(), check)));
            walk.facts.undo(mark);
            arena.edges(node).next()
        } else {
            walk.step(node)
        };
        let Some(edge) = edge else { break };
        if *arena.step(edge) == Step::Fail {
            failures.push((play.len(), vec![edge]));
        }
        play.push(edge);
        node = arena.target(edge);
    }
    let Some((length, check)) = random.choice(failures) else { return Ok(None) };
    Ok(Terms::model_of(
        &arena.flow,
        play[..length].iter().chain(&check).map(|edge| arena.step(*edge)),
    ))
}

struct Walk<'a> {
    arena: &'a Arena,
    random: &'a mut Rng,
    facts: Facts,
}

impl Walk<'_> {
    /// Takes a random edge that is feasible.
    fn step(&mut self, node: NodeId) -> Option<EdgeId> {
        let first = self.arena.random_edge(node, self.random)?;
        [first].into_iter().chain(self.arena.edges(node)).find(|edge| {
            let mark = self.facts.mark();
            let is_feasible = self.facts.step(self.arena.step(*edge)) == Verdict::Fine;
            if !is_feasible {
                self.facts.undo(mark);
            }
            is_feasible
        })
    }

    /// A random way through the check of an assertion, if it ends in failure.
    fn failure(&mut self, assertion: NodeId) -> Option<Vec<EdgeId>> {
        let mut check: Vec<EdgeId> = self.arena.edges(assertion).skip(1).collect();
        loop {
            let node = self.arena.target(*check.last()?);
            if node == self.arena.flow.failure {
                return Some(check);
            }
            check.push(self.step(node)?);
        }
    }
}
