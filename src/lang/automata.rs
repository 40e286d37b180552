//! The paper's specification of a transition system: two deterministic automata over steps.

use super::step::Step;
use crate::syntax::Span;
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

define_index_type! {
    /// A state of an [`Automaton`].
    pub struct LocationId = u32;
}

#[derive(Clone, Debug)]
pub struct Automata {
    /// Must be able to read every execution. All its states accept, so it is prefix closed.
    pub partial: Automaton,
    /// Must accept every execution that halts or fails.
    pub complete: Automaton,
}

#[derive(Clone, Debug)]
pub struct Automaton {
    pub span: Span,
    pub start: LocationId,
    pub locations: IndexVec<LocationId, Location>,
}

#[derive(Clone, Debug, Default)]
pub struct Location {
    pub accepts: bool,
    /// An equality has its lesser variable on the left.
    pub steps: IndexMap<Step, (LocationId, Span), FxBuildHasher>,
    /// Where any other step leads.
    pub otherwise: Option<(LocationId, Span)>,
}

impl Automaton {
    /// Where a step leads, and the place in the file that says so.
    pub fn after(&self, from: LocationId, step: &Step) -> Option<(LocationId, Span)> {
        let location = &self.locations[from];
        location.steps.get(step).copied().or(location.otherwise)
    }
}
