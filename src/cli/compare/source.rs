//! The text that a run reads as its standard input.

use crate::answer::{Failure, Sketch};
use crate::cli::input;
use crate::cli::output::plain_cause;
use crate::run::{Budget, Limits, Stop, watch};
use crate::syntax::limits;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub struct Input {
    pub name: String,
    text: Text,
}

enum Text {
    /// Not held, so that our memory does not grow with the files.
    InFile(PathBuf),
    /// From a stream, which can be read only once.
    Held(Vec<u8>),
}

impl Input {
    /// Waits for a stream until the timeout, or until `whole` is halted.
    pub fn open(path: &Path, timeout: Option<Duration>, whole: &Budget) -> Result<Input, Failure> {
        let name = if path == "-" { "<stdin>".into() } else { path.display().to_string() };
        let text = if path != "-" && path.is_file() {
            File::open(path).map(|_| Text::InFile(path.into()))
        } else {
            let (budget, path) =
                (Budget::new(Limits { timeout, ..Limits::default() }), path.to_owned());
            let pass_on = || whole.halted().into_iter().for_each(|stop: Stop| budget.halt(stop));
            watch(&budget, pass_on, move || read(&path))?.map(Text::Held)
        };
        let unreadable =
            |error| Failure::usage(format!("cannot read `{name}`: {}", plain_cause(&error)));
        Ok(Input { text: text.map_err(unreadable)?, name })
    }

    pub fn of_text(text: &str) -> Input {
        Input { name: String::new(), text: Text::Held(text.into()) }
    }

    /// For one reader. A copy has no name, so nothing is left of it however we end.
    pub fn file(&self) -> io::Result<File> {
        match &self.text {
            Text::InFile(path) => File::open(path),
            Text::Held(bytes) => {
                let mut copy = tempfile::tempfile()?;
                copy.write_all(bytes)?;
                copy.rewind().map(|()| copy)
            }
        }
    }

    pub fn parse(&self) -> Result<Sketch, Failure> {
        match &self.text {
            Text::InFile(path) => input::load_game(path, &Default::default()),
            Text::Held(bytes) => Sketch::parse_game(&self.name, bytes),
        }
    }
}

/// Just enough of an endless stream for it to be refused.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let stream: Box<dyn Read> =
        if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut bytes = Vec::new();
    stream.take(limits::FILE_SIZE as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
}
