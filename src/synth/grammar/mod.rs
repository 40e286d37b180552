//! The paper's emptiness check: a tabled fixpoint over the grammar, with bags of states.
//!
//! [`nodes`] holds the grammar, a [`domain`] supplies the states, and [`machine`] lifts its steps
//! to bags. [`search`] is the fixpoint for one site, [`annotation`] joins the sites, and
//! [`refinement`] grows the domain. Both engines use all of it; they differ in their [`Store`].

mod annotation;
pub mod bags;
mod bdd_store;
pub mod domain;
pub mod machine;
pub mod nodes;
mod plain_store;
pub mod program;
mod reason;
mod refinement;
mod search;
mod sites;
mod spurious;

pub use annotation::{Lemma, Store};
pub use refinement::{DomainKind, sharpen};
pub use sites::{ClaimId, Cut};

use crate::bdd::with_manager;
use crate::method::{Engine, Task};
use crate::outcome::Synthesis;
use crate::run::{Budget, Stop};
use refinement::Emptiness;

/// Stores are small on most problems, so they get a manager with a modest cache.
const USUAL_VARIABLES: usize = 16;

/// Searches in one domain, perhaps with the coherence automaton beside it. `None` if the domain
/// cannot learn why a candidate is not proved.
pub fn synthesize(
    task: &Task,
    kind: DomainKind,
    coherent: bool,
    budget: &Budget,
) -> Result<Option<Synthesis>, Stop> {
    let question = Emptiness { problem: task.problem, kind, coherent, verifier: task.verifier };
    // One site for each body leaves a store next to nothing to hold.
    match task.engine == Engine::Explicit || kind == DomainKind::Automaton(Cut::Bodies) {
        true => with_plain_store(question, budget),
        false => with_bdd_store(question, budget),
    }
}

fn with_plain_store(question: Emptiness, budget: &Budget) -> Result<Option<Synthesis>, Stop> {
    question.run(&|| Box::new(plain_store::PlainStore::default()), budget)
}

fn with_bdd_store(question: Emptiness, budget: &Budget) -> Result<Option<Synthesis>, Stop> {
    with_manager(budget, USUAL_VARIABLES, |manager| {
        question.run(&|| Box::new(bdd_store::BddStore::new(manager)), budget)
    })
}

#[cfg(test)]
mod tests;
