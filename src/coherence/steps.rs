//! Assignments as circuits: what a variable takes with it, and when a term is computed again.

use super::circuit::{FALSE, Gate, TRUE};
use super::draft::{Draft, Gated, Shelf};
use crate::automaton::{Fact, Head};
use crate::cfg::{Step, control, outcome};
use crate::lang::{Home, SymbolId, VarId};
use crate::run::Stop;

impl Draft<'_> {
    /// Takes a step within one call.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn step(&mut self, step: &Step) -> Result<(), Stop> {
        let is_control = |var: &VarId| self.setting.flow.vars[*var].home == Home::Hidden;
        let flag = |var: &VarId| Fact::new(Head::Flag(true), [*var]);
        match step {
            Step::Copy { to, from } => self.copy(*to, *from)?,
            Step::Apply { to, symbol, args } => self.apply(*to, *symbol, args)?,
            Step::Havoc { to, .. } | Step::Forget(to) => self.forget(*to)?,
            Step::Equal { left, right, holds: true } => self.assume_equal(*left, *right)?,
            Step::Set { to, value } if is_control(to) => self.set(flag(to), Gate::Const(*value)),
            Step::Is { var, holds } if is_control(var) => {
                let value = self.get(&flag(var));
                self.guard = if *holds { value } else { self.circuit.minus(TRUE, value) };
            }
            Step::Set { .. } | outcome!() | control!() => {}
        }
        Ok(())
    }

    pub fn copy(&mut self, to: VarId, from: VarId) -> Result<(), Stop> {
        if to != from {
            self.forget(to)?;
            for (member, gate) in self.class(from)? {
                self.add(Fact::equal(to, member), [gate, TRUE])?;
            }
        }
        Ok(())
    }

    /// Hands all that is known of one variable to another, of which nothing is.
    pub fn rename(&mut self, from: VarId, to: VarId) -> Result<(), Stop> {
        for shelf in [Shelf::Equalities(from), Shelf::About(from)] {
            for (fact, gate) in self.take(shelf)? {
                let renamed = fact.renamed(|var| if var == from { to } else { var });
                renamed.into_iter().for_each(|fact| self.set(fact, gate));
            }
        }
        Ok(())
    }

    pub fn forget(&mut self, var: VarId) -> Result<(), Stop> {
        let heirs = self.class(var)?.split_off(1);
        self.take(Shelf::Equalities(var))?;
        let facts = self.take(Shelf::About(var))?;
        for (fact, gate) in &facts {
            for (heir, is_equal) in &self.heirs_for(fact, var, &heirs)? {
                let moved = fact.renamed(|name| if name == var { *heir } else { name });
                // A clause with no premise left has been applied already.
                if let Some(moved) = moved.filter(|moved| moved.as_equality().is_none()) {
                    self.add(moved, [*gate, *is_equal])?;
                }
            }
        }
        if !facts.is_empty() {
            let has_heir = self.circuit.any(heirs.iter().map(|(_, gate)| *gate));
            let is_last = self.circuit.minus(TRUE, has_heir);
            if is_last != FALSE {
                self.leave_residue(var, &facts, is_last)?;
            }
        }
        Ok(())
    }

    fn heirs_for(
        &mut self,
        fact: &Fact<VarId>,
        var: VarId,
        heirs: &Gated<VarId>,
    ) -> Result<Gated<VarId>, Stop> {
        self.spend(heirs.len() / 8)?;
        let result = self.result();
        let Some(demand) = self.table.demand.as_mut().filter(|_| !self.may_assume) else {
            return Ok(surest(heirs.clone()));
        };
        let mut wanted = Vec::new();
        for (heir, gate) in heirs {
            if *heir == result || demand.wants(fact, var, *heir, self.setting.budget)? {
                wanted.push((*heir, *gate));
            }
        }
        Ok(surest(wanted))
    }

    /// Takes the value of an application until its target has let go of the old one.
    fn result(&self) -> VarId {
        VarId::new(2 * self.setting.flow.vars.len())
    }

    /// What stays known once the last variable of a class lets go of it.
    fn leave_residue(
        &mut self,
        var: VarId,
        facts: &Gated<Fact<VarId>>,
        is_last: Gate,
    ) -> Result<(), Stop> {
        let is_rest =
            |fact: &Fact<VarId>| !fact.names.contains(&var) && fact.as_equality().is_none();
        for (index, (fact, gate)) in facts.iter().enumerate() {
            let residue = match fact.head {
                Head::Apply(symbol) => Fact::new(Head::Done(symbol), fact.args().iter().copied()),
                Head::Under if self.may_assume => Fact::new(Head::Buried, [fact.names[0]]),
                _ => continue,
            };
            if is_rest(&residue) {
                self.add(residue, [*gate, is_last])?;
            } else if self.may_assume && fact.result().is_some() && fact.args().len() > 1 {
                self.spend(index)?;
                let gate = self.circuit.and(*gate, is_last);
                for (other, other_gate) in &facts[..index] {
                    if let Some(clause) = fact.congruence(other).filter(is_rest) {
                        self.add(clause, [gate, *other_gate])?;
                    }
                }
            }
        }
        Ok(())
    }

    fn apply(&mut self, to: VarId, symbol: SymbolId, args: &[VarId]) -> Result<(), Stop> {
        let result = self.result();
        let (mut was_computed, mut holders) = (FALSE, Vec::new());
        for (fact, gate) in self.applications(symbol, args)? {
            match fact.result() {
                Some(holder) => holders.push((holder, gate)),
                None => was_computed = self.circuit.or(was_computed, gate),
            }
        }
        for (holder, gate) in surest(holders) {
            self.table.demand.iter_mut().for_each(|demand| demand.note_flow(holder, to));
            for (member, is_equal) in
                self.class(holder)?.into_iter().filter(|(member, _)| *member != result)
            {
                self.add(Fact::equal(result, member), [gate, is_equal])?;
            }
        }
        let class = self.class(result)?.split_off(1);
        let [is_held, is_frozen] = self.held_and_frozen(&class);
        was_computed = self.circuit.or(was_computed, is_frozen);
        self.is_incoherent = self.circuit.minus(was_computed, is_held);
        self.set(Fact::new(Head::Apply(symbol), args.iter().copied().chain([result])), TRUE);
        for arg in args.iter().take(if self.may_assume { args.len() } else { 0 }) {
            self.set(Fact::new(Head::Under, [*arg, result]), TRUE);
        }
        self.forget(to)?;
        self.rename(result, to)
    }

    /// Whether a class has a member in scope, and whether it has one that is a frozen copy.
    pub fn held_and_frozen(&mut self, class: &[(VarId, Gate)]) -> [Gate; 2] {
        [false, true].map(|frozen| {
            let members =
                class.iter().filter(|(var, _)| self.setting.frozen.contains(var) == frozen);
            self.circuit.any(members.map(|(_, gate)| *gate))
        })
    }

    /// The facts that say that the function was applied to these values.
    fn applications(
        &mut self,
        symbol: SymbolId,
        args: &[VarId],
    ) -> Result<Gated<Fact<VarId>>, Stop> {
        let Some(first) = args.first() else { return self.list(Shelf::Constant(symbol)) };
        let mut found = Vec::new();
        for (member, _) in self.class(*first)? {
            for (fact, gate) in self.list(Shelf::About(member))? {
                let is_of_symbol = [Head::Apply(symbol), Head::Done(symbol)].contains(&fact.head);
                if is_of_symbol && fact.names[0] == member {
                    let gate =
                        self.and_equal(gate, fact.args().iter().zip(args).map(|(a, b)| [*a, *b]));
                    found.extend((gate != FALSE).then_some((fact, gate)));
                }
            }
        }
        Ok(found)
    }
}

/// Of variables that are equal wherever they count, one that always counts is enough.
fn surest(vars: Gated<VarId>) -> Gated<VarId> {
    let sure = vars.iter().filter(|(_, gate)| *gate == TRUE).min_by_key(|(var, _)| *var);
    sure.copied().map_or(vars, |sure| vec![sure])
}
