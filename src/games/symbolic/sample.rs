//! A random play on the explicit automaton and on the bits, side by side. Wherever the bits let the
//! environment into a lost state by an edge that is infeasible, it learns why.

use super::fixpoint::{Fixpoint, Standing};
use crate::abstraction::{Rules, Trace};
use crate::cfg::{EdgeId, NodeId};
use crate::games::arena::{Arena, Turn};
use crate::run::Stop;
use fastrand::Rng;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// Sampling goes on until so many plays have taught nothing, or have run over its time.
pub const FEWEST_IDLE: usize = 8;

pub fn play<'a>(fixpoint: &Fixpoint, rules: &mut Rules<'a>, random: &mut Rng) -> Result<(), Stop> {
    let (arena, budget) = (fixpoint.board.arena, fixpoint.board.m.budget());
    let trace = Trace::new(rules.moves, Default::default(), budget)?;
    let mut play = Play { fixpoint, arena, trace, rules, random };
    let (mut node, mut standing) = (Arena::START, fixpoint.start());
    for _ in 0..arena.longest_play() {
        let Some((edge, after)) = play.next(node, &standing)? else { break };
        play.trace.take(edge);
        (node, standing) = (arena.target(edge), after);
    }
    play.trace.learn(play.rules).map(drop)
}

struct Play<'a, 'r> {
    fixpoint: &'a Fixpoint<'a>,
    arena: &'a Arena,
    trace: Trace<'a>,
    rules: &'a mut Rules<'r>,
    random: &'a mut Rng,
}

type Ways = SmallVec<[(EdgeId, Standing); 2]>;

impl Play<'_, '_> {
    fn next(
        &mut self,
        node: NodeId,
        standing: &Standing,
    ) -> Result<Option<(EdgeId, Standing)>, Stop> {
        let mut ways = self.ways(node, standing)?;
        if let (Turn::Assertion(_), [_, (check, after)]) = (&self.arena.turns[node], &ways[..]) {
            self.check(*check, after, &mut FxHashSet::default())?;
            ways.truncate(1);
        }
        let lost_at = |(edge, after): &(EdgeId, Standing)| {
            self.fixpoint.lost_at(self.arena.target(*edge), &after.bits).unwrap_or(usize::MAX)
        };
        self.random.shuffle(&mut ways);
        let is_keen = ways.len() > 1 && self.random.bool();
        Ok(if is_keen { ways.into_iter().min_by_key(lost_at) } else { ways.pop() })
    }

    /// One random move of the system, or the feasible edges of the environment.
    fn ways(&mut self, node: NodeId, standing: &Standing) -> Result<Ways, Stop> {
        let Play { fixpoint, arena, .. } = *self;
        fixpoint.board.m.budget().spend(fixpoint.board.step_cost())?;
        let way = |edge| Some((edge, fixpoint.after(edge, standing)?));
        if arena.is_systems(node) {
            let wanted = arena.random_edge(node, self.random).into_iter().chain(arena.edges(node));
            return Ok(wanted.filter_map(way).take(1).collect());
        }
        let mut ways = Ways::new();
        for (edge, after) in arena.edges(node).filter_map(way) {
            if fixpoint.board.holds(&fixpoint.board.infeasible, &after.bits) {
                continue;
            } else if self.trace.is_feasible(edge) {
                ways.push((edge, after));
            } else if fixpoint.lost_at(arena.target(edge), &after.bits).is_some() {
                self.trace.refute(edge, self.rules)?;
            }
        }
        Ok(ways)
    }

    /// Tries the ways to fail an assertion, each node once, and comes back.
    fn check(
        &mut self,
        edge: EdgeId,
        standing: &Standing,
        seen: &mut FxHashSet<NodeId>,
    ) -> Result<(), Stop> {
        let (node, length) = (self.arena.target(edge), self.trace.len());
        if !seen.insert(node) {
            return Ok(());
        }
        self.trace.take(edge);
        let mut ways = self.ways(node, standing)?;
        self.random.shuffle(&mut ways);
        ways.iter().try_for_each(|(edge, after)| self.check(*edge, after, seen))?;
        self.trace.unwind(length, self.rules)
    }
}
