//! The tests that best separate examples which need different plans.
//!
//! A test may come after a few assignments, as `less(s, t)` comes after `s := key(x); t := key(y)`.

use super::space::{ColumnId, Contents, Move, Source, Space};
use crate::cfg::alphabet::Op;
use crate::lang::{Cond, SortId};
use crate::run::{Budget, Stop};
use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

const LONGEST_PREFIX: usize = 3;
const MOST_PREFIXES: usize = 300;
/// What an assignment before the test must gain, in units of entropy.
const PREFIX_COST: f64 = 0.4;

pub struct Split {
    pub prefix: Vec<Move>,
    pub test: Cond,
    /// The examples in which the test holds: some, but not all.
    pub holds: FixedBitSet,
}

/// The best first. Each of `covers` is the set of examples that one plan serves.
pub fn splits(
    space: &mut Space,
    covers: &[FixedBitSet],
    budget: &Budget,
) -> Result<Vec<Split>, Stop> {
    let count = space.examples.len();
    let mut found: IndexMap<FixedBitSet, (f64, Split)> = IndexMap::new();
    let mut seen = FxHashSet::from_iter([space.start.clone()]);
    let mut queue: VecDeque<(Contents, Vec<Move>)> =
        VecDeque::from([(space.start.clone(), vec![])]);
    let mut best = f64::INFINITY;
    while let Some((state, prefix)) = queue.pop_front() {
        let cost = PREFIX_COST * prefix.len() as f64;
        if best <= cost {
            break;
        }
        let results = space.results(&state, budget)?;
        for (source, other, holds) in tests(space, &state, &results, budget)? {
            let mut fails = holds.clone();
            fails.toggle_range(..);
            if found.contains_key(&holds) || found.contains_key(&fails) {
                continue;
            }
            budget.spend(10 + covers.len() * count / 4)?;
            let score = cost + entropy(&holds, covers) + entropy(&fails, covers);
            best = best.min(score);
            let other = other.map(|at| space.alphabet.hole.read[at]);
            let test = space.alphabet.test(source.op, &source.vars(space.alphabet), other);
            found.insert(holds.clone(), (score, Split { prefix: prefix.clone(), test, holds }));
        }
        for (sort, column, source) in results.into_iter().filter(|_| prefix.len() < LONGEST_PREFIX)
        {
            if sort == SortId::BOOL || !matches!(source.op, Op::Apply(_)) {
                continue;
            }
            if let Some(target) = harmless_target(space, &state, &prefix, sort, column, budget)? {
                let mut next = state.clone();
                next[target] = column;
                if seen.len() < MOST_PREFIXES && seen.insert(next.clone()) {
                    let step = Move { target, source };
                    queue.push_back((next, prefix.iter().cloned().chain([step]).collect()));
                }
            }
        }
    }
    let mut found: Vec<(f64, Split)> = found.into_values().collect();
    found.sort_by(|one, other| one.0.total_cmp(&other.0));
    Ok(found.into_iter().map(|entry| entry.1).collect())
}

/// The register where a column does least harm, sparing those that the prefix has just filled.
fn harmless_target(
    space: &Space,
    state: &[ColumnId],
    prefix: &[Move],
    sort: SortId,
    column: ColumnId,
    budget: &Budget,
) -> Result<Option<usize>, Stop> {
    let mut ranked = Vec::new();
    for target in space.writable.iter().copied().filter(|at| space.sorts[*at] == sort) {
        let mut next = state.to_vec();
        next[target] = column;
        if let Some(distance) = space.distance(&next, budget)? {
            let is_fresh = prefix.iter().any(|step| step.target == target);
            ranked.push((is_fresh, distance.moves, target));
        }
    }
    Ok(ranked.into_iter().min().map(|best| best.2))
}

/// A left side, the register that it is compared with, and the examples in which that holds.
type Test<'r> = (&'r Source, Option<usize>, FixedBitSet);

/// Each test that splits the examples. Bools and relations come first.
fn tests<'r>(
    space: &Space,
    state: &[ColumnId],
    results: &'r [(SortId, ColumnId, Source)],
    budget: &Budget,
) -> Result<Vec<Test<'r>>, Stop> {
    let count = space.examples.len();
    let mut tests = Vec::new();
    let mut note = |source, other, holds: &dyn Fn(usize) -> bool| {
        if (1..count).any(|at| holds(at) != holds(0)) {
            let mut set = FixedBitSet::with_capacity(count);
            set.extend((0..count).filter(|at| holds(*at)));
            tests.push((source, other, set));
        }
    };
    for (sort, column, source) in results.iter().filter(|r| space.alphabet.can_test(r.2.op)) {
        let values = space.values(*column);
        budget.spend(1 + state.len() * count / 16)?;
        if *sort == SortId::BOOL {
            note(source, None, &|at| values[at].is_true());
            continue;
        }
        for other in (0..state.len()).filter(|at| space.sorts[*at] == *sort) {
            note(source, Some(other), &|at| values[at] == space.values(state[other])[at]);
        }
    }
    tests.sort_by_key(|test| test.1.is_some());
    Ok(tests)
}

/// How mixed some examples are, when each is labelled by the widest plan that serves it.
fn entropy(examples: &FixedBitSet, covers: &[FixedBitSet]) -> f64 {
    let (mut left, total) = (examples.clone(), examples.count_ones(..) as f64);
    let mut entropy = 0.0;
    while let Some(widest) = covers.iter().max_by_key(|cover| cover.intersection_count(&left)) {
        let served = widest.intersection_count(&left) as f64;
        if served == 0.0 {
            break;
        }
        entropy += served * (total / served).ln();
        left.difference_with(widest);
    }
    entropy + left.count_ones(..) as f64 * total.ln()
}
