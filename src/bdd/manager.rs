//! Building functions. Every operation counts work and can end at a limit.

use super::apply::{Applied, Apply};
use super::reordering::Order;
use super::store::{Edge, Store};
use super::{Bdd, Handles, Level, Metered};
use crate::run::{Budget, Counter, Stop};
use std::cell::{Cell, RefCell};

/// Garbage is left alone until the store has this many nodes.
const FEWEST_TO_COLLECT: usize = 1 << 18;
/// The work of an operation beside its steps, which includes the caller's bookkeeping.
const OVERHEAD: usize = 2;
/// Nodes that a collection gets through in one unit of work.
const SWEPT_PER_UNIT: usize = 8;

pub struct Manager<'a> {
    pub(super) store: RefCell<Store>,
    pub(super) order: RefCell<Order>,
    pub(super) budget: &'a Budget,
    pub(super) collect_at: Cell<usize>,
    handles: Handles,
}

/// Runs a job with a manager of its own, and frees it. The tables grow as they are filled, whatever
/// the number of variables.
pub fn with_manager<T>(
    budget: &Budget,
    _variables: usize,
    job: impl FnOnce(&Manager) -> Result<T, Stop>,
) -> Result<T, Stop> {
    job(&Manager::new(budget)?)
}

impl<'a> Manager<'a> {
    pub fn new(budget: &'a Budget) -> Result<Self, Stop> {
        let store = Store::new(budget.limits().memory)?;
        let (handles, collect_at) = (store.handles.clone(), Cell::new(FEWEST_TO_COLLECT));
        let (store, order) = (RefCell::new(store), RefCell::default());
        Ok(Manager { store, order, budget, collect_at, handles })
    }

