//! An incoherent execution for people. However long it is, the text fits a screen or two.

use super::repair::Place;
use super::rows::Row;
use super::{Condition, DroppedTerm, Incoherence, Release};
use crate::answer::columns::{Columns, indented};
use crate::syntax::shorten;

/// Of a longer execution, only the rows that bear on the cause are shown, and at most as many.
const MOST_ROWS: usize = 30;
const NOTE_WIDTH: usize = 100;

impl Incoherence {
    pub(super) fn headline(&self) -> String {
        match self.kind {
            Condition::Memoizing => format!("line {} computes a dropped term again", self.line),
            Condition::EarlyAssumes => format!("line {} assumes an equality too late", self.line),
        }
    }

    pub(super) fn cause(&self) -> String {
        let Incoherence { line, step, .. } = self;
        let stories: String = self.terms.iter().map(DroppedTerm::story).collect();
        let end = match (self.kind, self.terms.len()) {
            (Condition::Memoizing, _) => format!("computes it again, as `{step}`"),
            (_, 1) => format!("then assumes `{step}`, and one side is a subterm of it"),
            _ => {
                let more = if self.more_terms { ", and of other dropped terms" } else { "" };
                format!("then assumes `{step}`, and one side is a subterm of each{more}")
            }
        };
        format!("{stories}Line {line} {end}.")
    }

    pub(super) fn execution(&self) -> String {
        let is_short = self.steps.len() + self.omitted_steps <= MOST_ROWS;
        let mut room = 0..MOST_ROWS;
        let is_shown =
            |row: &&Row| is_short || !row.roles.is_empty() || row.bears && room.next().is_some();
        let shown: Vec<&Row> = self.steps.iter().rev().filter(is_shown).collect();
        let columns = Columns::fitting(shown.iter().map(|row| (row.line, row.code())));
        let (mut text, mut next) = ("Execution (it need not be feasible):\n".to_owned(), 0);
        for row in shown.into_iter().rev() {
            match row.number - next {
                0 => {}
                1 => text += "  ... 1 step ...\n",
                skipped => text += &format!("  ... {skipped} steps ...\n"),
            }
            next = row.number + 1;
            text += &columns.row(row.line, &row.code(), &row.note());
        }
        text
    }

    pub(super) fn repair(&self) -> String {
        let repairs = self.terms.iter().map(|term| term.repair.as_ref().ok_or(term));
        let repairs = match repairs.collect::<Result<Vec<_>, _>>() {
            Ok(repairs) => repairs,
            Err(DroppedTerm { term, computed_line, .. }) => {
                return format!(
                    "No one ghost assignment keeps {term}: line {computed_line} is a loop's test, \
                     or runs again before the term is needed."
                );
            }
        };
        let lines = repairs.iter().map(|repair| {
            let place = match repair.place {
                Place::Before => "before",
                Place::After => "after",
            };
            format!(
                "  declare `{}` and put `{}` {place} `{}` on line {}\n",
                repair.declaration,
                shorten(&repair.statement, NOTE_WIDTH),
                repair.beside,
                repair.line
            )
        });
        let terms = if repairs.len() == 1 { "the term" } else { "each term" };
        format!(
            "To repair this execution, keep {terms} in a ghost variable:\n{}",
            lines.collect::<String>()
        )
    }
}

impl DroppedTerm {
    fn story(&self) -> String {
        let DroppedTerm { term, computed_line, dropped_line, .. } = self;
        let hidden = if self.holder_is_hidden { "the hidden variable of " } else { "" };
        let holder = format!("{hidden}`{}`", self.holder);
        let how = match self.dropped_by {
            Release::Assignment => format!("which overwrites {holder}"),
            Release::Call => format!("where {holder} is out of scope during the call"),
            Release::Return => format!("where {holder} lets go of it as the call returns"),
        };
        format!(
            "{term} is computed on line {computed_line}, and dropped on line {dropped_line}, {how}.\n"
        )
    }
}

impl Row {
    fn code(&self) -> String {
        indented(&self.text, self.depth)
    }

    fn note(&self) -> String {
        let effects = shorten(&self.effects.join(", "), NOTE_WIDTH);
        let effects = if effects.is_empty() { effects } else { format!("// {effects}  ") };
        let roles = if self.roles.is_empty() { "" } else { "<- " };
        format!("{effects}{roles}{}", self.roles.join(", "))
    }
}
