//! The baseline engine: the automaton state by state, with no BDDs and no shortcuts.

mod prove;
mod reach;
mod synth;
mod verify;

pub use prove::prove;
#[cfg(test)]
pub use reach::Reach;
pub use reach::incoherence;
pub use synth::{doubt, strategies};
pub use verify::verify;
