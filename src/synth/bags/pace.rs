//! How long an attempt may go on: for as long as it makes progress, up to a bound.

use crate::run::{Budget, Stop};
use std::cell::Cell;

/// An attempt that keeps making progress may use so many times its patience.
const MOST_RENEWALS: u64 = 128;
/// A fixpoint that is sure to end may use so many times the patience.
const FOR_A_FIXPOINT: u64 = 8;

pub struct Pace {
    /// The [allowance](Budget::allowance) that the attempt spends from.
    budget: Budget,
    patience: u64,
    /// What the allowance shows when patience runs out, and when the attempt must end anyway.
    due: Cell<u64>,
    end: u64,
}

impl Pace {
    /// Runs an attempt. `None` if it went without progress for more than so much work.
    pub fn attempt<T>(
        allowance: &Budget,
        patience: u64,
        job: impl FnOnce(&Pace) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let after = |work| allowance.spent().saturating_add(work);
        let (due, end) = (after(patience).into(), after(patience.saturating_mul(MOST_RENEWALS)));
        allowance.within(patience, || job(&Pace { budget: allowance.clone(), patience, due, end }))
    }

    fn bounded(&self, work: u64) -> u64 {
        work.min(self.end.saturating_sub(self.budget.spent()))
    }

    fn grant(&self, work: u64) -> Result<(), Stop> {
        self.due.set(self.budget.spent().saturating_add(self.bounded(work)));
        self.budget.within(self.bounded(work), || Ok(())).map(drop)
    }

    pub fn progress(&self) -> Result<(), Stop> {
        self.grant(self.patience)
    }

    /// Runs a fixpoint, whose work does not try the patience. `None` if it needs too much.
    pub fn aside<T>(&self, job: impl FnOnce() -> Result<T, Stop>) -> Result<Option<T>, Stop> {
        self.aside_within(self.patience.saturating_mul(FOR_A_FIXPOINT), job)
    }

    pub fn aside_within<T>(
        &self,
        work: u64,
        job: impl FnOnce() -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let left = self.due.get().saturating_sub(self.budget.spent());
        let result = self.budget.within(self.bounded(work), job)?;
        self.grant(left).map(|()| result)
    }

    /// The same for one without which the attempt cannot go on.
    pub fn setting_up<T>(&self, job: impl FnOnce() -> Result<T, Stop>) -> Result<T, Stop> {
        self.aside(job)?.ok_or(Stop::Outrun)
    }
}
