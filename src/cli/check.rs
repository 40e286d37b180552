//! `upsynth check`.

use super::options::Common;
use super::output::Status;
use super::{input, session};
use crate::answer::{self, Answer, Failure, Sketch, Verdict};
use crate::check::membership::{self, Departure};
use crate::syntax::{Position, Source, Span};
use serde::Serialize;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  upsynth check sketch.up solution.up
  upsynth synth sketch.up | upsynth check sketch.up -";

/// Confirm that a solution is one of the programs of a sketch, and that it is correct
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("file", |arg| arg.value_name("SOLUTION")))]
pub struct Args {
    /// The .up file that the solution is said to solve, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    sketch: PathBuf,
    #[command(flatten)]
    common: Common,
}

#[derive(Serialize)]
struct Place {
    file: String,
    #[serde(flatten)]
    position: Position,
    text: String,
}

pub fn run(Args { sketch, mut common }: Args) -> Result<Status, Failure> {
    if sketch.as_os_str() == "-" && common.file == sketch {
        return Err(Failure::usage("only one of the two files can be standard input"));
    }
    common.records.other_input = Some(sketch.clone());
    // The solution shows the values that it was made for.
    let params = std::mem::take(&mut common.params);
    session::answer("check", common, move |job| {
        let (sketch, solution) = (input::load(&sketch, &params)?, job.sketch);
        let search = || membership::departure(&sketch.file, &solution.file, job.budget);
        Ok(match job.budget.stats().phase("membership", search)? {
            None => answer::verify(solution, job.request, job.budget)?.field("in_grammar", true),
            Some(departure) => outside(&sketch, solution, departure),
        })
    })
}

fn outside(sketch: &Sketch, solution: &Sketch, departure: Departure) -> Answer {
    let Departure { span, cause, in_sketch } = departure;
    let places = [place(&solution.source, span), place(&sketch.source, in_sketch)];
    let line = |Place { file, position: Position { line, column }, text }: &Place| {
        format!("  {file}:{line}:{column}: {text}\n")
    };
    let [in_solution, in_sketch] = &places;
    Answer::new(Verdict::Incorrect)
        .headline(format!("the solution is not in the sketch's grammar: {cause}"))
        .paragraph(places.iter().flatten().map(line).collect::<String>())
        .field("in_grammar", false)
        .field("reason", cause)
        .field("in_solution", in_solution)
        .field("in_sketch", in_sketch)
}

fn place(source: &Source, span: Option<Span>) -> Option<Place> {
    let (file, span) = (source.name.clone(), span?);
    Some(Place { file, position: source.position(span), text: source.quote(span) })
}
