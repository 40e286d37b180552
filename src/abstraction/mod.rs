//! The execution automaton seen through a few of its facts, each a BDD variable.
//!
//! There are far too many facts to track them all, so none is tracked at first. Each step has Horn
//! rules, `fact after <- facts before`, learnt from runs of the explicit automaton. Every rule is
//! valid, so what the abstraction proves is true; a failure that it finds must be run to be believed.

mod bits;
mod moves;
mod order;
mod premises;
mod rules;
mod selectors;
mod trace;
mod transfer;

pub use bits::{Bit, Bits};
pub use moves::{MoveId, Moves};
pub use order::Order;
pub use rules::{FactId, Rules};
pub use selectors::{Program, Selectors};
pub use trace::{Activation, Trace};
pub use transfer::{Transfer, Transfers};
