//! One behaviour of the functions and the environment, in which any program of a grammar can run.

use crate::automaton::{Model, Value};
use crate::cfg::{Edge, EdgeId, Flow, Move, NodeId, Step};
use crate::lang::{StarId, sorted_set};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash};

/// A choice with more alternatives is too wide to refute them one sample each.
const WIDE_CHOICE: usize = 16;
/// So many steps of two alternatives are matched.
const MOST_STEPS_MATCHED: usize = 16;

/// A model, and what the environment did at each place and turn of the execution that it refutes.
#[derive(Clone)]
pub struct Sample {
    pub(super) model: Model,
    /// One for each call, `main` first.
    pub(super) scripts: Vec<Script>,
    seed: u64,
    /// The length of the execution, or of what it was prolonged to.
    pub(super) length: usize,
}

#[derive(Clone, Default)]
pub(super) struct Script {
    pub turns: usize,
    pub events: FxHashMap<(usize, NodeId), Event>,
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    Tossed(EdgeId),
    Drew(Value),
    Called(usize),
}

impl Sample {
    pub fn new(flow: &Flow, model: Model, execution: &[Move], seed: u64) -> Self {
        let (mut scripts, mut stack) = (vec![Script::default()], vec![0]);
        let mut visits: FxHashMap<StarId, usize> = FxHashMap::default();
        for taken in execution {
            let (Move::Take(id), Some(&current)) = (*taken, stack.last()) else {
                stack.pop();
                continue;
            };
            let edge = &flow.edges[id];
            let event = match edge.step {
                Step::Toss { .. } => Some(Event::Tossed(id)),
                Step::Havoc { star, .. } => {
                    let visit = visits.entry(star).and_modify(|visit| *visit += 1).or_default();
                    Some(Event::Drew(model.star(star, *visit)))
                }
                Step::Call { .. } => {
                    stack.push(scripts.len());
                    scripts.push(Script::default());
                    Some(Event::Called(scripts.len() - 1))
                }
                _ => None,
            };
            let script = &mut scripts[current];
            script.events.extend(event.map(|event| ((script.turns, edge.from), event)));
            script.turns += usize::from(edge.is_back());
        }
        Sample { model, scripts, seed, length: execution.len() }
    }

    /// The sample in which the other alternatives of each wide choice read the same values as the
    /// one that the execution took, where the model leaves theirs open. So they fail as it does,
    /// even if that takes an equality, which values of their own would never satisfy.
    pub fn with_alike_alternatives(&self, flow: &Flow, execution: &[Move]) -> Option<Self> {
        let is_wide = |id: &EdgeId| matches!(flow.edges[*id].step, Step::Select { site, .. } if flow.sites[site].alts > WIDE_CHOICE);
        let wide = sorted_set(execution.iter().map(|taken| taken.edge()).filter(is_wide).collect());
        let onward = |edge: &Edge| {
            let next = |node| flow.leaving(node).next();
            std::iter::successors(next(edge.to), move |it| next(it.to)).take(MOST_STEPS_MATCHED)
        };
        let mut added = FxHashMap::default();
        for taken in wide.into_iter().map(|id| &flow.edges[id]) {
            let pairs = flow.leaving(taken.from).flat_map(|other| onward(taken).zip(onward(other)));
            for (own, other) in
                pairs.flat_map(|(a, b)| a.step.sources().into_iter().zip(b.step.sources()))
            {
                if let Some(value) = self.model.initial.get(&(own, 0))
                    && flow.vars[own].sort == flow.vars[other].sort
                    && !self.model.initial.contains_key(&(other, 0))
                {
                    added.entry((other, 0)).or_insert(*value);
                }
            }
        }
        let mut alike = (!added.is_empty()).then(|| self.clone())?;
        alike.model.initial.extend(added);
        Some(alike)
    }

    /// A sample that leaves everything open, but that loops take so many turns.
    pub fn blank(turns: usize, seed: u64) -> Self {
        let scripts = vec![Script { turns, ..Script::default() }];
        Sample { model: Model::default(), scripts, seed, length: 0 }
    }

    /// The turns that loops take in `main`.
    pub fn turns(&self) -> usize {
        self.scripts[0].turns
    }

    pub fn prolong(&mut self, factor: usize) {
        self.scripts[0].turns *= factor;
        self.length *= factor;
    }

    /// Keeps of the execution only how its tosses fell.
    pub fn forget_values(&mut self) {
        for script in &mut self.scripts {
            script.events.retain(|_, event| !matches!(event, Event::Drew(_)));
        }
    }

    /// Decides what the sample leaves open, the same way for every program. That refutes more than
    /// always answering false.
    pub(super) fn chance(&self, question: impl Hash) -> u32 {
        fastrand::Rng::with_seed(FxBuildHasher.hash_one((self.seed, question))).u32(..)
    }

    /// A value that is unlikely to equal any other. If it does, the sample is still a model.
    pub(super) fn new_value(&self, question: impl Hash) -> Value {
        Value::from_raw(1 << 30 | self.chance(question) >> 2)
    }
}
