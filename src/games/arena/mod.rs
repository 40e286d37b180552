//! The board of the game: one finite graph of steps, and whose turn it is at each node.
//!
//! The system loses if it takes a [`Step::Fail`] that is feasible, or stays for ever in a hole
//! that must end. Every other play, endless or not, is its win.

mod automata;
mod control;
mod draft;
mod hole;
mod sketch;

pub use control::check_control;
pub use draft::{Draft, Spot};

use crate::cfg::{EdgeId, Flow, NodeId, Step};
use crate::lang::{Cond, Problem};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};

pub struct Arena {
    /// It has no calls, sites or holes. A node is later than those before it on any path without a cycle.
    pub flow: Flow,
    pub turns: IndexVec<NodeId, Turn>,
    /// The same variables in the statements of the text, which tell how to order them.
    pub outline: Option<Flow>,
    /// Whether the system can go round a cycle of its own making for ever.
    pub can_stall: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Turn {
    Environment,
    /// The environment passes on by the first edge, or tries to fail by the second. The condition
    /// is given if it holds no choice.
    Assertion(Option<Cond>),
    System,
    /// The one way into a hole that must end, after at most so many moves.
    Entry(Option<u32>),
    /// The system's turn in such a hole. The first edge leaves, and each other begins a move.
    Head,
    /// The environment's turn within a move. Every way on leads back to the head.
    Inside,
}

impl Arena {
    pub const START: NodeId = NodeId::from_raw_unchecked(0);

    /// The control of a sketch must be finite. `None` if no system keeps to the automata.
    pub fn of(problem: &Problem, budget: &Budget) -> Result<Option<Arena>, Stop> {
        budget.stats().phase("arena", || match &problem.automata {
            Some(automata) => automata::arena(problem, automata, budget),
            None => sketch::arena(problem, budget).map(Some),
        })
    }

    pub fn is_systems(&self, node: NodeId) -> bool {
        matches!(self.turns[node], Turn::System | Turn::Head)
    }

    pub fn is_in_hole(&self, node: NodeId) -> bool {
        matches!(self.turns[node], Turn::Head | Turn::Inside)
    }

    /// A system that can stall had better keep coming to these nodes.
    pub fn is_progress(&self, node: NodeId) -> bool {
        node == self.flow.main.exit || matches!(self.turns[node], Turn::Assertion(_))
    }

    pub fn edges(&self, node: NodeId) -> impl DoubleEndedIterator<Item = EdgeId> + use<> {
        self.flow.edges_from(node)
    }

    pub fn step(&self, edge: EdgeId) -> &Step {
        &self.flow.edges[edge].step
    }

    pub fn target(&self, edge: EdgeId) -> NodeId {
        self.flow.edges[edge].to
    }

    /// The head to which an entry leads, and the edge by which that is left.
    pub fn hole_behind(&self, entry: NodeId) -> (NodeId, EdgeId) {
        let first = |node| self.edges(node).next().expect("an entry and a head have an edge");
        let head = self.target(first(entry));
        (head, first(head))
    }

    pub fn leaves_hole(&self, edge: EdgeId) -> bool {
        let from = self.flow.edges[edge].from;
        self.turns[from] == Turn::Head && !self.is_in_hole(self.target(edge))
    }

    /// The moves that a hole with a size still allows after an edge. `None` if the edge is barred.
    pub fn allowance_after(&self, edge: EdgeId, left: Allowance) -> Option<Allowance> {
        match self.turns[self.flow.edges[edge].from] {
            Turn::Entry(size) => Some(size),
            Turn::Head if self.leaves_hole(edge) => Some(None),
            Turn::Head if left == Some(0) => None,
            Turn::Head => Some(left.map(|left| left - 1)),
            _ => Some(left),
        }
    }

    /// For random plays. A hole is left after two moves, on average.
    pub fn random_edge(&self, node: NodeId, random: &mut fastrand::Rng) -> Option<EdgeId> {
        let (first, last) = (self.edges(node).next()?, self.edges(node).next_back()?);
        let leaves = self.turns[node] == Turn::Head && random.u8(..3) == 0;
        Some(if leaves { first } else { EdgeId::new(random.usize(first.index()..=last.index())) })
    }

    /// A sampled play ends after so many edges, which is a few turns of every loop.
    pub fn longest_play(&self) -> usize {
        4 * self.turns.indices().filter(|node| !self.is_in_hole(*node)).count() + 200
    }

    pub fn ways_in(&self) -> IndexVec<NodeId, Vec<EdgeId>> {
        let mut ways = index_vec![Vec::new(); self.turns.len()];
        self.flow.edges.iter_enumerated().for_each(|(id, edge)| ways[edge.to].push(id));
        ways
    }
}

/// How many more moves the hole being played allows. `None` if there is no bound.
pub type Allowance = Option<u32>;
