//! `upsynth verify`.

use super::options::Common;
use super::output::Status;
use super::session;
use crate::answer::{self, Failure};

const EXAMPLES: &str = "\
Examples:
  upsynth verify program.up
  upsynth synth sketch.up | upsynth verify -";

/// Prove that no assertion of a program can fail, or show a run in which one does
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    common: Common,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    session::answer("verify", args.common, move |job| {
        answer::verify(job.sketch, job.engine, job.budget)
    })
}
