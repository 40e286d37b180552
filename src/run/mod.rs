//! What every engine shares while it runs: limits, counted work, statistics, and races.

mod budget;
pub mod memory;
mod race;
mod stats;
mod watchdog;

pub use budget::{Budget, Limits, Stop};
pub use race::{Strategy, race};
pub use stats::{Counter, Iteration, Progress, Stats, Totals};
pub use watchdog::{on_large_stack, watch};

/// Stack size of a thread that walks trees or BDDs. Only the pages it touches cost memory.
pub const STACK_BYTES: usize = 256 << 20;
