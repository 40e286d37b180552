//! Where the system wins: a greatest fixpoint for safety, round a least one for leaving each hole.
//!
//! Every set that a node has had is kept. From a state that left its set, the environment can force
//! one that left its own earlier, and that is its strategy.

use super::board::{Board, Valuation};
use crate::bdd::Bdd;
use crate::cfg::{EdgeId, NodeId};
use crate::games::arena::{Allowance, Arena, Turn};
use crate::games::safety::{self, SafetyGame};
use crate::run::Stop;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The nodes at which the system is held to one edge.
pub type Habits = FxHashMap<NodeId, EdgeId>;

type Time = usize;

#[derive(Clone)]
struct Version {
    time: Time,
    set: Bdd,
    /// At the entry of a hole, where it can be left within 0, 1, 2, … moves.
    layers: Vec<Bdd>,
}

pub struct Fixpoint<'a> {
    pub board: &'a Board<'a>,
    history: IndexVec<NodeId, Vec<Version>>,
}

/// Where a play stands, apart from its node.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Standing {
    pub bits: Valuation,
    left: Allowance,
    /// In a hole that was entered on a lost state: its entry, and the version that lacks the state.
    trap: Option<(NodeId, usize)>,
}

impl<'a> Fixpoint<'a> {
    /// Ends early if the start is lost.
    pub fn of(board: &'a Board<'a>, habits: &Habits) -> Result<Self, Stop> {
        let Board { m, arena, .. } = *board;
        let first = |set| vec![Version { time: 0, set, layers: Vec::new() }];
        let mut history = index_vec![first(m.not(&board.incoherent)?); arena.turns.len()];
        history[arena.flow.failure] = first(m.minus(&board.infeasible, &board.incoherent)?);
        let fixpoint = Fixpoint { board, history };
        let mut game = Solving { fixpoint, habits, sources: sources(arena), time: 0 };
        let is_open =
            |node: &NodeId| !arena.is_in_hole(*node) && arena.edges(*node).next().is_some();
        safety::solve(m, &mut game, arena.turns.indices().filter(is_open).collect())?;
        Ok(game.fixpoint)
    }

    pub fn winning(&self, node: NodeId) -> &Bdd {
        &self.history[node][self.history[node].len() - 1].set
    }

    pub fn is_won(&self) -> bool {
        self.board.holds(self.winning(Arena::START), &self.board.start())
    }

    fn before(&self, node: NodeId, habits: &Habits) -> Result<(Bdd, Vec<Bdd>), Stop> {
        let (board, m, arena) = (self.board, self.board.m, self.board.arena);
        let edges =
            arena.edges(node).filter(|edge| habits.get(&node).is_none_or(|only| only == edge));
        let onward = edges.map(|edge| (edge, self.winning(arena.target(edge))));
        let set = match arena.turns[node] {
            Turn::Entry(_) => {
                let layers = self.layers(node)?;
                return Ok((layers[layers.len() - 1].clone(), layers));
            }
            Turn::System => m.or_all(
                onward.map(|(edge, set)| board.may(edge, set)).collect::<Result<Vec<_>, _>>()?,
            )?,
            _ => m.and_all(
                onward.map(|(edge, set)| board.must(edge, set)).collect::<Result<Vec<_>, _>>()?,
            )?,
        };
        Ok((set, Vec::new()))
    }

    /// Where the hole behind an entry can be left for a winning state within 0, 1, 2, … moves.
    pub fn layers(&self, entry: NodeId) -> Result<Vec<Bdd>, Stop> {
        let (m, arena) = (self.board.m, self.board.arena);
        let (head, exit) = arena.hole_behind(entry);
        let mut layers = vec![self.winning(arena.target(exit)).clone()];
        let size = if let Turn::Entry(Some(size)) = arena.turns[entry] { size } else { u32::MAX };
        for _ in 0..size {
            let last = &layers[layers.len() - 1];
            let mut next = last.clone();
            for edge in arena.edges(head).skip(1) {
                next = m.or(&next, &self.forcing(edge, last)?)?;
            }
            if next == *last {
                break;
            }
            layers.push(next);
        }
        Ok(layers)
    }

    /// Where the move that begins with an edge of a hole's head comes back to it within a set.
    pub fn forcing(&self, edge: EdgeId, goal: &Bdd) -> Result<Bdd, Stop> {
        self.board.may(edge, &self.returning(self.board.arena.target(edge), goal)?)
    }

