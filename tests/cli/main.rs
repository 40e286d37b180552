//! Tests of the `upsynth` command, as one binary because linking is slow.

mod answers;
mod check;
mod circuits;
mod coherence;
mod corpus;
mod encodings;
mod errors;
#[path = "../../src/testing/examples.rs"]
mod examples;
mod exports;
mod frame;
mod growth;
mod inspection;
mod limits;
#[cfg(target_os = "linux")]
mod memory;
mod methods;
#[cfg(unix)]
mod outputs;
mod records;
#[cfg(unix)]
mod signals;
mod solutions;
mod structured;
mod support;
mod systems;
#[cfg(unix)]
mod tutorial;

use support::*;
