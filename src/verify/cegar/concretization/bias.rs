//! How a walk chooses where its obligations leave it free: by coverage, or as in swarm testing.

use crate::cfg::{EdgeId, Flow, NodeId};
use index_vec::IndexVec;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// What walks carry from one to the next, so that each tries something new.
pub struct Bias {
    pub random: fastrand::Rng,
    pub visits: IndexVec<EdgeId, u32>,
    /// Whether a test of data has ever been seen with both sides open.
    pub undecided: IndexVec<NodeId, bool>,
    pub policy: Policy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// Where the obligations leave a choice, takes the edge that was taken least.
    LeastTaken,
    /// Takes it at random, with odds that this seed sets for each edge. Lopsided odds fill queues
    /// and drive counters, which even ones seldom do.
    Swarm(u64),
    /// The same, but picks up no obligations.
    Unguided(u64),
}

impl Bias {
    pub fn new(flow: &Flow) -> Self {
        Bias {
            random: fastrand::Rng::with_seed(0),
            visits: flow.edges.iter().map(|_| 0).collect(),
            undecided: vec![false; flow.node_count()].into(),
            policy: Policy::LeastTaken,
        }
    }

    /// Of several edges, the one with the least wear is taken.
    pub(super) fn wear(&mut self, edge: EdgeId) -> f32 {
        match self.policy {
            Policy::LeastTaken => self.visits[edge] as f32 + 1.0,
            Policy::Swarm(seed) | Policy::Unguided(seed) => {
                let odds = FxBuildHasher.hash_one((seed, edge)) % 3;
                -self.random.f32().ln() * 3f32.powi(odds as i32)
            }
        }
    }
}