    fn returning(&self, node: NodeId, goal: &Bdd) -> Result<Bdd, Stop> {
        let (board, arena) = (self.board, self.board.arena);
        if arena.turns[node] == Turn::Head {
            return Ok(goal.clone());
        }
        let way = |edge| board.must(edge, &self.returning(arena.target(edge), goal)?);
        board.m.and_all(arena.edges(node).map(way).collect::<Result<Vec<_>, _>>()?)
    }

    pub fn start(&self) -> Standing {
        Standing { bits: self.board.start(), left: None, trap: None }
    }

    /// `None` if the edge is closed or barred.
    pub fn after(&self, edge: EdgeId, before: &Standing) -> Option<Standing> {
        let arena = self.board.arena;
        let from = arena.flow.edges[edge].from;
        let trap = match arena.turns[from] {
            Turn::Entry(_) => {
                self.losing_version(from, &before.bits).map(|version| (from, version))
            }
            _ => before.trap.filter(|_| !arena.leaves_hole(edge)),
        };
        let left = arena.allowance_after(edge, before.left)?;
        Some(Standing { bits: self.board.after(edge, &before.bits)?, left, trap })
    }

    fn losing_version(&self, node: NodeId, bits: &Valuation) -> Option<usize> {
        let versions = &self.history[node];
        Some(versions.partition_point(|version| self.board.holds(&version.set, bits)))
            .filter(|at| *at < versions.len())
    }

    /// When a state outside a hole was found lost.
    pub fn lost_at(&self, node: NodeId, bits: &Valuation) -> Option<Time> {
        self.losing_version(node, bits).map(|version| self.history[node][version].time)
    }

    /// The edges by which the environment keeps its win at a turn of its own, best first.
    pub fn attacks(&self, node: NodeId, standing: &Standing) -> SmallVec<[(EdgeId, Standing); 2]> {
        let arena = self.board.arena;
        let ways = arena.edges(node).filter_map(|edge| Some((edge, self.after(edge, standing)?)));
        let mut ways: SmallVec<[_; 2]> = ways.collect();
        if matches!(arena.turns[node], Turn::Entry(_) | Turn::Inside) {
            ways.retain(|(edge, after)| self.is_trapped(arena.target(*edge), after));
        } else {
            let now = self.lost_at(node, &standing.bits);
            let time =
                |(edge, after): &(EdgeId, Standing)| self.lost_at(arena.target(*edge), &after.bits);
            ways.retain(|way| time(way).zip(now).is_some_and(|(then, now)| then < now));
            ways.sort_by_key(time);
        }
        ways
    }

    fn is_trapped(&self, node: NodeId, standing: &Standing) -> bool {
        if self.board.arena.turns[node] == Turn::Inside {
            return !self.attacks(node, standing).is_empty();
        }
        standing.trap.is_some_and(|(entry, version)| {
            let layers = &self.history[entry][version].layers;
            let layer = standing.left.and_then(|left| layers.get(left as usize)).or(layers.last());
            layer.is_none_or(|layer| !self.board.holds(layer, &standing.bits))
        })
    }
}

struct Solving<'a, 'h> {
    fixpoint: Fixpoint<'a>,
    habits: &'h Habits,
    sources: IndexVec<NodeId, Vec<NodeId>>,
    time: Time,
}

impl SafetyGame for Solving<'_, '_> {
    type Position = NodeId;
    type Detail = Vec<Bdd>;

    fn winning(&self, node: NodeId) -> &Bdd {
        self.fixpoint.winning(node)
    }

    fn predecessor(&mut self, node: NodeId) -> Result<(Bdd, Vec<Bdd>), Stop> {
        let (set, layers) = self.fixpoint.before(node, self.habits)?;
        Ok((self.fixpoint.board.m.and(&set, &self.fixpoint.history[node][0].set)?, layers))
    }

    fn shrink(&mut self, node: NodeId, set: Bdd, layers: Vec<Bdd>) {
        self.time += 1;
        self.fixpoint.history[node].push(Version { time: self.time, set, layers });
    }

    fn sources(&self, node: NodeId) -> &[NodeId] {
        &self.sources[node]
    }

    fn may_be_won(&self) -> Result<bool, Stop> {
        Ok(self.fixpoint.is_won())
    }
}

/// The nodes whose sets rest on each node's. An entry stands for its whole hole.
fn sources(arena: &Arena) -> IndexVec<NodeId, Vec<NodeId>> {
    let mut sources = index_vec![Vec::new(); arena.turns.len()];
    for (node, turn) in arena.turns.iter_enumerated() {
        match turn {
            Turn::Entry(_) => sources[arena.target(arena.hole_behind(node).1)].push(node),
            Turn::Head | Turn::Inside => {}
            _ => arena.edges(node).for_each(|edge| sources[arena.target(edge)].push(node)),
        }
    }
    sources
}
