//! Standard output, standard error and the exit status.

pub mod deadline;
pub mod stream;

use crate::answer::{Answer, Failure, Note, Verdict};
use crate::run::Stop;
use anstyle::AnsiColor;
use serde_json::json;
use std::io::{self, IsTerminal, Write};
use stream::{STDERR, STDOUT, Unwritten};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Yes = 0,
    No = 1,
    WrongInput = 2,
    Unknown = 3,
    InternalError = 4,
    /// As shells report a command that Ctrl-C ended. SIGTERM gives the same.
    Interrupted = 130,
}

impl Status {
    pub fn of_stop(stop: &Stop) -> Status {
        match stop {
            Stop::Timeout | Stop::Memory | Stop::GaveUp => Status::Unknown,
            Stop::Interrupted => Status::Interrupted,
            Stop::Outrun | Stop::Internal(_) => Status::InternalError,
        }
    }
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Status {
        match verdict {
            Verdict::Realizable | Verdict::Correct | Verdict::Coherent => Status::Yes,
            Verdict::Unrealizable | Verdict::Incorrect | Verdict::Incoherent => Status::No,
            Verdict::Unknown => Status::Unknown,
        }
    }
}

/// Writes to standard output, and tells whether anyone still reads it.
pub fn print(text: &str) -> Result<bool, Failure> {
    match STDOUT.write(text.as_bytes()) {
        Ok(()) => Ok(true),
        Err(Unwritten::Blocked(stop)) => {
            static TOLD: std::sync::Once = std::sync::Once::new();
            TOLD.call_once(|| {
                show(&[Note::warning("standard output is cut short: nothing read it".into())])
            });
            Err(stop.into())
        }
        Err(Unwritten::Failed(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(Unwritten::Failed(error)) => {
            Err(Failure::usage(format!("cannot write to standard output: {}", plain_cause(&error))))
        }
    }
}

/// On one line, unless a person is looking.
pub fn print_json(value: &serde_json::Value) -> Result<bool, Failure> {
    print(&if io::stdout().is_terminal() { format!("{value:#}\n") } else { format!("{value}\n") })
}

pub fn print_answer(answer: &Answer) -> Result<bool, Failure> {
    let text = answer.text();
    if anstream::AutoStream::choice(&io::stdout()) == anstream::ColorChoice::Never {
        return print(&text);
    }
    let colour = match Status::from(answer.verdict) {
        Status::Yes => AnsiColor::Green,
        Status::No => AnsiColor::Red,
        _ => AnsiColor::Yellow,
    };
    let (style, word) = (colour.on_default().bold(), answer.verdict.to_string());
    print(&text.replacen(&word, &format!("{style}{word}{style:#}"), 1))
}

pub fn show(notes: &[Note]) {
    for note in notes {
        complain(&format!("{}\n\n", note.styled));
    }
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn complain(text: &str) {
    let _ = match anstream::AutoStream::choice(&io::stderr()) {
        anstream::ColorChoice::Never => {
            STDERR.write(anstream::adapter::strip_str(text).to_string().as_bytes())
        }
        _ => STDERR.write(text.as_bytes()),
    };
}

/// Standard error, for the lines of the log.
pub struct Log;

impl Write for Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        complain(&String::from_utf8_lossy(line));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn fail(failure: &Failure, json: bool) -> Status {
    let notes = failure.notes();
    show(&notes);
    let status = match failure {
        Failure::Input(_) => Status::WrongInput,
        Failure::Stopped(stop) => Status::of_stop(stop),
    };
    if json {
        print_errors(&notes, status);
    }
    status
}

/// Also what clap has to say for `--help` and `--version`, which is no error.
pub fn refuse_arguments(error: &clap::Error, json: bool) -> Status {
    let _ = error.print();
    if !error.use_stderr() {
        return Status::Yes;
    }
    if json {
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        let message = cause.split_whitespace().collect::<Vec<_>>().join(" ");
        print_errors(&Failure::usage(message).notes(), Status::WrongInput);
    }
    Status::WrongInput
}

fn print_errors(notes: &[Note], status: Status) {
    let kind = if status == Status::InternalError { "internal" } else { "input" };
    let first = notes.first().map(Note::to_string);
    let _ = print_json(&json!({ "error": first, "kind": kind, "errors": notes }));
}

/// What the system says of an error, without its number.
pub fn plain_cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}
