//! The baseline engine: the automaton state by state, with no BDDs and no shortcuts.

mod prove;
mod reach;
mod verify;

pub use reach::Reach;
pub use reach::incoherence;
pub use verify::verify;
