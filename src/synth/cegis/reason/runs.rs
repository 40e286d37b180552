//! Samples in the user's own names.

use crate::automaton::Value;
use crate::lang::{Problem, Readings, SortId, VarId};
use crate::synth::cegis::sample::Sample;
use index_vec::{IndexVec, index_vec};

const MOST_LISTED: usize = 10;
/// A longer term says less than a number does.
const LONGEST_NAME: usize = 60;

/// Each value is named by a variable that starts with it, or else by a term.
pub struct Names<'a> {
    problem: &'a Problem,
    sample: &'a Sample,
    names: IndexVec<Value, Option<String>>,
    /// What the sample makes true beyond the names.
    facts: Vec<String>,
}

impl<'a> Names<'a> {
    pub fn new(problem: &'a Problem, sample: &'a Sample) -> Self {
        let names = index_vec![None; sample.sorts.len()];
        let mut names = Names { problem, sample, names, facts: Vec::new() };
        let mut readings = Readings::new(problem);
        names.name_starts(&mut readings);
        names.name_terms(&mut readings);
        names.facts.splice(..0, readings.equations().map(|equation| format!("`{equation}`")));
        names
    }

    fn name_starts(&mut self, readings: &mut Readings) {
        let starts = self.sample.model.initial.iter().filter(|(cell, _)| cell.1 == 0);
        let mut starts: Vec<(VarId, Value)> =
            starts.map(|(cell, value)| (cell.0, *value)).collect();
        let vars = &self.problem.vars;
        starts.sort_by_key(|(var, _)| (!vars[*var].constant, vars[*var].ghost, *var));
        starts.retain(|(var, value)| !readings.variable(*var, value.is_true()));
        for (var, value) in starts {
            self.equate(vars[var].name.clone(), vars[var].sort, value);
        }
    }

    fn name_terms(&mut self, readings: &mut Readings) {
        let entries = self.sample.entries.iter_enumerated();
        let all = entries.flat_map(|(symbol, entries)| entries.iter().map(move |e| (symbol, e)));
        let mut waiting: Vec<_> = all.collect();
        while !waiting.is_empty() {
            let is_named = |value: &Value| self.names[*value].is_some();
            let ready: Vec<_> = waiting.extract_if(.., |e| e.1.0.iter().all(is_named)).collect();
            if ready.is_empty() {
                // These come from a `*` or from a local.
                let unnamed = waiting[0].1.0.iter().find(|value| !is_named(value));
                let value = unnamed.copied().unwrap_or(Value::SINK);
                self.names[value] = Some(number(value));
            }
            for (symbol, (args, result)) in ready {
                let args: Vec<String> = args.iter().map(|arg| self.plain(*arg)).collect();
                if !readings.application(symbol, &args, result.is_true()) {
                    let term = self.problem.application_text(symbol, &args);
                    self.equate(term, self.problem.symbols[symbol].result, *result);
                }
            }
        }
    }

    fn equate(&mut self, term: String, sort: SortId, value: Value) {
        match &self.names[value] {
            _ if sort == SortId::BOOL => {
                self.facts.push(format!("`{}{term}`", if value.is_true() { "" } else { "!" }));
            }
            // Under laws the sink is a value of every sort, and says nothing of two together.
            _ if value == Value::SINK && !self.problem.theory.is_free() => {}
            Some(name) => self.facts.push(format!("`{term} = {name}`")),
            None if term.len() > LONGEST_NAME => self.names[value] = Some(number(value)),
            None => self.names[value] = Some(term),
        }
    }

    fn plain(&self, value: Value) -> String {
        self.names[value].clone().unwrap_or_else(|| number(value))
    }

    /// A value of data, for a sentence.
    pub fn of(&self, value: Value) -> String {
        let name = self.names[value].as_ref().filter(|name| !name.starts_with('#'));
        name.map_or_else(|| "the value that the run needs".to_owned(), |name| format!("`{name}`"))
    }

    /// The start of the run, the environment's choices, and what some variables must be given.
    pub fn describe(&self, needs: &[(VarId, Value)]) -> String {
        let mut line = if self.facts.is_empty() {
            "starts with no two values equal".to_owned()
        } else {
            format!("starts with {}, and no other values equal", list(self.facts.iter().cloned()))
        };
        let mut stars: Vec<_> = self.sample.model.stars.iter().collect();
        stars.sort_unstable();
        let given = |value: &Value| match *value {
            Value::SINK | Value::TRUE => format!("`{}`", value.is_true()),
            _ => format!("`{}`", self.plain(*value)),
        };
        for (index, (_, values)) in stars.iter().take(MOST_LISTED).enumerate() {
            let which = match (stars.len(), index) {
                (1, _) => "a",
                (_, 0) => "one",
                _ => "another",
            };
            line += &format!("; {which} `*` gives {}", list(values.iter().map(given)));
        }
        let need = |(var, value): &(VarId, Value)| match &self.problem.vars[*var] {
            var if var.is_bool() => format!("`{}` to be {}", var.name, value.is_true()),
            var => format!("`{}` to be `{}`", var.name, self.plain(*value)),
        };
        if !needs.is_empty() {
            line += &format!("; needs {}", list(needs.iter().map(need)));
        }
        line
    }
}

fn number(value: Value) -> String {
    format!("#{}", value.index())
}

/// As in "a, b and c", cut short if it is long.
pub fn list(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.collect();
    if items.len() > MOST_LISTED + 1 {
        let more = items.split_off(MOST_LISTED).len();
        items.push(format!("{more} more"));
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}
