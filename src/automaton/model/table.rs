//! Some entries of the functions, and the instances of a sentence that they call for: E-matching.

use super::{Value, Values};
use crate::lang::theory::Pattern;
use crate::lang::{SymbolId, VarId};
use crate::run::{Budget, Stop};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A value, with whatever stands for it where it was found.
pub type Held<T> = (Value, T);

pub struct Row<T> {
    pub args: SmallVec<[Held<T>; 2]>,
    pub result: Held<T>,
}

/// Takes the variables that a match has bound, and the results of the rows that it used.
pub type OnMatch<'a, T> = &'a mut dyn FnMut(&[Option<Held<T>>], &[T]) -> Result<(), Stop>;

pub struct Table<T> {
    pub constants: FxHashMap<VarId, Value>,
    rows: FxHashMap<SymbolId, Vec<Row<T>>>,
    results: FxHashMap<(SymbolId, Values), Value>,
    /// The rows with a value at a place. The result comes after the arguments.
    by_value: FxHashMap<(SymbolId, usize, Value), Vec<usize>>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        let (constants, rows, results, by_value) = Default::default();
        Table { constants, rows, results, by_value }
    }
}

impl<T: Copy> Table<T> {
    pub fn push(&mut self, symbol: SymbolId, row: Row<T>) {
        let rows = self.rows.entry(symbol).or_default();
        for (place, (value, _)) in row.args.iter().chain([&row.result]).enumerate() {
            self.by_value.entry((symbol, place, *value)).or_default().push(rows.len());
        }
        self.results.insert((symbol, row.args.iter().map(|arg| arg.0).collect()), row.result.0);
        rows.push(row);
    }

    pub fn rows(&self, symbol: SymbolId) -> &[Row<T>] {
        self.rows.get(&symbol).map_or(&[], Vec::as_slice)
    }

    /// `None` if it depends on an entry that is missing.
    pub fn value(&self, pattern: &Pattern, bound: &[Value]) -> Option<Value> {
        evaluate(pattern, bound, &|var| self.constants.get(&var).copied(), &mut |symbol, args| {
            self.results.get(&(symbol, args)).copied()
        })
    }

    /// Every way to bind variables so that each of the patterns is an entry.
    pub fn each_match(
        &self,
        patterns: &[Pattern],
        variables: usize,
        budget: &Budget,
        found: OnMatch<T>,
    ) -> Result<(), Stop> {
        let goals = patterns.iter().rev().map(|pattern| (pattern, None)).collect();
        let (bound, used) = (vec![None; variables], Vec::new());
        Matcher { table: self, goals, bound, used, budget, found }.go()
    }
}

/// The value of a pattern, given those of its variables, its constants and its applications.
pub fn evaluate(
    pattern: &Pattern,
    bound: &[Value],
    constant: &dyn Fn(VarId) -> Option<Value>,
    apply: &mut dyn FnMut(SymbolId, Values) -> Option<Value>,
) -> Option<Value> {
    let mut value = |part| evaluate(part, bound, constant, apply);
    match pattern {
        Pattern::Bound(at) => Some(bound[*at]),
        Pattern::Constant(var, _) => constant(*var),
        Pattern::Apply(symbol, _, args) => {
            let args = args.iter().map(value).collect::<Option<Values>>()?;
            apply(*symbol, args)
        }
        Pattern::Equal(sides) => Some(Value::truth(value(&sides[0])? == value(&sides[1])?)),
        Pattern::Not(inner) => Some(Value::truth(!value(inner)?.is_true())),
        Pattern::And(parts) => {
            let mut all = Some(Value::TRUE);
            for part in parts {
                match value(part) {
                    Some(Value::TRUE) => {}
                    Some(_) => return Some(Value::truth(false)),
                    None => all = None,
                }
            }
            all
        }
    }
}

/// Whether a test holds of every way to take one of each list.
pub fn all_tuples<T: Copy>(
    lists: &[&[T]],
    test: &mut dyn FnMut(&[T]) -> Result<bool, Stop>,
) -> Result<bool, Stop> {
    let first: Option<Vec<T>> = lists.iter().map(|list| list.first().copied()).collect();
    let Some(mut tuple) = first else { return Ok(true) };
    let mut places = vec![0; lists.len()];
    while test(&tuple)? {
        let Some(turning) = (0..lists.len()).rfind(|at| places[*at] + 1 < lists[*at].len()) else {
            return Ok(true);
        };
        places[turning] += 1;
        places[turning + 1..].fill(0);
        (turning..lists.len()).for_each(|at| tuple[at] = lists[at][places[at]]);
    }
    Ok(false)
}

struct Matcher<'a, T> {
    table: &'a Table<T>,
    /// Patterns still to match, each with the value that it must have, if any.
    goals: Vec<(&'a Pattern, Option<Held<T>>)>,
    bound: Vec<Option<Held<T>>>,
    used: Vec<T>,
    budget: &'a Budget,
    found: OnMatch<'a, T>,
}

impl<'a, T: Copy> Matcher<'a, T> {
    fn go(&mut self) -> Result<(), Stop> {
        let Some(goal @ (pattern, held)) = self.goals.pop() else {
            return (self.found)(&self.bound, &self.used);
        };
        match pattern {
            Pattern::Apply(symbol, _, args) => self.each_row(*symbol, args, held)?,
            Pattern::Bound(at) if self.bound[*at].is_none() => {
                self.bound[*at] = held;
                self.go()?;
                self.bound[*at] = None;
            }
            _ if self.known(pattern) == held.map(|held| held.0) => self.go()?,
            _ => {}
        }
        self.goals.push(goal);
        Ok(())
    }

    fn known(&self, pattern: &Pattern) -> Option<Value> {
        match pattern {
            Pattern::Bound(at) => self.bound[*at].map(|held| held.0),
            Pattern::Constant(var, _) => self.table.constants.get(var).copied(),
            _ => None,
        }
    }

    fn each_row(
        &mut self,
        symbol: SymbolId,
        args: &'a [Pattern],
        result: Option<Held<T>>,
    ) -> Result<(), Stop> {
        let (table, rows) = (self.table, self.table.rows(symbol));
        let known = |(place, arg)| Some((place, self.known(arg)?));
        let key = result.map(|result| (args.len(), result.0));
        let key = key.or_else(|| args.iter().enumerate().find_map(known));
        let listed = key.map(|(place, value)| {
            table.by_value.get(&(symbol, place, value)).map_or(&[][..], Vec::as_slice)
        });
        for at in 0..listed.map_or(rows.len(), <[_]>::len) {
            let row = &rows[listed.map_or(at, |listed| listed[at])];
            self.budget.spend(1)?;
            self.goals.extend(args.iter().zip(&row.args).map(|(arg, held)| (arg, Some(*held))));
            self.used.push(row.result.1);
            self.go()?;
            self.used.pop();
            self.goals.truncate(self.goals.len() - args.len());
        }
        Ok(())
    }
}
