//! Why a command has no answer.

use super::Note;
use crate::run::Stop;
use crate::syntax::{Diagnostic, Diagnostics, Source};

#[derive(Clone, Debug)]
pub enum Failure {
    /// A wrong file or call.
    Input(Vec<Note>),
    /// A limit, which becomes the verdict `unknown`, or a fault of ours.
    Stopped(Stop),
}

impl Failure {
    pub fn input(source: &Source, diagnostics: &Diagnostics) -> Failure {
        Failure::Input(Note::all(source, diagnostics))
    }

    /// An error that is not about the text of a file.
    pub fn usage(message: impl Into<String>) -> Failure {
        Failure::Input(vec![Note::error(message)])
    }

    /// What to show. Never empty.
    pub fn notes(&self) -> Vec<Note> {
        let error = match self {
            Failure::Input(notes) => return notes.clone(),
            Failure::Stopped(Stop::Timeout) => Diagnostic::unplaced("the time limit was reached"),
            Failure::Stopped(Stop::Memory) => Diagnostic::unplaced("the memory limit was reached"),
            Failure::Stopped(Stop::Interrupted) => Diagnostic::unplaced("interrupted"),
            Failure::Stopped(Stop::GaveUp) => Diagnostic::unplaced("every method gave up"),
            Failure::Stopped(Stop::Outrun) => internal("a race had no winner"),
            Failure::Stopped(Stop::Internal(what)) => internal(what),
        };
        vec![Note::new(None, &error)]
    }
}

fn internal(what: &str) -> Diagnostic {
    Diagnostic::unplaced(format!("internal error: {what}"))
        .help("this is a fault in upsynth, not in your file; please report it, with the file")
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Stopped(stop)
    }
}

/// One line for each note.
impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let lines: Vec<String> = self.notes().iter().map(Note::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}
