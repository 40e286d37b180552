//! One behaviour of the functions and the environment, in which any program of a grammar can run.

use crate::automaton::{Model, Value};
use crate::cfg::{EdgeId, Flow, Move, NodeId, Step};
use crate::lang::StarId;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash};

/// A model, and what the environment did at each place and turn of the execution that it refutes.
pub struct Sample {
    pub(super) model: Model,
    /// One for each call, `main` first.
    pub(super) scripts: Vec<Script>,
    seed: u64,
    /// The length of the execution, or of what it was prolonged to.
    pub(super) length: usize,
}

#[derive(Default)]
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
