//! Values that depend on the choices, as clauses: one literal for each value that is possible.
//!
//! Exactly one literal of a wire holds. A wire that selects among others gets its clauses only
//! when it is first read, so variables that are never read again cost nothing.

use crate::automaton::Value;
use crate::sat::{Lit, Sat};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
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
            _ => self.wires.push(Source::Select(options)),
        }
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
