//! A hole's variables as registers that hold a column: one value for each of some examples.

use super::Example;
use super::distance::{Needs, Recipes};
use crate::automaton::{Model, Value, Values};
use crate::cfg::alphabet::{Alphabet, Op};
use crate::lang::{SortId, Stmt, VarId};
use crate::run::{Budget, Stop};
use index_vec::define_index_type;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

define_index_type! { pub struct ColumnId = u32; }

/// A position in the hole's `read`.
pub type Register = usize;
pub type Registers = SmallVec<[Register; 4]>;
pub type Contents = Vec<ColumnId>;

/// The right side of an assignment, or the left of a test.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    pub op: Op,
    pub args: Registers,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    pub target: Register,
    pub source: Source,
}

impl Source {
    pub fn vars(&self, alphabet: Alphabet) -> Vec<VarId> {
        self.args.iter().map(|arg| alphabet.hole.read[*arg]).collect()
    }
}

impl Move {
    pub fn statement(&self, alphabet: Alphabet) -> Stmt {
        let target = alphabet.hole.read[self.target];
        alphabet.assignment(target, self.source.op, &self.source.vars(alphabet))
    }

    pub fn run(&self, example: &mut Example) {
        let args: Values = self.source.args.iter().map(|arg| example.inputs[*arg]).collect();
        example.inputs[self.target] = value(self.source.op, &example.sample.model, &args);
    }
}

pub struct Space<'a> {
    pub alphabet: Alphabet<'a>,
    pub examples: &'a [Example],
    ops: Vec<Op>,
    pub sorts: Vec<SortId>,
    pub writable: Vec<Register>,
    /// For each register, what it must hold in the end, if that matters.
    pub goals: Vec<Option<ColumnId>>,
    pub start: Contents,
    columns: IndexSet<Values, FxBuildHasher>,
    recipes: Vec<Recipes<'a>>,
}

/// An estimate of the moves that are left.
pub struct Distance {
    pub moves: usize,
    /// There are at least so many.
    pub least: usize,
    /// For each example.
    pub needs: Vec<Needs>,
}

impl<'a> Space<'a> {
    /// The examples are not none, and have goals for the same variables.
    pub fn new(alphabet: Alphabet<'a>, examples: &'a [Example]) -> Self {
        let read = &alphabet.hole.read;
        let mut space = Space {
            alphabet,
            examples,
            ops: alphabet.ops(),
            sorts: read.iter().map(|var| alphabet.sort(*var)).collect(),
            writable: (0..read.len()).filter(|at| alphabet.writes(read[*at])).collect(),
            goals: vec![None; read.len()],
            start: Contents::new(),
            columns: IndexSet::default(),
            recipes: examples.iter().map(|e| Recipes::new(alphabet, &e.sample)).collect(),
        };
        for register in 0..read.len() {
            let column = space.column(examples.iter().map(|e| e.inputs[register]).collect());
            space.start.push(column);
        }
        for (index, (var, _)) in examples[0].goals.iter().enumerate() {
            let column = space.column(examples.iter().map(|e| e.goals[index].1).collect());
            read.binary_search(var).into_iter().for_each(|at| space.goals[at] = Some(column));
        }
        space
    }

    fn column(&mut self, values: Values) -> ColumnId {
        ColumnId::new(self.columns.insert_full(values).0)
    }

    pub fn values(&self, column: ColumnId) -> &[Value] {
        &self.columns[column.index()]
    }

    /// `None` if a value that some example needs is lost for good.
    pub fn distance(&self, state: &[ColumnId], budget: &Budget) -> Result<Option<Distance>, Stop> {
        let mut distance = Distance { moves: 0, least: 0, needs: Vec::new() };
        let unmet: Vec<[&[Value]; 2]> = (state.iter().zip(&self.goals))
            .filter_map(|(held, goal)| Some([*held, goal.filter(|goal| goal != held)?]))
            .map(|pair| pair.map(|column| self.values(column)))
            .collect();
        for (index, recipes) in self.recipes.iter().enumerate() {
            budget.spend(3 + (state.len() + recipes.len()) / 8)?;
            let differ = unmet.iter().filter(|[held, goal]| held[index] != goal[index]);
            let wanted: Vec<Value> = differ.map(|[_, goal]| goal[index]).collect();
            let held = state.iter().map(|column| self.values(*column)[index]);
            let Some(needs) = recipes.needs(held, &wanted) else { return Ok(None) };
            let mut others = needs.missing.clone();
            wanted.iter().for_each(|value| others.remove(value.index()));
            distance.moves += wanted.len() + others.count_ones(..);
            distance.least = distance.least.max(wanted.len());
            distance.needs.push(needs);
        }
        Ok(Some(distance))
    }

