//! A timeline as text: a row for each variable and a column for each turn, in blocks that fit a line.

use super::Detail;
use super::text::WIDTH;
use super::timeline::{Period, Timeline};
use crate::syntax::{counted, shorten};
use std::collections::{BTreeMap, BTreeSet};

/// Of a long run, so many turns are shown from the start and from the end.
const FIRST_TURNS: usize = 12;
const LAST_TURNS: usize = 24;
/// In one block.
const MOST_ROWS: usize = 80;
const LONGEST_NAME: usize = 44;
/// Stands where nothing is to be said, and leads the eye along a row.
const BLANK: &str = ".";

struct Written {
    title: String,
    cells: BTreeMap<usize, String>,
    /// How many turns are left out before it.
    skipped: usize,
}

impl Written {
    fn width(&self) -> usize {
        self.cells.values().chain([&self.title]).map(|it| it.chars().count()).max().unwrap_or(0)
    }
}

impl Timeline {
    /// Empty if there is nothing to show.
    pub fn table(&self, detail: Detail) -> String {
        let columns = self.written(detail);
        let rows = columns.iter().flat_map(|column| column.cells.keys());
        let Some(margin) = rows.map(|row| self.label(*row).chars().count()).max() else {
            return String::new();
        };
        let (mut text, mut rest) = (String::new(), &columns[..]);
        while let Some(first) = rest.first() {
            let mut used = 2 + margin + 2 + first.width();
            let fits = |column: &&Written| {
                used += 2 + column.width();
                used <= WIDTH && column.skipped == 0
            };
            let block;
            (block, rest) = rest.split_at(1 + rest[1..].iter().take_while(fits).count());
            if first.skipped > 0 {
                text += &format!("  ... {} ...\n\n", counted(first.skipped, "turn"));
            }
            text += &self.block(block, margin.max("turn".len()), detail);
        }
        text
    }

    fn label(&self, row: usize) -> String {
        shorten(&self.rows[row].name, LONGEST_NAME)
    }

    fn written(&self, detail: Detail) -> Vec<Written> {
        let is_last = |at: usize| at + 1 == self.columns.len();
        let has_news = |at: &usize| !self.columns[*at].relevant.is_empty() || is_last(*at);
        let mut shown: Vec<usize> = (0..self.columns.len()).collect();
        let mut gap = None;
        if detail == Detail::Relevant && shown.len() > FIRST_TURNS {
            shown.retain(has_news);
            if shown.len() > FIRST_TURNS + LAST_TURNS {
                shown.drain(FIRST_TURNS..shown.len() - LAST_TURNS);
                gap = Some((shown[FIRST_TURNS], shown[FIRST_TURNS] - shown[FIRST_TURNS - 1] - 1));
            }
        }
        let mut columns = Vec::new();
        self.replay(|at, now| {
            if shown.binary_search(&at).is_err() {
                return;
            }
            let column = &self.columns[at];
            let mut cells: BTreeMap<_, _> =
                column.relevant.iter().map(|(row, it)| (*row, it)).collect();
            if detail == Detail::Full {
                cells.extend(now.iter().enumerate().filter_map(|(row, it)| Some((row, (*it)?))));
            }
            let title = match column.period {
                Period::Turn { number, .. } => number.to_string(),
                _ if cells.is_empty() => return,
                Period::Before => "before".into(),
                Period::After => "after".into(),
            };
            let cells = cells.into_iter().map(|(row, value)| (row, value.to_string())).collect();
            let skipped = gap.filter(|gap| gap.0 == at).map_or(0, |gap| gap.1);
            columns.push(Written { title, cells, skipped });
        });
        columns
    }

    fn block(&self, columns: &[Written], margin: usize, detail: Detail) -> String {
        let widths: Vec<usize> = columns.iter().map(Written::width).collect();
        let line = |label: &str, cell: &dyn Fn(&Written) -> &str| {
            let cells =
                columns.iter().zip(&widths).map(|(it, width)| format!("  {:width$}", cell(it)));
            format!("  {label:margin$}{}", cells.collect::<String>()).trim_end().to_owned() + "\n"
        };
        let rows: BTreeSet<usize> =
            columns.iter().flat_map(|it| it.cells.keys().copied()).collect();
        let most = if detail == Detail::Full { usize::MAX } else { MOST_ROWS };
        let mut text = line("turn", &|column| &column.title);
        for row in rows.iter().take(most) {
            text += &line(&self.label(*row), &|it| it.cells.get(row).map_or(BLANK, String::as_str));
        }
        if let more @ 1.. = rows.len().saturating_sub(most) {
            text += &format!("  and {more} more, which `--json` lists\n");
        }
        text + "\n"
    }
}
