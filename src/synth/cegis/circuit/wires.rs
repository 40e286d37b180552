//! Values that depend on the choices, as clauses: one literal for each value that is possible.
//!
//! Exactly one literal of a wire holds. A wire that selects among others gets its clauses only
//! when it is first read, so variables that are never read again cost nothing.

use crate::automaton::Value;
use crate::lang::sorted_set;
use crate::sat::{Lit, Sat};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;
use std::rc::Rc;

define_index_type! { pub struct Wire = u32; }

/// Sorted by value.
pub type Cases = Rc<[(Value, Lit)]>;

/// A wire has this value unless one of the literals holds.
pub type Row = (SmallVec<[Lit; 4]>, Value);

#[derive(Default)]
pub struct Wires {
    pub sat: Sat,
    wires: IndexVec<Wire, Source>,
    constants: FxHashMap<Value, Wire>,
}

enum Source {
    Ready(Cases),
    Select(Vec<(Lit, Wire)>),
    /// A map, which has no cases. By index, and the sink wherever it has no wire. The sink itself
    /// stands for the map with no cell.
    Cells(Rc<[(Value, Wire)]>),
}

impl Wires {
    pub fn constant(&mut self, value: Value) -> Wire {
        let Wires { wires, constants, .. } = self;
        let make = || wires.push(Source::Ready(Rc::new([(value, Lit::TRUE)])));
        *constants.entry(value).or_insert_with(make)
    }

    pub fn truth(&mut self, lit: Lit) -> Wire {
        self.ready(vec![(Value::SINK, !lit), (Value::TRUE, lit)])
    }

    /// A wire that may take any of these values. With none, it is the sink.
    pub fn any_of(&mut self, values: impl IntoIterator<Item = Value>) -> Wire {
        let mut values: Vec<Value> = values.into_iter().collect();
        values.sort_unstable();
        values.dedup();
        if values.is_empty() {
            values.push(Value::SINK);
        }
        let lits = self.sat.one_of(values.len());
        self.ready(values.into_iter().zip(lits).collect())
    }

    /// The wire that rows define, of which at most one applies.
    pub fn define(&mut self, mut rows: Vec<Row>) -> Wire {
        rows.retain(|(unless, _)| !unless.contains(&Lit::TRUE));
        let wire = self.any_of(rows.iter().map(|row| row.1));
        for (unless, value) in rows {
            let is = self.is(wire, value);
            self.sat.add(unless.into_iter().chain([is]));
        }
        wire
    }

    /// The wire whose literal holds. At most one does, and if none does the value is of no concern.
    pub fn select(&mut self, options: impl IntoIterator<Item = (Lit, Wire)>) -> Wire {
        let options: Vec<_> = options.into_iter().filter(|(lit, _)| *lit != Lit::FALSE).collect();
        match options[..] {
            [] => self.constant(Value::SINK),
            [(_, first), ..] if options.iter().all(|(_, wire)| *wire == first) => first,
            _ if options.iter().any(|(_, wire)| self.is_map(*wire)) => {
                let indices = self.indices(options.iter().map(|option| option.1));
                let cell = |index| {
                    let cells =
                        Vec::from_iter(options.iter().map(|o| (o.0, self.cell(o.1, index))));
                    (index, self.select(cells))
                };
                let cells = indices.into_iter().map(cell).collect();
                self.map(cells)
            }
            _ => self.wires.push(Source::Select(options)),
        }
    }

    /// From its cells, sorted by index.
    pub fn map(&mut self, cells: Vec<(Value, Wire)>) -> Wire {
        self.wires.push(Source::Cells(cells.into()))
    }

    fn is_map(&self, wire: Wire) -> bool {
        matches!(self.wires[wire], Source::Cells(_))
    }

    fn cells(&self, map: Wire) -> &[(Value, Wire)] {
        if let Source::Cells(cells) = &self.wires[map] { cells } else { &[] }
    }

    pub fn cell(&mut self, map: Wire, index: Value) -> Wire {
        let found = self.cells(map).binary_search_by_key(&index, |cell| cell.0);
        found.map(|at| self.cells(map)[at].1).unwrap_or_else(|_| self.constant(Value::SINK))
    }

    /// Where some of these maps have cells.
    fn indices(&self, maps: impl IntoIterator<Item = Wire>) -> Vec<Value> {
        sorted_set(maps.into_iter().flat_map(|map| self.cells(map)).map(|cell| cell.0).collect())
    }

    pub fn read(&mut self, map: Wire, index: Wire) -> Wire {
        let cases = self.cases(index);
        let options = Vec::from_iter(cases.iter().map(|(at, lit)| (*lit, self.cell(map, *at))));
        self.select(options)
    }

