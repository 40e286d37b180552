//! The smallest solution of a sketch in which only holes add statements, by branch and bound.
//!
//! A box bounds the size of each hole from both sides. Synthesis under its upper bounds either
//! refutes the box, or finds a solution, which any smaller one must beat in some hole.

use crate::lang::{Derivation, HoleId, Pick, Problem, StmtKind, size_of};
use crate::outcome::Synthesis;
use crate::run::{Budget, Stop};
use index_vec::IndexVec;

type HoleSizes = IndexVec<HoleId, u32>;

pub type Solver<'a> = &'a dyn Fn(&Problem, &Budget) -> Result<Synthesis, Stop>;

pub fn only_holes_add_statements(problem: &Problem) -> bool {
    !problem.any_statement(|stmt| matches!(stmt.kind, StmtKind::Rule(_) | StmtKind::Choose(_)))
}

/// `improved` is told of each solution that is smaller than all before it.
pub fn smallest_filling(
    problem: &Problem,
    mut best: Derivation,
    solver: Solver,
    improved: &mut dyn FnMut(&Derivation) -> Result<(), Stop>,
    budget: &Budget,
) -> Result<Derivation, Stop> {
    let mut least = total(&sizes_in(problem, &best));
    let widest = problem.holes.iter().map(|hole| hole.size.unwrap_or(u32::MAX)).collect();
    let narrowest = problem.holes.iter().map(|_| 0).collect();
    let mut boxes = beating(&sizes_in(problem, &best), narrowest, widest);
    while let Some((low, mut high)) = boxes.pop() {
        let Some(slack) = least.checked_sub(1 + total(&low)) else { continue };
        let mut bounded = problem.clone();
        for (id, hole) in bounded.holes.iter_mut_enumerated() {
            high[id] = high[id].min(low[id].saturating_add(slack));
            hole.size = Some(high[id]);
        }
        if let Synthesis::Found(derivation) = solver(&bounded, budget)? {
            let sizes = sizes_in(problem, &derivation);
            if total(&sizes) < least {
                improved(&derivation)?;
                (best, least) = (derivation, total(&sizes));
            }
            boxes.extend(beating(&sizes, low, high));
        }
    }
    Ok(best)
}

fn total(sizes: &HoleSizes) -> u32 {
    sizes.iter().sum()
}

fn sizes_in(problem: &Problem, derivation: &Derivation) -> HoleSizes {
    let size = |span| {
        derivation.iter().find_map(|pick| match pick {
            Pick::Fill(block) if block.first()?.span == span => Some(size_of(block) as u32),
            _ => None,
        })
    };
    problem.holes.iter().map(|hole| size(hole.span).unwrap_or(0)).collect()
}

/// Cuts a box into those where a given hole is the first to be smaller than in a solution.
fn beating(sizes: &HoleSizes, mut low: HoleSizes, high: HoleSizes) -> Vec<(HoleSizes, HoleSizes)> {
    let mut boxes = Vec::new();
    for (hole, &size) in sizes.iter_enumerated() {
        if size > low[hole] {
            let mut smaller = high.clone();
            smaller[hole] = size - 1;
            boxes.push((low.clone(), smaller));
            low[hole] = size;
        }
    }
    boxes
}
