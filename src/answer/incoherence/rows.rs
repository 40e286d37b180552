//! An execution statement by statement, with the terms that it computes written out.

use super::Witness;
use crate::automaton::{Cause, Terms, Value, Values};
use crate::cfg::Step;
use crate::lang::VarId;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

/// Beyond this, only the rows that bear on the cause are kept, and at most as many of those.
const MOST_ROWS: usize = 10_000;
/// The arguments of a longer term are left out.
const LONGEST_TERM: usize = 48;

#[derive(Serialize)]
pub struct Row {
    pub line: usize,
    /// How many calls are running.
    pub depth: usize,
    pub text: String,
    /// What it assigns, and how its tests go.
    pub effects: Vec<String>,
    /// Its part in the cause.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub roles: Vec<String>,
    /// Whether it handles a dropped term or a subterm of one.
    #[serde(skip)]
    pub bears: bool,
    /// Its place among all rows.
    #[serde(skip)]
    pub number: usize,
}

pub struct Transcript {
    pub rows: Vec<Row>,
    pub omitted: usize,
    /// The term of each cause.
    pub terms: Vec<String>,
}

impl Transcript {
    pub fn of(witness: Witness, causes: &[Cause]) -> Transcript {
        let mut writer = Writer {
            witness,
            terms: Terms::new(witness.flow),
            texts: FxHashMap::default(),
            counts: FxHashMap::default(),
            applications: Vec::new(),
        };
        let (mut rows, mut depth, mut ends_row) = (Vec::<Row>::new(), 0, true);
        // For each position, its row and the term that it handles.
        let mut places: Vec<(usize, Option<Value>)> = Vec::new();
        for position in 0..witness.moves.len() {
            let step = witness.step(position);
            let (value, effect) = writer.take(step);
            let is_same = position > 0 && witness.span(position) == witness.span(position - 1);
            ends_row |= !is_same || *step == Step::Return;
            ends_row |= witness.flow.edges[witness.moves[position].edge()].is_back();
            depth -= usize::from(*step == Step::Return);
            let is_silent = matches!(step, Step::Skip | Step::Forget(_))
                || witness.span(position).range().is_empty();
            if !is_silent && std::mem::take(&mut ends_row) {
                let quote = witness.source.quote(witness.span(position));
                let text = if *step == Step::Return { format!("return to {quote}") } else { quote };
                let (line, effects, roles) = (witness.line(position), Vec::new(), Vec::new());
                rows.push(Row {
                    line,
                    depth,
                    text,
                    effects,
                    roles,
                    bears: false,
                    number: rows.len(),
                });
            }
            depth += usize::from(matches!(step, Step::Call { .. }));
            ends_row |= matches!(step, Step::Call { .. } | Step::Return);
            rows.last_mut().into_iter().for_each(|row| row.effects.extend(effect.clone()));
            places.push((rows.len().saturating_sub(1), value));
        }
        let dropped: Vec<Value> =
            causes.iter().filter_map(|cause| places[cause.computed].1).collect();
        let terms: Vec<String> = dropped.iter().map(|term| writer.texts[term].clone()).collect();
        let subterms = writer.subterms(&dropped);
        for (row, value) in places.iter().filter_map(|(row, value)| Some((*row, (*value)?))) {
            rows[row].bears |= subterms.contains(&writer.terms.find(value));
        }
        for (cause, term) in causes.iter().zip(&terms) {
            rows[places[cause.computed].0].roles.push(format!("computes {term}"));
            rows[places[cause.dropped].0].roles.push(format!("drops {term}"));
        }
        let computes = matches!(witness.step(witness.moves.len() - 1), Step::Apply { .. });
        let role = if computes { "computes it again" } else { "assumes too late" };
        rows.last_mut().into_iter().for_each(|row| row.roles.push(role.to_owned()));
        let total = rows.len();
        if total > MOST_ROWS {
            let mut room = 0..MOST_ROWS;
            rows.retain(|row| !row.roles.is_empty() || row.bears && room.next().is_some());
        }
        Transcript { omitted: total - rows.len(), rows, terms }
    }
}

struct Writer<'a> {
    witness: Witness<'a>,
    terms: Terms<'a>,
    texts: FxHashMap<Value, String>,
    /// The last subscript given to an arbitrary value of each name.
    counts: FxHashMap<&'a str, usize>,
    applications: Vec<(Value, Values)>,
}

impl Writer<'_> {
    /// The term that a step assigns or assumes something of, and what there is to say of it.
    fn take(&mut self, step: &Step) -> (Option<Value>, Option<String>) {
        let flow = self.witness.flow;
        let data = step.sources().into_iter().filter(|var| !flow.vars[*var].is_bool());
        let sources: Values = data.map(|var| self.named(var, false)).collect();
        self.terms.step(step);
        let to = match step {
            Step::Copy { to, .. } | Step::Havoc { to, .. } => *to,
            Step::Apply { to, symbol, .. } => {
                let result = self.terms.value(*to);
                let mut args: Vec<String> =
                    sources.iter().map(|arg| self.texts[arg].clone()).collect();
                if args.join(", ").len() > LONGEST_TERM {
                    let is_plain = self.witness.program.origins.is_declared_so(*symbol)
                        && self.witness.program.theory.map_read_by(*symbol).is_none();
                    args = vec!["...".into(); if is_plain { 1 } else { args.len() }];
                }
                let text = self.witness.program.application_text(*symbol, &args);
                self.texts.entry(result).or_insert(text);
                self.applications.push((result, sources));
                *to
            }
            Step::Equal { holds: true, .. } | Step::Call { .. } => {
                return (sources.first().copied(), self.witness.written(step));
            }
            _ => return (None, self.witness.written(step)),
        };
        let value = self.named(to, true);
        let effect = format!("{} = {}", self.witness.name(to), self.texts[&value]);
        (Some(value), self.witness.is_named(to).then_some(effect))
    }

    /// The term in a variable. An arbitrary one is named after it: `x₀` at the start, then `x₁`.
    fn named(&mut self, var: VarId, is_assigned: bool) -> Value {
        let value = self.terms.value(var);
        if !self.texts.contains_key(&value) {
            let name = &self.witness.flow.vars[var].name;
            let count = self.counts.entry(name).and_modify(|count| *count += 1);
            let digits = count.or_insert(usize::from(is_assigned)).to_string();
            let lowered =
                digits.bytes().filter_map(|d| char::from_u32('₀' as u32 + u32::from(d - b'0')));
            let is_plain = self.witness.flow.vars[var].constant && digits == "0";
            self.texts.insert(value, name.chars().chain(lowered.filter(|_| !is_plain)).collect());
        }
        value
    }

    fn subterms(&self, terms: &[Value]) -> FxHashSet<Value> {
        let mut classes: FxHashSet<Value> =
            terms.iter().map(|term| self.terms.find(*term)).collect();
        for (result, args) in self.applications.iter().rev() {
            if classes.contains(&self.terms.find(*result)) {
                classes.extend(args.iter().map(|arg| self.terms.find(*arg)));
            }
        }
        classes
    }
}
