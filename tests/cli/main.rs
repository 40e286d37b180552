//! Tests of the `upsynth` command, as one binary because linking is slow.

mod answers;
mod encodings;
mod errors;
mod frame;
mod limits;
mod support;

use support::*;
