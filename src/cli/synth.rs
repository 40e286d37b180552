//! `upsynth synth`.

use super::certificate::CertificateArgs;
use super::options::Common;
use super::output::Status;
use super::session;
use super::solutions::SolutionArgs;
use crate::answer::{self, Failure};
use crate::portfolio::Request;

const EXAMPLES: &str = "\
Examples:
  upsynth synth sketch.up > solution.up
  upsynth synth sketch.up --timeout 10 --json
  upsynth synth sketch.up --count --solutions 3";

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
    #[command(flatten)]
    solutions: SolutionArgs,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let certificate = args.certificate.check(&args.common.file)?;
    let keeps_programs = args.common.json || certificate.is_wanted();
    let wishes = args.solutions.check(&args.common.file, keeps_programs)?;
    session::answer("synth", args.common, move |job| {
        let request = Request { coherent: args.coherent, ..job.request };
        let answer = match &wishes {
            Some(wishes) => wishes.answer(job, request)?,
            None => answer::synthesize(job.sketch, request, job.budget)?,
        };
        certificate.write(job, answer)
    })
}
