//! What a method is given: the problem, what is demanded of it, and what methods share.

mod features;

pub use features::Feature;

use crate::cfg::{Flow, Options};
use crate::encode::chc::Chc;
use crate::lang::Problem;
use crate::outcome::{Check, Verifier};
use crate::run::{Budget, Stop};
use std::sync::OnceLock;

/// Clauses with more nodes than this are beyond every prover.
const MOST_NODES: usize = 2_000_000;

/// Both keep the same promises; they differ in speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Holds sets of states and of programs as BDDs.
    #[default]
    Symbolic,
    /// Visits one state at a time: the baseline.
    Explicit,
}

impl Engine {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Engine::Symbolic => "symbolic",
            Engine::Explicit => "explicit",
        }
    }
}

pub struct Task<'a> {
    pub problem: &'a Problem,
    pub engine: Engine,
    /// Whether a solution must be coherent too.
    pub coherent: bool,
    /// Calls a candidate correct only if it meets every demand.
    pub verifier: Verifier<'a>,
    features: OnceLock<Vec<Feature>>,
    flow: OnceLock<Flow>,
    /// With the work that it took.
    chc: OnceLock<(Option<Chc>, u64)>,
}

impl<'a> Task<'a> {
    /// For a question that has no candidates to check.
    pub fn of(problem: &'a Problem) -> Self {
        Task::new(problem, Engine::default(), false, &|_, _| Ok(Check::Unproved))
    }

    pub fn new(
        problem: &'a Problem,
        engine: Engine,
        coherent: bool,
        verifier: Verifier<'a>,
    ) -> Self {
        let (features, flow, chc) = Default::default();
        Task { problem, engine, coherent, verifier, features, flow, chc }
    }

    /// What a method must support to be given this task.
    pub fn features(&self) -> &[Feature] {
        self.features.get_or_init(|| features::of(self.problem, self.coherent))
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features().contains(&feature)
    }

    /// With assertions split. There may be no [`Feature::RecursiveRules`].
    pub fn flow(&self) -> &Flow {
        debug_assert!(!self.has(Feature::RecursiveRules));
        let options = Options { split_assertions: true, ..Options::default() };
        self.flow.get_or_init(|| Flow::of(self.problem, options))
    }

    /// The problem as a transition system, unless that is too large. There may be no
    /// [`Feature::Summaries`]. Each caller pays for it, so work does not depend on who came first.
    pub fn chc(&self, budget: &Budget) -> Result<Option<&Chc>, Stop> {
        debug_assert!(!self.has(Feature::Summaries));
        if let Some((chc, work)) = self.chc.get() {
            return budget.spend(*work as usize).map(|()| chc.as_ref());
        }
        let before = budget.spent();
        let chc = match Chc::of(self.problem, MOST_NODES, budget) {
            Err(Stop::Memory) => budget.spend(0).map(|()| None)?,
            chc => Some(chc?),
        };
        Ok(self.chc.get_or_init(|| (chc, budget.spent() - before)).0.as_ref())
    }
}
