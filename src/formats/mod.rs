//! The languages of other tools.

pub mod smtlib;
