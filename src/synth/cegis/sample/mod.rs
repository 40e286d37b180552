//! Samples: models on which some candidate failed, and which every solution must pass.
//!
//! Each value of data but the sink belongs to one sort. Under maps or axioms the verifier gives only
//! lawful models, and nothing here changes one without checking it again.

mod generic;

pub use generic::generic;

use super::slice::Slice;
use crate::automaton::{End, Event, Maps, Model, Value, Values, interpret};
use crate::lang::theory::Laws;
use crate::lang::{Arm, Block, Home, Problem, SortId, Stmt, StmtKind, SymbolId};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The most turns and calls that a counterexample is followed for.
const FUEL: u64 = 20_000;
/// How deep the terms are that get values of their own beyond the failing run.
const FREE_DEPTH: usize = 6;

#[derive(Clone)]
pub struct Sample {
    pub model: Model,
    pub slice: Slice,
    pub reach: Reach,
    /// The assertion that the candidate failed.
    pub failed: Option<Span>,
    pub sorts: IndexVec<Value, SortId>,
    /// The model's table without the entries that give the sink, sorted.
    pub entries: IndexVec<SymbolId, Vec<(Values, Value)>>,
    pub laws: Rc<Laws>,
    pub maps: Rc<Maps>,
}

/// How far runs are followed. One that goes further is taken to pass.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    /// Of a loop, each time it is entered.
    pub turns: usize,
    /// Of all the loops in a hole together, on one visit.
    pub hole_turns: usize,
    pub depth: usize,
    /// Turns and calls in all.
    pub fuel: u64,
}

impl Sample {
    /// From a model on which `program`, the slice of a program of `sketch`, fails.
    pub fn new(
        sketch: &Problem,
        program: &Problem,
        slice: &Slice,
        model: &Model,
        budget: &Budget,
    ) -> Result<Sample, Stop> {
        let mut sorts = index_vec![SortId::BOOL; 2];
        let mut model = separate_sorts(sketch, model, &mut sorts);
        let (laws, is_free) = (Rc::new(Laws::of(sketch)), sketch.theory.is_free());
        for (id, var) in sketch.vars.iter_enumerated().filter(|_| is_free) {
            if var.home == Home::Global && !var.is_bool() && slice.keeps(id) {
                model.initial.entry((id, 0)).or_insert_with(|| sorts.push(var.sort));
            }
        }
        let (reach, mut failed) = follow(sketch, program, &model, budget)?;
        let (mut freer, mut more_sorts) = (model.clone(), sorts.clone());
        if free_terms(program, &mut freer, &mut more_sorts, reach.fuel, budget)?
            && let End::Failed(span) = run(program, &freer, reach.fuel, budget, |_| {})?
            && (is_free || freer.refutes(program, &laws, budget)?)
        {
            (model, sorts, failed) = (freer, more_sorts, Some(span));
        }
        let mut entries = index_vec![Vec::new(); sketch.symbols.len()];
        for ((symbol, args), value) in model.table.iter().filter(|entry| *entry.1 != Value::SINK) {
            entries[*symbol].push((args.clone(), *value));
        }
        entries.iter_mut().for_each(|entries| entries.sort_unstable());
        let maps = Rc::new(Maps::of(&laws.maps, &model));
        Ok(Sample { model, slice: slice.clone(), reach, failed, sorts, entries, laws, maps })
    }

    pub fn domain(&self, sort: SortId) -> impl Iterator<Item = Value> {
        let own = move |value: &Value| *value == Value::SINK || self.sorts[*value] == sort;
        self.sorts.indices().filter(own)
    }

    /// Whether a program, whole and with no choice left, fails here.
    pub fn fails(&self, program: &Problem, budget: &Budget) -> Result<bool, Stop> {
        let end = run(program, &self.model, 2 * self.reach.fuel + 8, budget, |_| {})?;
        Ok(matches!(end, End::Failed(_)))
    }
}

/// Interprets a program and pays for it.
pub fn run(
    program: &Problem,
    model: &Model,
    fuel: u64,
    budget: &Budget,
    mut observe: impl FnMut(Event),
) -> Result<End, Stop> {
    let mut events = 0;
    let end = interpret(program, model, fuel, &mut |event| {
        events += 1;
        observe(event);
    });
    budget.spend(2 + events / 3).map(|()| end)
}

