//! Problems and proofs in the languages of other solvers.
//!
//! Formulas are written verbatim: what is exported has not been simplified by our own reasoning.

mod bounded;
mod certificate;
mod horn;
mod instances;
mod places;
mod query;
mod script;
mod sygus;
#[cfg(test)]
mod tests;

pub use bounded::bounded;
pub use certificate::{failing_run, of_proof};
pub use horn::horn;
pub use sygus::sygus;
