//! From what was recorded to a counterexample.

use super::{Recorded, Recorder};
use crate::answer::counterexample::names::{Cell, Content, Names};
use crate::answer::counterexample::timeline::{Column, Kind, Period, Row, Timeline};
use crate::answer::counterexample::{Counterexample, FIRST_STEPS_KEPT, Shown, Step, StepKind};
use crate::automaton::{Maps, Value};
use crate::lang::{Home, VarId};
use crate::syntax::{Position, Span, shorten};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// The most characters of a test that name its row.
const LONGEST_TEST: usize = 30;

impl Recorder<'_> {
    pub fn finish(mut self, assertion: Span) -> Counterexample {
        let dependences = std::mem::take(&mut self.dependences);
        let (slice, cells) = (dependences.slice(), self.cells());
        let (mut initial, mut relevant_initial) = (IndexMap::new(), FxHashSet::default());
        let mut starts = FxHashSet::default();
        starts.extend(slice.starts.iter().map(|(var, index)| (self.names.whole(*var), *index)));
        let mut timeline = self.timeline(&cells);
        let rows: FxHashMap<&Cell, usize> = cells.values().flatten().zip(0..).collect();
        for cell in self.initial.iter().flat_map(|var| &cells[var]) {
            let name = self.names.cell(cell);
            let value = starting_value(&mut self.names, &self.maps, cell);
            let keys = [None, cell.keys.first().copied()];
            if slice.is_partial || keys.iter().any(|key| starts.contains(&(cell.var, *key))) {
                relevant_initial.insert(name.clone());
            }
            initial.insert(name, value);
        }
        for (at, entry) in self.functions.values_mut().enumerate() {
            entry.relevant = slice.is_partial || slice.functions.contains(&at);
        }

        let mut steps: Vec<Recorded> = self.first_steps.into_iter().chain(self.steps).collect();
        let omitted_steps = self.step_count - steps.len();
        let kept = |number: usize| match number < FIRST_STEPS_KEPT {
            true => Some(number),
            false => number.checked_sub(omitted_steps).filter(|at| *at >= FIRST_STEPS_KEPT),
        };
        let (mut is_slice_partial, mut tests) = (slice.is_partial, FxHashMap::default());
        for node in &slice.nodes {
            let Some(number) = node.step else { continue };
            let Some(Recorded { span, step, has_star }) = kept(number).map(|at| &mut steps[at])
            else {
                is_slice_partial = true;
                continue;
            };
            step.relevant = true;
            let relevant = &mut timeline.columns[step.column].relevant;
            for cell in &node.writes {
                relevant.insert(rows[cell], step.writes[&self.names.cell(cell)].clone());
            }
            // What the environment chose shows in no variable.
            if let (StepKind::Test, Some(holds), true) = (step.kind, step.holds, *has_star) {
                let row = tests.entry(*span).or_insert_with(|| {
                    let test = shorten(&self.source.quote(*span), LONGEST_TEST);
                    let name = format!("line {}: {test}", self.source.line(*span));
                    timeline.rows.push(Row { name, kind: Kind::Test });
                    timeline.rows.len() - 1
                });
                relevant.insert(*row, Shown::Truth(holds));
            }
        }

        let (source, origins) = (self.source, &self.program.origins);
        let mut quotes = FxHashMap::default();
        let quoted = |Recorded { span, step, .. }| {
            let quote = || quotes.entry(span).or_insert_with(|| source.quote(span)).clone();
            let text = Some(step.text).filter(|text| !text.is_empty()).unwrap_or_else(quote);
            Step { line: source.line(span), text, ..step }
        };
        let Position { line, column } = source.position(assertion);
        Counterexample {
            span: assertion,
            line,
            column,
            name: origins.label(assertion).map(String::from),
            is_invariant: origins.is_invariant(assertion),
            initial,
            relevant_initial,
            functions: self.functions.into_values().collect(),
            steps: steps.into_iter().map(quoted).collect(),
            omitted_steps,
            timeline,
            is_slice_partial,
        }
    }

    /// Of each variable that the run touches. A map has each entry that some map of its sort shows.
    fn cells(&self) -> BTreeMap<VarId, Vec<Cell>> {
        let sort = |var: VarId| self.program.vars[var].sort;
        let mut keys: FxHashMap<_, IndexSet<_>> = FxHashMap::default();
        for cell in &self.entries {
            keys.entry(sort(cell.var)).or_default().insert(&cell.keys);
        }
        let changed = self.periods.iter().flat_map(|(_, changes)| changes.keys());
        let mut cells = BTreeMap::new();
        for &var in self.initial.iter().chain(changed) {
            cells.entry(var).or_insert_with(|| match self.program.theory.map(sort(var)) {
                Some(_) => {
                    let keys = keys.get(&sort(var)).into_iter().flatten();
                    keys.map(|keys| Cell { var, keys: (*keys).clone() }).collect()
                }
                None => vec![Cell::of(var)],
            });
        }
        cells
    }

    fn timeline(&mut self, cells: &BTreeMap<VarId, Vec<Cell>>) -> Timeline {
        let (mut timeline, mut first_rows) = (Timeline::default(), FxHashMap::default());
        for (var, cells) in cells {
            first_rows.insert(*var, timeline.rows.len());
            timeline.rows.extend(cells.iter().map(|cell| row(&mut self.names, cell)));
        }
        let (model, mut now) = (self.names.model, vec![None; timeline.rows.len()]);
        for (period, changes) in std::mem::take(&mut self.periods) {
            let mut contents = IndexMap::new();
            if period == Period::Before {
                for &var in cells.keys().filter(|var| self.program.vars[**var].home == Home::Global)
                {
                    contents.insert(var, self.names.content(var, |bit| model.initial(bit, 0)));
                }
            }
            contents.extend(changes);
            let mut column = Column { period, changes: Vec::new(), relevant: BTreeMap::new() };
            for (var, content) in contents {
                for (cell, row) in cells[&var].iter().zip(first_rows[&var]..) {
                    let content = within(&self.names, &self.maps, cell, content);
                    if now[row].replace(content) != Some(content) {
                        let value = timeline.values.insert_full(self.names.held(var, content)).0;
                        column.changes.push((row as u32, value as u32));
                    }
                }
            }
            timeline.columns.push(column);
        }
        timeline
    }
}

