//! Takes the accidents out of a counterexample.
//!
//! A verifier may return a long run in which many values happen to be equal. Such a sample costs
//! many clauses, lets wrong candidates pass by luck, and seldom looks like another.

use super::{FUEL, run};
use crate::automaton::{End, Event, Model, Value, Values};
use crate::lang::{Problem, SortId, SymbolId, VarId};
use crate::run::{Budget, Stop};
use crate::verify::shorter;
use rustc_hash::{FxHashMap, FxHashSet};

const WORK: u64 = 40_000;
/// A run with no more turns and calls than this is short enough.
const SHORT: u64 = 1;
/// How deep the new terms may be that a changed run computes.
const DEEPEST: usize = 4;

/// Where a model gives a value.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Cell {
    Initial((VarId, u32)),
    Entry((SymbolId, Values)),
}

/// A model on which the program still fails, with few turns, equalities and true facts.
pub fn generic(program: &Problem, model: &Model, budget: &Budget) -> Result<Model, Stop> {
    let fails_soon = matches!(run(program, model, SHORT, budget, drop)?, End::Failed(_));
    let short = if fails_soon { None } else { shorter(program, model, budget)? };
    let mut model = short.unwrap_or_else(|| model.clone());
    // A model of laws comes from a solver, which makes few values equal, and must stay lawful.
    if program.theory.is_free() {
        budget.attempt(WORK, |budget| loosen(program, &mut model, budget))?;
    }
    Ok(model)
}

fn loosen(program: &Problem, model: &mut Model, budget: &Budget) -> Result<(), Stop> {
    let mut fuel = 0;
    let count = |event| {
        fuel +=
            u64::from(matches!(event, Event::Tested { holds: true, .. } | Event::Called { .. }));
    };
    run(program, model, FUEL, budget, count)?;
    let stars = model.stars.values().flatten();
    let keys = model.table.keys().flat_map(|key| &key.1);
    let values = model.initial.values().chain(model.table.values()).chain(stars).chain(keys);
    let mut next = values.max().map_or(Value::FIRST, |most| Value::FIRST.max(*most + 1));
    if let Some(used) = failing(program, model.clone(), fuel, &mut next, budget)? {
        *model = used;
    }
    for (cell, is_bool) in accidents(program, model) {
        budget.spend(2 + (model.initial.len() + model.table.len()) / 8)?;
        let mut changed = model.clone();
        let place = match &cell {
            Cell::Initial(start) => changed.initial.get_mut(start),
            Cell::Entry(key) => changed.table.get_mut(key),
        };
        let Some(place) = place else { continue };
        *place = if is_bool { Value::SINK } else { fresh(&mut next) };
        if let Some(looser) = failing(program, changed, fuel, &mut next, budget)? {
            *model = looser;
        }
    }
    Ok(())
}

/// The cells that are true, or whose value another has too. Each with whether it is a bool.
fn accidents(program: &Problem, model: &Model) -> Vec<(Cell, bool)> {
    let sort_of = |var| program.vars.get::<VarId>(var).map(|var| var.sort);
    let starts =
        model.initial.iter().filter_map(|(s, v)| Some((Cell::Initial(*s), sort_of(s.0)?, *v)));
    let entries = model.table.iter();
    let entries = entries.map(|(k, v)| (Cell::Entry(k.clone()), program.symbols[k.0].result, *v));
    let mut cells: Vec<(Cell, SortId, Value)> = starts.chain(entries).collect();
    cells.sort_unstable();
    let mut holders: FxHashMap<(SortId, Value), usize> = FxHashMap::default();
    cells.iter().for_each(|cell| *holders.entry((cell.1, cell.2)).or_default() += 1);
    cells.retain(|(_, sort, value)| match *sort {
        SortId::BOOL => value.is_true(),
        _ => *value == Value::SINK || holders[&(*sort, *value)] > 1,
    });
    cells.into_iter().map(|(cell, sort, _)| (cell, sort == SortId::BOOL)).collect()
}

/// The model with just the entries that the run looks up, new ones with new values, if it fails.
fn failing(
    program: &Problem,
    mut model: Model,
    fuel: u64,
    next: &mut Value,
    budget: &Budget,
) -> Result<Option<Model>, Stop> {
    for _ in 0..DEEPEST {
        let mut used = FxHashSet::default();
        let end = run(program, &model, fuel, budget, |event| {
            if let Event::Lookup { symbol, args, .. } = event {
                used.insert((symbol, args));
            }
        })?;
        let is_new = |key: &&(SymbolId, Values)| {
            program.symbols[key.0].result != SortId::BOOL && !model.table.contains_key(*key)
        };
        let new: Vec<_> = used.iter().filter(is_new).cloned().collect();
        if new.is_empty() {
            model.table.retain(|key, _| used.contains(key));
            return Ok(matches!(end, End::Failed(_)).then_some(model));
        }
        model.table.extend(new.into_iter().map(|key| (key, fresh(next))));
    }
    Ok(None)
}

fn fresh(next: &mut Value) -> Value {
    std::mem::replace(next, *next + 1)
}
