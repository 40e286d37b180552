//! A run by the turns of its outermost loops: what each variable holds as each turn ends.

use super::Shown;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

/// JSON has the last turns of a run, as far as they hold so many values together.
const MOST_VALUES_IN_JSON: usize = 200_000;

#[derive(Default)]
pub struct Timeline {
    pub rows: Vec<Row>,
    /// The first is [`Period::Before`].
    pub columns: Vec<Column>,
    pub values: IndexSet<Shown>,
}

pub struct Row {
    pub name: String,
    pub kind: Kind,
}

pub enum Kind {
    Truth,
    Range {
        least: i64,
        most: i64,
    },
    Enum(Vec<String>),
    Data,
    /// No variable, but a test that the environment decides.
    Test,
}

pub struct Column {
    pub period: Period,
    /// Rows that hold something else than in the column before, each with its place in `values`.
    pub changes: Vec<(u32, u32)>,
    /// By row, the last value that is set here and that the failure depends on.
    pub relevant: BTreeMap<usize, Shown>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Period {
    Before,
    /// Turns count from 1 through all the loops that run in no other loop.
    Turn {
        number: usize,
        line: usize,
    },
    After,
}

impl Period {
    pub fn turn(self) -> Option<usize> {
        if let Period::Turn { number, .. } = self { Some(number) } else { None }
    }
}

impl Timeline {
    pub fn has_turns(&self) -> bool {
        self.columns.len() > 1
    }

    /// Visits each column with what every row holds at its end.
    pub fn replay<'a>(&'a self, mut visit: impl FnMut(usize, &[Option<&'a Shown>])) {
        let mut now = vec![None; self.rows.len()];
        for (at, column) in self.columns.iter().enumerate() {
            for (row, value) in &column.changes {
                now[*row as usize] = Some(&self.values[*value as usize]);
            }
            visit(at, &now);
        }
    }

    /// The fields that it adds to a counterexample.
    pub fn json(&self) -> Map<String, Value> {
        let most = (MOST_VALUES_IN_JSON / self.rows.len().max(1)).max(2);
        let omitted = self.columns.len().saturating_sub(1 + most);
        let (mut fields, mut turns) = (Map::new(), Vec::new());
        self.replay(|at, now| {
            if !self.has_turns() || (1..=omitted).contains(&at) {
                return;
            }
            let (column, name) = (&self.columns[at], |row: usize| &self.rows[row].name);
            let values = now.iter().enumerate().filter_map(|(row, it)| Some((name(row), (*it)?)));
            let relevant = column.relevant.iter().filter(|(row, _)| now[**row].is_some());
            let values: IndexMap<_, _> = values.collect();
            let relevant: IndexMap<_, _> =
                relevant.map(|(row, value)| (name(*row), value)).collect();
            let state = || json!({ "values": values, "relevant": relevant });
            match column.period {
                Period::Before => drop(fields.insert("before_turns".into(), state())),
                Period::After => drop(fields.insert("after_turns".into(), state())),
                Period::Turn { number, line } => turns.push(
                    json!({ "turn": number, "line": line, "values": values, "relevant": relevant }),
                ),
            }
        });
        fields.extend([("turns".into(), turns.into()), ("omitted_turns".into(), omitted.into())]);
        fields
    }
}