    /// Every column that one operator gives, by its sort, with the simplest source of it.
    /// Relations come apart from what can be assigned.
    pub fn results(
        &mut self,
        state: &[ColumnId],
        budget: &Budget,
    ) -> Result<Vec<(SortId, ColumnId, Source)>, Stop> {
        let mut distinct: IndexMap<(SortId, ColumnId), Register, FxBuildHasher> = <_>::default();
        for (register, column) in state.iter().enumerate() {
            distinct.entry((self.sorts[register], *column)).or_insert(register);
        }
        let registers: Vec<Register> = distinct.into_values().collect();
        let mut results: IndexMap<_, Source, FxBuildHasher> = IndexMap::default();
        for op in self.ops.clone() {
            for args in self.arguments(op, state, &registers, budget)? {
                budget.spend(2 + self.examples.len())?;
                let value = |(index, example): (usize, &Example)| {
                    let args: Values = args.iter().map(|a| self.values(state[*a])[index]).collect();
                    value(op, &example.sample.model, &args)
                };
                let column = self.column(self.examples.iter().enumerate().map(value).collect());
                let key = (self.alphabet.result(op), column, self.alphabet.can_assign(op));
                results.entry(key).or_insert(Source { op, args });
            }
        }
        Ok(results.into_iter().map(|((sort, column, _), source)| (sort, column, source)).collect())
    }

    /// The tuples for which some example lists an entry, and one other, which gives only sinks.
    fn arguments(
        &self,
        op: Op,
        state: &[ColumnId],
        registers: &[Register],
        budget: &Budget,
    ) -> Result<IndexSet<Registers, FxBuildHasher>, Stop> {
        let sorts = self.alphabet.args(op);
        let of_sort = |sort: &SortId| -> Registers {
            registers.iter().copied().filter(|at| self.sorts[*at] == *sort).collect()
        };
        let all: Vec<Registers> = sorts.iter().map(of_sort).collect();
        let Op::Apply(symbol) = op else { return Ok(product(all).collect()) };
        let mut tuples = IndexSet::default();
        for (index, example) in self.examples.iter().enumerate() {
            budget.spend(registers.len())?;
            let mut holders: FxHashMap<(SortId, Value), Registers> = FxHashMap::default();
            for at in registers {
                let value = self.values(state[*at])[index];
                holders.entry((self.sorts[*at], value)).or_default().push(*at);
            }
            for (args, _) in &example.sample.entries[symbol] {
                let held = sorts.iter().zip(args).map(|(sort, arg)| holders.get(&(*sort, *arg)));
                let held: Option<Vec<Registers>> = held.map(Option::<&_>::cloned).collect();
                for tuple in held.into_iter().flat_map(product) {
                    budget.spend(2)?;
                    tuples.insert(tuple);
                }
            }
        }
        let unlisted = product(all).find(|tuple| !tuples.contains(tuple));
        tuples.extend(unlisted);
        Ok(tuples)
    }
}

/// Each way to take one register from each list.
fn product(lists: Vec<Registers>) -> impl Iterator<Item = Registers> {
    let first = lists.iter().all(|list| !list.is_empty()).then(|| smallvec![0; lists.len()]);
    let lengths: Registers = lists.iter().map(|list| list.len()).collect();
    let counters = std::iter::successors(first, move |digits: &Registers| {
        let carry = (0..digits.len()).rfind(|at| digits[*at] + 1 < lengths[*at])?;
        let mut next = digits.clone();
        next[carry] += 1;
        next[carry + 1..].fill(0);
        Some(next)
    });
    counters.map(move |digits| digits.iter().zip(&lists).map(|(at, list)| list[*at]).collect())
}

fn value(op: Op, model: &Model, args: &[Value]) -> Value {
    match op {
        Op::Copy(_) => args[0],
        Op::Apply(symbol) => model.apply(symbol, args),
        Op::Const(value) => Value::truth(value),
        Op::Not => Value::truth(!args[0].is_true()),
    }
}
