//! Bounded model checking: decides programs without loops, and looks for failures in the first
//! turns of the others.

use super::admit::{self, Admission};
use crate::automaton::Model;
use crate::encode::proof::Proof;
use crate::encode::unroll::{Item, Runs, Unrolling, failure};
use crate::lang::Problem;
use crate::outcome::Check;
use crate::run::{Budget, Stop};
use crate::smt::dag::Dag;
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
        Unrolling::of(program, Dag::of(program), Runs::Within(0), most_nodes(budget), budget)?;
    Ok(match first_failure(program, &mut unrolling, budget)? {
        Some(check) => check,
        None if unrolling.cut => Check::Unproved,
        None => Proof::confirmed().into(),
    })
}

/// A model on which a program fails within so many turns of each loop and levels of recursion.
/// `None` proves nothing: it is also the answer when that would take too large a formula.
pub fn find_bug(program: &Problem, turns: usize, budget: &Budget) -> Result<Option<Model>, Stop> {
    Ok(within(program, turns, budget)?.and_then(|check| match check {
        Check::Incorrect(model) => Some(model),
        _ => None,
    }))
}

fn within(program: &Problem, turns: usize, budget: &Budget) -> Result<Option<Check>, Stop> {
    let most_nodes = most_nodes(budget).min(MOST_UNROLLED);
    match Unrolling::of(program, Dag::of(program), Runs::Within(turns), most_nodes, budget) {
        Err(Stop::Memory) => budget.spend(0).map(|()| None),
        unrolling => first_failure(program, &mut unrolling?, budget),
    }
}

/// Unrolls loops and recursion twice as far each time.
pub fn deepen(
    program: &Problem,
    most_turns: usize,
    budget: &Budget,
) -> Result<Option<Check>, Stop> {
    let depths = (0..=most_turns.ilog2()).map(|power| 1 << power);
    depths.map(|turns| within(program, turns, budget)).find_map(Result::transpose).transpose()
}

fn most_nodes(budget: &Budget) -> usize {
    let nodes = budget.limits().memory.map_or(u64::MAX, |bytes| bytes / BYTES_PER_NODE);
    nodes.min(1 << 26) as usize
}

/// One search over thousands of unrelated assertions would assign them all again for each one
/// that it proves, so they are taken in batches.
fn first_failure(
    program: &Problem,
    unrolling: &mut Unrolling,
    budget: &Budget,
) -> Result<Option<Check>, Stop> {
    if !unrolling.fills.is_empty()
        || unrolling.sites.values().any(|site| !site.selectors.is_empty())
    {
        return Err(Stop::internal("a program to verify still has a choice"));
    }
    let items = single_failures(unrolling);
    let last = items.iter().rposition(|item| matches!(item, Item::Fail(_)));
    let (mut batch, mut reached, mut full) = (Vec::new(), FxHashSet::default(), None);
    let (mut measured, mut doubtful) = (0, None);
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
        match admit::failing_run(program, unrolling, fails, budget)? {
            Admission::Real(model) => return Ok(Some(Check::Incorrect(model))),
            Admission::Doubtful(model) => doubtful = doubtful.or(Some(Check::Doubtful(model))),
            Admission::Spurious => {}
        }
        batch.retain(|item| matches!(item, Item::Assume(_)));
        (reached, full, measured) = (FxHashSet::default(), None, 0);
    }
    Ok(doubtful)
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
