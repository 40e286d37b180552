//! Whether a model is one of a theory. Every counterexample and every sample rests on this.

use super::table::{Row, Table, all_tuples, evaluate};
use super::{Maps, Model, Value, Values};
use crate::automaton::{End, Event, interpret};
use crate::lang::theory::{Basic, Form, Laws, Pattern, Sentence};
use crate::lang::{Problem, SortId, SymbolId};
use crate::run::{Budget, Stop};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

/// Turns of loops and calls after which a run is taken not to end.
const FUEL: u64 = 1 << 22;

impl Model {
    /// Whether the program fails on this model, and on some model of all its laws in the same way.
    pub fn refutes(&self, program: &Problem, laws: &Laws, budget: &Budget) -> Result<bool, Stop> {
        if !self.is_lawful(program, laws, budget)? {
            return Ok(false);
        }
        let (mut events, mut is_listed) = (0, true);
        let end = interpret(program, self, FUEL, &mut |event| {
            events += 1;
            if let Event::Lookup { symbol, value, .. } = event {
                is_listed &= !is_missing(program, laws, symbol, value);
            }
        });
        budget.spend(events / 2)?;
        Ok(is_listed && matches!(end, End::Failed(_)))
    }

    /// Whether the laws hold: of the model as it is or, if they are open, once every application
    /// that gives the sink is a new term.
    pub fn is_lawful(&self, problem: &Problem, laws: &Laws, budget: &Budget) -> Result<bool, Stop> {
        budget.spend(6 * (self.table.len() + self.initial.len()))?;
        let (domains, maps) = (self.domains(problem), Maps::of(&laws.maps, self));
        let mut judge = Judge { model: self, problem, laws, domains, maps, budget };
        if !judge.is_well_formed() {
            return Ok(false);
        }
        let table = judge.table();
        for sentence in &laws.sentences {
            if !judge.holds(sentence, &table)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Whether the result of an application stands for a term that the model does not list.
fn is_missing(problem: &Problem, laws: &Laws, symbol: SymbolId, result: Value) -> bool {
    result == Value::SINK
        && laws.is_open_sort(problem.symbols[symbol].result)
        && laws.map_of(symbol).is_none()
}

struct Judge<'a> {
    model: &'a Model,
    problem: &'a Problem,
    laws: &'a Laws,
    domains: IndexVec<SortId, Vec<Value>>,
    maps: Maps,
    budget: &'a Budget,
}

impl Judge<'_> {
    /// Maps are told apart by their cells, an enumeration has just its values, and no function
    /// says anything of the sink of an open sort.
    fn is_well_formed(&self) -> bool {
        let Judge { model, problem, laws, domains, maps, .. } = self;
        let is_entry = |(symbol, args): &(SymbolId, Values)| {
            let signature = &problem.symbols[*symbol];
            let is_open = |(sort, arg)| arg == &Value::SINK && laws.is_open_sort(sort);
            problem.theory.map_written_by(*symbol).is_none()
                && (signature.result == SortId::BOOL
                    || !signature.args.iter().copied().zip(args).any(is_open))
        };
        model.table.keys().all(is_entry)
            && laws.maps.iter().all(|map| {
                maps.cells(map.sort, Value::SINK).is_empty()
                    && domains[map.sort].iter().all(|own| maps.canonical(map.sort, *own) == *own)
            })
            && laws.enumerations.iter().all(|enumeration| {
                let mut values: Vec<Value> =
                    enumeration.values.iter().map(|value| model.apply(*value, &[])).collect();
                values.sort_unstable();
                values == domains[enumeration.sort]
            })
    }

    /// The entries of the symbols that the sentences mention.
    fn table(&self) -> Table<()> {
        let mut table = Table::default();
        table.constants.extend(self.laws.constants.iter().map(|c| (*c, self.model.initial(*c, 0))));
        for ((symbol, args), result) in &self.model.table {
            if self.laws.symbols.binary_search(symbol).is_ok()
                && !is_missing(self.problem, self.laws, *symbol, *result)
            {
                let args = args.iter().map(|arg| (*arg, ())).collect();
                table.push(*symbol, Row { args, result: (*result, ()) });
            }
        }
        table
    }

    fn holds(&mut self, sentence: &Sentence, table: &Table<()>) -> Result<bool, Stop> {
        match sentence.form {
            _ if sentence.is_searched => self.holds_everywhere(sentence),
            Form::Ground => Ok(self.is_true(&sentence.body, &[], true)),
            Form::Named(Basic::Transitive, symbol) => self.is_transitive(symbol),
            Form::Named(Basic::Injective, symbol) => {
                let mut results = FxHashSet::default();
                Ok(table.rows(symbol).iter().all(|row| results.insert(row.result.0)))
            }
            // These hold of themselves wherever the table is silent.
            Form::Named(Basic::Commutative | Basic::Symmetric, _) => {
                self.holds_where_listed(sentence, table, false)
            }
            Form::Undoing { .. } => self.holds_where_listed(sentence, table, true),
            Form::Apart => Ok(self.holds_where_listed(sentence, table, false)?
                && sentence.body.walk().all(|part| match part {
                    Pattern::Constant(var, _) => self.model.initial(*var, 0) != Value::SINK,
                    _ => true,
                })),
            Form::Named(..) | Form::Other => self.holds_everywhere(sentence),
        }
    }

    /// With `listed`, it is false if it needs a term that the model does not list.
    fn is_true(&mut self, formula: &Pattern, bound: &[Value], listed: bool) -> bool {
        let Judge { model, problem, laws, maps, .. } = self;
        let mut apply = |symbol, args: Values| match laws.map_of(symbol) {
            Some(map) => Some(maps.apply(map.sort, &args)),
            None => Some(model.apply(symbol, &args))
                .filter(|result| !listed || !is_missing(problem, laws, symbol, *result)),
        };
        let constant = |var| Some(model.initial(var, 0));
        evaluate(formula, bound, &constant, &mut apply) == Some(Value::TRUE)
    }

    fn holds_everywhere(&mut self, sentence: &Sentence) -> Result<bool, Stop> {
        // A model lists only some of the maps that there are.
        if sentence.bound.iter().any(|sort| self.laws.map(*sort).is_some()) {
            return Ok(false);
        }
        let domains: Vec<_> = sentence.bound.iter().map(|s| self.domains[*s].clone()).collect();
        let work = 1 + sentence.body.walk().count() / 4;
        all_tuples(&domains.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut |bound| {
            self.budget.spend(work)?;
            Ok(self.is_true(&sentence.body, bound, false))
        })
    }

    fn holds_where_listed(
        &mut self,
        sentence: &Sentence,
        table: &Table<()>,
        listed: bool,
    ) -> Result<bool, Stop> {
        let (mut holds, budget) = (true, self.budget);
        for trigger in &sentence.triggers {
            table.each_match(trigger, sentence.bound.len(), budget, &mut |bound, _| {
                let bound: Option<Vec<Value>> = bound.iter().map(|held| Some((*held)?.0)).collect();
                holds &= bound.is_some_and(|bound| self.is_true(&sentence.body, &bound, listed));
                Ok(())
            })?;
        }
        Ok(holds)
    }

    fn is_transitive(&self, symbol: SymbolId) -> Result<bool, Stop> {
        let successors = self.model.successors(symbol);
        for near in successors.values() {
            for far in near.iter().filter_map(|middle| successors.get(middle)) {
                self.budget.spend(1 + far.len() / 4)?;
                if far.iter().any(|value| near.binary_search(value).is_err()) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
