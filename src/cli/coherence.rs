//! `upsynth coherence`.

use super::options::Common;
use super::output::Status;
use super::session;
use crate::answer::{self, Failure};

const EXAMPLES: &str = "\
Examples:
  upsynth coherence program.up
  upsynth synth sketch.up | upsynth coherence - --json";

/// Decide whether a program is coherent, or show an execution that is not, and why
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    common: Common,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    session::answer("coherence", args.common, move |job| {
        answer::coherence(job.sketch, job.request, job.budget)
    })
}
