//! The automaton along one execution, into calls and out of them.

use super::{Calls, Facts, State, Verdict, Watch};
use crate::cfg::{Flow, Step};

pub struct Follower<'a> {
    flow: &'a Flow,
    /// Of the call that is running. A call or a return voids its marks.
    pub facts: Facts,
    calls: Calls<'a>,
    callers: Vec<(State, Step)>,
}

impl<'a> Follower<'a> {
    pub fn new(flow: &'a Flow, watch: Watch) -> Self {
        let (facts, calls) = (Facts::of(flow, watch), Calls::new(flow, watch));
        Follower { flow, facts, calls, callers: Vec::new() }
    }

    /// Goes back to the start of `main`.
    pub fn restart(&mut self) {
        self.facts.load(&State::default());
        self.callers.clear();
    }

    /// The work that this step would take, in the units of a budget.
    pub fn cost(&self, step: &Step) -> usize {
        match step {
            Step::Call { .. } | Step::Return => 10 + 4 * self.facts.size(),
            Step::Apply { .. } | Step::Equal { holds: true, .. } => 6,
            _ => 1,
        }
    }

    pub fn step(&mut self, step: &Step) -> Verdict {
        let next = match step {
            Step::Call { proc, args, .. } => {
                let caller = self.facts.state();
                let entry = self.calls.enter(&caller, &self.flow.routines[*proc], args);
                self.callers.push((caller, step.clone()));
                Some(entry)
            }
            Step::Return => self.resume(),
            _ => return self.facts.step(step),
        };
        let Some(next) = next else { return Verdict::Infeasible };
        self.facts.load(&next);
        Verdict::Fine
    }

    fn resume(&mut self) -> Option<State> {
        let (caller, Step::Call { proc, args, targets }) = self.callers.pop()? else { return None };
        let routine = &self.flow.routines[proc];
        let left = self.calls.leave(&self.facts.state(), routine);
        self.calls.resume(&caller, &left, routine, &args, &targets)
    }
}
