//! Instances of the axioms, by E-matching in a solution (Detlefs, Nelson and Saxe's Simplify). An
//! instance that the solution already makes true is left out. Transitivity follows paths, and
//! injectivity compares results, so neither goes through all pairs.

use super::{Instantiation, Values, instance};
use crate::automaton::{Held, Row, Table, Value, all_tuples};
use crate::lang::theory::{Basic, Form, Laws, Pattern, Sentence};
use crate::lang::{SortId, SymbolId, VarId};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Op};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

/// Is told of each instance that is wanted.
type Want<'a> = &'a mut dyn FnMut(Vec<Expr>, &[Expr], bool);

/// Instances beget terms, and those instances. Matching follows so many generations of that.
const GENERATIONS: u32 = 3;
/// An instance that a solution breaks is made for so many generations more.
const GENERATIONS_IF_BROKEN: u32 = 4;
/// How many instances may be made that no solution has broken: so many for each application of the
/// formula and each generation, and so many more.
const GUESSES_PER_APPLICATION: usize = 8;
const SPARE_GUESSES: usize = 100;

pub struct Instances {
    instantiation: Instantiation,
    constants: Vec<(VarId, Expr)>,
    /// So that no sort is without a term.
    spare_terms: Vec<Expr>,
    applications: Vec<ExprId>,
    /// The terms of each sort that some variable may have to range over.
    terms: IndexMap<SortId, Vec<Expr>>,
    /// Of the nodes that instances have made.
    generations: FxHashMap<ExprId, u32>,
    /// How many applications are the formula's own, and how many instances were guesses.
    given: usize,
    guesses: usize,
    pub made: Vec<Expr>,
}

/// The sentence, the terms for its variables, and the generation of the instance.
type Wanted = (usize, Vec<Expr>, u32);

impl Instances {
    pub fn new(
        dag: &mut Dag,
        laws: &Laws,
        instantiation: Instantiation,
        due: &mut Vec<Expr>,
    ) -> Instances {
        let (mut constants, mut made) = (Vec::new(), Vec::new());
        for sentence in &laws.sentences {
            for part in sentence.body.walk() {
                if let Pattern::Constant(var, sort) = part {
                    constants.push((*var, dag.arbitrary(*var, *sort)));
                }
            }
            if sentence.bound.is_empty() {
                made.push(instance(dag, &sentence.body, &[]));
            }
        }
        due.extend(&made);
        Instances {
            instantiation,
            constants,
            spare_terms: laws.searched_sorts.iter().map(|sort| dag.input(*sort)).collect(),
            applications: Vec::new(),
            terms: laws.searched_sorts.iter().map(|sort| (*sort, Vec::new())).collect(),
            generations: FxHashMap::default(),
            given: 0,
            guesses: 0,
            made,
        }
    }

    pub fn seeds(&self) -> impl Iterator<Item = Expr> {
        self.constants.iter().map(|constant| constant.1).chain(self.spare_terms.iter().copied())
    }

    pub fn notice(&mut self, dag: &Dag, laws: &Laws, id: ExprId) {
        if let Some(terms) = self.terms.get_mut(&dag[id].sort) {
            terms.push(Expr::of(id));
        }
        if matches!(dag[id].op, Op::Apply(symbol) if laws.symbols.binary_search(&symbol).is_ok()) {
            self.applications.push(id);
            self.given += usize::from(!self.generations.contains_key(&id));
        }
    }

