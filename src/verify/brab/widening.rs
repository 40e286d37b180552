//! From states that lead to a failure, to a simple region round them that no sample is in.
//!
//! Enough formulas have no sample in common by chance. So of the regions that this tries, it takes
//! the one that would hold the most if its formulas had nothing to do with each other.

use super::samples::{Column, Samples, is_empty};
use super::vocabulary::Vocabulary;
use crate::encode::chc::PlaceId;
use crate::run::{Budget, Stop};
use crate::smt::dag::Expr;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// Each formula of a region takes this factor from its score.
const SIMPLICITY: f64 = 0.82;
/// Estimates look at about so many words of samples.
const MOST_WORDS: usize = 256;
/// Many guesses of so many formulas probably say that none of many like parts does some duty.
const LONG: usize = 6;
const MANY: usize = 4;
const MANY_PART: usize = 16;

/// A formula that holds in the states to be widened.
struct Part {
    formula: Expr,
    column: Column,
    /// The share of the samples in which it holds.
    chance: f64,
    has_weaker: bool,
}

pub struct Widener {
    pub vocabulary: Vocabulary,
    guesses: usize,
    long_guesses: usize,
}

impl Widener {
    pub fn new(vocabulary: Vocabulary) -> Widener {
        Widener { vocabulary, guesses: 0, long_guesses: 0 }
    }

    /// The cube must hold no sample.
    pub fn widen(
        &mut self,
        samples: &mut Samples,
        place: PlaceId,
        cube: &[Expr],
    ) -> Result<Vec<Expr>, Stop> {
        let (all, budget) = (samples.at(place).clone(), samples.budget);
        let (total, mut parts) = (estimate(&all), IndexMap::<_, _, FxBuildHasher>::default());
        let weaker = cube.iter().flat_map(|literal| self.vocabulary.weaker_than(*literal));
        for formula in cube.iter().copied().chain(weaker) {
            if !parts.contains_key(&formula) {
                let column = samples.within(place, &[formula])?;
                let chance = (estimate(&column) + 0.5) / (total + 1.0);
                let has_weaker = self.vocabulary.weaker_than(formula).next().is_some();
                parts.insert(formula, Part { formula, column, chance, has_weaker });
            }
        }
        let mut rarest_first: Vec<&Part> = parts.values().collect();
        rarest_first.sort_by(|a, b| {
            (b.has_weaker.cmp(&a.has_weaker))
                .then(a.chance.total_cmp(&b.chance))
                .then(b.formula.cmp(&a.formula))
        });
        let mut best = prune(&all, &rarest_first, budget)?;
        if best.len() > 2
            && let Some(narrowed) = narrow(all.clone(), &rarest_first, budget)?
        {
            let score = |region: &[&Part]| {
                region.iter().map(|part| part.chance * SIMPLICITY).product::<f64>()
            };
            let other = prune(&all, &narrowed, budget)?;
            if score(&other) >= score(&best) {
                best = other;
            }
        }
        self.guesses += 1;
        self.long_guesses += usize::from(best.len() > LONG);
        let are_many = self.long_guesses > MANY + self.guesses / MANY_PART;
        // Long guesses may also be right as they are, so the two kinds take turns.
        if best.len() > LONG && are_many && self.long_guesses.is_multiple_of(2) {
            // Samples seldom show every part at its duty, so none is left out for want of one.
            let weakest = |literal: &Expr| {
                let weaker = self.vocabulary.weaker_than(*literal).map(|formula| &parts[&formula]);
                Some(weaker.max_by(|a, b| a.chance.total_cmp(&b.chance))?.formula)
            };
            let duties: FxHashSet<Expr> = cube.iter().filter_map(weakest).collect();
            let (kept, rest): (Vec<_>, Vec<_>) =
                rarest_first.into_iter().partition(|part| duties.contains(&part.formula));
            let left = kept.iter().fold(all, |left, part| both(&left, &part.column));
            best = [kept, prune(&left, &rest, budget)?].concat();
        }
        Ok(best.iter().map(|part| part.formula).collect())
    }
}

/// In proportion to the number of samples.
fn estimate(column: &Column) -> f64 {
    let words = column.iter().step_by(1 + column.len() / MOST_WORDS);
    f64::from(words.map(|word| word.count_ones()).sum::<u32>())
}

fn both(first: &Column, second: &Column) -> Column {
    first.iter().zip(second).map(|(a, b)| a & b).collect()
}

/// Drops each part in turn, unless that lets a sample in.
fn prune<'a>(all: &Column, parts: &[&'a Part], budget: &Budget) -> Result<Vec<&'a Part>, Stop> {
    budget.spend(parts.len() * (1 + all.len() / 64))?;
    let mut later = vec![all.clone()];
    for part in parts.iter().skip(1).rev() {
        if is_empty(&later[later.len() - 1]) {
            break;
        }
        later.push(both(&later[later.len() - 1], &part.column));
    }
    let (mut kept, mut left) = (Vec::new(), all.clone());
    for (part, later) in parts.iter().rev().zip(&later).rev() {
        if left.iter().zip(later).any(|(a, b)| a & b != 0) {
            left = both(&left, &part.column);
            kept.push(*part);
        }
    }
    Ok(kept)
}

/// Takes the part that leaves the fewest samples, until none is left or that has taken too many.
fn narrow<'a>(
    mut left: Column,
    parts: &[&'a Part],
    budget: &Budget,
) -> Result<Option<Vec<&'a Part>>, Stop> {
    let mut taken = Vec::new();
    while !is_empty(&left) {
        let words: Vec<usize> = (0..left.len()).filter(|word| left[*word] != 0).collect();
        let words: Vec<usize> =
            words.iter().copied().step_by(1 + 2 * words.len() / MOST_WORDS).collect();
        budget.spend(parts.len() * (1 + words.len() / 32))?;
        let leaves = |part: &Part| -> u32 {
            words.iter().map(|word| (left[*word] & part.column[*word]).count_ones()).sum()
        };
        let best = parts.iter().rev().min_by_key(|part| leaves(part));
        let Some(best) = best.filter(|_| taken.len() < 2 * LONG) else { return Ok(None) };
        left = both(&left, &best.column);
        taken.push(*best);
    }
    Ok(Some(taken))
}
