//! The present order of the variables, and when to look for a better one.

use super::sifting::sift;
use super::store::Store;
use super::{Level, Manager};
use crate::run::{Budget, Stop};

/// Live nodes at which the first reordering is due.
const FEWEST_TO_SIFT: usize = 4000;
/// While no reordering is due, garbage may grow to this: the cache still finds results in it.
const MOST_ROOM: usize = 1 << 18;

/// A variable's *depth* is its level in the present order. Variables beyond the tables stay put.
#[derive(Default)]
pub(super) struct Order {
    depths: Vec<u32>,
    vars: Vec<Level>,
    /// The sizes of the groups, from the top. Empty if the order is fixed.
    groups: Vec<usize>,
    sift_at: usize,
    room: usize,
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

    /// The store must hold no garbage.
    pub fn improve_if_due(&mut self, store: &mut Store, budget: &Budget) -> Result<(), Stop> {
        if !self.is_dynamic() || store.used < self.sift_at {
            self.room = self.room.max(MOST_ROOM.min(2 * self.room));
            return Ok(());
        }
        let before = store.used;
        let (old_depths, groups) = sift(store, &self.groups, budget)?;
        self.vars = old_depths.into_iter().map(|depth| self.var(depth)).collect();
        self.depths.resize(self.vars.len(), 0);
        self.vars.iter().zip(0..).for_each(|(var, depth)| self.depths[var.index()] = depth);
        self.groups = groups;
        self.sift_at = FEWEST_TO_SIFT.max(2 * store.used);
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
