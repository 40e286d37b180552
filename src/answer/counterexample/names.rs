//! The user's names for variables, entries and values. Data is numbered in the order it appears.

use super::{Entry, Shown};
use crate::automaton::{Model, Value, Values};
use crate::lang::{Home, Problem, SortId, SymbolId, VarId};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The name of a variable of a finite sort, and its bits.
type Coded = (String, Vec<VarId>);

/// A variable of the program, or an entry of the map in it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cell {
    pub var: VarId,
    pub keys: Values,
}

impl Cell {
    pub fn of(var: VarId) -> Cell {
        Cell { var, keys: Values::new() }
    }
}

/// A value of the model, or for an enum or a range its code.
pub type Content = u64;

pub struct Names<'a> {
    pub program: &'a Problem,
    pub model: &'a Model,
    numbers: FxHashMap<SortId, FxHashMap<Value, usize>>,
    /// For each bit of an enum or a range, the name and all the bits. For any other, `None`.
    finite: FxHashMap<VarId, Option<Rc<Coded>>>,
}

impl<'a> Names<'a> {
    pub fn new(program: &'a Problem, model: &'a Model) -> Self {
        Names { program, model, numbers: FxHashMap::default(), finite: FxHashMap::default() }
    }

    /// Whether the file declares it.
    pub fn is_visible(&self, var: VarId) -> bool {
        let Problem { vars, origins, theory, .. } = self.program;
        let is_flag = theory.covers.iter().any(|cover| cover.flag == var);
        vars[var].home != Home::Hidden && !origins.is_temporary(var) && !is_flag
    }

    pub fn finite(&mut self, var: VarId) -> Option<Rc<(String, Vec<VarId>)>> {
        let find = || self.program.origins.finite_variable(var);
        let known = self.finite.entry(var);
        known.or_insert_with(|| find().map(|(name, it)| Rc::new((name, it.bits)))).clone()
    }

    /// The one that stands for all the bits of a variable.
    pub fn whole(&mut self, var: VarId) -> VarId {
        self.finite(var).map_or(var, |finite| finite.1[0])
    }

    pub fn content(&mut self, var: VarId, value: impl Fn(VarId) -> Value) -> Content {
        match self.finite(var) {
            Some(finite) => finite
                .1
                .iter()
                .rev()
                .fold(0, |code, bit| 2 * code + u64::from(value(*bit).is_true())),
            None => value(var).raw().into(),
        }
    }

    /// Of the keys of a variable's entries, and of what those hold.
    pub fn sorts(&self, var: VarId) -> (Vec<SortId>, SortId) {
        let (mut keys, mut sort) = (Vec::new(), self.program.vars[var].sort);
        while let Some(map) = self.program.theory.map(sort) {
            keys.push(map.index);
            sort = map.element;
        }
        (keys, sort)
    }

    pub fn cell(&mut self, cell: &Cell) -> String {
        if cell.keys.is_empty() {
            let own = || self.program.vars[cell.var].name.clone();
            return self.finite(cell.var).map_or_else(own, |finite| finite.0.clone());
        }
        let keys = self.sorts(cell.var).0.into_iter().zip(&cell.keys);
        let keys: Vec<String> =
            keys.map(|(sort, key)| self.value(sort, *key).to_string()).collect();
        self.program.entry_text(cell.var, &keys)
    }

    /// What a variable holds, or an entry of its map.
    pub fn held(&mut self, var: VarId, content: Content) -> Shown {
        match self.finite(var).and_then(|_| self.program.origins.finite_variable(var)) {
            Some((_, finite)) => {
                let first = finite.bits[0].index();
                let code = finite.code(|bit| content >> (bit.index() - first) & 1 == 1);
                Shown::of_text(&finite.value(code))
            }
            None => self.value(self.sorts(var).1, Value::from_raw(content as u32)),
        }
    }

    pub fn value(&mut self, sort: SortId, value: Value) -> Shown {
        if sort == SortId::BOOL {
            return Shown::Truth(value.is_true());
        }
        let mut constants =
            self.program.theory.enumeration(sort).into_iter().flat_map(|it| &it.values);
        if let Some(constant) = constants.find(|it| self.model.apply(**it, &[]) == value) {
            return Shown::of_text(&self.program.symbols[*constant].name);
        }
        let numbers = self.numbers.entry(sort).or_default();
        let next = numbers.len() + 1;
        let sort = if sort == SortId::DEFAULT { "" } else { &self.program.sorts[sort] };
        Shown::Name(format!("{sort}#{}", numbers.entry(value).or_insert(next)))
    }

    /// The symbol that stands for all the bits of a result. `None` if the file declares no such
    /// function.
    pub fn function(&self, symbol: SymbolId) -> Option<SymbolId> {
        let Problem { theory, origins, symbols, .. } = self.program;
        let enumeration = theory.enumeration(symbols[symbol].result);
        let is_built_in = theory.map_read_by(symbol).or(theory.map_written_by(symbol)).is_some()
            || enumeration.is_some_and(|sort| sort.values.contains(&symbol));
        (!is_built_in).then(|| origins.finite_result(symbol).map_or(symbol, |it| it.bits[0]))
    }

    pub fn entry(&mut self, symbol: SymbolId, args: &[Value]) -> Entry {
        let (program, model) = (self.program, self.model);
        let sorts = program.symbols[symbol].args.iter().zip(args);
        let texts: Vec<String> =
            sorts.map(|(sort, arg)| self.value(*sort, *arg).to_string()).collect();
        let value = match program.origins.finite_result(symbol) {
            Some(it) => Shown::of_text(&it.value(it.code(|bit| model.apply(bit, args).is_true()))),
            None => self.value(program.symbols[symbol].result, model.apply(symbol, args)),
        };
        // Finite arguments are part of the symbol, and only its text gives them back.
        let text = program.application_text(symbol, &texts);
        let (name, rest) = text.split_once('(').unwrap_or((&text, ")"));
        let (args, part) = rest.rsplit_once(')').unwrap_or_default();
        let args = args.split(", ").filter(|arg| !arg.is_empty()).map(Shown::of_text).collect();
        Entry { name: name.into(), args, part: part.into(), value, relevant: false }
    }
}
