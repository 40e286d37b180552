//! `upsynth synth`.

use super::certificate::CertificateArgs;
use super::options::Common;
use super::output::Status;
use super::session;
use crate::answer::{self, Failure};
use crate::solve::Demands;

const EXAMPLES: &str = "\
Examples:
  upsynth synth sketch.up > solution.up
  upsynth synth sketch.up --timeout 10 --json";

/// Find a correct program among those that a sketch allows, or prove that there is none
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
    session::answer("synth", args.common, move |job| {
        let answer = answer::synthesize(job.sketch, job.engine, Demands::default(), job.budget)?;
        certificate.write(job, answer)
    })
}
