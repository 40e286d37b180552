//! What the system knows of bools. It may not act on a value that no step has shown yet, so each
//! bool has two bits: whether its value is known, and that value.

use crate::abstraction::{Bit, Bits, FactId, Rules, Transfer};
use crate::automaton::{Fact, Head};
use crate::bdd::{Level, Manager};
use crate::cfg::{EdgeId, NodeId, Step, control};
use crate::games::arena::Arena;
use crate::lang::VarId;
use crate::run::{Budget, Stop};
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use std::collections::BTreeSet;

pub struct Bools {
    /// The fact that each bool is true, which gives it its second bit.
    flags: IndexMap<VarId, FactId, rustc_hash::FxBuildHasher>,
    /// Whether each edge tests a bool that is known on every path to it.
    is_settled: IndexVec<EdgeId, bool>,
}

impl Bools {
    pub fn of(arena: &Arena, rules: &mut Rules, budget: &Budget) -> Result<Bools, Stop> {
        let vars = arena.flow.vars.iter_enumerated().filter(|(_, var)| var.is_bool());
        let flags =
            vars.map(|(var, _)| (var, rules.track(Fact::new(Head::Flag(true), [var])))).collect();
        let mut bools = Bools { flags, is_settled: IndexVec::new() };
        let known = bools.surely_known(arena, budget)?;
        let is_settled = |edge: &crate::cfg::Edge| {
            let bool = bools.named_by(&edge.step).zip(known[edge.from].as_ref());
            bool.is_some_and(|(index, known)| known[index])
        };
        bools.is_settled = arena.flow.edges.iter().map(is_settled).collect();
        Ok(bools)
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn named_by(&self, step: &Step) -> Option<usize> {
        match step {
            Step::Is { var, .. } | Step::Set { to: var, .. } | Step::Forget(var) => {
                self.flags.get_index_of(var)
            }
            Step::Copy { .. }
            | Step::Apply { .. }
            | Step::Havoc { .. }
            | Step::Equal { .. }
            | Step::Relation { .. }
            | Step::Toss { .. }
            | control!() => None,
        }
    }

    fn surely_known(
        &self,
        arena: &Arena,
        budget: &Budget,
    ) -> Result<IndexVec<NodeId, Option<FixedBitSet>>, Stop> {
        let mut known: IndexVec<NodeId, Option<FixedBitSet>> = index_vec![None; arena.turns.len()];
        known[Arena::START] = Some(FixedBitSet::with_capacity(self.flags.len()));
        let mut todo = BTreeSet::from([Arena::START]);
        while let Some(node) = todo.pop_first() {
            for edge in arena.edges(node) {
                budget.spend(2 + self.flags.len() / 128)?;
                let (step, next) = (arena.step(edge), arena.target(edge));
                let mut after = known[node].clone().unwrap_or_default();
                if let Some(index) = self.named_by(step) {
                    after.set(index, !matches!(step, Step::Forget(_)));
                }
                known[next].iter().for_each(|before| after.intersect_with(before));
                if known[next].as_ref() != Some(&after) {
                    known[next] = Some(after);
                    todo.insert(next);
                }
            }
        }
        Ok(known)
    }

    /// The bit that says whether a bool is known, and below it the bit of its value.
    fn levels(&self, bits: &Bits, index: usize) -> [Level; 2] {
        let (var, flag) = self.flags.get_index(index).expect("the index is that of a bool");
        let mut levels = [Bit::Bool(*var), Bit::Fact(*flag)].map(|bit| bits.level(bit));
        levels.sort_unstable();
        levels
    }

    /// Each bool with the bit of its value.
    pub fn values(&self, bits: &Bits) -> impl Iterator<Item = (Level, VarId)> {
        self.flags.keys().enumerate().map(|(index, var)| (self.levels(bits, index)[1], *var))
    }

    /// `None` if the edge does nothing with a bool.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn transfer(
        &self,
        m: &Manager,
        arena: &Arena,
        bits: &Bits,
        edge: EdgeId,
    ) -> Result<Option<Transfer>, Stop> {
        let Some(index) = self.named_by(arena.step(edge)) else { return Ok(None) };
        let [known, value] = self.levels(bits, index);
        let (guard, after) = match *arena.step(edge) {
            Step::Is { holds, .. } if self.is_settled[edge] => {
                (m.literal(value, holds)?, Some(holds))
            }
            Step::Is { holds, .. } => {
                (m.not(&m.cube([(known, true), (value, !holds)])?)?, Some(holds))
            }
            Step::Set { value, .. } => (m.constant(true), Some(value)),
            Step::Copy { .. }
            | Step::Apply { .. }
            | Step::Havoc { .. }
            | Step::Forget(_)
            | Step::Equal { .. }
            | Step::Relation { .. }
            | Step::Toss { .. }
            | control!() => (m.constant(true), None),
        };
        let updates =
            vec![(known, m.constant(after.is_some())), (value, m.constant(after == Some(true)))];
        Ok(Some(Transfer { guard, updates }))
    }
}
