//! Reads a problem from a file or from standard input.

use super::output::plain_cause;
use crate::answer::{Failure, Sketch};
use crate::syntax::limits;
use std::io::{self, Read};
use std::path::Path;

/// Other values for parameters.
#[derive(Clone, Default, clap::Args)]
pub struct Params {
    /// Give a `param` of the file another value
    #[arg(short = 'D', long = "define", value_name = "NAME=N", value_parser = definition)]
    values: Vec<(String, u32)>,
}

impl Params {
    pub fn is_given(&self) -> bool {
        !self.values.is_empty()
    }
}

fn definition(text: &str) -> Result<(String, u32), &'static str> {
    let (name, value) = text.split_once('=').ok_or("give a name and a number, as in `-D N=16`")?;
    let value = value.trim().parse().map_err(|_| "give a whole number from 0 to 4294967294")?;
    Ok((name.trim().into(), value))
}

pub fn load(path: &Path, params: &Params) -> Result<Sketch, Failure> {
    let sketch = load_game(path, params)?;
    sketch.require_main().map(|()| sketch)
}

/// Also takes a file with automata in place of `main`.
pub fn load_game(path: &Path, params: &Params) -> Result<Sketch, Failure> {
    let (name, bytes) = bytes(path)?;
    Sketch::parse_with(&name, &bytes, &params.values)
}

/// What a file is called in messages, and what it holds.
pub fn bytes(path: &Path) -> Result<(String, Vec<u8>), Failure> {
    let (name, bytes) = if path == "-" {
        ("<stdin>".into(), read(io::stdin()))
    } else {
        (path.display().to_string(), std::fs::File::open(path).and_then(read))
    };
    let unreadable =
        |error| Failure::usage(format!("cannot read `{name}`: {}", plain_cause(&error)));
    let bytes = bytes.map_err(unreadable)?;
    Ok((name, bytes))
}

/// Reads just enough of an endless stream for it to be refused.
fn read(stream: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(limits::FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
