//! Which variables have values that can still become a given argument of a function.
//!
//! Once no equality can be assumed, an application matters only if it can be looked up again, and
//! for that each of its arguments must reach its place by assignments. Without this, a register
//! file that feeds a binary function has cubically many facts.
//!
//! A value also travels when an application turns out to be held already. Where that happens is
//! learnt during the analysis, which starts again if it has forgotten too much.

use crate::automaton::{Fact, Head};
use crate::cfg::{Flow, Step, control, outcome};
use crate::lang::{SymbolId, VarId};
use crate::run::{Budget, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Demand {
    /// The variables whose values each may take.
    sources: FxHashMap<VarId, FxHashSet<VarId>>,
    /// The variables written in each place, by symbol and position.
    arguments: FxHashMap<(SymbolId, usize), Vec<VarId>>,
    /// Those whose values can reach the places that were asked about.
    reaching: FxHashMap<(SymbolId, usize), FxHashSet<VarId>>,
}

impl Demand {
    /// `None` with procedures, where a value can wait unseen in a caller.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn of(flow: &Flow) -> Option<Demand> {
        let (sources, arguments, reaching) = Default::default();
        let mut demand = Demand { sources, arguments, reaching };
        for edge in &flow.edges {
            match &edge.step {
                Step::Copy { to, from } => demand.note_flow(*from, *to),
                Step::Apply { symbol, args, .. } => {
                    for (position, arg) in args.iter().enumerate() {
                        demand.arguments.entry((*symbol, position)).or_default().push(*arg);
                    }
                }
                Step::Havoc { .. }
                | Step::Forget(_)
                | Step::Set { .. }
                | outcome!()
                | control!() => {}
            }
        }
        flow.routines.is_empty().then_some(demand)
    }

    pub fn note_flow(&mut self, from: VarId, to: VarId) {
        self.sources.entry(to).or_default().insert(from);
    }

    /// Whether a fact about a variable can be of use under the name of its heir.
    pub fn wants(
        &mut self,
        fact: &Fact<VarId>,
        var: VarId,
        heir: VarId,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let (Head::Apply(symbol) | Head::Done(symbol)) = fact.head else { return Ok(false) };
        let mut is_wanted = fact.result() == Some(var);
        for position in (0..fact.args().len()).filter(|position| fact.names[*position] == var) {
            let place = (symbol, position);
            if !self.reaching.contains_key(&place) {
                self.reaching.insert(place, self.reach(place, budget)?);
            }
            is_wanted |= self.reaching[&place].contains(&heir);
        }
        Ok(is_wanted)
    }

    /// Whether the flows noted since leave every answer as it was. Answers start afresh.
    pub fn has_held(&mut self, budget: &Budget) -> Result<bool, Stop> {
        for (place, vars) in std::mem::take(&mut self.reaching) {
            if self.reach(place, budget)?.len() != vars.len() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn reach(&self, place: (SymbolId, usize), budget: &Budget) -> Result<FxHashSet<VarId>, Stop> {
        let mut todo = self.arguments.get(&place).cloned().unwrap_or_default();
        let mut vars = FxHashSet::default();
        while let Some(var) = todo.pop() {
            budget.spend(1)?;
            if vars.insert(var) {
                todo.extend(self.sources.get(&var).into_iter().flatten());
            }
        }
        Ok(vars)
    }
}
