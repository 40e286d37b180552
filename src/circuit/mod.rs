//! Sequential circuits over single bits, whatever format they were read from.

mod aig;
mod diagrams;
mod objective;
#[cfg(test)]
pub mod random;
mod simulation;

pub use aig::{Aig, Latch, Lit, Node};
pub use diagrams::Diagrams;
pub use objective::Objective;
pub use simulation::Trace;

use std::collections::BTreeMap;

/// A circuit, and what it must never do.
#[derive(Clone, Default)]
pub struct Circuit {
    pub aig: Aig,
    /// A run fails at a step at which one of these is true.
    pub bads: Vec<Lit>,
    /// A run counts only as long as all of these are true, the failing step included.
    pub constraints: Vec<Lit>,
    pub names: Names,
}

/// The design's own names, by position. A signal without one is called as in AIGER, such as `i3`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    pub inputs: BTreeMap<usize, String>,
    pub latches: BTreeMap<usize, String>,
    pub bads: BTreeMap<usize, String>,
}

impl Names {
    pub fn input(&self, at: usize) -> String {
        self.inputs.get(&at).cloned().unwrap_or_else(|| format!("i{at}"))
    }

    pub fn latch(&self, at: usize) -> String {
        self.latches.get(&at).cloned().unwrap_or_else(|| format!("l{at}"))
    }

    pub fn bad(&self, at: usize) -> String {
        self.bads.get(&at).cloned().unwrap_or_else(|| format!("b{at}"))
    }
}

/// Gates that drive some inputs of a circuit from its other inputs and its latches.
#[derive(Clone)]
pub struct Controller {
    /// With as many inputs and latches as the circuit.
    pub aig: Aig,
    /// Each driven input with its driver, which reads no input that comes later in this list.
    pub drivers: Vec<(usize, Lit)>,
}

/// States in which the start lies, which a controller never leaves, and in which some errors of an
/// [`Objective`] are false.
#[derive(Clone)]
pub struct Invariant {
    /// The positions of those errors.
    pub errors: Vec<usize>,
    /// The states, as gates over the latches.
    pub aig: Aig,
    pub holds: Lit,
    /// The inputs and latches of influence, as nodes, in an order in which the diagrams are small.
    pub order: Vec<usize>,
}
