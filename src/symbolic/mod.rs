//! The symbolic engine: states and bags as BDDs.

pub mod abstraction;
pub mod bags;
pub mod coherence;
pub mod finite;
