//! A counterexample for people. Unless all is asked for, the text fits a few screens.

use super::*;
use crate::answer::columns::{Columns, indented};
use crate::syntax::{counted, shorten};
use std::fmt::{self, Display};

/// A run of so many steps is shown whole.
const SHORT_RUN: usize = 40;
/// If the failure depends on more steps, the table speaks for all but those of the last turn.
const MOST_STEPS_BESIDE_TABLE: usize = 60;
/// Steps shown from the start of a long list, and from its end.
const FIRST_STEPS: usize = 40;
const LAST_STEPS: usize = 80;
/// Starting values shown, and as many function entries.
const MOST_ITEMS: usize = 120;
pub const WIDTH: usize = 100;

impl Counterexample {
    pub fn text(&self, detail: Detail) -> String {
        let is_whole = detail == Detail::Full || self.steps.len() <= SHORT_RUN;
        let most = if detail == Detail::Full { usize::MAX } else { MOST_ITEMS };
        let initial =
            self.initial.iter().filter(|it| is_whole || self.relevant_initial.contains(it.0));
        let functions = self.functions.iter().filter(|entry| is_whole || entry.relevant);
        let mut text = listing("Starting values:", initial.map(equation), most)
            + &listing("Functions:", functions.map(Entry::to_string), most);
        let table =
            if self.timeline.has_turns() { self.timeline.table(detail) } else { String::new() };
        if !table.is_empty() {
            text += match detail {
                Detail::Relevant => "What the failure depends on, in the turn that sets it:\n",
                Detail::Full => "Values at the end of each turn:\n",
            };
            text += &table;
        }
        let mut steps: Vec<&Step> =
            self.steps.iter().filter(|it| is_whole || it.relevant).collect();
        if is_whole {
            return text + "Run:\n" + &Self::rows(&steps, FIRST_STEPS_KEPT, self.omitted_steps);
        }
        if table.is_empty() || steps.len() <= MOST_STEPS_BESIDE_TABLE {
            text += "Steps that the failure depends on:\n";
        } else {
            let last = self.timeline.columns.iter().rposition(|it| it.period.turn().is_some());
            steps.retain(|step| Some(step.column) >= last);
            text += "Steps that it depends on, from the last turn:\n";
        }
        let left_out = steps.len().saturating_sub(FIRST_STEPS + LAST_STEPS);
        steps.drain(FIRST_STEPS.min(steps.len())..(FIRST_STEPS + left_out).min(steps.len()));
        text += &Self::rows(&steps, FIRST_STEPS, left_out);
        let length = counted(self.steps.len() + self.omitted_steps, "step");
        let turns = self.timeline.columns.iter().rev().find_map(|column| column.period.turn());
        let turns =
            turns.map(|turns| format!(" in {}", counted(turns, "turn"))).unwrap_or_default();
        let partial = if self.is_slice_partial { ", and only its end is traced" } else { "" };
        text + &format!("\nThe run has {length}{turns}{partial}. `verify --full-run` shows more.")
    }

    /// So many steps are missing after the first few.
    fn rows(steps: &[&Step], first: usize, missing: usize) -> String {
        let columns = Columns::fitting(steps.iter().map(|step| (step.line, step.code())));
        let (mut text, mut turn) = (String::new(), None);
        for (index, step) in steps.iter().enumerate() {
            if missing > 0 && index == first {
                text += &format!("  ... {} ...\n", counted(missing, "step"));
            }
            if std::mem::replace(&mut turn, step.turn) != step.turn {
                text +=
                    &turn.map_or("  after the loop\n".into(), |turn| format!("  turn {turn}\n"));
            }
            text += &columns.row(step.line, &step.code(), &shorten(&step.effect(), 2 * WIDTH));
        }
        text
    }
}

impl Step {
    fn code(&self) -> String {
        indented(&self.text, self.depth)
    }

    fn effect(&self) -> String {
        let mut parts: Vec<String> = self.writes.iter().map(equation).collect();
        match (self.kind, self.holds) {
            (StepKind::Assert, Some(false)) => {
                let with = if self.causes.is_empty() { "" } else { " with " };
                return format!("// fails{with}{}", self.causes.join(", "));
            }
            (StepKind::Test, Some(holds)) => parts.push(holds.to_string()),
            _ => {}
        }
        let start = |name| Some(format!("{name} starts as {}", self.reads.get(name)?));
        parts.extend(self.fresh.iter().filter_map(start));
        if parts.is_empty() { String::new() } else { format!("// {}", parts.join(", ")) }
    }
}

fn equation((name, value): (&String, &Shown)) -> String {
    format!("{name} = {value}")
}

/// A paragraph of items in filled lines, or nothing if there are none.
fn listing(title: &str, mut items: impl Iterator<Item = String>, most: usize) -> String {
    let mut shown: Vec<String> =
        items.by_ref().take(most).map(|item| shorten(&item, WIDTH)).collect();
    if let more @ 1.. = items.count() {
        shown.push(format!("and {more} more, which `--json` lists"));
    }
    let mut lines: Vec<String> = Vec::new();
    for item in shown {
        match lines.last_mut() {
            Some(line) if line.len() + item.len() + 3 <= WIDTH => *line += &format!(", {item}"),
            _ => lines.push(format!("  {item}")),
        }
    }
    if lines.is_empty() { String::new() } else { format!("{title}\n{}\n\n", lines.join(",\n")) }
}

impl Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Shown::Truth(holds) => holds.fmt(f),
            Shown::Number(number) => number.fmt(f),
            Shown::Name(name) => name.fmt(f),
        }
    }
}

impl Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let args: Vec<String> = self.args.iter().map(Shown::to_string).collect();
        write!(f, "{}({}){} = {}", self.name, args.join(", "), self.part, self.value)
    }
}
