//! Checkers. Each confirms an answer with code that shares nothing with what found or printed it.

pub mod controller;
pub mod membership;
pub mod proof;
