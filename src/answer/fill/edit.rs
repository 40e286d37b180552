//! Splices new code into a text so that it looks as if it had been written there.

use crate::syntax::Span;
use crate::syntax::ast::Block;
use crate::syntax::layout::{after_spaces, spaces_before, starts_line};
use crate::syntax::print::{self, Printer, WIDTH};

pub enum Edit {
    Text(Span, String),
    /// Takes the line along if nothing else stands on it.
    Remove(Span),
    Code(Seat, Block),
    /// Starts a new line, with this indentation, at an empty span.
    Break(Span, String),
}

/// The place of a statement.
pub struct Seat {
    pub span: Span,
    /// What a line of its own would start with.
    pub indent: String,
}

impl Edit {
    /// Whether this puts nothing in the place of the whole statement with that span.
    pub fn erases(&self, statement: Span) -> bool {
        matches!(self, Edit::Code(seat, code) if seat.span == statement && print::is_empty(code))
    }

    fn span(&self) -> Span {
        match self {
            Edit::Text(span, _) | Edit::Remove(span) | Edit::Break(span, _) => *span,
            Edit::Code(seat, _) => seat.span,
        }
    }
}

/// Code as it stands among other statements on a line, if it is short enough for that.
pub fn inline(text: &str, code: &Block) -> Option<String> {
    Printer::new(text, "", "").one_line(code, WIDTH / 2)
}

/// No two edits overlap. `step` is one level of indentation.
pub fn apply(text: &str, mut edits: Vec<Edit>, step: &str) -> String {
    edits.sort_by_key(Edit::span);
    // The variables of one quantifier share the text of their sort.
    edits.dedup_by(|a, b| matches!((a, b), (Edit::Text(a, _), Edit::Text(b, _)) if a == b));
    let mut splicer = Splicer { text, step, out: String::with_capacity(text.len()), copied: 0 };
    for edit in &edits {
        let range = edit.span().range();
        splicer.out += &text[splicer.copied.min(range.start)..range.start];
        splicer.copied = range.end;
        match edit {
            Edit::Text(_, new) => splicer.out += new,
            Edit::Break(_, indent) => splicer.break_line(indent),
            Edit::Code(seat, code) if !print::is_empty(code) => splicer.insert(seat, code),
            Edit::Remove(_) | Edit::Code(..) => splicer.close_gap(),
        }
    }
    splicer.out + &text[splicer.copied..]
}

struct Splicer<'a> {
    text: &'a str,
    step: &'a str,
    out: String,
    /// The text before this offset is dealt with.
    copied: usize,
}

impl<'a> Splicer<'a> {
    fn rest(&self) -> &'a str {
        after_spaces(self.text, self.copied)
    }

    fn skip_to(&mut self, rest: &str) {
        self.copied = self.text.len() - rest.len();
    }

    fn trim(&mut self) {
        self.out.truncate(spaces_before(&self.out, self.out.len()).start);
    }

    fn break_line(&mut self, indent: &str) {
        self.trim();
        if !self.out.ends_with('\n') {
            self.out.push('\n');
        }
        self.out += indent;
    }

    /// Leaves no spaces or blank lines where something was removed.
    fn close_gap(&mut self) {
        let mut rest = self.rest();
        if let Some(next_line) = rest.strip_prefix('\n') {
            let alone = starts_line(&self.out, self.out.len());
            self.trim();
            if alone {
                let after_blank = self.out.ends_with("\n\n") || self.out.ends_with("{\n");
                rest = if after_blank { next_line.trim_start_matches('\n') } else { next_line };
            }
        }
        self.skip_to(rest);
    }

    fn insert(&mut self, seat: &Seat, code: &Block) {
        let printer = Printer::new(self.text, &seat.indent, self.step);
        let rest = self.rest();
        let starts = starts_line(&self.out, self.out.len());
        let ends = rest.is_empty() || rest.starts_with('\n') || rest.starts_with("//");
        if !(starts && ends) {
            if let Some(line) = inline(self.text, code) {
                self.out += &line;
                return;
            }
            self.break_line(&seat.indent);
        }
        self.out += printer.lines(code).join("\n").trim_start();
        if !ends {
            self.break_line(&seat.indent);
            self.skip_to(rest);
        }
    }
}
