//! `upsynth compare`.

mod child;
mod source;

use super::options::LimitArgs;
use super::output::{self, Status, plain_cause};
use super::records::RecordArgs;
use super::{input, session};
use crate::answer::{Failure, Note, Sketch};
use crate::figures::{Comparison, Row};
use crate::portfolio::Selection;
use crate::run::{Limits, Stop};
use child::Children;
use rayon::prelude::*;
use source::Input;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

const EXAMPLES: &str = "\
Examples:
  upsynth compare examples --timeout 2
  upsynth compare a.up b.up --stats table.csv --plot engines.svg
  upsynth compare examples/programs --method cegar --method bmc

A program is verified, and a sketch synthesized. The exit status is 1 if the verdicts disagree.";

/// Run both engines, or some methods, on each file, and tabulate their verdicts, time and memory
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
    /// Compare methods in place of the engines: give it twice or more, each time one or a list
    #[arg(long, value_name = "A,B", value_parser = methods)]
    method: Vec<String>,
    /// For our own children: print which command suits the file
    #[arg(long, hide = true)]
    print_command: bool,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    records: RecordArgs,
}

struct Task {
    input: Input,
    command: &'static str,
}

fn methods(text: &str) -> Result<String, String> {
    let names: Vec<&str> = text.split(',').map(str::trim).collect();
    Selection::named(names.iter().copied()).map(|_| names.join(","))
}

/// The name of each column, with the option that a run gets for it.
fn contenders(methods: &[String]) -> Result<Vec<(String, String)>, Failure> {
    let different = HashSet::<_>::from_iter(methods).len();
    if different == 1 || different < methods.len() {
        let message =
            "`compare` needs two or more different methods, as in `--method A --method B`";
        return Err(Failure::usage(message));
    }
    Ok(match methods {
        [] => ["symbolic", "explicit"].map(|name| (name.into(), format!("--engine={name}"))).into(),
        _ => methods.iter().map(|name| (name.clone(), format!("--method={name}"))).collect(),
    })
}

pub fn run(args: Args) -> Result<Status, Failure> {
    if args.print_command {
        return output::print(command_for(&input::load_game(&args.files[0], &Default::default())?))
            .map(|_| Status::Yes);
    }
    let contenders = contenders(&args.method)?;
    let mut limits = args.limits.resolve();
    let whole = session::start(Limits { timeout: None, ..limits });
    let records = args.records.check(&args.files[0])?;
    let files = find(&args.files)?;
    files.iter().try_for_each(|file| records.spare(file))?;
    let open = |file: &PathBuf| Input::open(file, limits.timeout, &whole);
    let inputs = files.iter().map(open).collect::<Result<Vec<_>, _>>()?;
    let at_once = limits.threads.min(contenders.len() * inputs.len());
    limits.timeout.get_or_insert(DEFAULT_TIMEOUT);
    if args.limits.memory.is_none() {
        limits.memory = limits.memory.map(|spare| spare / at_once as u64);
    }
    let children = Children::new(limits, &whole);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(at_once);
    let pool = pool.build().map_err(|_| Stop::Memory)?;
    let tasks = tasks(inputs, &children, &pool)?;
    let row = |task: &Task| {
        let coherent = args.coherent && task.command != "verify";
        let run = |(name, option): &(String, String)| {
            (name.clone(), children.attempt(task.command, option, coherent, &task.input))
        };
        let attempts: Vec<_> = contenders.par_iter().map(run).collect();
        let is_coherent = |program: &str| {
            let check = |it| children.attempt("coherence", "--engine=symbolic", false, it).verdict;
            coherent || check(&Input::of_text(program)) == "coherent"
        };
        Row::new(task.input.name.clone(), task.command, attempts.into_iter().collect(), is_coherent)
    };
    let rows: Vec<Row> = pool.install(|| tasks.par_iter().with_max_len(1).map(row).collect());
    if rows.iter().all(Row::is_unasked) {
        let message = "none of these methods applies to any of the files; `upsynth methods` says what each answers";
        return Err(Failure::usage(message));
    }
    let comparison = Comparison::new(args.method, rows);

    output::deadline::set(args.limits.timeout);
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

fn command_for(sketch: &Sketch) -> &'static str {
    match sketch.problem.automata {
        Some(_) => "system",
        None if sketch.program().is_ok() => "verify",
        None => "synth",
    }
}

/// Reads every file before any run, so that a mistake shows at once. Even that may take more than
/// the limits allow, so it is left to children too.
fn tasks(
    inputs: Vec<Input>,
    children: &Children,
    pool: &rayon::ThreadPool,
) -> Result<Vec<Task>, Failure> {
    let read = |input| children.printed(&["compare", "-", "--print-command"], input);
    let printed: Vec<_> = pool.install(|| inputs.par_iter().map(read).collect());
    let task = |(input, printed): (Input, Option<String>)| {
        let command = match printed.as_deref() {
            // The runs will meet the same limit, and say so.
            None | Some("synth") => "synth",
            Some("verify") => "verify",
            Some("system") => "system",
            // It failed within the limits, and here we learn why.
            Some(_) => command_for(&input.parse()?),
        };
        Ok(Task { input, command })
    };
    inputs.into_iter().zip(printed).map(task).collect()
}

fn find(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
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
    Ok(files)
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
