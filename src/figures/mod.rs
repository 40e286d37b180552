//! What runs cost, as JSON, CSV, tables and plots: one run's statistics, or both engines' compared.

mod chart;
mod comparison;
mod sheet;
mod statistics;

pub use comparison::{Attempt, Comparison, Row};
pub use statistics::{Run, Statistics};
