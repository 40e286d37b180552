//! What a run takes place in: a sample, or a small model that the solver is free to choose.

use super::laws::Built;
use super::wires::{Cases, Row, Wire, Wires, literal};
use crate::automaton::{Value, Values};
use crate::lang::{Problem, SortId, StarId, SymbolId, VarId};
use crate::run::{Budget, Stop};
use crate::sat::Lit;
use crate::synth::cegis::sample::{Reach, Sample};
use crate::synth::cegis::slice::Slice;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub struct Interpretation<'a> {
    pub(super) problem: &'a Problem,
    /// Whether the sink stands for every term that an open model does not list.
    pub(super) is_coarse: bool,
    /// If not, the applications that may be such terms.
    pub(super) built: Vec<Built>,
    pub reach: Reach,
    pub slice: Slice,
    kind: Kind<'a>,
}

enum Kind<'a> {
    Sample(&'a Sample),
    Free { values: usize, table: FxHashMap<(SymbolId, Values), Wire> },
}

impl<'a> Interpretation<'a> {
    pub fn of(problem: &'a Problem, sample: &'a Sample) -> Self {
        let (reach, slice) = (sample.reach, sample.slice.clone());
        Interpretation {
            problem,
            is_coarse: false,
            built: vec![],
            reach,
            slice,
            kind: Kind::Sample(sample),
        }
    }

    /// For gaps that write any value of the sample.
    pub fn coarsely(problem: &'a Problem, sample: &'a Sample) -> Self {
        Interpretation { is_coarse: true, ..Interpretation::of(problem, sample) }
    }

    /// Any model with so many values of each sort. It need not satisfy the axioms.
    pub fn free(problem: &'a Problem, values: usize, reach: Reach) -> Self {
        let kind = Kind::Free { values, table: FxHashMap::default() };
        Interpretation {
            problem,
            is_coarse: false,
            built: vec![],
            reach,
            slice: Slice::default(),
            kind,
        }
    }

