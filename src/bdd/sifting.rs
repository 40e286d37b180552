//! Rudell's sifting, with groups, an interaction matrix and lower bounds.
//!
//! It departs from the textbook in working on a dense copy of the live nodes, with a list for each
//! variable and no lasting unique table: a swap hashes only the upper of its two levels. A limit
//! discards the copy, and so never leaves the store half reordered.

use super::store::{BOTTOM, Edge, Node, RESERVED, Store, hash};
use crate::run::memory::{filled, reserve};
use crate::run::{Budget, Stop};
use std::cmp::Reverse;
use std::ops::Range;

/// A group goes no further once the nodes exceed the best count by this fraction of it.
const GROWTH_DIVISOR: usize = 12;
/// Only so many groups are moved in one pass, those with the most nodes.
const MOST_SIFTED: usize = 1000;
/// With more variables than this, all are taken to interact.
const MOST_IN_MATRIX: usize = 1 << 13;
/// Nodes that swaps look at in one unit of work.
const VISITS_PER_UNIT: usize = 16;

/// Reorders a store without garbage. Gives the old depth of each new one, and the groups' sizes.
pub(super) fn sift(
    store: &mut Store,
    groups: &[usize],
    budget: &Budget,
) -> Result<(Vec<u32>, Vec<usize>), Stop> {
    let mut sifter = Sifter::copy(store, groups, budget)?;
    let mut turns = sifter.groups.clone();
    turns.retain(|group| sifter.weight(group) > 0);
    turns.sort_by_key(|group| Reverse(sifter.weight(group)));
    for group in turns.iter().take(MOST_SIFTED) {
        sifter.sift(group)?;
    }
    let order: Vec<u32> = sifter.groups.iter().cloned().flatten().collect();
    sifter.write_back(store, &order)?;
    Ok((order, sifter.groups.iter().map(|group| group.len()).collect()))
}

/// Variables are named by their depths before sifting.
#[derive(Clone, Copy)]
struct Counted {
    var: u32,
    high: Edge,
    low: Edge,
    parents: u32,
}

struct Sifter<'a> {
    budget: &'a Budget,
    nodes: Vec<Counted>,
    free: Vec<u32>,
    /// The nodes of each variable.
    lists: Vec<Vec<u32>>,
    live: usize,
    groups: Vec<Range<u32>>,
    /// Each root here and in the store. A swap keeps the function of a node, so roots stay put.
    roots: Vec<(u32, u32)>,
    /// For each variable, those that some root depends on together with it.
    matrix: Vec<Vec<u64>>,
    table: Vec<u32>,
    moving: Vec<u32>,
    visits: usize,
}

impl<'a> Sifter<'a> {
    fn copy(store: &Store, sizes: &[usize], budget: &'a Budget) -> Result<Self, Stop> {
        let live = || store.nodes.iter().enumerate().filter(|(_, node)| node.level != BOTTOM);
        let grouped = sizes.iter().sum();
        let vars = live().map(|(_, node)| node.level as usize + 1).fold(grouped, usize::max);
        let mut lists = filled(vars, Vec::new())?;
        live().for_each(|(at, node)| lists[node.level as usize].push(at as u32));
        let terminal = Counted { var: BOTTOM, high: Edge::TRUE, low: Edge::TRUE, parents: 0 };
        let (mut nodes, mut copies) = (vec![terminal], filled(store.nodes.len(), 0)?);
        reserve(&mut nodes, 1 + store.used)?;
        // From the bottom, so that children come before their parents.
        for at in lists.iter_mut().rev().flatten() {
            let Node { level, high, low, .. } = store.nodes[*at as usize];
            let [high, low] = [high, low].map(|f| Edge::to(copies[f.node()] as usize).signed_as(f));
            nodes[high.node()].parents += 1;
            nodes[low.node()].parents += 1;
            copies[*at as usize] = nodes.len() as u32;
            *at = nodes.len() as u32;
            nodes.push(Counted { var: level, high, low, parents: 0 });
        }
        let matrix = if vars <= MOST_IN_MATRIX { interactions(&nodes, vars)? } else { Vec::new() };
        let roots: Vec<_> =
            store.roots()?.into_iter().map(|at| (copies[at as usize], at)).collect();
        roots.iter().for_each(|(copy, _)| nodes[*copy as usize].parents += 1);
        let mut end = 0;
        let groups = sizes.iter().copied().chain(std::iter::repeat_n(1, vars - grouped));
        let groups = groups.map(|size| {
            end += size as u32;
            end - size as u32..end
        });
        let (groups, live, visits) = (groups.collect(), store.used, 8 * store.used);
        let (free, table, moving) = Default::default();
        Ok(Sifter {
            budget,
            nodes,
            free,
            lists,
            live,
            groups,
            roots,
            matrix,
            table,
            moving,
            visits,
        })
    }

