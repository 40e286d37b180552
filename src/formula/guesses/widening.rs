//! From states that lead to a failure, to a simple region round them that no sample is in.

use super::samples::{Column, Samples, is_empty};
use crate::formula::dag::Expr;
use crate::formula::unroll::PlaceId;
use crate::run::{Budget, Stop};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Each formula of a region takes this factor from its score.
const SIMPLICITY: f64 = 0.82;
/// A greedy choice looks at so many words of samples.
const MOST_WORDS: usize = 256;

/// A formula that holds in the states to be widened.
struct Part {
    formula: Expr,
    column: Column,
    /// The share of the samples in which it holds.
    chance: f64,
    has_weaker: bool,
}

/// For literals that turns have needed, weaker formulas that the program tests.
#[derive(Default)]
pub struct Vocabulary {
    weaker: FxHashMap<Expr, IndexSet<Expr, FxBuildHasher>>,
}

impl Vocabulary {
    pub fn learn(&mut self, implications: Vec<(Expr, Expr)>) {
        for (literal, formula) in implications {
            self.weaker.entry(literal).or_default().insert(formula);
        }
    }

    /// The cube must hold no sample.
    ///
    /// Enough formulas have no sample in common by chance. So of the regions that this tries, it
    /// takes the one that would hold the most if its formulas had nothing to do with each other.
    pub fn widen(
        &self,
        samples: &mut Samples,
        place: PlaceId,
        cube: &[Expr],
    ) -> Result<Vec<Expr>, Stop> {
        let mut formulas = IndexSet::<_, FxBuildHasher>::from_iter(cube.iter().copied());
        formulas.extend(cube.iter().filter_map(|literal| self.weaker.get(literal)).flatten());
        let (all, budget, mut parts) = (samples.at(place).clone(), samples.budget, Vec::new());
        let total = f64::from(count(&all));
        for (index, formula) in formulas.into_iter().enumerate() {
            let column = samples.within(place, &[formula])?;
            let chance = (f64::from(count(&column)) + 0.5) / (total + 1.0);
            let has_weaker = index < cube.len() && self.weaker.contains_key(&formula);
            parts.push(Part { formula, column, chance, has_weaker });
        }
        let mut rarest_first: Vec<&Part> = parts.iter().collect();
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
        Ok(best.iter().map(|part| part.formula).collect())
    }
}

fn count(column: &Column) -> u32 {
    column.iter().map(|word| word.count_ones()).sum()
}

fn both(first: &Column, second: &Column) -> Column {
    first.iter().zip(second).map(|(a, b)| a & b).collect()
}

/// Drops each part in turn, unless that lets a sample in.
fn prune<'a>(all: &Column, parts: &[&'a Part], budget: &Budget) -> Result<Vec<&'a Part>, Stop> {
    budget.spend(parts.len() * (1 + all.len() / 64))?;
    let mut later = vec![all.clone()];
    for part in parts.iter().skip(1).rev() {
        later.push(both(&later[later.len() - 1], &part.column));
    }
    let (mut kept, mut left) = (Vec::new(), all.clone());
    for (part, later) in parts.iter().zip(later.iter().rev()) {
        if left.iter().zip(later).any(|(a, b)| a & b != 0) {
            left = both(&left, &part.column);
            kept.push(*part);
        }
    }
    Ok(kept)
}

/// Takes the part that leaves the fewest samples, until none is left.
fn narrow<'a>(
    mut left: Column,
    parts: &[&'a Part],
    budget: &Budget,
) -> Result<Option<Vec<&'a Part>>, Stop> {
    let mut taken = Vec::new();
    while !is_empty(&left) {
        let words: Vec<usize> =
            (0..left.len()).filter(|word| left[*word] != 0).take(MOST_WORDS).collect();
        budget.spend(parts.len() * (1 + words.len() / 32))?;
        let leaves = |part: &Part| -> u32 {
            words.iter().map(|word| (left[*word] & part.column[*word]).count_ones()).sum()
        };
        let Some(best) = parts
            .iter()
            .rev()
            .min_by_key(|part| leaves(part))
            .filter(|_| taken.len() < parts.len())
        else {
            return Ok(None);
        };
        left = both(&left, &best.column);
        taken.push(*best);
    }
    Ok(Some(taken))
}
