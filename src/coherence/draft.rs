//! A state of the automaton part way through a step, each fact a gate over the facts before it.
//!
//! Unlike the explicit automaton, it names no class. Equalities are kept for every pair of equal
//! variables. Any other fact stays under the names that it was learnt with, is looked up modulo the
//! equalities, and moves to equal variables only when one of its own is overwritten.

use super::bounds::Bounds;
use super::circuit::{Circuit, FALSE, FactId, Gate, TRUE, Transition};
use super::demand::Demand;
use crate::automaton::{Fact, Head};
use crate::cfg::Flow;
use crate::lang::{SymbolId, VarId};
use crate::run::{Budget, Stop};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// Where facts are filed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shelf {
    Equalities(VarId),
    About(VarId),
    /// Applications of a function that takes no arguments.
    Constant(SymbolId),
}

fn shelves(fact: &Fact<VarId>) -> SmallVec<[Shelf; 4]> {
    let shelf = if fact.as_equality().is_some() { Shelf::Equalities } else { Shelf::About };
    let first = |(at, var): &(usize, &VarId)| !fact.names[..*at].contains(var);
    let mut shelves: SmallVec<_> =
        fact.names.iter().enumerate().filter(first).map(|(_, var)| shelf(*var)).collect();
    if let (Head::Apply(symbol) | Head::Done(symbol), []) = (fact.head, fact.args()) {
        shelves.push(Shelf::Constant(symbol));
    }
    shelves
}

/// Every fact that may hold somewhere.
#[derive(Default)]
pub struct Table {
    facts: IndexSet<Fact<VarId>, FxBuildHasher>,
    shelves: FxHashMap<Shelf, Vec<FactId>>,
    /// Tells which facts are not worth keeping. Without it, all are kept.
    pub demand: Option<Demand>,
}

impl Table {
    pub fn fact(&self, id: FactId) -> &Fact<VarId> {
        &self.facts[id.index()]
    }

    fn intern(&mut self, fact: Fact<VarId>) -> FactId {
        let (index, is_new) = self.facts.insert_full(fact);
        for shelf in shelves(&self.facts[index]).into_iter().filter(|_| is_new) {
            self.shelves.entry(shelf).or_default().push(FactId::new(index));
        }
        FactId::new(index)
    }
}

/// What is the same for every step of a graph.
pub struct Setting<'a> {
    pub flow: &'a Flow,
    pub budget: &'a Budget,
    /// They keep what is known of a term for the caller, but do not hold it.
    pub frozen: FxHashSet<VarId>,
}

pub struct Draft<'a> {
    pub setting: &'a Setting<'a>,
    pub table: &'a mut Table,
    before: &'a Bounds,
    /// Whether an equality can still be assumed. If not, subterms and residues are of no use.
    pub may_assume: bool,
    pub circuit: Circuit,
    changed: IndexMap<Fact<VarId>, Gate, FxBuildHasher>,
    /// Positions in `changed`.
    shelves: FxHashMap<Shelf, Vec<usize>>,
    pub guard: Gate,
    pub is_incoherent: Gate,
}

/// Facts or variables, each with the condition under which it counts. None is [`FALSE`].
pub type Gated<T> = Vec<(T, Gate)>;

impl<'a> Draft<'a> {
    pub fn new(
        setting: &'a Setting,
        table: &'a mut Table,
        before: &'a Bounds,
        may_assume: bool,
    ) -> Self {
        let (circuit, changed, shelves) = Default::default();
        Draft {
            setting,
            table,
            before,
            may_assume,
            circuit,
            changed,
            shelves,
            guard: TRUE,
            is_incoherent: FALSE,
        }
    }

    pub fn finish(mut self) -> Transition {
        let mut changes = FxHashMap::default();
        for (fact, gate) in std::mem::take(&mut self.changed) {
            if gate != self.at_first(&fact) {
                changes.insert(self.table.intern(fact), gate);
            }
        }
        let Draft { circuit, guard, is_incoherent, .. } = self;
        Transition { circuit, changes, guard, is_incoherent }
    }