    /// Roots return to their old places, and the other nodes fill the gaps level by level.
    fn write_back(&self, store: &mut Store, order: &[u32]) -> Result<(), Stop> {
        let slots = store.nodes.len().max(RESERVED + self.live);
        let (mut places, mut taken) = (filled(self.nodes.len(), 0)?, filled(slots, false)?);
        store.grow_to(slots)?;
        for (copy, at) in &self.roots {
            (places[*copy as usize], taken[*at as usize]) = (*at as usize, true);
        }
        store.nodes.clear();
        store.nodes.resize(slots, Node::FREE);
        let mut gap = RESERVED;
        for (depth, var) in order.iter().enumerate().rev() {
            for copy in self.lists[*var as usize].iter().map(|copy| *copy as usize) {
                while places[copy] == 0 {
                    places[copy] = if taken[gap] { 0 } else { gap };
                    gap += 1;
                }
                let Counted { high, low, .. } = self.nodes[copy];
                let [high, low] = [high, low].map(|f| Edge::to(places[f.node()]).signed_as(f));
                store.nodes[places[copy]] = Node::new(depth as u32, high, low);
            }
        }
        store.cache.clear();
        store.relink();
        Ok(())
    }

    fn weight(&self, group: &Range<u32>) -> usize {
        group.clone().map(|var| self.lists[var as usize].len()).sum()
    }

    fn interact(&self, x: u32, y: u32) -> bool {
        self.matrix.get(x as usize).is_none_or(|row| row[y as usize / 64] >> (y % 64) & 1 == 1)
    }

    /// The nodes of `other` that moving `group` past it could remove.
    fn removable(&self, group: &Range<u32>, other: &Range<u32>) -> usize {
        let touched = other.clone().filter(|y| group.clone().any(|x| self.interact(x, *y)));
        touched.map(|y| self.lists[y as usize].len().saturating_sub(1)).sum()
    }

    /// Tries a group in every place that may be better, and leaves it in the best.
    fn sift(&mut self, group: &Range<u32>) -> Result<(), Stop> {
        let Some(start) = self.groups.iter().position(|other| other == group) else {
            return Ok(());
        };
        let (mut at, mut best) = (start, (self.live, start));
        let down_first = 2 * start > self.groups.len();
        for down in [down_first, !down_first] {
            self.shift(&mut at, start)?;
            let ahead = if down { at + 1..self.groups.len() } else { 0..at };
            self.visits += ahead.len();
            let ahead = self.groups[ahead].iter();
            let mut removable: usize = ahead.map(|other| self.removable(group, other)).sum();
            while removable > 0
                && self.live < best.0 + removable + self.weight(group)
                && self.live <= best.0 + best.0 / GROWTH_DIVISOR
            {
                let next = if down { at + 1 } else { at - 1 };
                removable -= self.removable(group, &self.groups[next]);
                self.shift(&mut at, next)?;
                if self.live < best.0 {
                    best = (self.live, at);
                }
            }
        }
        self.shift(&mut at, best.1)
    }

    fn shift(&mut self, at: &mut usize, to: usize) -> Result<(), Stop> {
        while *at != to {
            let upper = if *at < to { *at } else { *at - 1 };
            for x in self.groups[upper].clone().rev() {
                for y in self.groups[upper + 1].clone() {
                    self.swap(x, y)?;
                }
            }
            self.groups.swap(upper, upper + 1);
            *at = if *at < to { *at + 1 } else { upper };
            self.budget.spend(self.visits / VISITS_PER_UNIT)?;
            self.visits %= VISITS_PER_UNIT;
        }
        Ok(())
    }

    /// Moves `x` from just above `y` to just below it.
    fn swap(&mut self, x: u32, y: u32) -> Result<(), Stop> {
        self.visits += 2;
        if !self.interact(x, y) {
            return Ok(());
        }
        let mut upper = std::mem::take(&mut self.lists[x as usize]);
        let mut moving = std::mem::take(&mut self.moving);
        self.visits += upper.len();
        // Both lists are written for every node, as the test cannot be predicted.
        moving.resize(upper.len(), 0);
        let (mut stay, mut go) = (0, 0);
        for index in 0..upper.len() {
            let at = upper[index];
            let Counted { high, low, .. } = self.nodes[at as usize];
            let tests_y = (self.nodes[high.node()].var == y) | (self.nodes[low.node()].var == y);
            (upper[stay], moving[go]) = (at, at);
            stay += usize::from(!tests_y);
            go += usize::from(tests_y);
        }
        upper.truncate(stay);
        moving.truncate(go);
        if go > 0 {
            self.visits += stay + 6 * go + self.lists[y as usize].len();
            self.rebuild(x, y, &mut upper, &moving)?;
        }
        (self.lists[x as usize], self.moving) = (upper, moving);
        Ok(())
    }

