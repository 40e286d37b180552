//! A transition system as users see it: states that assign, test or halt.

mod minimize;
mod program;
mod regions;
mod statements;
mod system;
#[cfg(test)]
mod tests;
mod tidy;
mod variables;

pub use system::System;

use super::arena::{Arena, Turn};
use super::plan::{Stage, StrategyGraph};
use crate::cfg::Step;
use crate::lang::{Cond, StarId, StmtKind};
use index_vec::{IndexVec, define_index_type, index_vec};

define_index_type! { pub struct StateId = u32; }

/// Starts in state 0.
#[derive(Clone, Debug)]
pub struct Machine {
    pub states: IndexVec<StateId, ControlState>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ControlState {
    /// An assignment, an assumption or an assertion.
    Do(StmtKind, StateId),
    /// Goes to the first state if the condition holds.
    Test(Cond, [StateId; 2]),
    Halt,
}

impl ControlState {
    /// Takes no step.
    fn jump(to: StateId) -> ControlState {
        ControlState::Test(Cond::Const(true), [to; 2])
    }

    pub fn successors(&self) -> &[StateId] {
        match self {
            ControlState::Do(_, next) => std::slice::from_ref(next),
            ControlState::Test(_, sides) => sides,
            ControlState::Halt => &[],
        }
    }

    fn relinked(mut self, mut link: impl FnMut(StateId) -> StateId) -> ControlState {
        match &mut self {
            ControlState::Do(_, next) => *next = link(*next),
            ControlState::Test(_, sides) => *sides = sides.map(link),
            ControlState::Halt => {}
        }
        self
    }
}

impl Machine {
    /// Each stage is the state with its number. In a sketch no execution goes on past a failure;
    /// under automata a failure is a way to halt.
    fn of(arena: &Arena, plan: &StrategyGraph, failure_halts: bool) -> Machine {
        let halt = StateId::new(plan.stages.len());
        let state = |Stage { node, ways }: &Stage| {
            let next = |index: usize| ways[index].1.map_or(halt, |next| StateId::new(next.index()));
            let step = |index: usize| arena.step(ways[index].0);
            match (&arena.turns[*node], ways.len()) {
                (Turn::Assertion(Some(cond)), _) => {
                    ControlState::Do(StmtKind::Assert(cond.clone()), next(0))
                }
                (_, 0) if *node == arena.flow.main.exit => ControlState::jump(halt),
                (_, 0) if *node == arena.flow.failure && failure_halts => ControlState::jump(halt),
                (_, 0) => ControlState::Do(StmtKind::Assume(Cond::Const(false)), halt),
                (_, 1) => match (step(0), step(0).statement()) {
                    (Step::Forget(var), _) if arena.flow.vars[*var].is_bool() => {
                        ControlState::Do(StmtKind::Set(*var, Cond::Star(StarId::new(0))), next(0))
                    }
                    (_, Some(statement)) => ControlState::Do(statement, next(0)),
                    (_, None) => ControlState::jump(next(0)),
                },
                _ => {
                    let cond = step(0).condition().unwrap_or(Cond::Star(StarId::new(0)));
                    ControlState::Test(cond, [next(0), next(1)])
                }
            }
        };
        Machine { states: plan.stages.iter().map(state).chain([ControlState::Halt]).collect() }
    }

    /// The states that can be reached, with each after those before it on any path without a cycle.
    /// `stand_in` gives the state that takes the place of each.
    fn renumbered(&self, stand_in: impl Fn(StateId) -> StateId) -> Machine {
        let start = stand_in(StateId::new(0));
        let successors =
            |id: StateId| self.states[id].successors().iter().map(|next| stand_in(*next));
        let order = super::order::reverse_postorder(start, self.states.len(), successors);
        let mut numbers = index_vec![start; self.states.len()];
        order.iter().enumerate().for_each(|(number, id)| numbers[*id] = StateId::new(number));
        let state =
            |id: &StateId| self.states[*id].clone().relinked(|next| numbers[stand_in(next)]);
        Machine { states: order.iter().map(state).collect() }
    }

    fn sources(&self) -> IndexVec<StateId, Vec<StateId>> {
        let mut sources = index_vec![Vec::new(); self.states.len()];
        for (id, state) in self.states.iter_enumerated() {
            state.successors().iter().for_each(|next| sources[*next].push(id));
        }
        sources
    }
}
