//! The recursions behind the connectives and the quantifiers.

use super::cache::{AND, EXISTS, MEET, XOR};
use super::store::{Edge, Store};
use crate::run::memory::fallibly;
use crate::run::{Budget, Stop};
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// Steps between two looks at the budget, which also guards the stack.
const STRIDE: usize = 128;
/// In a store of more nodes than this, a step misses the processor's caches and costs double.
const CACHED_NODES: usize = 1 << 18;
/// The cache doubles when one operation has taken this many steps for each of its entries.
const STEPS_PER_ENTRY: usize = 2;
/// How far it can grow in that way, beside a store of any size.
const MOST_ENTRIES_FOR_STEPS: usize = 1 << 22;

/// An operation was cut short. [`Apply::stop`] says why.
pub(super) struct Cut;

pub(super) type Applied = Result<Edge, Cut>;

/// One operation. No node is freed or moved while it lasts.
pub(super) struct Apply<'a> {
    pub store: &'a mut Store,
    budget: &'a Budget,
    steps: usize,
    /// With more nodes than this in the store, it gives way to reordering.
    pub most_nodes: usize,
    /// `None` after a cut if it gave way.
    pub stop: Option<Stop>,
}

impl<'a> Apply<'a> {
    pub fn new(store: &'a mut Store, budget: &'a Budget, most_nodes: usize) -> Self {
        Apply { store, budget, steps: 0, most_nodes, stop: None }
    }

    /// The work that is not yet paid for.
    pub fn owed(&self) -> usize {
        self.price(self.steps % STRIDE)
    }

    fn price(&self, steps: usize) -> usize {
        if self.store.used > CACHED_NODES { steps } else { steps / 2 }
    }

    /// Every level of every recursion calls this.
    #[inline(always)]
    pub fn step(&mut self) -> Result<(), Cut> {
        self.steps += 1;
        if self.steps.is_multiple_of(STRIDE) { self.look_up() } else { Ok(()) }
    }

    #[cold]
    fn look_up(&mut self) -> Result<(), Cut> {
        let entries = self.store.cache.len();
        if self.steps > STEPS_PER_ENTRY * entries && entries < MOST_ENTRIES_FOR_STEPS {
            self.store.cache.grow_to(2 * entries);
        }
        self.stop = self.budget.spend(self.price(STRIDE)).err();
        if self.stop.is_some() || self.store.used > self.most_nodes { Err(Cut) } else { Ok(()) }
    }

    #[cold]
    fn out_of_memory(&mut self) -> Cut {
        self.stop = Some(Stop::Memory);
        Cut
    }

    #[inline(always)]
    pub fn node(&mut self, level: u32, high: Edge, low: Edge) -> Applied {
        match self.store.node(level, high, low) {
            Some(f) => Ok(f),
            None => Err(self.out_of_memory()),
        }
    }

    /// Notes a finished half when the other is cut short, so that reordering sees what is growing.
    #[inline(always)]
    pub fn beside(&mut self, finished: Edge, other: Applied) -> Applied {
        if other.is_err() {
            self.store.partial.push(finished);
        }
        other
    }

    /// Adds to a table that lasts for one operation.
    pub fn note<K: Hash + Eq>(
        &mut self,
        done: &mut FxHashMap<K, Edge>,
        key: K,
        f: Edge,
    ) -> Applied {
        if done.len() == done.capacity() && fallibly(|| done.try_reserve(1)).is_err() {
            return Err(self.out_of_memory());
        }
        done.insert(key, f);
        Ok(f)
    }

    pub fn and(&mut self, f: Edge, g: Edge) -> Applied {
        let (f, g) = if f.0 < g.0 { (f, g) } else { (g, f) };
        if f == Edge::TRUE || f == g {
            return Ok(g);
        } else if f == Edge::FALSE || f == !g {
            return Ok(Edge::FALSE);
        } else if let Some(result) = self.store.cache.get([AND, f, g]) {
            return Ok(result);
        }
        self.step()?;
        let level = self.store.level(f).min(self.store.level(g));
        let ((f1, f0), (g1, g0)) = (self.store.sides(f, level), self.store.sides(g, level));
        self.store.cache.expect([AND, f0.min(g0), f0.max(g0)]);
        let high = self.and(f1, g1)?;
        let low = self.and(f0, g0);
        let result = match (high, self.beside(high, low)?) {
            sides if sides == (f1, f0) => f,
            sides if sides == (g1, g0) => g,
            (high, low) => self.node(level, high, low)?,
        };
        Ok(self.store.cache.put([AND, f, g], result))
    }

    #[inline]
    pub fn or(&mut self, f: Edge, g: Edge) -> Applied {
        Ok(!self.and(!f, !g)?)
    }

    pub fn xor(&mut self, f: Edge, g: Edge) -> Applied {
        let sign = f.signed_as(g);
        let (f, g) = if f.0 < g.0 { (f.plain(), g.plain()) } else { (g.plain(), f.plain()) };
        if f == g {
            return Ok(Edge::FALSE.signed_as(sign));
        } else if f == Edge::TRUE {
            return Ok((!g).signed_as(sign));
        } else if let Some(result) = self.store.cache.get([XOR, f, g]) {
            return Ok(result.signed_as(sign));
        }
        self.step()?;
        let level = self.store.level(f).min(self.store.level(g));
        let ((f1, f0), (g1, g0)) = (self.store.sides(f, level), self.store.sides(g, level));
        let high = self.xor(f1, g1)?;
        let low = self.xor(f0, g0);
        let low = self.beside(high, low)?;
        let result = self.node(level, high, low)?;
        Ok(self.store.cache.put([XOR, f, g], result).signed_as(sign))
    }

