//! An arena under construction, with its nodes in any order.

use super::{Arena, Turn};
use crate::cfg::{Edge, Flow, NodeId, Step};
use crate::games::order::reverse_postorder;
use crate::lang::{VarId, Variable};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use index_vec::{IndexVec, define_index_type, index_vec};

define_index_type! { pub struct Spot = u32; }

/// Work for an edge, set high enough to account for its memory too.
const EDGE: usize = 10;

pub struct Draft<'a> {
    pub vars: IndexVec<VarId, Variable>,
    pub budget: &'a Budget,
    pub can_stall: bool,
    turns: IndexVec<Spot, Turn>,
    edges: IndexVec<Spot, Vec<(Step, Spot, Span)>>,
}

impl<'a> Draft<'a> {
    pub const HALT: Spot = Spot::from_raw_unchecked(0);
    pub const FAILURE: Spot = Spot::from_raw_unchecked(1);

    pub fn new(vars: IndexVec<VarId, Variable>, budget: &'a Budget) -> Self {
        let (turns, edges) = (index_vec![Turn::Environment; 2], index_vec![Vec::new(); 2]);
        Draft { vars, budget, can_stall: false, turns, edges }
    }

    pub fn spot(&mut self, turn: Turn) -> Spot {
        self.edges.push(Vec::new());
        self.turns.push(turn)
    }

    pub fn set_turn(&mut self, spot: Spot, turn: Turn) {
        self.turns[spot] = turn;
    }

    pub fn edge(&mut self, from: Spot, step: Step, to: Spot, span: Span) -> Result<(), Stop> {
        self.edges[from].push((step, to, span));
        self.budget.spend(EDGE)
    }

    /// A new spot that takes one step.
    pub fn before(&mut self, turn: Turn, step: Step, to: Spot, span: Span) -> Result<Spot, Stop> {
        let spot = self.spot(turn);
        self.edge(spot, step, to, span).map(|()| spot)
    }

    /// A new spot that makes a test, and goes to the first side where it holds.
    pub fn fork(
        &mut self,
        turn: Turn,
        test: &Step,
        [yes, no]: [Spot; 2],
        span: Span,
    ) -> Result<Spot, Stop> {
        let spot = self.before(turn, with_outcome(test, true), yes, span)?;
        self.edge(spot, with_outcome(test, false), no, span).map(|()| spot)
    }

    /// A new spot that gives a bool the value of another, or its negation.
    pub fn copy_bool(
        &mut self,
        turn: Turn,
        [to, from]: [VarId; 2],
        same: bool,
        next: Spot,
        span: Span,
    ) -> Result<Spot, Stop> {
        let mut set = |value| self.before(turn.clone(), Step::Set { to, value }, next, span);
        let sides = [set(same)?, set(!same)?];
        self.fork(turn, &Step::Is { var: from, holds: true }, sides, span)
    }

    /// Keeps what can be reached from `first`, behind a start to which no edge leads.
    pub fn finish(mut self, first: Spot, outline: Option<Flow>) -> Arena {
        let start = self.spot(Turn::Environment);
        self.edges[start].push((Step::Skip, first, Span::default()));
        let (ends, successors) =
            ([Self::HALT, Self::FAILURE], |spot: Spot| self.edges[spot].iter().map(|edge| edge.1));
        let order = reverse_postorder(start, self.turns.len(), successors).into_iter();
        let order: IndexVec<NodeId, Spot> =
            order.filter(|spot| !ends.contains(spot)).chain(ends).collect();
        let mut nodes = index_vec![NodeId::new(0); self.turns.len()];
        order.iter_enumerated().for_each(|(node, spot)| nodes[*spot] = node);
        let (mut edges, mut turns) = (IndexVec::new(), IndexVec::new());
        for (from, spot) in order.into_iter_enumerated() {
            let leaving = std::mem::take(&mut self.edges[spot]);
            turns.push(match std::mem::replace(&mut self.turns[spot], Turn::Environment) {
                Turn::System if leaving.len() == 1 => Turn::Environment,
                turn => turn,
            });
            let edge = |(step, to, span)| Edge { from, to: nodes[to], step, span };
            edges.extend(leaving.into_iter().map(edge));
        }
        let flow = Flow::of_edges(self.vars, edges, nodes[Self::HALT], nodes[Self::FAILURE]);
        Arena { flow, turns, outline, can_stall: self.can_stall }
    }
}

/// The same test, with the given outcome.
pub fn with_outcome(test: &Step, outcome: bool) -> Step {
    let mut step = test.clone();
    if let Step::Equal { holds, .. } | Step::Relation { holds, .. } | Step::Is { holds, .. } =
        &mut step
    {
        *holds = outcome;
    }
    step
}
