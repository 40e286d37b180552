//! Runs the command as a user would, from the root of the project.

use std::process::Command;

pub const ENGINES: [&str; 2] = ["symbolic", "explicit"];

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Standard output, which must be exactly one JSON value.
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    /// Both streams and the status, for a snapshot.
    pub fn transcript(&self) -> String {
        format!("{}{}[exit {}]\n", self.stdout, self.stderr, self.status)
    }
}

/// The command, with nothing in its environment that changes what it prints.
pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_upsynth"));
    command.args(args).current_dir(env!("CARGO_MANIFEST_DIR"));
    for variable in ["RUST_LOG", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "COLUMNS"] {
        command.env_remove(variable);
    }
    command
}

pub fn run(command: Command, stdin: impl AsRef<[u8]>) -> Run {
    let mut command = assert_cmd::Command::from_std(command);
    let output = command.write_stdin(stdin.as_ref()).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
    let status = output.status.code().unwrap_or_else(|| panic!("killed by a signal: {stderr}"));
    Run { status, stdout, stderr }
}

pub fn upsynth(args: &[&str]) -> Run {
    run(command(args), "")
}

/// Runs a command on a file given through standard input.
pub fn on_text(args: &[&str], text: impl AsRef<[u8]>) -> Run {
    run(command(&[args, &["-"]].concat()), text)
}
