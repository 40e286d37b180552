//! Building functions. Every operation counts work and can end at a limit.

use super::{Bdd, Level};
use crate::run::{Budget, Counter, Stop};
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::AllocResult;
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator, Manager as _, ManagerRef};
use std::cell::Cell;

/// Garbage is left alone until the store has this many nodes.
const FEWEST_TO_COLLECT: usize = 1 << 19;
const OPERATIONS_BETWEEN_LOOKS: u32 = 64;

pub struct Manager<'a> {
    pub(super) store: BCDDManagerRef,
    pub(super) budget: &'a Budget,
    constants: [Bdd; 2],
    levels: Cell<u32>,
    operations: Cell<u32>,
    collect_at: Cell<usize>,
}

impl<'a> Manager<'a> {
    pub(super) fn new(store: BCDDManagerRef, budget: &'a Budget) -> Self {
        let (constants, levels) = store.with_manager_shared(|nodes| {
            ([BCDDFunction::f(nodes), BCDDFunction::t(nodes)].map(Bdd), nodes.num_levels())
        });
        let (levels, collect_at) = (Cell::new(levels), Cell::new(FEWEST_TO_COLLECT));
        Manager { store, budget, constants, levels, operations: Cell::new(0), collect_at }
    }

    pub fn budget(&self) -> &'a Budget {
        self.budget
    }

    /// Nodes in the store, garbage included. It varies from run to run, so it is only for show.
    pub fn stored_nodes(&self) -> usize {
        self.store.with_manager_shared(|nodes| nodes.num_inner_nodes())
    }

    pub fn constant(&self, value: bool) -> Bdd {
        self.constants[usize::from(value)].clone()
    }

    pub fn is_false(&self, f: &Bdd) -> bool {
        *f == self.constants[0]
    }

    pub fn is_true(&self, f: &Bdd) -> bool {
        *f == self.constants[1]
    }

    pub fn var(&self, level: Level) -> Result<Bdd, Stop> {
        if level.raw() >= self.levels.get() {
            let missing = (level.raw() + 1).next_multiple_of(64) - self.levels.get();
            self.levels.set(self.store.with_manager_exclusive(|nodes| nodes.add_vars(missing)).end);
        }
        self.build(|| self.store.with_manager_shared(|nodes| BCDDFunction::var(nodes, level.raw())))
    }

    pub fn literal(&self, level: Level, value: bool) -> Result<Bdd, Stop> {
        let var = self.var(level)?;
        if value { Ok(var) } else { self.not(&var) }
    }

    /// The conjunction of literals.
    pub fn cube(&self, literals: impl IntoIterator<Item = (Level, bool)>) -> Result<Bdd, Stop> {
        let mut literals: Vec<_> = literals.into_iter().collect();
        literals.sort_unstable();
        let conjoin = |cube, (level, value)| self.and(&self.literal(level, value)?, &cube);
        literals.into_iter().rev().try_fold(self.constant(true), conjoin)
    }

    pub fn not(&self, f: &Bdd) -> Result<Bdd, Stop> {
        f.0.not().map(Bdd).map_err(|_| Stop::Memory)
    }

    pub fn and(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Stop> {
        match () {
            _ if self.is_true(g) || self.is_false(f) || f == g => self.given(f),
            _ if self.is_true(f) || self.is_false(g) => self.given(g),
            _ => self.build(|| f.0.and(&g.0)),
        }
    }

    pub fn or(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Stop> {
        match () {
            _ if self.is_false(g) || self.is_true(f) || f == g => self.given(f),
            _ if self.is_false(f) || self.is_true(g) => self.given(g),
            _ => self.build(|| f.0.or(&g.0)),
        }
    }

    /// `f` and not `g`.
    pub fn minus(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Stop> {
        match () {
            _ if self.is_false(g) || self.is_false(f) => self.given(f),
            _ if self.is_true(g) || f == g => self.given(&self.constants[0]),
            _ => self.build(|| g.0.imp_strict(&f.0)),
        }
    }

    /// A result that needs no look into the store, and so no lock.
    fn given(&self, f: &Bdd) -> Result<Bdd, Stop> {
        self.budget.spend(1).map(|()| f.clone())
    }

    pub fn ite(&self, test: &Bdd, then: &Bdd, otherwise: &Bdd) -> Result<Bdd, Stop> {
        self.build(|| test.0.ite(&then.0, &otherwise.0))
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
        self.build(|| f.0.exists(&vars.0))
    }

    pub fn and_exists(&self, f: &Bdd, g: &Bdd, vars: &Bdd) -> Result<Bdd, Stop> {
        self.build(|| f.0.apply_exists(BooleanOperator::And, &g.0, &vars.0))
    }

    /// Runs an operation, again after a collection if the store was full.
    pub(super) fn build(
        &self,
        operation: impl Fn() -> AllocResult<BCDDFunction>,
    ) -> Result<Bdd, Stop> {
        self.budget.spend(3)?;
        self.operations.set(self.operations.get().wrapping_add(1));
        if self.operations.get().is_multiple_of(OPERATIONS_BETWEEN_LOOKS) {
            self.collect_if_due();
        }
        let result = operation().or_else(|_| {
            self.collect();
            operation()
        });
        result.map(Bdd).map_err(|_| Stop::Memory)
    }

    fn collect_if_due(&self) {
        let stored = self.store.with_manager_shared(|nodes| nodes.approx_num_inner_nodes());
        if stored > self.collect_at.get() {
            self.collect();
        }
    }

    fn collect(&self) {
        let live = self.store.with_manager_exclusive(|nodes| {
            nodes.gc();
            nodes.num_inner_nodes()
        });
        self.budget.stats().peak(Counter::PeakNodes, live);
        self.collect_at.set(FEWEST_TO_COLLECT + 2 * live);
    }
}
