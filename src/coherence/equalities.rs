//! Assumed equalities as circuits: whether they come too late, and their congruence closure.
//!
//! Both are fixpoints, unrolled. A chain of subterms or of merges is no longer than the number of
//! variables that it can involve.

use super::circuit::{FALSE, Gate, TRUE};
use super::draft::{Draft, Shelf};
use crate::automaton::{Fact, Head};
use crate::lang::VarId;
use crate::run::Stop;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

type Pair = [VarId; 2];

impl Draft<'_> {
    pub fn assume_equal(&mut self, left: VarId, right: VarId) -> Result<(), Stop> {
        self.is_incoherent = self.reaches_dropped_term([left, right])?;
        let mut merges = BTreeMap::from([([left, right], TRUE)]);
        let (mut involved, mut rounds) = (FxHashSet::default(), 0);
        while !merges.is_empty() && rounds <= involved.len() {
            let mut joined = BTreeSet::new();
            for (pair, gate) in merges {
                self.merge(pair, gate, &mut joined)?;
            }
            involved.extend(joined.iter().flatten().copied());
            merges = self.consequences(&joined)?;
            rounds += 1;
        }
        Ok(())
    }

    /// Joins two classes where a gate holds, and notes the pairs that may have become equal.
    fn merge(
        &mut self,
        [left, right]: Pair,
        gate: Gate,
        joined: &mut BTreeSet<Pair>,
    ) -> Result<(), Stop> {
        if self.and_equal(TRUE, [[left, right]]) == TRUE {
            return Ok(());
        }
        let rights = self.class(right)?;
        for (left, is_left) in self.class(left)? {
            let gate = self.circuit.and(gate, is_left);
            for (right, is_right) in rights.iter().filter(|(right, _)| *right != left) {
                if self.add(Fact::equal(left, *right), [gate, *is_right])? {
                    joined.insert([left.min(*right), left.max(*right)]);
                }
            }
        }
        Ok(())
    }

    /// The merges that congruence and residue clauses ask for, once these pairs are equal.
    fn consequences(&mut self, joined: &BTreeSet<Pair>) -> Result<BTreeMap<Pair, Gate>, Stop> {
        let mut facts = BTreeMap::new();
        for var in joined.iter().flatten().copied().collect::<BTreeSet<_>>() {
            let mut about = self.list(Shelf::About(var))?;
            about.retain(|(fact, _)| {
                matches!(fact.head, Head::Apply(_) | Head::Implies) && fact.args().contains(&var)
            });
            facts.insert(var, about);
        }
        let mut clauses: BTreeMap<Fact<VarId>, Gate> = BTreeMap::new();
        for pair @ [left, right] in joined {
            self.spend(1 + facts[left].len() * (1 + facts[right].len()))?;
            let awaits = |clause: &Fact<VarId>| {
                clause.clause().is_some_and(|(premises, _)| premises.contains(pair))
            };
            for (fact, gate) in &facts[left] {
                let stated = awaits(fact).then(|| (fact.clone(), TRUE));
                let implied = facts[right]
                    .iter()
                    .filter_map(|(other, gate)| Some((fact.congruence(other)?, *gate)));
                for (clause, other_gate) in
                    stated.into_iter().chain(implied.filter(|(clause, _)| awaits(clause)))
                {
                    self.circuit.also(&mut clauses, clause, [*gate, other_gate]);
                }
            }
        }
        let mut merges = BTreeMap::new();
        for (clause, gate) in clauses {
            let Some((premises, Some(conclusion))) = clause.clause() else { continue };
            let gate = self.and_equal(gate, premises.iter().copied());
            if gate != FALSE {
                self.circuit.also(&mut merges, conclusion, [gate, TRUE]);
            }
        }
        Ok(merges)
    }

    /// Whether the value of either variable is a subterm of a dropped term.
    fn reaches_dropped_term(&mut self, vars: Pair) -> Result<Gate, Stop> {
        let mut layer = BTreeMap::from(vars.map(|var| (var, TRUE)));
        let (mut reaches, mut involved, mut height) = (FALSE, FxHashSet::default(), 0);
        while !layer.is_empty() && height <= involved.len() {
            let mut members = BTreeMap::new();
            for (var, gate) in layer {
                let class = self.class(var)?;
                if self.setting.frozen.contains(&var) {
                    let [is_held, _] = self.held_and_frozen(&class);
                    let is_dropped = self.circuit.minus(gate, is_held);
                    reaches = self.circuit.or(reaches, is_dropped);
                }
                class.into_iter().for_each(|(member, is_equal)| {
                    self.circuit.also(&mut members, member, [gate, is_equal])
                });
            }
            layer = BTreeMap::new();
            for (var, gate) in members {
                for (fact, holds) in self.list(Shelf::About(var))? {
                    if matches!(fact.head, Head::Buried | Head::Covered) {
                        let is_buried = self.circuit.and(gate, holds);
                        reaches = self.circuit.or(reaches, is_buried);
                    } else if fact.head == Head::Under && fact.names[0] == var {
                        self.circuit.also(&mut layer, fact.names[1], [gate, holds]);
                    }
                }
            }
            involved.extend(layer.keys().copied());
            height += 1;
        }
        Ok(reaches)
    }
}
