//! The languages of other tools.

pub mod aiger;
pub mod import;
pub mod smtlib;
