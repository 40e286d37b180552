//! `upsynth verify`.

use super::certificate::CertificateArgs;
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
    #[command(flatten)]
    certificate: CertificateArgs,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let certificate = args.certificate.check(&args.common.file)?;
    session::answer("verify", args.common, move |job| {
        let answer = answer::verify(job.sketch, job.request, job.budget)?;
        certificate.write(job, answer)
    })
}
