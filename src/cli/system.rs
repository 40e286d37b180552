//! `upsynth system`.

use super::certificate::CertificateArgs;
use super::circuit::{self, FormatArgs};
use super::options::Common;
use super::output::Status;
use super::output_file::OutputFile;
use super::{input, session};
use crate::answer::{self, Failure, Realized};
use crate::portfolio::Request;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  upsynth system sketch.up > system.up
  upsynth system sketch.up --dot system.dot && dot -Tsvg -O system.dot
  upsynth system game.aag --aiger controlled.aig";

/// Find a transition system, which makes each choice anew knowing every step so far
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    common: Common,
    /// Accept only a system whose executions are all coherent
    #[arg(long)]
    coherent: bool,
    /// Draw the system in this Graphviz file
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    dot: Option<PathBuf>,
    #[command(flatten)]
    certificate: CertificateArgs,
    #[command(flatten)]
    format: FormatArgs,
    /// Write the circuit with its controller: binary if FILE ends in .aig, and else as text
    #[arg(long, value_name = "FILE", help_heading = "Circuits")]
    aiger: Option<PathBuf>,
}

pub fn run(
    Args { common, coherent, dot, certificate, format, aiger }: Args,
) -> Result<Status, Failure> {
    let for_programs = [
        ("--coherent", coherent),
        ("--dot", dot.is_some()),
        ("--certificate", certificate.is_given()),
    ];
    if format.is_circuit(&common, &[("--aiger", aiger.is_some())], &for_programs)? {
        return circuit::system(common, aiger);
    }
    let drawing = dot.map(|path| OutputFile::check(&path, &common.file)).transpose()?;
    let certificate = certificate.check(&common.file)?;
    session::answer_with(input::load_game, "system", common, move |job| {
        let Realized { answer, dot } =
            answer::system(job.sketch, Request { coherent, ..job.request }, job.budget)?;
        if let Some((file, dot)) = drawing.zip(dot) {
            file.write(dot)?;
        }
        certificate.write(job, answer)
    })
}
