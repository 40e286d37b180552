//! A function as a disjunction of parts that share no variable, as far as one pass can tell.

use super::{Arrow, Bdd, Level, Manager, Nodes, identity, is_plain, own, split};
use crate::run::Stop;
use oxidd::Function;
use oxidd::bcdd::BCDDFunction;
use rustc_hash::FxHashSet;

/// A function that gets wider than this seldom narrows to one node again.
const WIDEST_FRONTIER: usize = 8;

impl Manager<'_> {
    /// The literals that a function implies, in order.
    pub fn necessary(&self, f: &Bdd) -> Result<Vec<(Level, bool)>, Stop> {
        let not = self.not(f)?;
        let (literals, visited) = not.0.with_manager_shared(|nodes, root| sufficient(nodes, root));
        self.budget.spend(1 + visited)?;
        Ok(literals.into_iter().map(|(level, value)| (level, !value)).collect())
    }

    /// The literals that imply a function, then parts that are each wholly above the next.
    pub fn disjuncts(&self, f: &Bdd) -> Result<Vec<Bdd>, Stop> {
        let (literals, visited) = f.0.with_manager_shared(|nodes, root| sufficient(nodes, root));
        self.budget.spend(1 + visited)?;
        let parts = literals.iter().map(|(level, value)| self.literal(*level, *value));
        let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
        let otherwise: Vec<_> =
            literals.iter().map(|(level, value)| (*level, self.constant(!value))).collect();
        let mut rest = self.substitute(f, &otherwise)?;
        let (tails, visited) = rest.0.with_manager_shared(|nodes, root| tails(nodes, root));
        self.budget.spend(visited)?;
        for tail in tails.into_iter().map(Bdd) {
            parts.push(self.simplify(&rest, &self.not(&tail)?)?);
            rest = tail;
        }
        parts.extend((!self.is_false(&rest)).then_some(rest));
        Ok(parts)
    }
}

/// The literals that every path to false contradicts, in order, and the work it took.
fn sufficient<'id>(nodes: &Nodes<'id>, root: Arrow<'_, 'id>) -> (Vec<(Level, bool)>, usize) {
    let (mut todo, mut seen) = (vec![root], FxHashSet::default());
    // Each edge that can lead to false: the level it leaves, its value, and the level it reaches.
    let mut edges = Vec::new();
    while let Some(f) = todo.pop() {
        let Some((level, high, low)) = split(nodes, f).filter(|_| seen.insert(identity(f))) else {
            continue;
        };
        for (child, value) in [(high, true), (low, false)] {
            let below = split(nodes, child).map(|top| top.0.raw());
            if below.is_some() || !is_plain(child) {
                edges.push((level, value, below.unwrap_or(u32::MAX)));
                todo.push(child);
            }
        }
    }
    edges.sort_unstable();
    let (mut literals, mut reach) = (Vec::new(), 0);
    for leaving in edges.chunk_by(|a, b| a.0 == b.0) {
        let (level, value, _) = leaving[0];
        if reach <= level.raw() && leaving.iter().all(|edge| edge.1 == value) {
            literals.push((level, !value));
        }
        reach = leaving.iter().map(|edge| edge.2).fold(reach, u32::max);
    }
    (literals, seen.len())
}

/// The functions below the root that every path to false passes through, and the work it took.
fn tails<'id>(nodes: &Nodes<'id>, root: Arrow<'_, 'id>) -> (Vec<BCDDFunction>, usize) {
    let (mut tails, mut visited) = (Vec::new(), 0);
    // Deepest first, so that the next to expand is last.
    let mut frontier: Vec<_> = split(nodes, root).map(|top| (top, root)).into_iter().collect();
    while let Some(((_, high, low), _)) = frontier.pop() {
        visited += 1;
        for child in [high, low] {
            match split(nodes, child) {
                None if is_plain(child) => {}
                None => return (tails, visited),
                Some(top) => {
                    let key = |level, f| std::cmp::Reverse((level, identity(f)));
                    let place = frontier
                        .binary_search_by_key(&key(top.0, child), |(top, f)| key(top.0, *f));
                    if let Err(at) = place {
                        frontier.insert(at, (top, child));
                    }
                }
            }
        }
        match frontier[..] {
            [(_, only)] => tails.push(own(nodes, only)),
            _ if frontier.len() > WIDEST_FRONTIER => break,
            _ => {}
        }
    }
    (tails, visited)
}