fn row(names: &mut Names, cell: &Cell) -> Row {
    let (program, mut name) = (names.program, names.cell(cell));
    if let Home::Local(proc) = program.vars[cell.var].home {
        name = format!("{}.{name}", program.procs[proc].name);
    }
    let values = |count: u64, value: &dyn Fn(u64) -> String| match Shown::of_text(&value(0)) {
        Shown::Truth(_) => Kind::Truth,
        Shown::Number(least) => Kind::Range { least, most: least + (count - 1) as i64 },
        Shown::Name(_) => Kind::Enum((0..count).map(value).collect()),
    };
    let sort = names.sorts(cell.var).1;
    let kind = match (program.origins.finite_variable(cell.var), program.theory.enumeration(sort)) {
        (Some((_, finite)), _) => values(finite.count(), &|code| finite.value(code)),
        (_, Some(it)) => values(it.values.len() as u64, &|at| {
            program.symbols[it.values[at as usize]].name.clone()
        }),
        _ if program.vars[cell.var].is_bool() => Kind::Truth,
        _ => Kind::Data,
    };
    Row { name, kind }
}

/// What a cell holds while its variable has this content.
fn within(names: &Names, maps: &Maps, cell: &Cell, mut content: Content) -> Content {
    let mut sort = names.program.vars[cell.var].sort;
    for key in &cell.keys {
        content = maps.read(sort, Value::from_raw(content as u32), *key).raw().into();
        sort = names.program.theory.map(sort).map_or(sort, |map| map.element);
    }
    content
}

fn starting_value(names: &mut Names, maps: &Maps, cell: &Cell) -> Shown {
    let model = names.model;
    let content = names.content(cell.var, |bit| model.initial(bit, 0));
    names.held(cell.var, within(names, maps, cell, content))
}