    pub fn ite(&mut self, f: Edge, g: Edge, h: Edge) -> Applied {
        let (f, g, h) = if f.is_complement() { (!f, h, g) } else { (f, g, h) };
        if f == Edge::TRUE || g == h {
            return Ok(g);
        } else if g == Edge::TRUE || g == f {
            return self.or(f, h);
        } else if g == Edge::FALSE || g == !f {
            return self.and(!f, h);
        } else if h == Edge::FALSE || h == f {
            return self.and(f, g);
        } else if h == Edge::TRUE || h == !f {
            return self.or(!f, g);
        } else if g == !h {
            return self.xor(f, h);
        }
        let (sign, g, h) = (g, g.plain(), h.signed_as(g));
        if let Some(result) = self.store.cache.get([f, g, h]) {
            return Ok(result.signed_as(sign));
        }
        self.step()?;
        let store = &*self.store;
        let level = store.level(f).min(store.level(g)).min(store.level(h));
        let ((f1, f0), (g1, g0)) = (store.sides(f, level), store.sides(g, level));
        let (h1, h0) = store.sides(h, level);
        let (then, otherwise) = if f0.is_complement() { (h0, g0) } else { (g0, h0) };
        store.cache.expect([f0.plain(), then.plain(), otherwise.signed_as(then)]);
        let high = self.ite(f1, g1, h1)?;
        let low = self.ite(f0, g0, h0);
        let result = match (high, self.beside(high, low)?) {
            sides if sides == (g1, g0) => g,
            sides if sides == (h1, h0) => h,
            (high, low) => self.node(level, high, low)?,
        };
        Ok(self.store.cache.put([f, g, h], result).signed_as(sign))
    }

    /// The part of a cube of positive literals that is not above a level.
    #[inline(always)]
    fn cube_from(&self, mut cube: Edge, level: u32) -> Edge {
        while self.store.level(cube) < level {
            cube = self.store.split(cube).1;
        }
        cube
    }

    pub fn exists(&mut self, f: Edge, cube: Edge) -> Applied {
        if f.is_constant() {
            return Ok(f);
        }
        let (level, f1, f0) = self.store.split(f);
        let cube = self.cube_from(cube, level);
        if cube.is_constant() {
            return Ok(f);
        } else if let Some(result) = self.store.cache.get([EXISTS, f, cube]) {
            return Ok(result);
        }
        self.step()?;
        let is_bound = self.store.level(cube) == level;
        let high = self.exists(f1, cube)?;
        let result = if is_bound && high == Edge::TRUE {
            high
        } else {
            let low = self.exists(f0, cube);
            let low = self.beside(high, low)?;
            if is_bound { self.or(high, low)? } else { self.node(level, high, low)? }
        };
        Ok(self.store.cache.put([EXISTS, f, cube], result))
    }

    pub fn and_exists(&mut self, f: Edge, g: Edge, cube: Edge) -> Applied {
        let (f, g) = if f.0 < g.0 { (f, g) } else { (g, f) };
        if f == Edge::FALSE || f == !g {
            return Ok(Edge::FALSE);
        } else if f == Edge::TRUE || f == g {
            return self.exists(g, cube);
        }
        let level = self.store.level(f).min(self.store.level(g));
        let cube = self.cube_from(cube, level);
        if cube.is_constant() {
            return self.and(f, g);
        } else if let Some(result) = self.store.cache.get([!cube, f, g]) {
            return Ok(result);
        }
        self.step()?;
        let ((f1, f0), (g1, g0)) = (self.store.sides(f, level), self.store.sides(g, level));
        let is_bound = self.store.level(cube) == level;
        self.store.cache.expect([!cube, f0.min(g0), f0.max(g0)]);
        let high = self.and_exists(f1, g1, cube)?;
        let result = if is_bound && (high == Edge::TRUE || high == f0 || high == g0) {
            high
        } else {
            let low = self.and_exists(f0, g0, cube);
            let low = self.beside(high, low)?;
            if is_bound { self.or(high, low)? } else { self.node(level, high, low)? }
        };
        Ok(self.store.cache.put([!cube, f, g], result))
    }

    /// True if some assignment satisfies both, and else false. It makes no node.
    pub fn meet(&mut self, f: Edge, g: Edge) -> Applied {
        let (f, g) = if f.0 < g.0 { (f, g) } else { (g, f) };
        if f == Edge::FALSE || g == Edge::FALSE || f == !g {
            return Ok(Edge::FALSE);
        } else if f == Edge::TRUE || f == g {
            return Ok(Edge::TRUE);
        } else if let Some(result) = self.store.cache.get([MEET, f, g]) {
            return Ok(result);
        }
        self.step()?;
        let level = self.store.level(f).min(self.store.level(g));
        let ((f1, f0), (g1, g0)) = (self.store.sides(f, level), self.store.sides(g, level));
        let result = if self.meet(f1, g1)? == Edge::TRUE { Edge::TRUE } else { self.meet(f0, g0)? };
        Ok(self.store.cache.put([MEET, f, g], result))
    }
}
