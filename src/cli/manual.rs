//! `upsynth completions` and `upsynth man`, both drawn from the arguments' definitions.

use super::Cli;
use super::output::{self, Status};
use crate::answer::Failure;
use crate::run::Stop;
use clap::CommandFactory;

/// Print a script that completes upsynth's arguments in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  upsynth completions bash > ~/.local/share/bash-completion/completions/upsynth
  upsynth completions fish > ~/.config/fish/completions/upsynth.fish")]
pub struct Completions {
    /// The shell that is to read the script
    shell: clap_complete::Shell,
}

/// Print the man page
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  upsynth man | man -l -
  upsynth man synth > ~/.local/share/man/man1/upsynth-synth.1")]
pub struct Man {
    /// The command whose page is wanted [default: the overview]
    command: Option<String>,
}

pub fn completions(args: Completions) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "upsynth", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Yes)
}

pub fn man(args: Man) -> Result<Status, Failure> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let command = match &args.command {
        None => &cli,
        Some(name) => cli.find_subcommand(name).ok_or_else(|| {
            Failure::usage(format!("there is no command `{name}`; `upsynth --help` lists them"))
        })?,
    };
    let mut page = Vec::new();
    let rendered = clap_mangen::Man::new(command.clone().after_help(None)).render(&mut page);
    rendered.map_err(|error| Stop::Internal(error.to_string()))?;
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    output::print(&format!("{}{}", String::from_utf8_lossy(&page), sections(&examples)))?;
    Ok(Status::Yes)
}

/// The text under a command's options as roff. Left to clap, its columns would be run together.
fn sections(help: &str) -> String {
    let line = |line: &str| match line.strip_suffix(':') {
        Some(title) if !line.starts_with(' ') => format!(".SH \"{}\"\n.nf\n", title.to_uppercase()),
        _ => format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-")),
    };
    help.lines().map(line).collect()
}
