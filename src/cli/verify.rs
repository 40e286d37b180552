//! `upsynth verify`.

use super::certificate::CertificateArgs;
use super::circuit::{self, FormatArgs};
use super::options::Common;
use super::output::Status;
use super::output_file::OutputFile;
use super::session;
use crate::answer::{Failure, Inspection, Note};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  upsynth verify program.up
  upsynth verify program.up --each --vcd failure.vcd
  upsynth verify program.up --invariant
  upsynth synth sketch.up | upsynth verify -";

/// Prove that no assertion of a program can fail, or show a run in which one does
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    certificate: CertificateArgs,
    /// Give each assertion and each cover a verdict of its own
    #[arg(long)]
    each: bool,
    /// If the program is correct, print the invariant of each loop
    #[arg(long)]
    invariant: bool,
    /// Show all of a failing run, and not only what the failure depends on
    #[arg(long)]
    full_run: bool,
    /// Write a failing run as a waveform, with one time step for each turn of the loop
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath, help_heading = "Files")]
    vcd: Option<PathBuf>,
    #[command(flatten)]
    format: FormatArgs,
    /// Write a counterexample as an AIGER witness
    #[arg(long, value_name = "FILE", help_heading = "Circuits")]
    witness: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let for_programs = [
        ("--certificate", args.certificate.is_given()),
        ("--each", args.each),
        ("--invariant", args.invariant),
        ("--full-run", args.full_run),
        ("--vcd", args.vcd.is_some()),
    ];
    if args.format.is_circuit(
        &args.common,
        &[("--witness", args.witness.is_some())],
        &for_programs,
    )? {
        return circuit::verify(args.common, args.witness);
    }
    let certificate = args.certificate.check(&args.common.file)?;
    let vcd = args.vcd.map(|path| OutputFile::check(&path, &args.common.file)).transpose()?;
    let inspection =
        Inspection { each: args.each, invariants: args.invariant, full_run: args.full_run };
    session::answer("verify", args.common, move |job| {
        let stand = |answer| job.fall_back_on(|slot| *slot = Some(answer));
        let mut answer = inspection.verify(job.sketch, job.request, &stand, job.budget)?;
        if let Some(file) = &vcd {
            let without = |cause: &str| {
                let mut answer = answer.clone();
                let message = format!("`{}` was not written: {cause}", file.path().display());
                answer.warnings.push(Note::warning(message));
                answer
            };
            stand(without("a limit ended the work on the waveform"));
            match answer.waveform(job.sketch)? {
                Some(waveform) => file.write(waveform)?,
                None => answer = without("there is no failing run"),
            }
        }
        certificate.write(job, answer)
    })
}
