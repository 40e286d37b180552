//! What every engine shares while it runs: limits, counted work, statistics, and races.

mod budget;
mod race;
mod stats;

pub use budget::{Budget, Limits, Stop};
pub use race::{Strategy, race};
pub use stats::{Counter, Iteration, Progress, Stats, Totals};

/// Stack size of a thread that walks trees or BDDs. Only the pages it touches cost memory.
pub const STACK_BYTES: usize = 256 << 20;
