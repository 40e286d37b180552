//! What one statement has looked at: its reads and lookups, which come in postfix order.

use super::names::Cell;
use crate::automaton::{Value, Values};
use crate::lang::theory::MapSort;
use crate::lang::{Cond, Part, Problem, SortId, SymbolId, Term, VarId};
use smallvec::smallvec;
use std::ops::Range;

pub struct Look {
    pub at: Target,
    pub value: Value,
    /// The variable, or the entry of a map, that was read. A whole map is none.
    pub cell: Option<Cell>,
    /// For the read of a map: the one index that the statement looks at, if there is one.
    pub index: Option<Value>,
    /// False in a part of a condition that a later part has overruled.
    pub decides: bool,
}

pub enum Target {
    Var(VarId),
    Symbol(SymbolId, Values),
}

/// A term that has been computed, and is not yet an argument of another.
pub struct Operand {
    sort: SortId,
    value: Value,
    cell: Option<Cell>,
    pub looks: Range<usize>,
    /// For a map: the entries that the statement has put in it, by their keys.
    pub entries: Vec<(Values, Value)>,
    /// For a write to the map in a variable: its index, and the looks that make the value.
    pub write: Option<(Value, Range<usize>)>,
}

#[derive(Default)]
pub struct Looks {
    pub all: Vec<Look>,
    pub operands: Vec<Operand>,
}

impl Looks {
    pub fn read(&mut self, program: &Problem, var: VarId, value: Value) {
        let operand =
            self.operand(program.vars[var].sort, value, Some(Cell::of(var)), self.all.len());
        self.push(program, Target::Var(var), operand);
    }

    pub fn look_up(&mut self, program: &Problem, symbol: SymbolId, args: Values, value: Value) {
        let (sort, theory) = (program.symbols[symbol].result, &program.theory);
        if let Some(map) = theory.map_read_by(symbol) {
            let (place, entry) = self.entry(map, &args, value);
            self.push(program, Target::Symbol(symbol, args), entry);
            // The other map of a comparison stays on top.
            return self.operands[place..].rotate_right(1);
        }
        let taken = self.operands.split_off(self.operands.len() - args.len());
        let first = taken.first().map_or(self.all.len(), |operand| operand.looks.start);
        let mut result = self.operand(sort, value, None, first);
        if let (Some(map), [base, _, stored]) = (theory.map_written_by(symbol), &taken[..]) {
            let within = |(keys, value): &(Values, Value)| {
                ([args[1]].into_iter().chain(keys.iter().copied()).collect(), *value)
            };
            result.entries = base.entries.clone();
            match theory.map(map.element) {
                Some(_) => result.entries.extend(stored.entries.iter().map(within)),
                None => result.entries.push((smallvec![args[1]], args[2])),
            }
            result.write = self.is_variable(base).then(|| (args[1], stored.looks.clone()));
        }
        self.push(program, Target::Symbol(symbol, args), result);
    }

    /// Takes the map off the operands, and gives its place there and the entry.
    fn entry(&mut self, map: &MapSort, args: &[Value], value: Value) -> (usize, Operand) {
        // Two maps that differ are read where they do, and no term gives that index.
        if self.operands.last().is_some_and(|index| index.sort != map.sort) {
            self.operands.pop();
        }
        let is_base = |operand: &Operand| (operand.sort, operand.value) == (map.sort, args[0]);
        let Some(at) = self.operands.iter().rposition(is_base) else {
            return (self.operands.len(), self.operand(map.element, value, None, self.all.len()));
        };
        let mut base = self.operands.remove(at);
        if self.is_variable(&base) {
            self.all[base.looks.start].index = Some(args[1]);
        }
        base.cell.iter_mut().for_each(|cell| cell.keys.push(args[1]));
        (at, self.operand(map.element, value, base.cell, base.looks.start))
    }

    fn is_variable(&self, operand: &Operand) -> bool {
        operand.looks.len() == 1 && matches!(self.all[operand.looks.start].at, Target::Var(_))
    }

    fn operand(&self, sort: SortId, value: Value, cell: Option<Cell>, first: usize) -> Operand {
        let looks = first..self.all.len() + 1;
        Operand { sort, value, cell, looks, entries: Vec::new(), write: None }
    }

    fn push(&mut self, program: &Problem, at: Target, operand: Operand) {
        let cell = operand.cell.clone().filter(|_| program.theory.map(operand.sort).is_none());
        self.all.push(Look { at, value: operand.value, cell, index: None, decides: true });
        self.operands.push(operand);
    }

    /// The looks of each part of the statement, with those that decide nothing marked. Where a `*`
    /// hides the way that a condition went, every look counts, and for every part.
    pub fn attribute(&mut self, program: &Problem, parts: &[Part]) -> Vec<Range<usize>> {
        let mut reader = Reader { program, looks: &self.all, next: 0, overruled: Vec::new() };
        let range = |part: &Part| {
            let first = reader.next;
            match part {
                Part::Term(term) => drop(reader.term(term)?),
                Part::Cond(cond) => drop(reader.cond(cond)?),
            }
            Some(first..reader.next)
        };
        let Some(ranges) = parts.iter().map(range).collect() else {
            return vec![0..self.all.len(); parts.len()];
        };
        reader.overruled.into_iter().flatten().for_each(|at| self.all[at].decides = false);
        ranges
    }
}

/// Reads a term or a condition off the looks that the interpreter made for it.
struct Reader<'a> {
    program: &'a Problem,
    looks: &'a [Look],
    next: usize,
    overruled: Vec<Range<usize>>,
}

impl Reader<'_> {
    fn after(&mut self, args: &[Term]) -> Option<Value> {
        args.iter().try_for_each(|arg| self.term(arg).map(drop))?;
        self.next += 1;
        Some(self.looks.get(self.next - 1)?.value)
    }

    fn term(&mut self, term: &Term) -> Option<Value> {
        match term {
            Term::Var(_) => self.after(&[]),
            Term::Apply { args, .. } => self.after(args),
            Term::Choice(..) => None,
        }
    }

    fn any_is(&mut self, value: bool, parts: &[Cond]) -> Option<bool> {
        let first = self.next;
        for part in parts {
            let start = self.next;
            if self.cond(part)? == value {
                self.overruled.push(first..start);
                return Some(true);
            }
        }
        Some(false)
    }

    fn cond(&mut self, cond: &Cond) -> Option<bool> {
        Some(match cond {
            Cond::Const(holds) => *holds,
            Cond::Star(_) | Cond::Choice(..) => return None,
            Cond::Var(_) => self.after(&[])?.is_true(),
            Cond::Relation(_, args) => self.after(args)?.is_true(),
            Cond::Equal(left, right) => {
                let is_equal = self.term(left)? == self.term(right)?;
                // No term begins with the read of a map, so these show where two maps differ.
                let theory = &self.program.theory;
                let is_difference = |look: &&Look| matches!(look.at, Target::Symbol(read, _) if theory.map_read_by(read).is_some());
                self.next += self.looks[self.next..].iter().take_while(is_difference).count();
                is_equal
            }
            Cond::Distinct(terms) => {
                let values =
                    terms.iter().map(|term| self.term(term)).collect::<Option<Vec<_>>>()?;
                crate::lang::sorted_set(values).len() == terms.len()
            }
            Cond::Not(inner) => !self.cond(inner)?,
            Cond::And(parts) => !self.any_is(false, parts)?,
            Cond::Or(parts) => self.any_is(true, parts)?,
            Cond::Iff(parts) => {
                parts.iter().try_fold(true, |so_far, part| Some(so_far == self.cond(part)?))?
            }
        })
    }
}
