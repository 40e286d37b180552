//! `upsynth export`.

use super::input;
use super::output::{self, Status};
use super::printing::PrintingArgs;
use crate::answer::{Failure, Note, Sketch};
use crate::formats::smtlib;
use crate::lang::StmtKind;
use crate::run::{Budget, Stop};
use crate::syntax::{Diagnostic, limits};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  upsynth export program.up --format horn | z3 -in
  upsynth export program.up --format bounded --unroll 5 | z3 -in
  upsynth export sketch.up --format sygus | cvc5 --lang sygus2";

/// Print a problem in the language of another solver
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .up file, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    params: input::Params,
    /// What to print
    #[arg(long, value_enum)]
    format: Format,
    /// Turns of each loop, and levels of recursion, in the bounded and SyGuS forms
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u16))]
    unroll: u16,
    #[command(flatten)]
    printing: PrintingArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Horn clauses in SMT-LIB, for a program: sat if it is correct
    Horn,
    /// One SMT-LIB query, for a program or finite choices: sat if a short run fails
    Bounded,
    /// SyGuS, for finite choices and holes: solved if no short run fails
    Sygus,
}

pub fn run(Args { file, params, format, unroll, printing }: Args) -> Result<Status, Failure> {
    printing
        .print("export", &file.clone(), move |budget| text(&file, &params, format, unroll, budget))
}

fn text(
    file: &Path,
    params: &input::Params,
    format: Format,
    unroll: u16,
    budget: &Budget,
) -> Result<String, Failure> {
    let sketch = budget.stats().phase("parse", || input::load(file, params))?;
    output::show(&sketch.warnings);
    if let Some(obstacle) = obstacle(&sketch, format) {
        return Err(sketch.error(obstacle));
    }
    let Sketch { source, problem, .. } = &sketch;
    if !problem.theory.covers.is_empty() {
        output::show(&[Note::warning(
            "an export has the assertions, and leaves out covers".into(),
        )]);
    }
    let text = match format {
        Format::Horn => smtlib::horn(&*sketch.program()?, source, budget),
        Format::Bounded => smtlib::bounded(problem, source, unroll.into(), budget),
        Format::Sygus => smtlib::sygus(problem, source, unroll.into(), budget),
    };
    if text == Err(Stop::Memory) && budget.halted().is_none() {
        let error = Diagnostic::unplaced("with its loops and calls unrolled, this is too large");
        return Err(sketch.error(error.help("try a smaller `--unroll`, or `--format horn`")));
    }
    Ok(text?)
}

/// Why a format cannot express a problem.
fn obstacle(Sketch { problem, .. }: &Sketch, format: Format) -> Option<Diagnostic> {
    if let Some(axiom) = problem.theory.axioms.first().filter(|_| format != Format::Bounded) {
        let error = Diagnostic::error(axiom.span, "this format cannot express an axiom");
        return Some(error.help("use `--format bounded`"));
    }
    match (format, problem.first_open_choice()) {
        (Format::Horn, None) => return None,
        (Format::Horn, Some(span)) => {
            let error = Diagnostic::error(span, "Horn clauses cannot express a choice");
            return Some(error.help("use `--format sygus`"));
        }
        (Format::Sygus, None) => {
            let error = Diagnostic::unplaced("there is nothing to synthesize");
            return Some(error.help("use `--format horn` or `--format bounded`"));
        }
        _ => {}
    }
    let statements = problem.statements(problem.bodies());
    let rule = statements.iter().find(|stmt| matches!(stmt.kind, StmtKind::Rule(_)));
    let too_many = match problem.inlined_size() {
        None => Some("this format cannot express recursive rules"),
        Some(size) => (size > limits::INLINED_SIZE).then_some("the rules expand too far to export"),
    };
    if let Some((rule, message)) = rule.zip(too_many) {
        return Some(Diagnostic::error(rule.span, message));
    }
    problem.holes.iter().find_map(|hole| {
        let message = match format {
            Format::Bounded => "a bounded query cannot express a hole",
            _ if hole.loops => "SyGuS cannot express a hole with `loops`",
            _ if hole.size.is_some() => "SyGuS cannot express a hole's `size`",
            _ => return None,
        };
        let error = Diagnostic::error(hole.span, message);
        Some(if format == Format::Bounded { error.help("use `--format sygus`") } else { error })
    })
}
