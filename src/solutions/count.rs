//! How many derivations are solutions, and how large the largest is.

use super::forest::ClassId;
use super::roots::Roots;
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use num_bigint::BigUint;

/// Layered rules can square a count at each layer. Past this it could not be printed.
const MOST_BITS: u64 = 1 << 24;
/// Work before the first look for a cycle. The next look comes after as much again.
const FIRST_LOOK: u64 = 10_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Count {
    Finite(BigUint),
    Infinite,
}

impl std::fmt::Display for Count {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Count::Finite(count) => count.fmt(f),
            Count::Infinite => f.write_str("infinite"),
        }
    }
}

impl Roots<'_, '_> {
    /// Every class has a program, so a cycle under a root can be pumped, and settles the count
    /// before the forest is whole.
    pub fn count(&mut self, budget: &Budget) -> Result<Count, Stop> {
        self.seek(None, budget)?;
        let (start, mut look) = (budget.spent(), FIRST_LOOK);
        let order = loop {
            let is_whole = !self.step(budget)?;
            if is_whole || budget.spent() - start >= look {
                look *= 2;
                match self.children_first(budget)? {
                    (_, true) => return Ok(Count::Infinite),
                    (order, false) if is_whole => break order,
                    _ => {}
                }
            }
        };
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
