//! Figures of a run. They can be read at any moment, so a run that a limit ends still has them.

use crate::lang::Cond;
use crate::syntax::Span;
use indexmap::IndexMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Later iterations are not recorded. Each program of a long list has its own.
const MOST_ITERATIONS: usize = 100_000;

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
    #[allow(dead_code)]
    pub bags: Option<HeldBags>,
}

/// What the fixpoint over the grammar holds, beside its nodes.
#[derive(Clone, Debug)]
pub struct HeldBags {
    pub rule: String,
    pub count: u64,
    /// Of the newest bag: the logarithm of its states.
    pub log2_states: f64,
}

/// What provers have learnt of a program that they have not decided.
#[derive(Clone, Debug, Default)]
pub struct Established {
    /// No assertion fails in a run of at most so many turns of loops in all.
    pub safe_turns: Option<usize>,
    /// A counterexample to induction: the head of a loop, and what holds in a state there.
    pub not_inductive: Option<(Span, Vec<Cond>)>,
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
    state: Mutex<Figures>,
}

#[derive(Default)]
struct Figures {
    totals: Totals,
    progress: Progress,
    established: Established,
    open_phases: Vec<(&'static str, Instant)>,
}

impl Stats {
    pub(super) fn new() -> Self {
        Stats { started: Instant::now(), state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, Figures> {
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
        self.record(fixpoint, [round, nodes, states], None);
    }

    pub fn iteration_of_bags(
        &self,
        fixpoint: &'static str,
        round: usize,
        nodes: usize,
        bags: HeldBags,
    ) {
        self.record(fixpoint, [round, nodes, 0], Some(bags));
    }

    fn record(&self, fixpoint: &'static str, figures: [usize; 3], bags: Option<HeldBags>) {
        self.peak(Counter::PeakNodes, figures[1]);
        let [round, nodes, states] = figures.map(|figure| figure as u64);
        let (mut state, elapsed) = (self.state(), self.elapsed());
        if state.totals.iterations.len() < MOST_ITERATIONS {
            let iteration = Iteration { fixpoint, round, elapsed, nodes, states, bags };
            state.totals.iterations.push(iteration);
        }
        (state.progress.round, state.progress.nodes) = (round, nodes);
    }

    pub fn safe_for(&self, turns: usize) {
        let known = &mut self.state().established.safe_turns;
        *known = (*known).max(Some(turns));
    }

    /// The literals are about globals and symbols of the program. The last call stands.
    pub fn not_inductive(&self, head: Span, state: Vec<Cond>) {
        self.state().established.not_inductive = Some((head, state));
    }

    /// Hands over what has been established, and starts afresh for another program.
    pub fn take_established(&self) -> Established {
        std::mem::take(&mut self.state().established)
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
