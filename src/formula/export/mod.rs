//! Problems and proofs in the languages of other solvers.
//!
//! Formulas are written verbatim: what is exported has not been simplified by our own reasoning.

mod bounded;
mod certificate;
mod horn;
mod script;
mod sygus;
#[cfg(test)]
mod tests;

pub use bounded::{bounded, failing_run};
pub use certificate::{by_induction, by_unrolling};
pub use horn::horn;
pub use sygus::sygus;
