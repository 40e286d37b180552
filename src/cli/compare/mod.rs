//! `upsynth compare`.

mod child;

use super::input;
use super::options::LimitArgs;
use super::output::{self, Status, plain_cause};
use super::records::RecordArgs;
use crate::answer::{Failure, Note};
use crate::figures::{Comparison, Row};
use crate::run::Stop;
use child::Children;
use rayon::prelude::*;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

const EXAMPLES: &str = "\
Examples:
  upsynth compare examples --timeout 2
  upsynth compare a.up b.up --stats table.csv --plot engines.svg

A program is verified, and a sketch synthesized. The exit status is 1 if the engines disagree.";

/// Run both engines on each file, and tabulate their verdicts, time and memory
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("timeout", |arg| arg.help("The time that each run may take [default: 10]")))]
#[command(mut_arg("memory", |arg| arg.help("The memory that each run may take [default: a share of what the machine can spare]")))]
#[command(mut_arg("threads", |arg| arg.help("How many runs at once, each on one thread [default: one for each core]")))]
pub struct Args {
    /// .up files, folders to search for them, or - for standard input
    #[arg(required = true, value_name = "FILE", value_hint = clap::ValueHint::AnyPath)]
    files: Vec<PathBuf>,
    /// Print one JSON object in place of the table
    #[arg(long)]
    json: bool,
    /// Print CSV in place of the table
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Synthesize only coherent programs
    #[arg(long)]
    coherent: bool,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    records: RecordArgs,
}

struct Task {
    name: String,
    text: String,
    command: &'static str,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let records = args.records.check(&args.files[0])?;
    let tasks = load(&args.files)?;
    let mut limits = args.limits.resolve();
    let at_once = limits.threads.min(2 * tasks.len());
    limits.timeout.get_or_insert(DEFAULT_TIMEOUT);
    if args.limits.memory.is_none() {
        limits.memory = limits.memory.map(|spare| spare / at_once as u64);
    }
    let children = Children::new(limits);
    let row = |task: &Task| {
        let coherent = args.coherent && task.command != "verify";
        let run = |engine| children.attempt(task.command, engine, coherent, &task.text);
        let (symbolic, explicit) = rayon::join(|| run("symbolic"), || run("explicit"));
        let is_coherent = |program: &str| {
            coherent
                || children.attempt("coherence", "symbolic", false, program).verdict == "coherent"
        };
        Row::new(task.name.clone(), task.command, [symbolic, explicit], is_coherent)
    };
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(at_once).build().map_err(|_| Stop::Memory)?;
    let comparison =
        Comparison::new(pool.install(|| tasks.par_iter().with_max_len(1).map(row).collect()));

    records.write(&comparison, Comparison::csv, Comparison::svg)?;
    if args.json {
        output::print_json(&serde_json::json!(comparison))?;
    } else {
        output::print(&if args.csv { comparison.csv() } else { comparison.text() })?;
    }
    let errors: Vec<Note> = comparison.errors().into_iter().map(Note::error).collect();
    output::show(&errors);
    Ok(match () {
        () if children.were_interrupted() => Status::Interrupted,
        () if !comparison.agree => Status::No,
        () if !errors.is_empty() => Status::InternalError,
        () => Status::Yes,
    })
}

/// Reads every file before any run, so that a mistake shows at once.
fn load(paths: &[PathBuf]) -> Result<Vec<Task>, Failure> {
    let mut files = Vec::new();
    for path in paths {
        let before = files.len();
        if path.is_dir() {
            search(path, &mut HashSet::new(), &mut files).map_err(|error| {
                Failure::usage(format!("cannot read `{}`: {}", path.display(), plain_cause(&error)))
            })?;
        } else {
            files.push(path.clone());
        }
        if files.len() == before {
            return Err(Failure::usage(format!("there is no .up file in `{}`", path.display())));
        }
    }
    let task = |file: &PathBuf| {
        let sketch = input::load_game(file)?;
        let command = match sketch.problem.automata {
            Some(_) => "system",
            None if sketch.program().is_ok() => "verify",
            None => "synth",
        };
        Ok(Task { name: sketch.source.name, text: sketch.source.text, command })
    };
    files.iter().map(task).collect()
}

/// In the order of their names. A link back to a folder above is not followed.
fn search(
    folder: &Path,
    entered: &mut HashSet<PathBuf>,
    files: &mut Vec<PathBuf>,
) -> std::io::Result<()> {
    if !entered.insert(folder.canonicalize()?) {
        return Ok(());
    }
    let entries = std::fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path()));
    let mut paths = entries.collect::<Result<Vec<_>, _>>()?;
    paths.sort();
    for path in paths {
        if path.is_dir() {
            search(&path, entered, files)?;
        } else if path.extension() == Some("up".as_ref()) {
            files.push(path);
        }
    }
    Ok(())
}
