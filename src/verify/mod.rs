//! The provers: each takes one program, and gives a proof or a failing run.

pub mod admit;
pub mod bmc;
pub mod brab;
pub mod cegar;
mod claims;
pub mod correspondence;
pub mod covers;
pub mod explicit;
pub mod instrument;
mod shorter;
#[cfg(test)]
mod tests;

pub use bmc::{find_bug, verify};
pub use brab::{Guesser, Guessing, Run};
pub use shorter::shorter;
