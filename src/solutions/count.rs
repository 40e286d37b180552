//! How many derivations are solutions, and how large the largest is.

use super::forest::ClassId;
use super::roots::Roots;
use crate::run::{Budget, Stop};
use crate::synth::grammar::program::Tree;
use index_vec::{IndexVec, index_vec};
use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

/// Layered rules can square a count at each layer. Past this it could not be printed.
const MOST_BITS: u64 = 1 << 24;
/// Work before the first look for a cycle.
const WORK_BEFORE_FIRST_LOOK: u64 = 10_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Count {
    Finite(BigUint),
    /// Some programs were neither proved nor refuted, for want of work.
    AtLeast(BigUint),
    Infinite,
}

impl std::fmt::Display for Count {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Count::Finite(count) | Count::AtLeast(count) => count.fmt(f),
            Count::Infinite => f.write_str("infinite"),
        }
    }
}

impl Roots<'_, '_> {
    pub fn count(&mut self, budget: &Budget) -> Result<Count, Stop> {
        let Some(order) = self.without_cycle(budget)? else { return Ok(Count::Infinite) };
        let mut counts = index_vec![BigUint::ZERO; self.forest.edges.len()];
        for class in order {
            for edge in &self.forest.edges[class] {
                let programs = product(edge.children(), &counts, budget)?;
                counts[class] += programs;
            }
        }
        let roots = self.found.iter().map(|root| product(root.iter().copied(), &counts, budget));
        roots.sum::<Result<BigUint, Stop>>().map(Count::Finite)
    }

    /// The classes under the roots, children first. Every class has a program, so a cycle among them can
    /// be pumped; that gives `None`, and need not wait until the forest is whole.
    fn without_cycle(&mut self, budget: &Budget) -> Result<Option<Vec<ClassId>>, Stop> {
        self.seek(None, budget)?;
        let (start, mut look) = (budget.spent(), WORK_BEFORE_FIRST_LOOK);
        loop {
            let is_whole = !self.step(budget)?;
            if is_whole || budget.spent() - start >= look {
                look += look / 2;
                let (order, has_cycle) = self.children_first(budget)?;
                if is_whole || has_cycle {
                    return Ok((!has_cycle).then_some(order));
                }
            }
        }
    }

    /// Whether there are infinitely many solutions whose loops go through the same states as those of
    /// some solution of this size.
    pub fn pumps_near(&mut self, size: u64, budget: &Budget) -> Result<bool, Stop> {
        self.seek(Some(size), budget)?;
        self.finish(budget)?;
        let mut guide = FxHashMap::<_, FxHashSet<_>>::default();
        for class in self.children_first(budget)?.0 {
            for edge in &self.forest.edges[class] {
                if let Tree::While(test, body) = *edge {
                    guide.entry(test).or_default().insert(self.forest.probes_of(body).to_vec());
                }
            }
        }
        self.forest.guide = Some(guide);
        Ok(self.without_cycle(budget)?.is_none())
    }

    /// The most statements in a solution. `None` if there is no most.
    pub fn largest(&mut self, budget: &Budget) -> Result<Option<u64>, Stop> {
        self.seek(None, budget)?;
        self.finish(budget)?;
        let (order, _) = self.children_first(budget)?;
        let mut sizes = index_vec![0u64; self.forest.edges.len()];
        // Sizes that still grow after a pass for each class grow round a cycle.
        for _ in 0..=order.len() {
            let mut grew = false;
            for &class in &order {
                budget.spend(self.forest.edges[class].len())?;
                for edge in &self.forest.edges[class] {
                    let own = edge.own_size(self.forest.grammar);
                    let size =
                        edge.children().fold(own, |sum, child| sum.saturating_add(sizes[child]));
                    grew |= size > sizes[class];
                    sizes[class] = sizes[class].max(size);
                }
            }
            if !grew {
                let total = |root: &Vec<ClassId>| {
                    root.iter().fold(0, |sum: u64, class| sum.saturating_add(sizes[*class]))
                };
                return Ok(Some(self.found.iter().map(total).max().unwrap_or(0)));
            }
        }
        Ok(None)
    }
}

fn product(
    mut classes: impl Iterator<Item = ClassId>,
    counts: &IndexVec<ClassId, BigUint>,
    budget: &Budget,
) -> Result<BigUint, Stop> {
    classes.try_fold(BigUint::from(1u8), |product, class| {
        let bits = product.bits() + counts[class].bits();
        budget.spend(1 + bits as usize / 64)?;
        if bits > MOST_BITS { Err(Stop::Memory) } else { Ok(product * &counts[class]) }
    })
}
