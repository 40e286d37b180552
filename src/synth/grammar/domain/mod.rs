//! Abstract domains: finite machines that run the pieces of a grammar.
//!
//! A domain may start empty and learn from counterexamples. It only ever gains executions, so a
//! program that fails in it once fails in it for good.

mod automaton;
mod sample;
mod samples;
mod spurious_trace;
mod windows;

pub use automaton::Automaton;
pub use samples::Samples;
pub use spurious_trace::SpuriousTrace;
pub use windows::Windows;

use super::nodes::{Call, Piece, VarSetId};
use crate::automaton::Model;
use crate::lang::ProcId;
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use index_vec::define_index_type;
use smallvec::SmallVec;

define_index_type! {
    /// A state of one domain.
    pub struct Local = u32;
}
define_index_type! { pub struct SampleId = u32; }

/// How the executions through a piece end.
#[derive(Default)]
pub struct Ends {
    /// The states at each exit.
    pub exits: [SmallVec<[Local; 2]>; 2],
    /// A statement that fails. The exits then mean nothing.
    pub failure: Option<Span>,
}

/// Why a candidate is not proved.
pub enum Lesson {
    Model(Model),
    SpuriousTrace(SpuriousTrace),
}

pub trait Domain {
    /// The states that `main` starts in.
    fn starts(&self) -> Vec<Local>;

    fn run(&mut self, piece: &Piece, state: Local, budget: &Budget) -> Result<Ends, Stop>;

    /// What runs calls, if this domain can.
    fn calls(&mut self) -> Option<&mut dyn Calling> {
        None
    }

    /// What sets variables aside, if this domain can.
    fn frames(&mut self) -> Option<&mut dyn Framing> {
        None
    }

    /// Takes in a counterexample. If that gives a state, the domain learns the rest as the failing
    /// program is run from there, and states that it knew may gain steps.
    fn learn(&mut self, _lesson: Lesson) -> Option<Local> {
        None
    }
}

pub trait Calling {
    /// The state that the callee starts in.
    fn enter(&mut self, call: &Call, caller: Local) -> Local;

    /// What callers can use of the callee's last state.
    fn leave(&mut self, proc: ProcId, last: Local) -> Local;

    fn resume(&mut self, call: &Call, caller: Local, left: Local) -> Option<Local>;
}

pub trait Framing {
    /// What no step changes.
    fn sample_of(&self, state: Local) -> SampleId;

    /// The state with only these variables.
    fn narrow(&mut self, state: Local, vars: VarSetId) -> Local;

    /// A state reached from a narrowed one, with the other variables put back.
    fn widen(&mut self, state: Local, vars: VarSetId, original: Local) -> Local;
}
