//! A circuit's property as many small errors, none of which may ever be true.
//!
//! Designs gather their errors with gates and hold the result in a latch. Taking that apart again
//! lets a solver treat each error alone. Every step here keeps the runs up to their first error, and
//! the positions of inputs and latches.

use super::{Aig, Circuit, Lit, Node};
use crate::run::{Budget, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

/// Passes over the whole circuit.
const MOST_PASSES: usize = 8;
/// An error with more nodes than this is no mere register of errors.
const MOST_IN_REGISTER: usize = 3;
/// A conjunction is distributed over a disjunction of at least so many parts.
const FEWEST_TO_DISTRIBUTE: usize = 4;

pub struct Objective {
    pub aig: Aig,
    pub errors: Vec<Lit>,
    /// A run counts only as long as this is true.
    pub constraint: Lit,
}

impl Objective {
    /// An error comes at most so many steps before the bad state, whatever the inputs between are.
    pub const MOST_STEPS_EARLY: usize = MOST_PASSES;

    pub fn of(circuit: &Circuit, budget: &Budget) -> Result<Objective, Stop> {
        let mut aig = circuit.aig.clone();
        let constraint = circuit.constraints.iter().fold(Lit::TRUE, |all, one| aig.and(all, *one));
        let mut objective = Objective { aig, errors: circuit.bads.clone(), constraint };
        for _ in 0..MOST_PASSES {
            budget.spend(2 * objective.aig.nodes())?;
            objective.errors = disjuncts(&objective.aig, &objective.errors);
            let mut replacements = redundant_latches(&objective.aig, &objective.roots());
            if replacements.is_empty() && objective.constraint == Lit::TRUE {
                replacements = objective.anticipate();
            }
            if replacements.is_empty() {
                break;
            }
            let (aig, images) = objective.aig.replacing(&replacements);
            let errors = objective.errors.iter().map(|error| error.under(&images)).collect();
            objective = Objective { aig, errors, constraint: objective.constraint.under(&images) };
        }
        objective.distribute(budget)?;
        Ok(objective)
    }

    fn roots(&self) -> Vec<Lit> {
        self.errors.iter().copied().chain([self.constraint]).collect()
    }

    /// Replaces each error that only reads a latch or two, and is false at the start, by its value
    /// in the next step. It is then false as long as no error has happened, as the result says.
    fn anticipate(&mut self) -> FxHashMap<usize, Lit> {
        let (aig, mut known) = (&mut self.aig, FxHashMap::default());
        for error in self.errors.iter_mut().filter(|error| error.node() != 0) {
            let start = |aig: &Aig, latch: usize| aig.latches[latch].reset.map(Lit::constant);
            if with_latches(aig, *error, MOST_IN_REGISTER, start) == Some(Lit::FALSE)
                && let Some(next) = with_latches(aig, *error, MOST_IN_REGISTER, |aig, at| {
                    Some(aig.latches[at].next)
                })
            {
                known.insert(error.node(), Lit::constant(error.is_negated()));
                *error = next;
            }
        }
        known
    }

    /// Splits `a ∧ (b ∨ c ∨ …)`, which is how assumptions meet a list of guarantees.
    fn distribute(&mut self, budget: &Budget) -> Result<(), Stop> {
        let mut errors = Vec::new();
        for error in disjuncts(&self.aig, &self.errors) {
            let factors = disjuncts(&self.aig, &[!error]);
            let parts = factors.iter().map(|negated| disjuncts(&self.aig, &[!*negated]));
            let parts: Vec<_> = parts.collect();
            budget.spend(parts.iter().map(Vec::len).sum())?;
            match (0..parts.len()).max_by_key(|at| parts[*at].len()) {
                Some(at) if parts[at].len() >= FEWEST_TO_DISTRIBUTE => {
                    let others = factors.iter().filter(|factor| **factor != factors[at]);
                    let guard = others.fold(Lit::TRUE, |all, one| self.aig.and(all, !*one));
                    errors.extend(parts[at].iter().map(|part| self.aig.and(guard, *part)));
                }
                _ => errors.push(error),
            }
        }
        self.errors = errors;
        Ok(())
    }
}

/// Literals that are no disjunctions, and of which one is true exactly if one of `roots` is.
fn disjuncts(aig: &Aig, roots: &[Lit]) -> Vec<Lit> {
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    let mut todo: Vec<Lit> = roots.iter().rev().copied().collect();
    while let Some(lit) = todo.pop() {
        match aig.node(lit.node()) {
            _ if lit == Lit::FALSE || !seen.insert(lit) => {}
            Node::And(a, b) if lit.is_negated() => todo.extend([!b, !a]),
            _ => found.push(lit),
        }
    }
    found
}

/// A literal with its latches replaced. `None` if it reads an input or has more than so many nodes.
fn with_latches(
    aig: &mut Aig,
    lit: Lit,
    nodes: usize,
    value: impl Fn(&Aig, usize) -> Option<Lit> + Copy,
) -> Option<Lit> {
    let plain = match aig.node(lit.node()) {
        Node::Latch(latch) => value(aig, latch)?,
        Node::And(a, b) if nodes >= 3 => {
            let [a, b] = [a, b].map(|side| with_latches(aig, side, (nodes - 1) / 2, value));
            aig.and(a?, b?)
        }
        Node::False | Node::Input(_) | Node::And(..) => return None,
    };
    Some(plain.negated_if(lit.is_negated()))
}

/// Latches of influence that never leave their reset value, by ternary simulation, or that have the
/// same reset value and function as an earlier one.
fn redundant_latches(aig: &Aig, roots: &[Lit]) -> FxHashMap<usize, Lit> {
    let mut cone = aig.influence(roots.iter().copied());
    cone.sort_unstable();
    let mut values: Vec<Option<bool>> = vec![None; aig.nodes()];
    let mut readers = vec![Vec::new(); aig.nodes()];
    let of = |values: &[Option<bool>], lit: Lit| Some(values[lit.node()]? != lit.is_negated());
    let gate = |values: &[Option<bool>], a, b| match (of(values, a), of(values, b)) {
        (Some(false), _) | (_, Some(false)) => Some(false),
        (a, b) => a.and(b),
    };
    values[0] = Some(false);
    for at in cone.iter().copied() {
        match aig.node(at) {
            Node::Latch(latch) => {
                values[at] = aig.latches[latch].reset;
                readers[aig.latches[latch].next.node()].push(at);
            }
            Node::And(a, b) => {
                values[at] = gate(&values, a, b);
                [a, b].iter().for_each(|side| readers[side.node()].push(at));
            }
            Node::False | Node::Input(_) => {}
        }
    }
    // A value can only become unknown, so each node changes once.
    let mut todo = cone.clone();
    while let Some(at) = todo.pop() {
        let now = match aig.node(at) {
            Node::Latch(latch) => of(&values, aig.latches[latch].next),
            Node::And(a, b) => gate(&values, a, b),
            Node::False | Node::Input(_) => continue,
        };
        if values[at].is_some() && now != values[at] {
            values[at] = None;
            todo.extend(&readers[at]);
        }
    }
    let (mut twins, mut replacements) = (FxHashMap::default(), FxHashMap::default());
    for at in cone {
        if let Node::Latch(latch) = aig.node(at)
            && let Some(reset) = aig.latches[latch].reset
        {
            let function = aig.latches[latch].next.negated_if(reset);
            let first = *twins.entry(function).or_insert(Lit::of(at).negated_if(reset));
            let same = values[at].map_or(first.negated_if(reset), Lit::constant);
            replacements.extend((same != Lit::of(at)).then_some((at, same)));
        }
    }
    replacements
}
