//! A function as a disjunction of parts that share no variable, as far as one pass can tell.

use super::store::{Edge, Store};
use super::{Bdd, Level, Manager};
use crate::run::Stop;
use rustc_hash::FxHashSet;

/// A function that gets wider than this seldom narrows to one node again.
const WIDEST_FRONTIER: usize = 8;

impl Manager<'_> {
    /// The literals that a function implies, in order.
    pub fn necessary(&self, f: &Bdd) -> Result<Vec<(Level, bool)>, Stop> {
        Ok(self.sufficient(!f.edge)?.into_iter().map(|(level, value)| (level, !value)).collect())
    }

    /// The literals that imply a function, in order.
    fn sufficient(&self, f: Edge) -> Result<Vec<(Level, bool)>, Stop> {
        let (literals, visited) = sufficient(&self.store.borrow(), f);
        self.budget.spend(1 + visited)?;
        let named = |(depth, value)| (self.order.borrow().var(depth), value);
        let mut literals: Vec<_> = literals.into_iter().map(named).collect();
        literals.sort_unstable();
        Ok(literals)
    }

    /// The literals that imply a function, then parts that are each wholly above the next.
    pub fn disjuncts(&self, f: &Bdd) -> Result<Vec<Bdd>, Stop> {
        let literals = self.sufficient(f.edge)?;
        let parts = literals.iter().map(|(level, value)| self.literal(*level, *value));
        let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
        let otherwise: Vec<_> =
            literals.iter().map(|(level, value)| (*level, self.constant(!value))).collect();
        let mut rest = self.substitute(f, &otherwise)?;
        let (tails, visited) = tails(&self.store.borrow(), rest.edge);
        let tails: Vec<_> = tails.into_iter().map(|tail| self.own(tail)).collect();
        self.budget.spend(visited)?;
        for tail in tails {
            parts.push(self.simplify(&rest, &self.not(&tail)?)?);
            rest = tail;
        }
        parts.extend((!self.is_false(&rest)).then_some(rest));
        Ok(parts)
    }
}

/// The literals that every path to false contradicts, by depth, and the work it took.
fn sufficient(store: &Store, root: Edge) -> (Vec<(u32, bool)>, usize) {
    let (mut todo, mut seen) = (vec![root], FxHashSet::default());
    // Each edge that can lead to false: the level it leaves, its value, and the level it reaches.
    let mut edges = Vec::new();
    while let Some(f) = todo.pop() {
        if f.is_constant() || !seen.insert(f) {
            continue;
        }
        let (level, high, low) = store.split(f);
        for (child, value) in [(high, true), (low, false)] {
            if child != Edge::TRUE {
                edges.push((level, value, store.level(child)));
                todo.push(child);
            }
        }
    }
    edges.sort_unstable();
    let (mut literals, mut reach) = (Vec::new(), 0);
    for leaving in edges.chunk_by(|a, b| a.0 == b.0) {
        let (level, value, _) = leaving[0];
        if reach <= level && leaving.iter().all(|edge| edge.1 == value) {
            literals.push((level, !value));
        }
        reach = leaving.iter().map(|edge| edge.2).fold(reach, u32::max);
    }
    (literals, seen.len())
}

/// The functions below the root that every path to false passes through, and the work it took.
fn tails(store: &Store, root: Edge) -> (Vec<Edge>, usize) {
    let (mut tails, mut visited) = (Vec::new(), 0);
    // Deepest first, so that the next to expand is last.
    let mut frontier = if root.is_constant() { Vec::new() } else { vec![root] };
    let key = |f: &Edge| std::cmp::Reverse((store.level(*f), *f));
    while let Some(f) = frontier.pop() {
        visited += 1;
        let (_, high, low) = store.split(f);
        for child in [high, low] {
            if child == Edge::FALSE {
                return (tails, visited);
            } else if child != Edge::TRUE
                && let Err(at) = frontier.binary_search_by_key(&key(&child), key)
            {
                frontier.insert(at, child);
            }
        }
        match frontier[..] {
            [only] => tails.push(only),
            _ if frontier.len() > WIDEST_FRONTIER => break,
            _ => {}
        }
    }
    (tails, visited)
}
