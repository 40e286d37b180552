//! The automaton across a call. The callee starts with what is known of its arguments and of the
//! globals. What it learns of its frozen copies is joined, on return, to what the caller knew.
//!
//! For coherence, a term that only the caller's variables hold is dropped until the call returns.
//! So what the callee was told of dropped terms is not handed back.

use super::{Fact, Facts, Head, Names, State, Verdict, Watch};
use crate::cfg::{Flow, Routine};
use crate::lang::{Home, VarId};

/// Holds two frames at once: the callee's variables are shadows, numbered after the caller's.
pub struct Calls<'a> {
    flow: &'a Flow,
    watch: Watch,
    facts: Facts,
}

impl<'a> Calls<'a> {
    pub fn new(flow: &'a Flow, watch: Watch) -> Self {
        Calls { flow, watch, facts: Facts::new(2 * flow.vars.len(), watch) }
    }

    fn shadow(&self, var: VarId) -> VarId {
        var + self.flow.vars.len()
    }

    /// The variables that a state mentions and that pass a test.
    fn mentioned(state: &State, test: impl Fn(VarId) -> bool) -> Vec<VarId> {
        let names = state.0.iter().flat_map(|fact| fact.names.iter().copied());
        let mut vars: Vec<VarId> = names.filter(|var| test(*var)).collect();
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    fn is_local(&self, var: VarId) -> bool {
        self.flow.vars[var].home != Home::Global
    }

    fn freeze(&mut self, routine: &Routine, args: &[VarId]) {
        for (frozen, source) in routine.frozen_from(args) {
            if self.watch == Watch::Feasibility || !self.flow.vars[frozen].is_bool() {
                self.facts.copy(self.shadow(frozen), source);
            }
        }
    }

    /// The state in which the callee starts.
    pub fn enter(&mut self, caller: &State, routine: &Routine, args: &[VarId]) -> State {
        self.facts.load(caller);
        self.freeze(routine, args);
        let locals = Self::mentioned(caller, |var| self.is_local(var));
        for var in locals.iter().chain(args) {
            if self.is_local(*var) {
                self.facts.forget(*var);
            }
        }
        for (index, frozen) in routine.frozen.iter().enumerate() {
            self.facts.copy(*frozen, self.shadow(*frozen));
            self.facts.forget(self.shadow(*frozen));
            if let Some(param) = routine.params.get(index) {
                self.facts.copy(*param, *frozen);
            }
        }
        let mut entry = self.facts.state().0.into_vec();
        for fact in entry.iter_mut().filter(|fact| fact.head == Head::Buried) {
            fact.head = Head::Covered;
        }
        entry.sort_unstable();
        entry.dedup();
        State(entry.into())
    }

    /// The part of the callee's last state that its callers can use.
    pub fn leave(&mut self, callee: &State, routine: &Routine) -> State {
        self.facts.load(callee);
        let shown = |var| routine.frozen.contains(&var) || routine.outputs.contains(&var);
        for var in Self::mentioned(callee, |var| self.is_local(var) && !shown(var)) {
            self.facts.forget(var);
        }
        State(self.facts.state().0.into_iter().filter(|fact| fact.head != Head::Covered).collect())
    }

    /// The caller's state after a call that ends as [`leave`](Self::leave) says, if it can.
    pub fn resume(
        &mut self,
        caller: &State,
        left: &State,
        routine: &Routine,
        args: &[VarId],
        targets: &[VarId],
    ) -> Option<State> {
        self.facts.load(caller);
        self.freeze(routine, args);
        for fact in &left.0 {
            let own = |var| self.is_local(var) || routine.writes.binary_search(&var).is_ok();
            let fact = fact.renamed(|var| if own(var) { self.shadow(var) } else { var });
            let fact = fact.filter(|fact| !self.is_held_again(fact));
            if fact.is_some_and(|fact| self.facts.assume(&fact) != Verdict::Fine) {
                return None;
            }
        }
        for (to, from) in routine.results(targets) {
            self.facts.copy(to, self.shadow(from));
        }
        for var in routine.frozen.iter().chain(&routine.writes).chain(&routine.outputs) {
            self.facts.forget(self.shadow(*var));
        }
        Some(self.facts.state())
    }

    /// Whether the callee took for dropped a term that the caller holds.
    fn is_held_again(&self, fact: &Fact<VarId>) -> bool {
        let Head::Done(symbol) = fact.head else { return false };
        let args: Names<_> = fact.names.iter().map(|var| self.facts.class(*var)).collect();
        self.facts.find(Head::Apply(symbol), &args).is_some()
    }
}