    pub fn spend(&self, work: usize) -> Result<(), Stop> {
        self.setting.budget.spend(work)
    }

    fn at_first(&self, fact: &Fact<VarId>) -> Gate {
        let id = self.table.facts.get_index_of(fact);
        id.map_or(FALSE, |id| self.before.gate(FactId::new(id), Gate::Before))
    }

    pub fn get(&self, fact: &Fact<VarId>) -> Gate {
        self.changed.get(fact).copied().unwrap_or_else(|| self.at_first(fact))
    }

    pub fn set(&mut self, fact: Fact<VarId>, gate: Gate) {
        let (position, old) = self.changed.insert_full(fact, gate);
        if let (None, Some((fact, _))) = (old, self.changed.get_index(position)) {
            shelves(fact)
                .into_iter()
                .for_each(|shelf| self.shelves.entry(shelf).or_default().push(position));
        }
    }

    /// Makes a fact hold also where both gates do. Returns whether that may be news.
    pub fn add(&mut self, fact: Fact<VarId>, [left, right]: [Gate; 2]) -> Result<bool, Stop> {
        self.spend(3)?;
        let (old, more) = (self.get(&fact), self.circuit.and(left, right));
        let new = self.circuit.or(old, more);
        if new != old {
            self.set(fact, new);
        }
        Ok(new != old)
    }

    pub fn list(&self, shelf: Shelf) -> Result<Gated<Fact<VarId>>, Stop> {
        let filed = self.table.shelves.get(&shelf).map_or(&[][..], Vec::as_slice);
        let changed = self.shelves.get(&shelf).map_or(&[][..], Vec::as_slice);
        let facts = self.current(filed.iter().copied(), changed.iter().copied());
        self.spend(1 + (filed.len() + changed.len()) / 16 + facts.len()).map(|()| facts)
    }

    pub fn all(&self) -> Result<Gated<Fact<VarId>>, Stop> {
        let facts = self.current(self.before.facts(), 0..self.changed.len());
        self.spend(1 + self.before.pages() + facts.len()).map(|()| facts)
    }

    fn current(
        &self,
        filed: impl Iterator<Item = FactId>,
        changed: impl Iterator<Item = usize>,
    ) -> Gated<Fact<VarId>> {
        let filed = filed
            .map(|id| (id, self.before.gate(id, Gate::Before)))
            .filter(|(_, gate)| *gate != FALSE);
        let kept = filed.map(|(id, gate)| (self.table.fact(id), gate));
        let kept = kept.filter(|(fact, _)| !self.changed.contains_key(*fact));
        let changed = changed.filter_map(|position| self.changed.get_index(position));
        let changed = changed.map(|(fact, gate)| (fact, *gate)).filter(|(_, gate)| *gate != FALSE);
        kept.chain(changed).map(|(fact, gate)| (fact.clone(), gate)).collect()
    }

    /// Removes and returns the facts on a shelf.
    pub fn take(&mut self, shelf: Shelf) -> Result<Gated<Fact<VarId>>, Stop> {
        let facts = self.list(shelf)?;
        facts.iter().for_each(|(fact, _)| self.set(fact.clone(), FALSE));
        self.spend(2 * facts.len()).map(|()| facts)
    }

    /// The variables that may equal one, itself first.
    pub fn class(&self, var: VarId) -> Result<Gated<VarId>, Stop> {
        let other = |(fact, gate): (Fact<VarId>, Gate)| {
            (fact.names[usize::from(fact.names[0] == var)], gate)
        };
        let others = self.list(Shelf::Equalities(var))?.into_iter().map(other);
        Ok(std::iter::once((var, TRUE)).chain(others).collect())
    }

    /// Where a gate holds and so do equalities between all these pairs.
    pub fn and_equal(&mut self, gate: Gate, pairs: impl IntoIterator<Item = [VarId; 2]>) -> Gate {
        pairs.into_iter().filter(|[left, right]| left != right).fold(gate, |gate, [left, right]| {
            let equal = self.get(&Fact::equal(left, right));
            self.circuit.and(gate, equal)
        })
    }
}
