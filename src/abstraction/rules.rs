//! The facts that are tracked, and the Horn rules that derive them.
//!
//! After a move, a fact holds if a body of one of its rules held before, or if it held itself and
//! the move overwrites none of its names.

use super::{MoveId, Moves};
use crate::automaton::{Fact, Head};
use crate::lang::VarId;
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, define_index_type};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

define_index_type! { pub struct FactId = u32; }

impl FactId {
    /// A rule for this one closes the edge.
    pub const CONTRADICTION: Self = Self::from_raw_unchecked(0);
}

pub type Body = SmallVec<[FactId; 4]>;
type Bodies = SmallVec<[Body; 1]>;

pub struct Rules<'a> {
    pub moves: &'a Moves<'a>,
    facts: IndexSet<Fact<VarId>, FxBuildHasher>,
    about: IndexVec<VarId, Vec<FactId>>,
    rules: IndexVec<MoveId, IndexMap<FactId, Bodies, FxBuildHasher>>,
    count: usize,
}

impl<'a> Rules<'a> {
    pub fn new(moves: &'a Moves<'a>) -> Self {
        Rules {
            moves,
            facts: [Fact::contradiction()].into_iter().collect(),
            about: vec![Vec::new(); moves.incoming().index() + 1].into(),
            rules: moves.all.iter().map(|_| IndexMap::default()).collect(),
            count: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn fact(&self, id: FactId) -> &Fact<VarId> {
        &self.facts[id.index()]
    }

    /// Every tracked fact. The contradiction is not one.
    pub fn tracked(&self) -> impl ExactSizeIterator<Item = FactId> + use<> {
        (1..self.facts.len()).map(FactId::new)
    }

    pub fn about(&self, var: VarId) -> &[FactId] {
        &self.about[var]
    }

    /// A tracked fact. A renaming can make a contradiction of one, and that has no bit.
    fn id(&self, fact: &Fact<VarId>) -> Option<FactId> {
        self.facts.get_index_of(fact).map(FactId::new).filter(|id| *id != FactId::CONTRADICTION)
    }

    /// The callee's own name for a fact about shadows.
    pub fn unshadowed(&self, id: FactId) -> Option<FactId> {
        self.id(&self.without_shadows(self.fact(id))?)
    }

    fn without_shadows(&self, fact: &Fact<VarId>) -> Option<Fact<VarId>> {
        self.moves.shadowed(*fact.names.first()?)?;
        fact.renamed(|var| self.moves.shadowed(var).unwrap_or(var))
    }

    pub fn track(&mut self, fact: Fact<VarId>) -> FactId {
        let (index, is_new) = self.facts.insert_full(fact);
        let id = FactId::new(index);
        if is_new {
            for var in &self.facts[index].names {
                if self.about[*var].last() != Some(&id) {
                    self.about[*var].push(id);
                }
            }
            self.without_shadows(self.fact(id)).map(|original| self.track(original));
        }
        id
    }

    pub fn of(&self, id: MoveId) -> impl Iterator<Item = (FactId, &[Body])> {
        self.rules[id].iter().map(|(goal, bodies)| (*goal, &bodies[..]))
    }

    pub fn bodies(&self, id: MoveId, goal: FactId) -> &[Body] {
        self.rules[id].get(&goal).map_or(&[], |bodies| bodies)
    }

    pub fn survives(&self, id: MoveId, fact: FactId) -> bool {
        let overwritten = |var: &VarId| self.moves.overwrites(id, *var);
        fact != FactId::CONTRADICTION && !self.fact(fact).names.iter().any(overwritten)
    }

    /// Adds a rule, unless one that asks for no more is there.
    pub fn add(&mut self, id: MoveId, goal: FactId, body: Body) {
        let bodies = self.rules[id].entry(goal).or_default();
        if !bodies.iter().any(|known| known.iter().all(|fact| body.contains(fact))) {
            bodies.push(body);
            self.count += 1;
        }
    }

    /// Adds the evident rules among facts that are tracked already. They cost no variable, and
    /// each would otherwise take a run of its own to learn.
    pub fn saturate(&mut self, budget: &Budget) -> Result<(), Stop> {
        for id in self.moves.all.indices() {
            let mut found = self.evident_for_test(id);
            for var in self.moves.assigned(id) {
                budget.spend(1 + self.about[var].len())?;
                let evident =
                    |goal: &FactId| Some((*goal, self.evident_body(id, self.fact(*goal))?));
                found.extend(self.about[var].iter().filter_map(evident));
            }
            found.into_iter().for_each(|(goal, body)| self.add(id, goal, body));
        }
        Ok(())
    }

    /// The tracked fact that says just the reverse.
    pub fn opposite(&self, fact: &Fact<VarId>) -> Option<FactId> {
        let head = match (fact.head, fact.names.len()) {
            (Head::Relation(symbol, holds), _) => Head::Relation(symbol, !holds),
            (Head::Implies, 2) => Head::Differs,
            (Head::Differs, 2) => Head::Implies,
            _ => return None,
        };
        self.id(&Fact { head, names: fact.names.clone() })
    }

    fn evident_for_test(&self, id: MoveId) -> Vec<(FactId, Body)> {
        let is_test = self.moves.all[id].step.tests_data();
        let Some(given) = self.moves.given(id).filter(|_| is_test) else { return Vec::new() };
        let opposite = self.opposite(&given);
        let closes = opposite.map(|fact| (FactId::CONTRADICTION, Body::from_slice(&[fact])));
        self.id(&given).map(|fact| (fact, Body::new())).into_iter().chain(closes).collect()
    }

    fn evident_body(&self, id: MoveId, goal: &Fact<VarId>) -> Option<Body> {
        let goal = goal.renamed(|var| self.moves.origin(id, var));
        let Some(goal) = goal else { return Some(Body::new()) };
        let incoming = self.moves.incoming();
        if !goal.names.contains(&incoming) {
            return self.id(&goal).map(|fact| Body::from_slice(&[fact]));
        }
        let given = self.moves.given(id)?;
        if let Some((other, _)) = goal.as_equality() {
            let known = given.renamed(|var| if var == incoming { other } else { var })?;
            return self.id(&known).map(|fact| Body::from_slice(&[fact]));
        }
        let differing = goal.names.iter().zip(&given.names).filter(|(a, b)| a != b);
        (goal.head == given.head)
            .then(|| differing.map(|(a, b)| self.id(&Fact::equal(*a, *b))).collect())?
    }
}
