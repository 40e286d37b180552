//! Figures of a run. They can be read at any moment, so a run that a limit ends still has them.

use indexmap::IndexMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Counter {
    FactVariables,
    BoolVariables,
    SelectorVariables,
    AnnotationVariables,
    PeakNodes,
    /// Turns of a refinement loop.
    Rounds,
    Rules,
    Lemmas,
    /// States of an automaton that were built one by one.
    States,
    Samples,
    Candidates,
    Conflicts,
}

/// One iteration of a fixpoint.
#[derive(Clone, Debug)]
pub struct Iteration {
    pub fixpoint: &'static str,
    pub round: u64,
    /// Since the start of the run.
    pub elapsed: Duration,
    pub nodes: u64,
    pub states: u64,
}

/// What the run is doing now, and what it has established.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub phase: &'static str,
    pub round: u64,
    pub nodes: u64,
    /// The size of program being tried.
    pub size: Option<u64>,
    /// It is proved that no solution has this size or less.
    pub refuted_size: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub struct Totals {
    /// A phase includes those within it, and methods overlap.
    pub phases: IndexMap<&'static str, Duration>,
    pub counters: IndexMap<Counter, u64>,
    pub iterations: Vec<Iteration>,
    /// Those that were put the user's question. The checking of a candidate counts to its finder.
    pub methods: IndexMap<&'static str, MethodTotals>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct MethodTotals {
    pub runs: u64,
    pub answers: u64,
    pub work: u64,
    /// Without the waits for its turn.
    pub time: Duration,
}

pub struct Stats {
    started: Instant,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    totals: Totals,
    progress: Progress,
    open_phases: Vec<(&'static str, Instant)>,
}

impl Stats {
    pub(super) fn new() -> Self {
        Stats { started: Instant::now(), state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Runs a job and adds its time to a phase.
    pub fn phase<T>(&self, name: &'static str, job: impl FnOnce() -> T) -> T {
        let phase = (name, Instant::now());
        self.state().open_phases.push(phase);
        let result = job();
        let mut state = self.state();
        state.open_phases.retain(|open| *open != phase);
        *state.totals.phases.entry(name).or_default() += phase.1.elapsed();
        result
    }

    pub fn method(&self, name: &'static str, update: impl FnOnce(&mut MethodTotals)) {
        update(self.state().totals.methods.entry(name).or_default());
    }

    pub fn add(&self, counter: Counter, amount: usize) {
        *self.state().totals.counters.entry(counter).or_default() += amount as u64;
    }

    /// Raises a counter to at least this value.
    pub fn peak(&self, counter: Counter, value: usize) {
        let mut state = self.state();
        let peak = state.totals.counters.entry(counter).or_default();
        *peak = (*peak).max(value as u64);
    }

    /// Records an iteration, with the BDD nodes or explicit states that it holds.
    pub fn iteration(&self, fixpoint: &'static str, round: usize, nodes: usize, states: usize) {
        self.peak(Counter::PeakNodes, nodes);
        let [round, nodes, states] = [round, nodes, states].map(|figure| figure as u64);
        let mut state = self.state();
        let elapsed = self.elapsed();
        state.totals.iterations.push(Iteration { fixpoint, round, elapsed, nodes, states });
        (state.progress.round, state.progress.nodes) = (round, nodes);
    }

    pub fn trying_size(&self, size: usize) {
        self.state().progress.size = Some(size as u64);
    }

    pub fn refuted_size(&self, size: usize) {
        let known = &mut self.state().progress.refuted_size;
        *known = (*known).max(Some(size as u64));
    }

    pub fn progress(&self) -> Progress {
        let state = self.state();
        let phase = state.open_phases.last().map_or("", |(name, _)| name);
        Progress { phase, ..state.progress.clone() }
    }

    /// The figures so far, with the time of phases that have not ended.
    pub fn totals(&self) -> Totals {
        let state = self.state();
        let mut totals = state.totals.clone();
        for (name, since) in &state.open_phases {
            *totals.phases.entry(name).or_default() += since.elapsed();
        }
        totals
    }
}
