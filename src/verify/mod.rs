//! The provers: each takes one program, and gives a proof or a failing run.

pub mod admit;
pub mod bmc;
pub mod brab;
pub mod cegar;
mod claims;
pub mod correspondence;
pub mod covers;
mod cubes;
pub mod explicit;
pub mod ic3;
pub mod instrument;
pub mod k_induction;
mod samples;
mod shorter;
#[cfg(test)]
mod tests;

pub use bmc::{find_bug, verify};
pub use shorter::shorter;
