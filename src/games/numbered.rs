//! The explicit automaton with its states numbered, so that positions of a game are small.

use super::arena::Arena;
use crate::automaton::{Facts, State, Verdict, Watch};
use crate::cfg::Step;
use crate::run::{Budget, Stop};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

index_vec::define_index_type! { pub struct StateId = u32; }

pub struct Numbered {
    facts: Facts,
    loaded: StateId,
    states: IndexSet<State, FxBuildHasher>,
    vars: usize,
}

impl Numbered {
    pub const START: StateId = StateId::from_raw_unchecked(0);

    pub fn new(arena: &Arena, watch: Watch) -> Self {
        let (facts, vars) = (Facts::of(&arena.flow, watch), arena.flow.vars.len());
        let states = [State::default()].into_iter().collect();
        Numbered { facts, loaded: Self::START, states, vars }
    }

    /// The next state, or why there is none.
    pub fn after(
        &mut self,
        from: StateId,
        step: &Step,
        budget: &Budget,
    ) -> Result<Result<StateId, Verdict>, Stop> {
        if matches!(step, Step::Skip | Step::Toss { .. } | Step::Fail) {
            return Ok(Ok(from));
        }
        let state = &self.states[from.index()];
        budget.spend(4 + 3 * state.0.len() + self.vars / 16)?;
        if std::mem::replace(&mut self.loaded, from) != from {
            self.facts.load(state);
        }
        let mark = self.facts.mark();
        let after = match self.facts.step(step) {
            Verdict::Fine => Ok(StateId::new(self.states.insert_full(self.facts.state()).0)),
            verdict => Err(verdict),
        };
        self.facts.undo(mark);
        Ok(after)
    }
}
