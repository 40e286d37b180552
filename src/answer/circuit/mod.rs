//! Answers about circuits. A controller is checked from the bytes that are written, and a
//! counterexample is replayed bit for bit.

mod choices;
mod game;
#[cfg(test)]
mod tests;
mod verification;

use super::{Failure, Note};
use crate::circuit::Circuit;
use crate::formats::aiger::{self, Place};
use crate::formats::import::import;
use crate::syntax::{Diagnostic, Source, Span, limits};

/// A file that holds a circuit, read and checked.
pub struct Design {
    name: String,
    file: aiger::File,
    circuit: Circuit,
}

impl Design {
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Design, Failure> {
        let unplaced = |message| unplaced(name, Diagnostic::unplaced(message));
        if bytes.len() > limits::FILE_SIZE {
            return Err(unplaced(format!(
                "the file is larger than the limit of {} MiB",
                limits::FILE_SIZE >> 20
            )));
        }
        let file = aiger::read(bytes).map_err(|error| match error.place {
            Place::Byte(at) => unplaced(format!("at byte {at}: {}", error.message)),
            Place::Text(start, end) => {
                // Byte for byte, so that the place stays right.
                let shown = |byte: &u8| match byte {
                    b' '..=b'~' | b'\n' => *byte as char,
                    b'\r' | b'\t' => ' ',
                    _ => '?',
                };
                let source = Source::new(name, bytes.iter().map(shown).collect());
                let span = Span { start: start as u32, end: end as u32 };
                Failure::input(&source, &Diagnostic::error(span, error.message).into())
            }
        })?;
        Ok(Design { name: name.into(), circuit: file.circuit(), file })
    }

    /// The text of a `.up` file. The latches that the patterns name are left to choose.
    pub fn import(&self, patterns: &[String]) -> Result<String, Failure> {
        Ok(import(&self.circuit, &self.chosen(patterns)?).text)
    }

    fn warnings(&self) -> Vec<Note> {
        let message = "the circuit has no bad state and no output, so nothing can go wrong";
        Vec::from_iter(self.circuit.bads.is_empty().then(|| Note::warning(message.into())))
    }
}

fn unplaced(file: &str, error: Diagnostic) -> Failure {
    Failure::input(&Source::new(file, String::new()), &error.into())
}
