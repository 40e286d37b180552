//! Limits, and the counted work by which methods share time.
//!
//! Work is counted, never timed, so that what is computed does not depend on the machine's load.

use super::Stats;
use super::memory::stack;
use super::race::Lane;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// Work between two looks at the clock and at the race: about a millisecond.
const SLICE: u64 = 10_000;

/// Why a computation ended without an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Timeout,
    Memory,
    Interrupted,
    /// Another method won, or an [`attempt`](Budget::attempt) used up its work.
    Outrun,
    /// Every method that was tried gave up.
    GaveUp,
    /// A fault of ours, which must never become a verdict.
    Internal(String),
}

impl Stop {
    pub fn internal(what: &str) -> Self {
        Stop::Internal(what.to_owned())
    }
}

/// For work that only adds to a verdict: a limit costs its result, but a fault stays a fault.
pub fn unless_limited<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Err(fault @ Stop::Internal(_)) => Err(fault),
        result => Ok(result.ok()),
    }
}

/// The work allowed for a second try: so many times that of the first, and some more.
#[derive(Clone, Copy, Debug)]
pub struct Extension {
    pub times: u64,
    pub more: u64,
}

impl Extension {
    pub fn after(self, work: u64) -> u64 {
        self.times.saturating_mul(work).saturating_add(self.more)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub timeout: Option<Duration>,
    /// Bytes, for the whole process.
    pub memory: Option<u64>,
    pub threads: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { timeout: None, memory: None, threads: 1 }
    }
}

/// The right to go on computing. Clones share one account.
#[derive(Clone)]
pub struct Budget(Arc<Account>);

struct Account {
    run: Arc<Run>,
    /// Only one thread spends from an account at a time.
    spent: AtomicU64,
    settled: AtomicU64,
    due: AtomicU64,
    cap: AtomicU64,
    parent: Option<Budget>,
    lane: Option<Lane>,
    threads: usize,
}

struct Run {
    limits: Limits,
    deadline: Option<Instant>,
    stop: OnceLock<Stop>,
    stats: Stats,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        let deadline = limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let run = Arc::new(Run { limits, deadline, stop: OnceLock::new(), stats: Stats::new() });
        Budget(Arc::new(Account::new(run, limits.threads.max(1))))
    }

    pub fn unlimited() -> Self {
        Budget::new(Limits::default())
    }

    pub fn limits(&self) -> Limits {
        self.0.run.limits
    }

    pub fn stats(&self) -> &Stats {
        &self.0.run.stats
    }

    /// Makes all further spending fail, on every thread. The first reason stands.
    pub fn halt(&self, reason: Stop) {
        self.0.run.stop.get_or_init(|| reason);
    }

    pub fn halted(&self) -> Option<Stop> {
        self.0.run.stop.get().cloned()
    }

    /// Counts work, in units of roughly 100 ns. Every loop that can run long must call this, and
    /// a recursion that does so ends before its stack does.
    #[inline]
    pub fn spend(&self, work: usize) -> Result<(), Stop> {
        let spent = self.spent().saturating_add(work as u64);
        self.0.spent.store(spent, Relaxed);
        if stack::is_low() {
            return Err(Stop::Memory);
        }
        if spent < self.0.due.load(Relaxed) { Ok(()) } else { self.settle() }
    }

    pub fn spent(&self) -> u64 {
        self.0.spent.load(Relaxed)
    }

    /// Runs a job on at most so much work. `None` if that was not enough.
    pub fn attempt<T>(
        &self,
        work: u64,
        job: impl FnOnce(&Budget) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let inner = self.allowance();
        inner.within(work, || job(&inner))
    }

    /// An account for a job that is done in steps, each [`within`](Self::within) a bound.
    pub fn allowance(&self) -> Budget {
        let account = Account::new(self.0.run.clone(), self.0.threads);
        Budget(Arc::new(Account { parent: Some(self.clone()), ..account }))
    }

    /// Lets a job spend at most so much more of an allowance. `None` if that was not enough.
    pub fn within<T>(
        &self,
        work: u64,
        job: impl FnOnce() -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let cap = self.spent().saturating_add(work);
        self.0.cap.store(cap, Relaxed);
        self.0.due.fetch_min(cap, Relaxed);
        let result = job();
        self.pay_parent()?;
        match result {
            Err(Stop::Outrun) if self.spent() >= cap => Ok(None),
            other => other.map(Some),
        }
    }

    /// How many entrants of a race may run at once under this budget.
    pub(super) fn threads(&self) -> usize {
        self.0.threads
    }

    /// The account of one entrant. Lanes that run at the same time cannot charge a parent as they
    /// go, but then nothing above them has a cap or a lane to enforce.
    pub(super) fn for_lane(&self, lane: Lane) -> Budget {
        let parent = self.is_supervised().then(|| self.clone());
        let account = Account::new(self.0.run.clone(), 1);
        Budget(Arc::new(Account { parent, lane: Some(lane), ..account }))
    }

    pub(super) fn is_supervised(&self) -> bool {
        self.0.parent.is_some() || self.0.lane.is_some()
    }

    pub(super) fn pay_parent(&self) -> Result<(), Stop> {
        let owed = self.spent() - self.0.settled.swap(self.spent(), Relaxed);
        self.0.parent.as_ref().map_or(Ok(()), |parent| parent.spend(owed as usize))
    }

    #[cold]
    fn settle(&self) -> Result<(), Stop> {
        let Account { run, cap, lane, due, .. } = &*self.0;
        let cap = cap.load(Relaxed);
        if run.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.halt(Stop::Timeout);
        }
        if let Some(stop) = run.stop.get() {
            return Err(stop.clone());
        }
        self.pay_parent()?;
        if self.spent() >= cap {
            return Err(Stop::Outrun);
        }
        if let Some(lane) = lane {
            lane.take_turn(self.spent())?;
        }
        due.store(self.spent().saturating_add(SLICE).min(cap), Relaxed);
        Ok(())
    }
}

impl Account {
    fn new(run: Arc<Run>, threads: usize) -> Self {
        let cap = AtomicU64::new(u64::MAX);
        let [spent, settled, due] = [0; 3].map(AtomicU64::new);
        Account { run, spent, settled, due, cap, parent: None, lane: None, threads }
    }
}
