//! The lines of a run or an execution: a line number, a statement, and a note, each in its column.

/// The notes line up, but for those beside a statement longer than this.
const CODE_WIDTH: usize = 50;
const DEEPEST_INDENT: usize = 12;

/// A statement, set in by the number of calls that are running.
pub fn indented(text: &str, depth: usize) -> String {
    "  ".repeat(depth.min(DEEPEST_INDENT)) + text
}

#[derive(Default)]
pub struct Columns {
    digits: usize,
    width: usize,
}

impl Columns {
    /// Wide enough for these line numbers and statements.
    pub fn fitting(rows: impl Iterator<Item = (usize, String)>) -> Columns {
        let mut columns = Columns::default();
        for (line, code) in rows {
            columns.digits = columns.digits.max(line.to_string().len());
            if let width @ ..=CODE_WIDTH = code.chars().count() {
                columns.width = columns.width.max(width);
            }
        }
        columns
    }

    pub fn row(&self, line: usize, code: &str, note: &str) -> String {
        let Columns { digits, width } = *self;
        format!("  line {line:>digits$}: {code:width$}  {note}").trim_end().to_owned() + "\n"
    }
}
