//! What every engine shares while it runs: limits, counted work, statistics, and races.

mod budget;
pub mod memory;
mod race;
mod stats;
mod watchdog;

pub use budget::{Budget, Limits, Stop, unless_limited};
pub use race::{Strategy, race};
pub use stats::{Counter, Stats};
pub use watchdog::{on_large_stack, watch};
