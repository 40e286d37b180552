//! A named text, and the line and column of each offset in it.

use super::{Span, shorten};

#[derive(Clone, Debug)]
pub struct Source {
    /// As the user gave it.
    pub name: String,
    pub text: String,
    line_starts: Vec<u32>,
}

/// Both count from 1, and a column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// The most characters of the user's text that a message quotes.
const QUOTED: usize = 100;

impl Source {
    pub fn new(name: impl Into<String>, text: String) -> Source {
        let later_starts = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = [0].into_iter().chain(later_starts).collect();
        Source { name: name.into(), text, line_starts }
    }

    /// The line where a span starts.
    pub fn line(&self, span: Span) -> usize {
        self.line_starts.partition_point(|&start| start <= span.start)
    }

    pub fn position(&self, span: Span) -> Position {
        let line = self.line(span);
        let before = &self.text[self.line_starts[line - 1] as usize..span.start as usize];
        Position { line, column: before.chars().count() + 1 }
    }

    /// A line without its line break.
    pub fn line_span(&self, line: usize) -> Span {
        let end = self.line_starts.get(line).map_or(self.text.len() as u32, |next| next - 1);
        Span { start: self.line_starts[line - 1], end }
    }

    /// The text of a span on one line, without comments, and cut short if it is long.
    pub fn quote(&self, span: Span) -> String {
        let text = &self.text[span.range()];
        let mut quoted = String::new();
        let mut last_end = 0;
        for lexeme in super::lexer::Lexer::new(text).map_while(Result::ok) {
            if lexeme.span.start > last_end {
                quoted.push(' ');
            }
            quoted.push_str(&text[lexeme.span.range()]);
            last_end = lexeme.span.end;
            if quoted.len() > 4 * QUOTED {
                break;
            }
        }
        shorten(&quoted, QUOTED)
    }
}
