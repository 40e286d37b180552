//! Decides program synthesis and verification over uninterpreted functions.

#![allow(dead_code, unused_imports)]

mod problem;
mod syntax;
