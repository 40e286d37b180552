//! The product of an arena with the automaton, built on demand.

use crate::automaton::{Verdict, Watch};
use crate::cfg::{EdgeId, NodeId, Step};
use crate::games::arena::{Allowance, Arena};
use crate::games::numbered::{Numbered, StateId};
use crate::games::plan::Ways;
use crate::run::{Budget, Counter, Stop};
use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

define_index_type! { pub struct PositionId = u32; }

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    node: NodeId,
    /// `None` once the execution is infeasible, after which only its coherence counts.
    facts: Option<StateId>,
    /// Of the automaton for coherence, if that is watched.
    terms: Option<StateId>,
    left: Allowance,
}

pub struct Positions<'a> {
    pub arena: &'a Arena,
    pub budget: &'a Budget,
    facts: Numbered,
    terms: Numbered,
    positions: IndexSet<Position, FxBuildHasher>,
    ways: IndexVec<PositionId, Option<Ways<PositionId>>>,
}

impl<'a> Positions<'a> {
    /// Where a failure that is feasible leads, and an incoherent step.
    pub const DEFEAT: PositionId = PositionId::from_raw_unchecked(0);
    pub const START: PositionId = PositionId::from_raw_unchecked(1);

    pub fn new(arena: &'a Arena, coherent: bool, budget: &'a Budget) -> Self {
        let facts = Some(Numbered::START);
        let start =
            Position { node: Arena::START, facts, terms: facts.filter(|_| coherent), left: None };
        Positions {
            arena,
            budget,
            facts: Numbered::new(arena, Watch::Feasibility),
            terms: Numbered::new(arena, Watch::Coherence),
            positions: [Position { node: arena.flow.failure, ..start }, start]
                .into_iter()
                .collect(),
            ways: index_vec![Some(Ways::new()), None],
        }
    }

    pub fn len(&self) -> usize {
        self.ways.len()
    }

    pub fn all(&self) -> impl Iterator<Item = PositionId> + use<> {
        (0..self.len()).map(PositionId::new)
    }

    pub fn node(&self, id: PositionId) -> NodeId {
        self.positions[id.index()].node
    }

    /// `None` until the position is expanded.
    pub fn ways(&self, id: PositionId) -> Option<&Ways<PositionId>> {
        self.ways[id].as_ref()
    }

    pub fn successors(&self, id: PositionId) -> impl Iterator<Item = PositionId> {
        self.ways(id).into_iter().flatten().filter_map(|(_, next)| *next)
    }

    pub fn expand(&mut self, id: PositionId) -> Result<(), Stop> {
        let (from, mut ways) = (self.positions[id.index()], Ways::new());
        for edge in self.arena.edges(from.node) {
            if let Some(left) = self.arena.allowance_after(edge, from.left) {
                ways.push((edge, self.after(Position { left, ..from }, edge)?));
            }
        }
        self.ways[id] = Some(ways);
        self.budget.stats().add(Counter::States, 1);
        Ok(())
    }

    fn after(&mut self, from: Position, edge: EdgeId) -> Result<Option<PositionId>, Stop> {
        let step = self.arena.step(edge);
        let mut to = Position { node: self.arena.target(edge), ..from };
        if *step == Step::Fail && from.facts.is_some() {
            return Ok(Some(Self::DEFEAT));
        }
        if let Some(terms) = from.terms {
            match self.terms.after(terms, step, self.budget)? {
                Ok(terms) => to.terms = Some(terms),
                Err(Verdict::Incoherent) => return Ok(Some(Self::DEFEAT)),
                Err(_) => return Ok(None),
            }
        }
        if let Some(facts) = from.facts {
            to.facts = self.facts.after(facts, step, self.budget)?.ok();
        }
        if to.facts.is_none() && to.terms.is_none() {
            return Ok(None);
        }
        let (index, is_new) = self.positions.insert_full(to);
        self.ways.extend(is_new.then_some(None));
        self.budget.spend(5).map(|()| Some(PositionId::new(index)))
    }
}
