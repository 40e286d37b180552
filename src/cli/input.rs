//! Reads a problem from a file or from standard input.

use super::output::plain_cause;
use crate::answer::{Failure, Sketch};
use crate::syntax::limits;
use std::io::{self, Read};
use std::path::Path;

pub fn load(path: &Path) -> Result<Sketch, Failure> {
    load_with(path, Sketch::parse)
}

/// Also takes a file with automata in place of `main`.
pub fn load_game(path: &Path) -> Result<Sketch, Failure> {
    load_with(path, Sketch::parse_game)
}

fn load_with(
    path: &Path,
    parse: fn(&str, &[u8]) -> Result<Sketch, Failure>,
) -> Result<Sketch, Failure> {
    let (name, bytes) = if path == "-" {
        ("<stdin>".into(), read(io::stdin()))
    } else {
        (path.display().to_string(), std::fs::File::open(path).and_then(read))
    };
    let unreadable =
        |error| Failure::usage(format!("cannot read `{name}`: {}", plain_cause(&error)));
    parse(&name, &bytes.map_err(unreadable)?)
}

/// Reads just enough of an endless stream for it to be refused.
fn read(stream: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(limits::FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