    pub fn sample(&self) -> Option<&'a Sample> {
        if let Kind::Sample(sample) = self.kind { Some(sample) } else { None }
    }

    pub fn any_value(&self, wires: &mut Wires, sort: SortId) -> Wire {
        let Some(map) = self.problem.theory.map(sort) else {
            return wires.any_of(self.domain(sort));
        };
        let cell = |index| (index, self.any_value(wires, map.element));
        let cells = self.domain(map.index).into_iter().map(cell).collect();
        wires.map(cells)
    }

    pub fn domain(&self, sort: SortId) -> Vec<Value> {
        let count = match (&self.kind, self.problem.theory.enumeration(sort)) {
            (Kind::Sample(sample), _) => return sample.domain(sort).collect(),
            (_, Some(enumeration)) => enumeration.values.len(),
            _ if sort == SortId::BOOL => 2,
            (Kind::Free { values, .. }, None) => *values,
        };
        (0..count).map(Value::new).collect()
    }

    /// The starting value of a variable in the call whose number is on a wire.
    pub fn initial(&self, wires: &mut Wires, var: VarId, call: Wire) -> Wire {
        match self.kind {
            Kind::Sample(sample) => {
                let value = map(wires, call, |call| sample.model.initial(var, call.raw()));
                self.as_cells(wires, self.problem.vars[var].sort, value)
            }
            Kind::Free { .. } => self.any_value(wires, self.problem.vars[var].sort),
        }
    }

    /// The number of the next call. Calls of which the model says nothing share a number.
    pub fn next_call(&self, wires: &mut Wires, calls: Wire) -> Wire {
        let Kind::Sample(sample) = self.kind else { return calls };
        let last = sample.model.initial.keys().map(|cell| cell.1 as usize).max().unwrap_or(0);
        map(wires, calls, |count| Value::new(count.index().min(last) + 1))
    }

    /// What a `*` gives after so many visits, and the count of visits afterwards.
    pub fn star(&self, wires: &mut Wires, star: StarId, sort: SortId, visits: Wire) -> [Wire; 2] {
        let Kind::Sample(Sample { model, .. }) = self.kind else {
            return [self.any_value(wires, sort), visits];
        };
        let listed = model.stars.get(&star).map_or(0, Vec::len);
        let value = map(wires, visits, |count| model.star(star, count.index()));
        [
            self.as_cells(wires, sort, value),
            map(wires, visits, |count| Value::new(listed.min(count.index() + 1))),
        ]
    }

    pub fn apply(
        &mut self,
        wires: &mut Wires,
        symbol: SymbolId,
        args: &[Wire],
        budget: &Budget,
    ) -> Result<Wire, Stop> {
        if !self.is_tabled(symbol) {
            return self.apply_lawfully(wires, symbol, args, budget);
        }
        let mut rows = Vec::new();
        self.table_rows(wires, symbol, args, Lit::TRUE, &mut rows, budget)?;
        Ok(wires.define(rows))
    }

    /// Adds the rows that a symbol's table gives an application wherever `when` holds.
    pub fn table_rows(
        &mut self,
        wires: &mut Wires,
        symbol: SymbolId,
        args: &[Wire],
        when: Lit,
        rows: &mut Vec<Row>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let args: Vec<Cases> = args.iter().map(|arg| wires.cases(*arg)).collect();
        if let Kind::Sample(sample) = self.kind {
            let before = rows.len();
            listed_rows(&sample.entries[symbol], &args, &mut vec![!when], rows);
            return budget.spend(1 + rows.len() - before);
        }
        let mut tuples = vec![(SmallVec::from_slice(&[!when]), Values::new())];
        for arg in &args {
            budget.spend(10 * tuples.len() * arg.len())?;
            let extend = |(unless, values): &(SmallVec<[Lit; 4]>, Values)| {
                let longer = |(value, lit): &(Value, Lit)| {
                    let unless = unless.iter().copied().chain([!*lit]).collect();
                    (unless, values.iter().copied().chain([*value]).collect())
                };
                arg.iter().map(longer).collect::<Vec<_>>()
            };
            tuples = tuples.iter().flat_map(extend).collect();
        }
        for (unless, values) in tuples {
            let entry = self.free_entry(wires, symbol, values);
            let row = |(value, lit): &(Value, Lit)| {
                (unless.iter().copied().chain([!*lit]).collect(), *value)
            };
            rows.extend(wires.cases(entry).iter().map(row));
            wires.sat.charge(budget)?;
        }
        Ok(())
    }

    fn free_entry(&mut self, wires: &mut Wires, symbol: SymbolId, args: Values) -> Wire {
        let key = (symbol, args);
        if let Kind::Free { table, .. } = &self.kind
            && let Some(entry) = table.get(&key)
        {
            return *entry;
        }
        let sort = self.problem.symbols[symbol].result;
        let values = self.problem.theory.enumeration(sort).map(|own| &own.values[..]);
        let named = values.and_then(|values| values.iter().position(|value| *value == symbol));
        let entry =
            wires.any_of(named.map_or_else(|| self.domain(sort), |at| vec![Value::new(at)]));
        if let Kind::Free { table, .. } = &mut self.kind {
            table.insert(key, entry);
        }
        entry
    }
}

fn map(wires: &mut Wires, wire: Wire, function: impl Fn(Value) -> Value) -> Wire {
    let cases = wires.cases(wire);
    let row = |(value, lit): &(Value, Lit)| (SmallVec::from_slice(&[!*lit]), function(*value));
    wires.define(cases.iter().map(row).collect())
}

/// Walks sorted entries as a trie, so the rows number the entries and not the tuples of arguments.
/// `unless` holds one literal, then one for each argument that the entries already agree on.
fn listed_rows(
    entries: &[(Values, Value)],
    args: &[Cases],
    unless: &mut Vec<Lit>,
    rows: &mut Vec<Row>,
) {
    let position = unless.len() - 1;
    let Some(arg) = args.get(position) else {
        let value = entries.first().map_or(Value::SINK, |entry| entry.1);
        return rows.push((SmallVec::from_slice(unless), value));
    };
    let mut listed = Vec::new();
    for group in entries.chunk_by(|one, other| one.0[position] == other.0[position]) {
        let lit = literal(arg, group[0].0[position]);
        if lit != Lit::FALSE {
            listed.push(lit);
            unless.push(!lit);
            listed_rows(group, args, unless, rows);
            unless.pop();
        }
    }
    if listed.len() + 2 < arg.len() {
        rows.push((unless.iter().copied().chain(listed).collect(), Value::SINK));
    } else {
        for (_, lit) in arg.iter().filter(|case| !listed.contains(&case.1)) {
            rows.push((unless.iter().copied().chain([!*lit]).collect(), Value::SINK));
        }
    }
}
