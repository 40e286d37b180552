//! `upsynth synth`.

use super::certificate::CertificateArgs;
use super::circuit::{self, FormatArgs};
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
    #[command(flatten)]
    format: FormatArgs,
    /// Find values for the latches that never change and have such a name; * stands for any text
    #[arg(long, value_name = "PATTERN", help_heading = "Circuits")]
    choose: Vec<String>,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let (counts, lists) = args.solutions.given();
    let for_programs =
        [("--certificate", args.certificate.is_given()), ("--coherent", args.coherent)];
    let for_circuits = [("--choose", !args.choose.is_empty())];
    if args.format.is_circuit(&args.common, &for_circuits, &[&for_programs[..], &lists].concat())? {
        return circuit::synth(args.common, args.choose, counts);
    }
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
