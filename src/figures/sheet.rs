//! Records as CSV, with the same names as in JSON.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use serde_json::Value;

pub type Cells = IndexMap<String, String>;

/// A record's fields. Those of an inner record are named `outer.inner`.
pub fn cells(record: &impl Serialize) -> Cells {
    let mut cells = Cells::new();
    flatten(String::new(), serde_json::json!(record), &mut cells);
    cells
}

fn flatten(name: String, value: Value, cells: &mut Cells) {
    let text = match value {
        Value::Object(fields) => {
            let dot = if name.is_empty() { "" } else { "." };
            return fields
                .into_iter()
                .for_each(|(key, value)| flatten(format!("{name}{dot}{key}"), value, cells));
        }
        Value::Null => String::new(),
        // A spreadsheet would run such a text as a formula.
        Value::String(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
            format!("'{text}")
        }
        Value::String(text) => text,
        other => other.to_string(),
    };
    cells.insert(name, text);
}

/// The columns are those named, then the others of the fullest row.
pub fn csv(first: &[&str], fullest: &Cells, rows: impl IntoIterator<Item = Cells>) -> String {
    let columns: IndexSet<&str> =
        first.iter().copied().chain(fullest.keys().map(String::as_str)).collect();
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing to memory cannot fail.
    let _ = writer.write_record(&columns);
    for row in rows {
        let _ = writer
            .write_record(columns.iter().map(|column| row.get(*column).map_or("", String::as_str)));
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}