    /// Turns the nodes of `x` that test `y` next into nodes of `y`.
    fn rebuild(
        &mut self,
        x: u32,
        y: u32,
        upper: &mut Vec<u32>,
        moving: &[u32],
    ) -> Result<(), Stop> {
        let (most, stay) = (self.nodes.len() + 2 * moving.len(), upper.len());
        if most > self.nodes.capacity() {
            reserve(&mut self.nodes, most + most / 2)?;
        }
        let slots = (2 * stay + 4 * moving.len()).next_power_of_two();
        self.table.clear();
        reserve(&mut self.table, slots)?;
        self.table.resize(slots, 0);
        let shift = 64 - slots.ilog2();
        for at in upper.iter() {
            let Counted { high, low, .. } = self.nodes[*at as usize];
            let mut slot = (hash(0, high.0, low.0) >> shift) as usize;
            while self.table[slot] != 0 {
                slot = (slot + 1) & (slots - 1);
            }
            self.table[slot] = *at;
        }
        for at in moving {
            let Counted { high, low, parents, .. } = self.nodes[*at as usize];
            let ((f11, f10), (f01, f00)) = (self.leave(high, y), self.leave(low, y));
            let high = self.node(x, f11, f01, shift, upper);
            let low = self.node(x, f10, f00, shift, upper);
            self.nodes[*at as usize] = Counted { var: y, high, low, parents };
        }
        let (lower, nodes, free) = (&mut self.lists[y as usize], &mut self.nodes, &mut self.free);
        let before = lower.len();
        // The children of a node that dies here all have new parents.
        lower.retain(|at| {
            let Counted { high, low, parents, .. } = nodes[*at as usize];
            if parents == 0 {
                nodes[high.node()].parents -= 1;
                nodes[low.node()].parents -= 1;
                free.push(*at);
            }
            parents > 0
        });
        self.live = self.live + (upper.len() - stay) - (before - lower.len());
        lower.extend_from_slice(moving);
        Ok(())
    }

    /// Takes a parent from a function, and gives its two sides for a variable.
    #[inline(always)]
    fn leave(&mut self, f: Edge, var: u32) -> (Edge, Edge) {
        let node = &mut self.nodes[f.node()];
        node.parents -= 1;
        if node.var == var { (node.high.signed_as(f), node.low.signed_as(f)) } else { (f, f) }
    }

    /// Finds or makes a node of the variable that is in the table, and gives it a parent.
    #[inline(always)]
    fn node(&mut self, var: u32, high: Edge, low: Edge, shift: u32, list: &mut Vec<u32>) -> Edge {
        if high == low {
            self.nodes[high.node()].parents += 1;
            return high;
        }
        let (sign, high, low) = (high, high.plain(), low.signed_as(high));
        let mut slot = (hash(0, high.0, low.0) >> shift) as usize;
        while let at @ 1.. = self.table[slot] as usize {
            let node = &mut self.nodes[at];
            if node.high == high && node.low == low {
                node.parents += 1;
                return Edge::to(at).signed_as(sign);
            }
            slot = (slot + 1) & (self.table.len() - 1);
        }
        self.nodes[high.node()].parents += 1;
        self.nodes[low.node()].parents += 1;
        let node = Counted { var, high, low, parents: 1 };
        let at = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        });
        (self.nodes[at as usize], self.table[slot]) = (node, at);
        list.push(at);
        Edge::to(at as usize).signed_as(sign)
    }
}

/// Children must come before their parents. Supports are found 64 variables at a time.
fn interactions(nodes: &[Counted], vars: usize) -> Result<Vec<Vec<u64>>, Stop> {
    let words = vars.div_ceil(64);
    let tops: Vec<usize> = (1..nodes.len()).filter(|at| nodes[*at].parents == 0).collect();
    let (mut supports, mut below) = (filled(tops.len() * words, 0u64)?, filled(nodes.len(), 0u64)?);
    for word in 0..words {
        for (at, node) in nodes.iter().enumerate().skip(1) {
            let own = u64::from(node.var as usize / 64 == word) << (node.var % 64);
            below[at] = own | below[node.high.node()] | below[node.low.node()];
        }
        tops.iter().enumerate().for_each(|(top, at)| supports[top * words + word] = below[*at]);
    }
    let mut matrix = vec![vec![0; words]; vars];
    for support in supports.chunks(words) {
        for (word, mut bits) in support.iter().copied().enumerate() {
            while bits != 0 {
                let row = &mut matrix[64 * word + bits.trailing_zeros() as usize];
                row.iter_mut().zip(support).for_each(|(own, more)| *own |= more);
                bits &= bits - 1;
            }
        }
    }
    Ok(matrix)
}
