//! The searches that race to decide a sketch. Those on the whole automaton always end.

use super::plain_store::PlainStore;
use super::refinement::{Method, Task};
use super::sites::Cut;
use crate::lang::Problem;
use crate::outcome::{Synthesis, Verifier};
use crate::run::{Budget, Stop, Strategy};

type Outcome = Result<Option<Synthesis>, Stop>;

/// What an engine brings to the search.
#[derive(Clone, Copy)]
pub struct Engine<'a> {
    /// Runs a task with the engine's kind of store.
    pub run: fn(Task, &Budget) -> Outcome,
    pub verifier: Verifier<'a>,
}

pub fn with_plain_store(task: Task, budget: &Budget) -> Outcome {
    task.run(&|| Box::new(PlainStore::default()), budget)
}

pub fn with_bdd_store(task: Task, budget: &Budget) -> Outcome {
    crate::bdd::with_manager(budget, 16, |manager| {
        task.run(&|| Box::new(super::bdd_store::BddStore::new(manager)), budget)
    })
}

impl<'a> Engine<'a> {
    /// If the solution must be coherent, the verifier must accept no other program.
    pub fn strategies(self, problem: &'a Problem, coherent: bool) -> Vec<Strategy<'a, Synthesis>> {
        let strategy = |name, share, method, coherent, run: fn(Task, &Budget) -> Outcome| {
            let task = Task { problem, method, coherent, verifier: self.verifier };
            Strategy::new(name, share, move |budget| run(task, budget))
        };
        // Samples and windows need not watch coherence to refute, or to hit on a coherent program.
        let mut strategies = vec![
            strategy("samples", 4, Method::Samples, false, self.run),
            strategy(
                "automaton by choices",
                1,
                Method::Automaton(Cut::Choices),
                coherent,
                self.run,
            ),
            // One site for each body leaves a store next to nothing to hold.
            strategy("automaton", 1, Method::Automaton(Cut::Bodies), coherent, with_plain_store),
        ];
        if problem.procs.is_empty() {
            strategies.push(strategy("windows", 2, Method::Windows, false, self.run));
        }
        if coherent {
            strategies.push(strategy("coherent samples", 4, Method::Samples, true, self.run));
        }
        strategies
    }
}
