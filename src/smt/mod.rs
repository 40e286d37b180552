//! Terms and formulas over uninterpreted functions, and their satisfiability.

pub mod dag;
pub mod solver;
pub mod theory;
