//! The present order of the variables, and when to look for a better one.
//!
//! Sifting is due when the live nodes have doubled. But the cost of a substitution lies in results
//! that die with it, so from time to time one is cut short, and what it has built is sifted too, as a
//! *sample*. The work between two samples is at least that of sifting the first.

use super::sifting::sift;
use super::store::Store;
use super::{Level, Manager};
use crate::run::{Budget, Stop};
use std::cell::Cell;

/// Live nodes at which the first reordering is due.
const FEWEST_TO_SIFT: usize = 4000;
/// While no reordering is due, garbage may grow to this: the cache still finds results in it.
const MOST_ROOM: usize = 1 << 18;
/// The work before the first sample, and its nodes. Each later one is half as large again.
const WORK_BEFORE_SAMPLE: u64 = 300_000;
const FIRST_SAMPLE: usize = 30_000;

/// A variable's *depth* is its level in the present order. Variables beyond the tables stay put.
#[derive(Default)]
pub(super) struct Order {
    depths: Vec<u32>,
    vars: Vec<Level>,
    /// The sizes of the groups, from the top. Empty if the order is fixed.
    groups: Vec<usize>,
    sift_at: usize,
    room: usize,
    sample_at: u64,
    sample: usize,
    pub has_sample: Cell<bool>,
}

impl Order {
    pub fn is_dynamic(&self) -> bool {
        !self.groups.is_empty()
    }

    #[inline]
    pub fn depth(&self, var: Level) -> u32 {
        self.depths.get(var.index()).copied().unwrap_or(var.raw())
    }

    #[inline]
    pub fn var(&self, depth: u32) -> Level {
        self.vars.get(depth as usize).copied().unwrap_or(Level::from_raw(depth))
    }

    /// How many nodes may be made before it is time to see whether reordering is due.
    pub fn room(&self) -> Option<usize> {
        self.is_dynamic().then_some(self.room)
    }

    /// If a sample is due, the new nodes after which a substitution is to give one.
    pub fn sample(&self, budget: &Budget) -> Option<usize> {
        (self.is_dynamic() && budget.spent() >= self.sample_at).then_some(self.sample)
    }

    /// The store must hold no garbage.
    pub fn improve_if_due(&mut self, store: &mut Store, budget: &Budget) -> Result<(), Stop> {
        let is_sample = self.has_sample.take();
        if !self.is_dynamic() || store.used < self.sift_at && !is_sample {
            self.room = self.room.max(MOST_ROOM.min(2 * self.room));
            return Ok(());
        }
        let (before, began) = (store.used, budget.spent());
        let (old_depths, groups) = sift(store, &self.groups, budget)?;
        self.vars = old_depths.into_iter().map(|depth| self.var(depth)).collect();
        self.depths.resize(self.vars.len(), 0);
        self.vars.iter().zip(0..).for_each(|(var, depth)| self.depths[var.index()] = depth);
        self.groups = groups;
        if is_sample {
            self.sample_at = budget.spent() + (budget.spent() - began);
            self.sample += self.sample / 2;
            self.sift_at = self.sift_at.max(store.used);
        } else {
            self.sift_at = FEWEST_TO_SIFT.max(2 * store.used);
        }
        self.room = (4 * self.sift_at).max(self.room / 2);
        tracing::trace!(before, after = store.used, work = budget.spent(), "reordered");
        Ok(())
    }
}

impl Manager<'_> {
    /// From now on, sifts the variables whenever the live nodes have doubled. `groups` are the sizes
    /// of runs of variables, from the top, that move as one; each later variable moves alone.
    ///
    /// Handles keep their functions, but [`top`](Self::top) and [`pick`](Self::pick) follow the
    /// order of the moment, which any operation that builds may change.
    pub fn reorder_dynamically(&self, groups: impl IntoIterator<Item = usize>) {
        let mut order = self.order.borrow_mut();
        order.groups = groups.into_iter().filter(|size| *size > 0).collect();
        if order.groups.is_empty() {
            order.groups.push(1);
        }
        (order.sift_at, order.room) = (FEWEST_TO_SIFT, 4 * FEWEST_TO_SIFT);
        (order.sample_at, order.sample) = (self.budget.spent() + WORK_BEFORE_SAMPLE, FIRST_SAMPLE);
        self.collect_at.set(FEWEST_TO_SIFT);
    }

    /// A variable's level in the present order.
    #[inline]
    pub fn depth(&self, var: Level) -> u32 {
        self.order.borrow().depth(var)
    }

    /// Pairs with depths in place of their variables, from the top.
    pub(super) fn by_depth<T>(&self, pairs: impl Iterator<Item = (Level, T)>) -> Vec<(u32, T)> {
        let mut pairs: Vec<_> = pairs.map(|(var, with)| (self.depth(var), with)).collect();
        pairs.sort_unstable_by_key(|pair| pair.0);
        pairs
    }
}
