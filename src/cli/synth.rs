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
    /// Accept only a program that is coherent too
    #[arg(long)]
    coherent: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let certificate = args.certificate.check(&args.common.file)?;
    session::answer("synth", args.common, move |job| {
        let demands = Demands { coherent: args.coherent };
        let answer = answer::synthesize(job.sketch, job.engine, demands, job.budget)?;
        certificate.write(job, answer)
    })
}
