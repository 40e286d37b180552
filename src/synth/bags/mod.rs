//! The paper's emptiness check with each bag one BDD, over the bools and the facts of a state.
//!
//! It is the antichain algorithm for games of imperfect information (De Wulf, Doyen and Raskin),
//! run over a grammar. We depart from it by ranking bags for a best-first search, and by trying few
//! facts before many.

mod action;
mod annotate;
mod atoms;
mod code;
mod dropped;
mod exact;
mod graph;
mod guards;
mod ladder;
mod mass;
mod mirror;
mod pace;
mod plan;
mod possible;
mod reason;
mod regular;
mod search;
mod sketch;
mod space;
mod stage;
#[cfg(test)]
mod tests;
mod twins;

pub use dropped::blame_dropped_terms;
pub use mirror::{by_mirroring, mirrored};

use super::grammar::{self, Cut, DomainKind};
use crate::method::Task;
use crate::outcome::Synthesis;
use crate::run::{Budget, Stop};

/// With no limit it ends in a verdict on every sketch.
pub fn synthesize(task: &Task, budget: &Budget) -> Result<Option<Synthesis>, Stop> {
    match budget.stats().phase("bags", || ladder::synthesize(task, budget))? {
        // The coherence automaton has no bits for calls, so its states are listed.
        None => grammar::synthesize(task, DomainKind::Automaton(Cut::Bodies), true, budget),
        answer => Ok(answer),
    }
}