    pub fn write(&mut self, map: Wire, index: Wire, value: Wire) -> Wire {
        let mut cells: BTreeMap<Value, Wire> = self.cells(map).iter().copied().collect();
        for (at, lit) in self.cases(index).iter() {
            let old = self.cell(map, *at);
            cells.insert(*at, self.either(*lit, value, old));
        }
        self.map(cells.into_iter().collect())
    }

    pub fn either(&mut self, test: Lit, yes: Wire, no: Wire) -> Wire {
        self.select([(test, yes), (!test, no)])
    }

    pub fn cases(&mut self, wire: Wire) -> Cases {
        // A stack, since selections that nothing has read may form a chain as long as the run.
        let mut todo: SmallVec<[Wire; 8]> = smallvec![wire];
        loop {
            let next = todo[todo.len() - 1];
            match &self.wires[next] {
                Source::Ready(cases) if todo.len() == 1 => return cases.clone(),
                Source::Ready(_) => drop(todo.pop()),
                Source::Cells(_) => unreachable!("a map is read cell by cell"),
                Source::Select(options) => {
                    let waiting = todo.len();
                    let is_open = |wire: &Wire| matches!(self.wires[*wire], Source::Select(_));
                    todo.extend(options.iter().map(|option| option.1).filter(is_open));
                    if todo.len() == waiting {
                        let built = self.build(&options.clone());
                        self.wires[next] = Source::Ready(self.cases(built));
                    }
                }
            }
        }
    }

    fn build(&mut self, options: &[(Lit, Wire)]) -> Wire {
        let options: Vec<(Lit, Cases)> =
            options.iter().map(|(lit, wire)| (*lit, self.cases(*wire))).collect();
        let cases = || options.iter().flat_map(|(_, cases)| cases.iter());
        let least = cases().map(|case| case.0).min().unwrap_or(Value::SINK);
        let most = cases().map(|case| case.0).max().unwrap_or(Value::SINK);
        if let [(test, yes), (otherwise, no)] = &options[..]
            && *otherwise == !*test
            && least != most
            && cases().all(|case| case.0 == least || case.0 == most)
        {
            let is_most = self.sat.ite(*test, literal(yes, most), literal(no, most));
            return self.ready(vec![(least, !is_most), (most, is_most)]);
        }
        let rows = options.iter().flat_map(|(when, cases)| {
            cases.iter().map(|(value, lit)| (smallvec![!*when, !*lit], *value))
        });
        self.define(rows.collect())
    }

    fn ready(&mut self, mut cases: Vec<(Value, Lit)>) -> Wire {
        cases.retain(|case| case.1 != Lit::FALSE);
        match cases[..] {
            [(value, _)] => self.constant(value),
            _ => self.wires.push(Source::Ready(cases.into())),
        }
    }

    pub fn is(&mut self, wire: Wire, value: Value) -> Lit {
        literal(&self.cases(wire), value)
    }

    pub fn equal(&mut self, left: Wire, right: Wire) -> Lit {
        if left == right {
            return Lit::TRUE;
        }
        if self.is_map(left) || self.is_map(right) {
            let indices = self.indices([left, right]);
            let agrees = |index| {
                let [left, right] = [left, right].map(|map| self.cell(map, index));
                self.equal(left, right)
            };
            let agree = Vec::from_iter(indices.into_iter().map(agrees));
            return self.sat.all(agree);
        }
        let (left, right) = (self.cases(left), self.cases(right));
        let shared = left.iter().map(|(value, lit)| (*lit, literal(&right, *value)));
        let shared: Vec<(Lit, Lit)> = shared.filter(|pair| pair.1 != Lit::FALSE).collect();
        match shared[..] {
            [] => return Lit::FALSE,
            [(one, other)] => return self.sat.and(one, other),
            [(one, other), _] if left.len() == 2 && right.len() == 2 => {
                return self.sat.iff(one, other);
            }
            _ => {}
        }
        let equal = self.sat.fresh();
        shared.iter().for_each(|(one, other)| self.sat.add([!*one, !*other, equal]));
        for (one, other) in [(&left, &right), (&right, &left)] {
            for (value, lit) in one.iter() {
                self.sat.add([!equal, !*lit, literal(other, *value)]);
            }
        }
        equal
    }

    /// The value of a wire in the last solution, and the literal that says so. The wire must have
    /// been read before that solution was found.
    pub fn solved(&mut self, wire: Wire) -> (Value, Lit) {
        let cases = self.cases(wire);
        cases.iter().copied().find(|case| self.sat.holds(case.1)).unwrap_or(cases[0])
    }
}

pub fn literal(cases: &[(Value, Lit)], value: Value) -> Lit {
    cases.binary_search_by_key(&value, |case| case.0).map_or(Lit::FALSE, |found| cases[found].1)
}