    pub fn refine(
        &mut self,
        dag: &mut Dag,
        laws: &Laws,
        values: Values,
        due: &mut Vec<Expr>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.spend(3 * self.applications.len() + self.terms.values().flatten().count() / 2)?;
        let (table, classes) = (self.table(dag, values), self.classes(values));
        let (mut broken, mut open) = (Vec::new(), Vec::new());
        for (number, sentence) in laws.sentences.iter().enumerate() {
            let mut want = |terms: Vec<Expr>, used: &[Expr], is_broken| {
                let oldest = terms.iter().chain(used).map(|term| self.generation(*term)).max();
                let list = if is_broken { &mut broken } else { &mut open };
                list.push((number, terms, oldest.unwrap_or(0)));
            };
            let is_matched = !sentence.is_searched || self.instantiation == Instantiation::Matching;
            match sentence.form {
                Form::Ground => {}
                Form::Named(Basic::Transitive, symbol) if is_matched => {
                    broken_chains(&table, symbol, budget, |terms| want(terms, &[], true))?;
                }
                Form::Named(Basic::Injective, symbol) if is_matched => {
                    collisions(&table, symbol, |terms| want(terms, &[], true));
                }
                _ => {
                    let everything = [Vec::new()];
                    let triggers = if is_matched { &sentence.triggers[..] } else { &everything };
                    unmet(&table, &classes, sentence, triggers, budget, &mut want)?;
                }
            }
        }
        let generations = match self.instantiation {
            Instantiation::Matching => GENERATIONS,
            Instantiation::Enumerating(generations) => generations,
            Instantiation::Finite(_) => u32::MAX,
        };
        let is_endless =
            |wanted: &Wanted| generations < u32::MAX && is_endless(&laws.sentences[wanted.0]);
        broken.retain(|w| !is_endless(w) || w.2 < generations + GENERATIONS_IF_BROKEN);
        open.retain(|wanted| !is_endless(wanted) || wanted.2 < generations);
        open.sort_by_key(|wanted| wanted.2);
        let allowed = GUESSES_PER_APPLICATION * self.given + SPARE_GUESSES;
        open.retain(|wanted| {
            let is_affordable = self.guesses < allowed.saturating_mul(generations as usize);
            self.guesses += usize::from(is_affordable && is_endless(wanted));
            is_affordable || !is_endless(wanted)
        });
        for wanted in broken.into_iter().chain(open) {
            let (before, generation) = (dag.size(), wanted.2 + u32::from(is_endless(&wanted)));
            let lemma = instance(dag, &laws.sentences[wanted.0].body, &wanted.1);
            budget.spend(4 + 2 * (dag.size() - before))?;
            self.generations.extend((before..dag.size()).map(|id| (ExprId::new(id), generation)));
            self.made.push(lemma);
            due.push(lemma);
        }
        Ok(())
    }

    fn generation(&self, term: Expr) -> u32 {
        self.generations.get(&term.id()).copied().unwrap_or(0)
    }

    fn table(&self, dag: &Dag, values: Values) -> Table<Expr> {
        let (mut table, held) = (Table::default(), |term: Expr| (values(term), term));
        table.constants.extend(self.constants.iter().map(|(var, term)| (*var, values(*term))));
        // In a finite search the terms are many and their values few.
        let is_finite = matches!(self.instantiation, Instantiation::Finite(_));
        let mut seen = FxHashSet::default();
        for id in &self.applications {
            let Op::Apply(symbol) = dag[*id].op else { continue };
            let row = Row {
                args: dag[*id].args.iter().copied().map(held).collect(),
                result: held(Expr::of(*id)),
            };
            if !is_finite || seen.insert((symbol, Vec::from_iter(row.args.iter().map(|a| a.0)))) {
                table.push(symbol, row);
            }
        }
        table
    }

    /// The first term of each class. In a finite search that is one of the values.
    fn classes(&self, values: Values) -> FxHashMap<SortId, Vec<Held<Expr>>> {
        let first = |terms: &Vec<Expr>| {
            let mut seen = FxHashSet::default();
            let held = terms.iter().map(|term| (values(*term), *term));
            held.filter(|held| seen.insert(held.0)).collect()
        };
        self.terms.iter().map(|(sort, terms)| (*sort, first(terms))).collect()
    }
}

/// Whether the terms of an instance may call for instances without end.
fn is_endless(sentence: &Sentence) -> bool {
    let is_nested = || sentence.body.symbols().count() > 2;
    sentence.is_searched || matches!(sentence.form, Form::Undoing { .. }) && is_nested()
}