    pub fn budget(&self) -> &'a Budget {
        self.budget
    }

    /// Nodes in the store, garbage included.
    pub fn stored_nodes(&self) -> usize {
        self.store.borrow().used
    }

    #[inline]
    pub(super) fn own(&self, f: Edge) -> Bdd {
        Bdd::new(f, &self.handles)
    }

    pub(super) fn metered(&self) -> Metered<'_> {
        Metered { m: self, budget: self.budget }
    }

    pub fn constant(&self, value: bool) -> Bdd {
        self.own(if value { Edge::TRUE } else { Edge::FALSE })
    }

    pub fn is_false(&self, f: &Bdd) -> bool {
        f.edge == Edge::FALSE
    }

    pub fn is_true(&self, f: &Bdd) -> bool {
        f.edge == Edge::TRUE
    }

    pub fn var(&self, level: Level) -> Result<Bdd, Stop> {
        self.literal(level, true)
    }

    pub fn literal(&self, level: Level, value: bool) -> Result<Bdd, Stop> {
        let high = if value { Edge::TRUE } else { Edge::FALSE };
        self.build(self.budget, |apply| apply.node(self.depth(level), high, !high))
    }

    /// The conjunction of literals.
    pub fn cube(&self, literals: impl IntoIterator<Item = (Level, bool)>) -> Result<Bdd, Stop> {
        let literals: Vec<_> = literals.into_iter().collect();
        self.budget.spend(literals.len())?;
        self.build(self.budget, |apply| apply.cube(self.by_depth(literals.iter().copied())))
    }

    pub fn not(&self, f: &Bdd) -> Result<Bdd, Stop> {
        Ok(self.own(!f.edge))
    }

    pub fn and(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Stop> {
        self.conjoin(f.edge, g.edge)
    }

    pub fn or(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Stop> {
        let mut neither = self.conjoin(!f.edge, !g.edge)?;
        neither.edge = !neither.edge;
        Ok(neither)
    }

    /// `f` and not `g`.
    pub fn minus(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Stop> {
        self.conjoin(f.edge, !g.edge)
    }

    fn conjoin(&self, f: Edge, g: Edge) -> Result<Bdd, Stop> {
        let given = match () {
            _ if g == Edge::TRUE || f == Edge::FALSE || f == g => f,
            _ if f == Edge::TRUE || g == Edge::FALSE => g,
            _ => return self.build(self.budget, |apply| apply.and(f, g)),
        };
        self.budget.spend(1).map(|()| self.own(given))
    }

    pub fn ite(&self, test: &Bdd, then: &Bdd, otherwise: &Bdd) -> Result<Bdd, Stop> {
        self.metered().ite(test, then, otherwise)
    }

    /// Joins neighbours first, which is far cheaper than a fold when the parts are many.
    pub fn and_all(&self, parts: impl IntoIterator<Item = Bdd>) -> Result<Bdd, Stop> {
        self.balanced(parts.into_iter().collect(), true, Self::and)
    }

    pub fn or_all(&self, parts: impl IntoIterator<Item = Bdd>) -> Result<Bdd, Stop> {
        self.balanced(parts.into_iter().collect(), false, Self::or)
    }

    fn balanced(
        &self,
        mut parts: Vec<Bdd>,
        unit: bool,
        join: fn(&Self, &Bdd, &Bdd) -> Result<Bdd, Stop>,
    ) -> Result<Bdd, Stop> {
        while parts.len() > 1 {
            let pair =
                |pair: &[Bdd]| pair.get(1).map_or(Ok(pair[0].clone()), |g| join(self, &pair[0], g));
            parts = parts.chunks(2).map(pair).collect::<Result<_, _>>()?;
        }
        Ok(parts.pop().unwrap_or_else(|| self.constant(unit)))
    }

    /// `vars` is a [`cube`](Self::cube) of positive literals, here and below.
    pub fn exists(&self, f: &Bdd, vars: &Bdd) -> Result<Bdd, Stop> {
        self.build(self.budget, |apply| apply.exists(f.edge, vars.edge))
    }

    pub fn for_all(&self, f: &Bdd, vars: &Bdd) -> Result<Bdd, Stop> {
        self.build(self.budget, |apply| Ok(!apply.exists(!f.edge, vars.edge)?))
    }

    pub fn and_exists(&self, f: &Bdd, g: &Bdd, vars: &Bdd) -> Result<Bdd, Stop> {
        self.build(self.budget, |apply| apply.and_exists(f.edge, g.edge, vars.edge))
    }

    /// Runs an operation whose operands have handles. It runs again after a collection if the store
    /// was full, and after reordering if it gave way to that, so it must look up depths itself.
    pub(super) fn build(
        &self,
        budget: &Budget,
        operation: impl Fn(&mut Apply) -> Applied,
    ) -> Result<Bdd, Stop> {
        if self.stored_nodes() > self.collect_at.get() {
            self.tidy(budget)?;
        }
        let (mut room, mut was_full) = (self.order.borrow().room().unwrap_or(usize::MAX), false);
        loop {
            let mut store = self.store.borrow_mut();
            let most_nodes = store.used.saturating_add(room);
            let mut apply = Apply::new(&mut store, budget, most_nodes);
            let result = operation(&mut apply);
            let (owed, stop) = (apply.owed(), apply.stop);
            if let Ok(f) = result {
                return budget.spend(OVERHEAD + owed).map(|()| self.own(f));
            } else if stop.is_some() {
                store.partial.clear();
            }
            drop(store);
            match stop {
                None => room = room.saturating_mul(2),
                Some(Stop::Memory) if !was_full => was_full = true,
                Some(stop) => return Err(stop),
            }
            self.tidy(budget)?;
        }
    }

    /// Collects garbage, and reorders if that is due.
    fn tidy(&self, budget: &Budget) -> Result<(), Stop> {
        let (store, order) = (&mut *self.store.borrow_mut(), &mut *self.order.borrow_mut());
        let swept = store.used;
        let tidied = store.collect().and_then(|()| {
            budget.stats().peak(Counter::PeakNodes, store.used);
            budget.spend(swept / SWEPT_PER_UNIT)?;
            order.improve_if_due(store, budget)
        });
        store.partial.clear();
        self.collect_at.set(order.room().unwrap_or(FEWEST_TO_COLLECT) + 2 * store.used);
        tidied
    }
}

impl Apply<'_> {
    /// The conjunction of literals that are sorted by depth.
    pub fn cube(&mut self, literals: Vec<(u32, bool)>) -> Applied {
        literals.into_iter().rev().try_fold(Edge::TRUE, |rest, (level, value)| {
            let high = if value { Edge::TRUE } else { Edge::FALSE };
            match self.store.level(rest) > level {
                true if value => self.node(level, rest, Edge::FALSE),
                true => self.node(level, Edge::FALSE, rest),
                false => self.node(level, high, !high).and_then(|again| self.and(again, rest)),
            }
        })
    }
}
