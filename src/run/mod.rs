//! What every method shares while it runs: limits, counted work, statistics, and races.

mod budget;
pub mod memory;
mod race;
mod stats;
mod watchdog;

pub use budget::{Budget, Extension, Limits, Stop, unless_limited};
pub use race::{Entrant, race, time_waited};
#[allow(unused_imports)]
pub use stats::{Counter, Established, HeldBags, MethodTotals, Stats};
pub use watchdog::{on_large_stack, watch};
