//! The synthesizers: each takes a sketch, and gives a derivation or a refutation.

pub mod bags;
pub mod cegis;
pub mod grammar;
pub mod polish;
pub mod vacuity;
