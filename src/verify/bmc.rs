//! Bounded model checking: decides programs without loops, and looks for failures in the first turns of the others.

use crate::automaton::Model;
use crate::encode::model;
use crate::encode::proof::Proof;
use crate::encode::unroll::{Item, Runs, Unrolling, failure};
use crate::lang::Problem;
use crate::outcome::Check;
use crate::run::{Budget, Stop};
use crate::smt::dag::Dag;
use crate::smt::solver;
use rustc_hash::FxHashSet;

/// What a node costs at most, with its clauses.
const BYTES_PER_NODE: u64 = 600;
/// The size of formula at which the search for a failure gives up.
const MOST_UNROLLED: usize = 2_000_000;
/// Assertions are decided together until their formula has grown by so many nodes, and doubled.
const LEAST_BATCH: usize = 2_000;

/// The search for a failure gives up beyond so many turns of each loop.
pub const MOST_TURNS: usize = 256;

/// Exact on a program with no loop and no recursion, coherent or not. Others may be `Unproved`.
pub fn verify(program: &Problem, budget: &Budget) -> Result<Check, Stop> {
    let mut unrolling =
        Unrolling::of(program, Dag::default(), Runs::Within(0), most_nodes(budget), budget)?;
    Ok(match failing_model(&mut unrolling, budget)? {
        Some(model) => Check::Incorrect(model),
        None if unrolling.cut => Check::Unproved,
        None => Proof::confirmed().into(),
    })
}

/// A model on which a program fails within so many turns of each loop and levels of recursion.
/// `None` proves nothing: it is also the answer when that would take too large a formula.
pub fn find_bug(program: &Problem, turns: usize, budget: &Budget) -> Result<Option<Model>, Stop> {
    let most_nodes = most_nodes(budget).min(MOST_UNROLLED);
    match Unrolling::of(program, Dag::default(), Runs::Within(turns), most_nodes, budget) {
        Err(Stop::Memory) => budget.spend(0).map(|()| None),
        unrolling => failing_model(&mut unrolling?, budget),
    }
}

/// Unrolls loops and recursion twice as far each time.
pub fn deepen(
    program: &Problem,
    most_turns: usize,
    budget: &Budget,
) -> Result<Option<Check>, Stop> {
    let depths = (0..=most_turns.ilog2()).map(|power| 1 << power);
    let mut models = depths.map(|turns| find_bug(program, turns, budget));
    Ok(models.find_map(Result::transpose).transpose()?.map(Check::Incorrect))
}

fn most_nodes(budget: &Budget) -> usize {
    let nodes = budget.limits().memory.map_or(u64::MAX, |bytes| bytes / BYTES_PER_NODE);
    nodes.min(1 << 26) as usize
}

/// One search over thousands of unrelated assertions would assign them all again for each one
/// that it proves, so they are taken in batches.
fn failing_model(unrolling: &mut Unrolling, budget: &Budget) -> Result<Option<Model>, Stop> {
    if !unrolling.fills.is_empty()
        || unrolling.sites.values().any(|site| !site.selectors.is_empty())
    {
        return Err(Stop::internal("a program to verify still has a choice"));
    }
    let items = single_failures(unrolling);
    let last = items.iter().rposition(|item| matches!(item, Item::Fail(_)));
    let (mut batch, mut reached, mut full) = (Vec::new(), FxHashSet::default(), None);
    let mut measured = 0;
    for (index, item) in items.into_iter().enumerate() {
        batch.push(item);
        if matches!(item, Item::Assume(_)) {
            continue;
        }
        if Some(index) != last {
            for Item::Assume(formula) | Item::Fail(formula) in &batch[measured..] {
                unrolling.dag.reach(*formula, &mut reached);
            }
            measured = batch.len();
            if reached.len() < *full.get_or_insert(2 * reached.len() + LEAST_BATCH) {
                continue;
            }
        }
        let fails = failure(&mut unrolling.dag, &batch);
        if let Some(solution) = solver::satisfy(&mut unrolling.dag, fails, budget)? {
            budget.spend(unrolling.dag.size())?;
            return Ok(Some(model::of(unrolling, &solution)));
        }
        batch.retain(|item| matches!(item, Item::Assume(_)));
        (reached, full, measured) = (FxHashSet::default(), None, 0);
    }
    Ok(None)
}

/// The items, with an assertion of a conjunction taken as one for each conjunct.
fn single_failures(unrolling: &Unrolling) -> Vec<Item> {
    let (mut items, mut seen) = (Vec::new(), FxHashSet::default());
    for item in &unrolling.items {
        match *item {
            Item::Assume(_) => items.push(*item),
            // What cannot fail early cannot fail later, when more is assumed.
            Item::Fail(fails) => {
                let conjuncts = unrolling.dag.new_conjuncts(!fails, &mut seen);
                items.extend(conjuncts.into_iter().map(|holds| Item::Fail(!holds)));
            }
        }
    }
    items
}
