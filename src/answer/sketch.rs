//! A file that has been read and checked.

use super::{Failure, Note};
use crate::lang::{self, Pick, Problem};
use crate::run::Stop;
use crate::syntax::{self, Diagnostic, Diagnostics, Source, ast, limits};
use std::borrow::Cow;

pub struct Sketch {
    pub source: Source,
    pub file: ast::File,
    pub problem: Problem,
    pub warnings: Vec<Note>,
}

impl Sketch {
    /// Reads a file that has a `main`.
    #[cfg(test)]
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Sketch, Failure> {
        let sketch = Self::parse_game(name, bytes)?;
        sketch.require_main().map(|()| sketch)
    }

    pub fn require_main(&self) -> Result<(), Failure> {
        let Some(automata) = &self.problem.automata else { return Ok(()) };
        let message = "this command takes a `main`, but the file has automata in its place";
        let error = Diagnostic::error(automata.partial.span, message);
        Err(self.error(error.help("run `upsynth system`")))
    }

    /// Reads a file that has a `main`, or automata in its place.
    pub fn parse_game(name: &str, bytes: &[u8]) -> Result<Sketch, Failure> {
        Self::parse_with(name, bytes, &[])
    }

    /// The same, with other values for some parameters.
    pub fn parse_with(
        name: &str,
        bytes: &[u8],
        params: &[(String, u32)],
    ) -> Result<Sketch, Failure> {
        let mut warnings = Diagnostics::default();
        let unplaced =
            |error: Diagnostic| Failure::input(&Source::new(name, String::new()), &error.into());
        let mut text = syntax::decode(bytes, &mut warnings).map_err(unplaced)?;
        if !params.is_empty()
            && let Some(file) = syntax::parse(&text, limits::NESTING, &mut Diagnostics::default())
        {
            let notes = Note::all(&Source::new(name, text.clone()), &std::mem::take(&mut warnings));
            text = syntax::define(&text, &file, params).map_err(unplaced)?;
            let mut sketch = Self::check(Source::new(name, text), limits::NESTING, warnings)?;
            sketch.warnings.splice(..0, notes);
            return Ok(sketch);
        }
        Self::check(Source::new(name, text), limits::NESTING, warnings)
    }

    /// Reads a text of our own, in which an error is our fault.
    pub fn generated(text: String) -> Result<Sketch, Stop> {
        Self::check(Source::new("<solution>", text), usize::MAX, Diagnostics::default())
            .map_err(|failure| Stop::Internal(format!("a printed program is malformed: {failure}")))
    }

    /// `warnings` are those of reading the text. They must not crowd out an error.
    fn check(
        source: Source,
        nesting_limit: usize,
        warnings: Diagnostics,
    ) -> Result<Sketch, Failure> {
        let mut diagnostics = Diagnostics::default();
        let file = syntax::parse(&source.text, nesting_limit, &mut diagnostics);
        let problem = file.as_ref().and_then(|file| lang::check(file, &mut diagnostics));
        let (Some(file), Some(problem)) = (file, problem) else {
            let notes = [&diagnostics, &warnings].map(|some| Note::all(&source, some));
            return Err(Failure::Input(notes.concat()));
        };
        let warnings = [&warnings, &diagnostics].map(|some| Note::all(&source, some)).concat();
        Ok(Sketch { source, file, problem, warnings })
    }

    /// An error in this file.
    pub fn error(&self, diagnostic: Diagnostic) -> Failure {
        Failure::input(&self.source, &diagnostic.into())
    }

    /// The one program that the file stands for, or an error if it stands for more or for none.
    pub fn program(&self) -> Result<Cow<'_, Problem>, Failure> {
        let Some(first_choice) = self.problem.choices().first().copied() else {
            return Ok(Cow::Borrowed(&self.problem));
        };
        if let Some(open) = self.problem.first_open_choice() {
            let error =
                Diagnostic::error(open, "this command takes one program, but here is a choice");
            return Err(self.error(error.help("run `upsynth synth` to have the choices made")));
        }
        if let Some(&rule) = self.problem.empty_rules().first() {
            let lang::Rule { name, span, .. } = &self.problem.rules[rule];
            let message = format!("rule `{name}` derives no program, so there is none to check");
            let help = "give it an alternative that ends, and run `upsynth synth`";
            return Err(self.error(Diagnostic::error(*span, message).help(help)));
        }
        if self.problem.inlined_size().is_none_or(|size| size > limits::INLINED_SIZE) {
            let limit = limits::INLINED_SIZE;
            let message = format!("the rules expand to more than the limit of {limit} statements");
            let error = Diagnostic::error(first_choice.span, message);
            return Err(self.error(error.help("use procedures, which are not expanded")));
        }
        let first = Pick::Alt(0);
        let program = self.problem.instantiate_with(&mut std::iter::repeat(&first));
        Ok(Cow::Owned(program.ok_or_else(|| Stop::internal("a forced choice could not be made"))?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::examples;

    #[rustfmt::skip]
    const PIECES: [&str; 30] = [
        ";", "(", ")", "{", "}", "{|", "|}", "|", ",", ":", ":=", "=", "!", "??", "*", "/*", "\n",
        "\t", " or ", " not ", " main ", " proc ", " var ", " call ", " else ", " x ", "≠", "値",
        "\u{301}", "9999999999999",
    ];

    fn damaged(text: &str, random: &mut fastrand::Rng) -> String {
        let mut text = text.to_owned();
        if random.u8(..8) == 0 {
            // One long line, which is shown in another way.
            text = text.lines().filter(|line| !line.contains("//")).collect();
        }
        for _ in 0..random.usize(1..5) {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.floor_char_boundary(start + [0, 1, 4, 30, 999][random.usize(..5)]);
            let piece = if random.bool() { "" } else { PIECES[random.usize(..PIECES.len())] };
            text.replace_range(start..end, piece);
        }
        text
    }

    #[test]
    fn a_damaged_file_is_accepted_or_has_an_error_with_a_place() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut refused = 0;
        for (_, example) in examples() {
            for _ in 0..100 {
                let text = damaged(&example, &mut random);
                match Sketch::parse("damaged", text.as_bytes()) {
                    Ok(sketch) => drop(crate::testing::problem(&sketch.problem.to_text())),
                    Err(failure) => {
                        assert!(failure.notes()[0].position.is_some(), "{text}");
                        refused += 1;
                    }
                }
            }
        }
        assert!(refused > 1000, "{refused}");
    }
}
