//! Bounds on the sizes of holes, raised only where a core blames them.
//!
//! A few holes that are blamed together share one bound on their total from then on: the first
//! solution is then among the smallest, and no hole is ever searched with more room than the total.

use crate::lang::HoleId;
use crate::synth::cegis::template::{GapId, Template};
use index_vec::IndexVec;

/// Sharing a bound among more holes costs the solver more in counting than it saves.
const LARGEST_GROUP: usize = 4;

pub struct Group {
    pub gaps: Vec<GapId>,
    pub bound: usize,
}

pub struct Bounds {
    pub groups: Vec<Group>,
    /// The `size` clauses.
    limits: IndexVec<GapId, usize>,
    /// The slots that are encoded: more than the bound, unless the `size` clause forbids it.
    pub lengths: IndexVec<GapId, usize>,
}

impl Bounds {
    pub fn new(template: &Template) -> Self {
        let size =
            |hole: HoleId| template.problem.holes[hole].size.map_or(usize::MAX, |n| n as usize);
        let limits: IndexVec<GapId, usize> =
            template.gaps.iter().map(|gap| gap.hole.map_or(0, size)).collect();
        let holes = limits.indices().filter(|gap| limits[*gap] > 0);
        let groups = holes.map(|gap| Group { gaps: vec![gap], bound: 0 }).collect();
        Bounds { groups, lengths: limits.iter().map(|limit| *limit.min(&3)).collect(), limits }
    }

    pub fn total(&self) -> usize {
        self.groups.iter().map(|group| group.bound).sum()
    }

    /// Whether the hole has programs that its slots cannot hold.
    pub fn is_cut_short(&self, gap: GapId) -> bool {
        self.lengths[gap] < self.limits[gap]
    }

    /// Makes room in these groups, which are in order and not none. True if slots were added.
    pub fn raise(&mut self, blamed: &[usize]) -> bool {
        let holes: usize = blamed.iter().map(|group| self.groups[*group].gaps.len()).sum();
        let mut raised = blamed[0];
        if holes <= LARGEST_GROUP {
            for other in blamed[1..].iter().rev() {
                let other = self.groups.remove(*other);
                self.groups[raised].gaps.extend(other.gaps);
                self.groups[raised].bound += other.bound;
            }
        } else {
            let tightest = blamed.iter().min_by_key(|group| self.groups[**group].bound);
            raised = tightest.copied().unwrap_or(raised);
        }
        self.groups[raised].bound += 1;
        let Group { gaps, bound } = &self.groups[raised];
        if !gaps.iter().any(|gap| self.is_cut_short(*gap) && self.lengths[*gap] <= *bound) {
            return false;
        }
        // New slots mean a new solver, so the other holes get theirs now too.
        for group in &self.groups {
            for gap in &group.gaps {
                let wanted = (group.bound + 2).min(self.limits[*gap]);
                self.lengths[*gap] = self.lengths[*gap].max(wanted);
            }
        }
        true
    }
}
