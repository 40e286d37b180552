//! The paper's emptiness check: a tabled fixpoint over the grammar, with bags of states.
//!
//! [`nodes`] holds the grammar, a [`world`] supplies the states, and [`machine`] lifts its steps
//! to bags. [`search`] is the fixpoint for one site, [`annotation`] joins the sites, and
//! [`refinement`] grows the world. Both engines use all of it; they differ in their [`Store`].

mod annotation;
pub mod bags;
mod bdd_store;
pub mod machine;
pub mod nodes;
mod plain_store;
pub mod program;
mod reason;
mod refinement;
mod search;
mod sites;
mod spurious;
mod strategies;
pub mod world;

pub use annotation::{Lemma, Store};
pub use refinement::sharpen;
pub use sites::ClaimId;
pub use strategies::{Engine, with_bdd_store, with_plain_store};

#[cfg(test)]
mod tests;
