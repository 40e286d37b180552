//! A counterexample for people. However long the run, the text fits a few screens.

use super::*;
use crate::answer::columns::{Columns, indented};
use crate::syntax::shorten;
use std::fmt::{self, Display};

/// Steps shown from the start of a long run, and from its end.
const FIRST_STEPS: usize = 40;
const LAST_STEPS: usize = 80;
/// Starting values shown, and as many function entries.
const MOST_ITEMS: usize = 120;
const WIDTH: usize = 100;

impl Counterexample {
    pub fn text(&self) -> String {
        let initial = listing("Starting values:", equations(&self.initial));
        let functions = listing("Functions:", self.functions.iter().map(Entry::to_string));
        let mut text = format!("{initial}{functions}Run:\n");
        let elided = self.steps.len().saturating_sub(FIRST_STEPS + LAST_STEPS);
        let (first, rest) = self.steps.split_at(if elided > 0 { FIRST_STEPS } else { 0 });
        let shown = || first.iter().chain(&rest[elided..]);
        let columns = Columns::fitting(shown().map(|step| (step.line, step.code())));
        for (index, step) in shown().enumerate() {
            if elided > 0 && index == first.len() {
                text += &format!("  ... {} steps ...\n", elided + self.omitted_steps);
            }
            let effect = shorten(&step.effect(), 2 * WIDTH);
            text += &columns.row(step.line, &step.code(), &effect);
        }
        text
    }
}

impl Step {
    fn code(&self) -> String {
        indented(&self.text, self.depth)
    }

    fn effect(&self) -> String {
        let mut parts: Vec<String> = equations(&self.writes).collect();
        match (self.kind, self.holds) {
            (StepKind::Assert, Some(false)) => {
                let lookups = self.lookups.iter().map(Entry::to_string);
                let causes: indexmap::IndexSet<String> =
                    equations(&self.reads).chain(lookups).collect();
                let with = if causes.is_empty() { "" } else { " with " };
                return format!("// fails{with}{}", Vec::from_iter(causes).join(", "));
            }
            (StepKind::Test, Some(holds)) => parts.push(holds.to_string()),
            _ => {}
        }
        parts
            .extend(self.fresh.iter().map(|name| format!("{name} starts as {}", self.reads[name])));
        if parts.is_empty() { String::new() } else { format!("// {}", parts.join(", ")) }
    }
}

fn equations(values: &IndexMap<String, Shown>) -> impl Iterator<Item = String> {
    values.iter().map(|(name, value)| format!("{name} = {value}"))
}

/// A paragraph of items in filled lines, or nothing if there are none.
fn listing(title: &str, mut items: impl Iterator<Item = String>) -> String {
    let mut shown: Vec<String> =
        items.by_ref().take(MOST_ITEMS).map(|item| shorten(&item, WIDTH)).collect();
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
            Shown::Element(name) => name.fmt(f),
        }
    }
}

impl Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let args: Vec<String> = self.args.iter().map(Shown::to_string).collect();
        write!(f, "{}({}) = {}", self.name, args.join(", "), self.value)
    }
}