/// The instances that some triggers call for and the table does not make true: their terms, the
/// applications matched, and whether the table makes them false.
fn unmet(
    table: &Table<Expr>,
    classes: &FxHashMap<SortId, Vec<Held<Expr>>>,
    sentence: &Sentence,
    triggers: &[Vec<Pattern>],
    budget: &Budget,
    want: Want,
) -> Result<(), Stop> {
    let work = 1 + sentence.body.walk().count() / 3;
    for trigger in triggers {
        table.each_match(trigger, sentence.bound.len(), budget, &mut |bound, used| {
            let ranges: Vec<&[Held<Expr>]> = (bound.iter().zip(&sentence.bound))
                .map(|(held, sort)| match held {
                    Some(held) => std::slice::from_ref(held),
                    None => classes.get(sort).map_or(&[][..], Vec::as_slice),
                })
                .collect();
            all_tuples(&ranges, &mut |tuple| {
                let values: Vec<Value> = tuple.iter().map(|held| held.0).collect();
                let truth = table.value(&sentence.body, &values);
                if truth != Some(Value::TRUE) {
                    want(tuple.iter().map(|held| held.1).collect(), used, truth.is_some());
                }
                budget.spend(work).map(|()| true)
            })
            .map(drop)
        })?;
    }
    Ok(())
}

/// The arguments of each two applications that have one result and differ in an argument.
fn collisions(table: &Table<Expr>, symbol: SymbolId, mut want: impl FnMut(Vec<Expr>)) {
    let mut by_result: FxHashMap<Value, &Row<Expr>> = FxHashMap::default();
    for row in table.rows(symbol) {
        let first = *by_result.entry(row.result.0).or_insert(row);
        if first.args.iter().zip(&row.args).any(|(one, other)| one.0 != other.0) {
            want(first.args.iter().chain(&row.args).map(|arg| arg.1).collect());
        }
    }
}

/// The steps of transitivity along each path whose ends are not related, and along each cycle
/// through a value that no atom relates to itself.
fn broken_chains(
    table: &Table<Expr>,
    symbol: SymbolId,
    budget: &Budget,
    mut want: impl FnMut(Vec<Expr>),
) -> Result<(), Stop> {
    let mut from: IndexMap<Value, [Vec<&Row<Expr>>; 2]> = IndexMap::new();
    for row in table.rows(symbol) {
        from.entry(row.args[0].0).or_default()[usize::from(row.result.0.is_true())].push(row);
    }
    let mut on_cycles = FxHashSet::default();
    for (start, [denied, held]) in &from {
        // Breadth first, with the atom by which each value was reached.
        let mut reached: IndexMap<Value, &Row<Expr>> = IndexMap::new();
        let (mut next, mut steps) = (0, Some(held));
        loop {
            for row in steps.into_iter().flatten() {
                reached.entry(row.args[1].0).or_insert(row);
            }
            budget.spend(1 + steps.map_or(0, Vec::len) / 2)?;
            let Some((value, _)) = reached.get_index(next) else { break };
            (next, steps) = (next + 1, from.get(value).map(|rows| &rows[1]));
        }
        let is_looped = held.iter().any(|row| row.args[1].0 == *start) || on_cycles.contains(start);
        let ends = denied.iter().map(|row| row.args[1].0).chain((!is_looped).then_some(*start));
        for end in ends {
            let mut path: Vec<&Row<Expr>> = Vec::from_iter(reached.get(&end).copied());
            while let Some(row) = path.last().filter(|row| row.args[0].0 != *start) {
                path.push(reached[&row.args[0].0]);
            }
            let Some(first) = path.pop() else { continue };
            for row in path {
                want(vec![first.args[0].1, row.args[0].1, row.args[1].1]);
                on_cycles.extend((end == *start).then_some(row.args[0].0));
            }
        }
    }
    Ok(())
}