/// The same model, renumbered so that sorts share no value but the sink.
fn separate_sorts(sketch: &Problem, model: &Model, sorts: &mut IndexVec<Value, SortId>) -> Model {
    let mut numbers = FxHashMap::default();
    model.renamed(sketch, |sort, value| match sort {
        SortId::BOOL => Value::truth(value.is_true()),
        _ if value == Value::SINK => value,
        _ => *numbers.entry((sort, value)).or_insert_with(|| sorts.push(sort)),
    })
}

/// A little more than the reach of the failing run, and the assertion at its end.
fn follow(
    sketch: &Problem,
    program: &Problem,
    model: &Model,
    budget: &Budget,
) -> Result<(Reach, Option<Span>), Stop> {
    let mut turns = FxHashMap::default();
    for stmt in program.statements(program.bodies()) {
        if let StmtKind::While(arm) = &stmt.kind {
            turns.insert(arm.span, 0);
        }
    }
    let (mut reach, mut depth) = (Reach::default(), 0);
    let end = run(program, model, FUEL, budget, |event| match event {
        Event::Tested { span, holds } => {
            let Some(count) = turns.get_mut(&span) else { return };
            *count = if holds { *count + 1 } else { 0 };
            reach.turns = reach.turns.max(*count);
            reach.fuel += u64::from(holds);
            let in_hole = sketch.holes.iter().any(|hole| hole.span == span);
            reach.hole_turns += usize::from(holds && in_hole);
        }
        Event::Called { .. } => {
            depth += 1;
            reach.depth = reach.depth.max(depth);
            reach.fuel += 1;
        }
        Event::Returned { .. } => depth -= 1,
        _ => {}
    })?;
    let reach = Reach {
        turns: reach.turns + 1,
        hole_turns: reach.hole_turns.max(reach.turns) + 1,
        depth: reach.depth + 1,
        fuel: reach.fuel,
    };
    Ok((reach, if let End::Failed(span) = end { Some(span) } else { None }))
}

/// Gives new values to the terms that the failing run left at the sink, such as those of the other
/// assertions, so that one sample says what each of them wants. False if there are none.
fn free_terms(
    program: &Problem,
    model: &mut Model,
    sorts: &mut IndexVec<Value, SortId>,
    fuel: u64,
    budget: &Budget,
) -> Result<bool, Stop> {
    let mut lenient = program.clone();
    only_test_assertions(&mut lenient.main);
    lenient.procs.iter_mut().for_each(|proc| only_test_assertions(&mut proc.body));
    let before = sorts.len();
    for _ in 0..FREE_DEPTH {
        let mut unlisted = Vec::new();
        run(&lenient, model, fuel, budget, |event| {
            if let Event::Lookup { symbol, args, value: Value::SINK } = event
                && program.symbols[symbol].result != SortId::BOOL
                && !args.contains(&Value::SINK)
                && is_unruled(program, symbol)
            {
                unlisted.push((symbol, args));
            }
        })?;
        if unlisted.is_empty() {
            break;
        }
        for key in unlisted {
            let sort = program.symbols[key.0].result;
            model.table.entry(key).or_insert_with(|| sorts.push(sort));
        }
    }
    Ok(sorts.len() > before)
}

/// Whether a symbol has nothing to do with maps.
fn is_unruled(program: &Problem, symbol: SymbolId) -> bool {
    let (theory, signature) = (&program.theory, &program.symbols[symbol]);
    let mut sorts = signature.args.iter().chain([&signature.result]);
    sorts.all(|sort| theory.map(*sort).is_none() && theory.enumeration(*sort).is_none())
}

fn only_test_assertions(block: &mut Block) {
    for mut stmt in std::mem::take(block) {
        let span = stmt.span;
        if let StmtKind::Assert(cond) = &stmt.kind {
            block.extend(cond.conjuncts().into_iter().map(|part| {
                let arm = Arm { span, cond: part.clone(), body: Block::new() };
                Stmt { span, kind: StmtKind::If(vec![arm], Block::new()) }
            }));
        } else {
            stmt.blocks_mut().into_iter().for_each(only_test_assertions);
            block.push(stmt);
        }
    }
}
