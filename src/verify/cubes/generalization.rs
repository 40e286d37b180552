//! From a cube that holds no sample, to a few of its literals that hold none either.
//!
//! Enough formulas have no sample in common by chance. So of the regions that this tries, it takes
//! the shortest that would hold many if its formulas had nothing to do with each other.

use super::depth;
use super::vocabulary::Vocabulary;
use crate::encode::chc::PlaceId;
use crate::run::{Budget, Stop};
use crate::smt::dag::Expr;
use crate::verify::samples::{Column, Samples, both, is_empty};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// Each formula of a region takes this factor from its score.
const SIMPLICITY: f64 = 0.82;
/// A region that would hold so many samples by chance is not empty by chance.
const CONVINCING: f64 = 20.0;
/// Estimates look at about so many words of samples.
const MOST_WORDS: usize = 256;
/// Many cubes of so many formulas probably say that none of many like parts has some property.
const LONG: usize = 6;
const MANY: usize = 4;
const MANY_PART: usize = 16;

/// A formula that holds in the states of the cube.
struct Part {
    formula: Expr,
    column: Column,
    /// The share of the samples in which it holds.
    chance: f64,
    has_weaker: bool,
    is_clause: bool,
}

pub struct Minimizer {
    pub vocabulary: Vocabulary,
    cubes: usize,
    long_cubes: usize,
}

impl Minimizer {
    pub fn new(vocabulary: Vocabulary) -> Minimizer {
        Minimizer { vocabulary, cubes: 0, long_cubes: 0 }
    }

    /// The cube must hold no sample.
    pub fn minimize(
        &mut self,
        samples: &mut Samples,
        place: PlaceId,
        cube: &[Expr],
        differences: &[(Expr, Expr)],
    ) -> Result<Vec<Expr>, Stop> {
        let (all, budget) = (samples.at(place).clone(), samples.budget);
        let (total, mut parts) = (estimate(&all), IndexMap::<_, _, FxBuildHasher>::default());
        let mut part = |formula: Expr| {
            let column = samples.within(place, &[formula])?;
            let chance = (estimate(&column) + 0.5) / (total + 1.0);
            Ok::<_, Stop>(Part { formula, column, chance, has_weaker: false, is_clause: false })
        };
        for literal in cube {
            parts.insert(*literal, part(*literal)?);
        }
        for literal in cube {
            let own = differences.iter().filter(|own| own.0 == *literal).map(|own| own.1);
            for (formula, is_clause) in own
                .map(|own| (own, false))
                .chain(self.vocabulary.weaker_than(*literal).map(|own| (own, true)))
            {
                if !parts.contains_key(&formula) {
                    let weaker = Part { is_clause, ..part(formula)? };
                    // No sample gives a reason to prefer it.
                    if is_clause && weaker.column == parts[literal].column {
                        continue;
                    }
                    parts.insert(formula, weaker);
                }
                parts[literal].has_weaker = true;
            }
        }
        let mut rarest_first: Vec<&Part> = parts.values().collect();
        rarest_first.sort_by(|a, b| {
            (b.has_weaker.cmp(&a.has_weaker))
                .then(a.chance.total_cmp(&b.chance))
                .then(b.formula.cmp(&a.formula))
        });
        let mut best = prune(&all, &rarest_first, budget)?;
        if best.len() > 1
            && let Some(narrowed) = narrow(all.clone(), &rarest_first, budget)?
        {
            let other = prune(&all, &narrowed, budget)?;
            if score(&other, total) >= score(&best, total) {
                best = other;
            }
        }
        self.cubes += 1;
        let is_long = best.len() > LONG
            && best.iter().all(|part| part.is_clause || depth(&samples.chc.dag, part.formula) == 0);
        self.long_cubes += usize::from(is_long);
        let are_many = self.long_cubes > MANY + self.cubes / MANY_PART;
        // Long cubes may also be right as they are, so the two kinds take turns.
        if is_long && are_many && self.long_cubes.is_multiple_of(2) {
            // Samples seldom show each part as the only one that has it, so none is left out for want of one.
            let weakest = |literal: &Expr| {
                let weaker =
                    self.vocabulary.weaker_than(*literal).filter_map(|formula| parts.get(&formula));
                Some(weaker.max_by(|a, b| a.chance.total_cmp(&b.chance))?.formula)
            };
            let clauses: FxHashSet<Expr> = cube.iter().filter_map(weakest).collect();
            let (kept, rest): (Vec<_>, Vec<_>) =
                rarest_first.into_iter().partition(|part| clauses.contains(&part.formula));
            let left = kept.iter().fold(all, |left, part| both(&left, &part.column));
            best = [kept, prune(&left, &rest, budget)?].concat();
        }
        Ok(best.iter().map(|part| part.formula).collect())
    }
}

/// How good a region is, among so many samples.
fn score(region: &[&Part], samples: f64) -> f64 {
    let expected = samples * region.iter().map(|part| part.chance).product::<f64>();
    let evidence = if region.len() == 1 { CONVINCING } else { expected.min(CONVINCING) };
    evidence * SIMPLICITY.powi(region.len() as i32)
}

/// In proportion to the number of samples.
fn estimate(column: &Column) -> f64 {
    let words = column.iter().step_by(1 + column.len() / MOST_WORDS);
    f64::from(words.map(|word| word.count_ones()).sum::<u32>())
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
