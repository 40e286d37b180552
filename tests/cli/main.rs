//! Tests of the `upsynth` command, as one binary because linking is slow.

mod errors;
mod support;

use support::*;
