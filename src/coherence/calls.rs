//! Calls as circuits, as [`Calls`](crate::automaton::Calls) makes them on single states.

use super::bounds::Bounds;
use super::circuit::{FALSE, Gate, TRUE};
use super::draft::Draft;
use crate::automaton::{Fact, Head};
use crate::cfg::Routine;
use crate::lang::{Home, VarId};
use crate::run::Stop;
use std::collections::{BTreeMap, BTreeSet};

impl Draft<'_> {
    fn shadow(&self, var: VarId) -> VarId {
        var + self.setting.flow.vars.len()
    }

    fn is_local(&self, var: VarId) -> bool {
        self.setting.flow.vars.get(var).is_some_and(|var| var.home != Home::Global)
    }

    fn is_data(&self, var: VarId) -> bool {
        !self.setting.flow.vars[var].is_bool()
    }

    fn freeze(&mut self, routine: &Routine, args: &[VarId]) -> Result<(), Stop> {
        for (frozen, source) in routine.frozen_from(args) {
            if self.is_data(frozen) {
                self.copy(self.shadow(frozen), source)?;
            }
        }
        Ok(())
    }

    fn forget_locals(&mut self, is_spared: impl Fn(&VarId) -> bool) -> Result<(), Stop> {
        let names = self.all()?.into_iter().flat_map(|(fact, _)| fact.names);
        let locals: BTreeSet<VarId> =
            names.filter(|var| self.is_local(*var) && !is_spared(var)).collect();
        locals.into_iter().rev().try_for_each(|var| self.forget(var))
    }

    pub fn enter(&mut self, routine: &Routine, args: &[VarId]) -> Result<(), Stop> {
        self.freeze(routine, args)?;
        self.forget_locals(|_| false)?;
        for (index, frozen) in routine.frozen.iter().enumerate() {
            self.rename(self.shadow(*frozen), *frozen)?;
            if let Some(param) = routine.params.get(index).filter(|_| self.is_data(*frozen)) {
                self.copy(*param, *frozen)?;
            }
        }
        for (fact, gate) in self.all()?.into_iter().filter(|(fact, _)| fact.head == Head::Buried) {
            self.add(Fact { head: Head::Covered, ..fact.clone() }, [gate, TRUE])?;
            self.set(fact, FALSE);
        }
        Ok(())
    }

    /// What is said to be done may be held again after the return. That does no harm, since
    /// computing a term is incoherent only while nothing holds it.
    pub fn leave(&mut self, routine: &Routine) -> Result<(), Stop> {
        self.forget_locals(|var| routine.frozen.contains(var) || routine.outputs.contains(var))?;
        let covered = self.all()?.into_iter().filter(|(fact, _)| fact.head == Head::Covered);
        covered.for_each(|(fact, _)| self.set(fact, FALSE));
        Ok(())
    }

    pub fn resume(
        &mut self,
        left: &Bounds,
        routine: &Routine,
        args: &[VarId],
        targets: &[VarId],
    ) -> Result<(), Stop> {
        self.freeze(routine, args)?;
        let mut equalities = Vec::new();
        for id in left.facts() {
            let is_own = |var| self.is_local(var) || routine.writes.binary_search(&var).is_ok();
            let fact =
                self.table.fact(id).renamed(|var| if is_own(var) { self.shadow(var) } else { var });
            let gate = left.gate(id, Gate::Left);
            match (fact.as_ref().and_then(Fact::as_equality), fact) {
                (Some((a, b)), _) => equalities.extend([(a, b, gate), (b, a, gate)]),
                (None, Some(fact)) => drop(self.add(fact, [gate, TRUE])?),
                (None, None) => {}
            }
        }
        self.join_equalities(&equalities)?;
        for (to, from) in routine.results(targets) {
            if self.is_data(to) {
                self.copy(to, self.shadow(from))?;
            }
        }
        let mut own = routine.frozen.iter().chain(&routine.writes).chain(&routine.outputs);
        own.try_for_each(|var| self.forget(self.shadow(*var)))
    }

    /// The callee knew all equalities among what it could see, and a coherent call merges no term
    /// that it cannot see. So one of its equalities links any two variables, and congruence adds
    /// nothing.
    fn join_equalities(&mut self, equalities: &[(VarId, VarId, Gate)]) -> Result<(), Stop> {
        let mut classes = BTreeMap::new();
        for var in equalities.iter().map(|(var, ..)| *var).collect::<BTreeSet<_>>() {
            classes.insert(var, self.class(var)?);
        }
        let mut links: BTreeMap<[VarId; 2], Gate> = BTreeMap::new();
        for (left, right, gate) in equalities {
            self.spend(2 * classes[left].len())?;
            for (member, is_equal) in &classes[left] {
                self.circuit.also(&mut links, [*member, *right], [*is_equal, *gate]);
            }
        }
        for ([left, right], link) in links {
            for (member, is_equal) in classes[&right].iter().filter(|(member, _)| left < *member) {
                self.add(Fact::equal(left, *member), [link, *is_equal])?;
            }
        }
        Ok(())
    }
}
