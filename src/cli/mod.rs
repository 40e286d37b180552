//! The command line: arguments, files, and what goes to the terminal.
//!
//! Results go to standard output and all else to standard error. With `--json`, standard output
//! gets exactly one object, whatever happens.

mod certificate;
mod check;
mod circuit;
mod coherence;
mod compare;
mod export;
mod generate;
mod input;
mod manual;
mod methods;
mod options;
mod output;
mod output_file;
mod printing;
mod progress;
mod records;
mod session;
mod solutions;
mod synth;
mod system;
mod verify;

use crate::answer::Failure;
use crate::run::on_large_stack;
use clap::Parser;
use output::Status;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  upsynth synth sketch.up                      Fill the holes and make the choices
  upsynth synth sketch.up | upsynth verify -   Check the solution once more
  upsynth verify program.up --json             Get a proof or a failing run, as JSON

A sketch:
  var x, y, t;  const a, b;
  main { x := a; y := b; ??(read none; write x, y, t); assert(x = b && y = a); }

Exit status:
  0 realizable, correct, coherent      3 unknown
  1 unrealizable, incorrect, incoherent
  2 a wrong file or call               4 an internal error";

/// Decides program synthesis and verification over uninterpreted functions
#[derive(Parser)]
#[command(name = "upsynth", version, propagate_version = true, after_help = EXAMPLES)]
#[command(max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log to standard error; repeat for more. RUST_LOG overrides it
    #[arg(short, long, global = true, action = clap::ArgAction::Count, display_order = 100)]
    verbose: u8,
}

#[derive(clap::Subcommand)]
enum Command {
    Synth(synth::Args),
    Verify(verify::Args),
    Check(check::Args),
    Coherence(coherence::Args),
    System(system::Args),
    Methods(methods::Args),
    Compare(compare::Args),
    Export(export::Args),
    Import(circuit::Import),
    Generate(generate::Args),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Command {
    fn run(self) -> Result<Status, Failure> {
        match self {
            Command::Synth(args) => synth::run(args),
            Command::Verify(args) => verify::run(args),
            Command::Check(args) => check::run(args),
            Command::Coherence(args) => coherence::run(args),
            Command::System(args) => system::run(args),
            Command::Methods(args) => methods::run(args),
            Command::Compare(args) => compare::run(args),
            Command::Export(args) => export::run(args),
            Command::Import(args) => circuit::import(args),
            Command::Generate(args) => generate::run(args),
            Command::Completions(args) => manual::completions(args),
            Command::Man(args) => manual::man(args),
        }
    }
}

/// Runs the `upsynth` command on the arguments of this process.
pub fn main() -> ExitCode {
    // Looked for by hand, so that an error in the arguments can be JSON too.
    let json = std::env::args_os().take_while(|arg| arg != "--").any(|arg| arg == "--json");
    let status = match Cli::try_parse() {
        Ok(Cli { command, verbose }) => {
            start_logging(verbose);
            // A panic is reported once, as an internal error, by whoever catches it.
            std::panic::set_hook(Box::new(|panic| tracing::error!("{panic}")));
            let mut command = Some(command);
            let mut run = || command.take().map(Command::run);
            // Without room for that stack, the command's own thread is refused too, and it says so.
            let result = match on_large_stack(&mut run) {
                Ok(result) => result.unwrap_or(Ok(Status::InternalError)),
                Err(stop) => run().unwrap_or(Err(stop.into())),
            };
            result.unwrap_or_else(|failure| output::fail(&failure, json))
        }
        Err(error) => output::refuse_arguments(&error, json),
    };
    output_file::finish_writing();
    ExitCode::from(status as u8)
}

fn start_logging(verbose: u8) {
    let mut level =
        ["upsynth=info", "upsynth=debug", "upsynth=trace"].into_iter().take(verbose.into());
    let asked = std::env::var("RUST_LOG").ok().filter(|filter| !filter.is_empty());
    let Some(filter) = asked.or(level.next_back().map(String::from)) else { return };
    tracing_subscriber::fmt()
        .with_env_filter(tracing_subscriber::EnvFilter::new(filter))
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_writer(|| output::Log)
        .log_internal_errors(false)
        .init();
}
