//! Recursive grammars and holes: the emptiness check, with annotations as BDD variables.

mod store;

use crate::bdd::with_manager;
use crate::explicit;
use crate::grammar::{Engine, Task};
use crate::outcome::{Synthesis, Verifier};
use crate::problem::Problem;
use crate::run::{Budget, Stop, Strategy};
use store::BddStore;

/// Stores are small on most problems, so they get a manager with a modest cache.
const USUAL_VARIABLES: usize = 16;

/// Strategies that together decide any sketch. If the solution must be coherent, the verifier must
/// accept no other program.
pub fn strategies<'a>(
    problem: &'a Problem,
    coherent: bool,
    verifier: Verifier<'a>,
) -> Vec<Strategy<'a, Synthesis>> {
    Engine { run: with_bdd_store, verifier, doubt: explicit::doubt }.strategies(problem, coherent)
}

pub fn with_bdd_store(task: Task, budget: &Budget) -> Result<Option<Synthesis>, Stop> {
    with_manager(budget, USUAL_VARIABLES, |manager| {
        task.run(&|| Box::new(BddStore::new(manager)), budget)
    })
}
