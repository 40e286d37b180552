//! The parts of a program that can break coherence, each without the others.
//!
//! Variables that share no step hold unrelated terms, and no test decides which executions there
//! are. So a program is coherent if each part is, and a part is if it never drops a term.

use crate::cfg::{Edge, Flow, NodeId, Step, outcome};
use crate::lang::{SymbolId, VarId};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Parts<'a> {
    flow: &'a Flow,
    /// A part is named by one of its variables.
    part_of: IndexVec<VarId, VarId>,
    dropping: IndexSet<VarId>,
}

impl<'a> Parts<'a> {
    pub fn of(flow: &'a Flow, budget: &Budget) -> Result<Self, Stop> {
        budget.spend(flow.edges.len())?;
        let part_of = connect(flow, Link::Steps);
        let mut last_write = index_vec![NodeId::new(0); flow.vars.len()];
        for edge in &flow.edges {
            edge.step.target().into_iter().for_each(|var| last_write[var] = edge.from);
        }
        let (loop_ends, mut dropping) = (flow.loop_ends(), IndexSet::new());
        for edge in &flow.edges {
            if let Step::Apply { to, .. } = edge.step
                && !dropping.contains(&part_of[to])
                && (!flow.routines.is_empty()
                    || loop_ends[edge.from].is_some()
                    || is_overwritten(flow, edge, last_write[to], budget)?)
            {
                dropping.insert(part_of[to]);
            }
        }
        Ok(Parts { flow, part_of, dropping })
    }

    pub fn each(&self) -> impl Iterator<Item = Flow> {
        self.dropping.iter().map(|part| self.only(|other| other == *part))
    }

    pub fn together(&self) -> Flow {
        self.only(|part| self.dropping.contains(&part))
    }

    /// The same edges, but those of other parts do nothing.
    fn only(&self, keeps: impl Fn(VarId) -> bool) -> Flow {
        let mut flow = self.flow.clone();
        for edge in flow.edges.iter_mut().filter(|edge| !matches!(edge.step, Step::Call { .. })) {
            if subject(&edge.step)
                .is_some_and(|var| !flow.vars[var].is_bool() && !keeps(self.part_of[var]))
            {
                edge.step = Step::Skip;
            }
        }
        flow
    }
}

/// The graph without the equalities assumed between values that never become arguments, if it has
/// any. They have no consequence but to hold terms, so the program is coherent if this graph is.
pub fn without_idle_assumptions(flow: &Flow) -> Option<Flow> {
    let kinds = connect(flow, Link::Values);
    let applications = flow.edges.iter().filter(|edge| matches!(edge.step, Step::Apply { .. }));
    let arguments = applications.flat_map(|edge| edge.step.sources());
    let used: FxHashSet<VarId> = arguments.map(|arg| kinds[arg]).collect();
    let is_idle = |edge: &Edge| matches!(edge.step, Step::Equal { left, holds: true, .. } if !used.contains(&kinds[left]));
    flow.edges.iter().any(is_idle).then(|| {
        let mut flow = flow.clone();
        flow.edges.iter_mut().filter(|edge| is_idle(edge)).for_each(|edge| edge.step = Step::Skip);
        flow
    })
}

/// Until where each part may assume equalities.
pub struct Assumptions {
    pub are_any: bool,
    has_calls: bool,
    part_of: IndexVec<VarId, VarId>,
    /// The node from which on a part assumes none.
    ends: FxHashMap<VarId, NodeId>,
}

impl Assumptions {
    pub fn of(flow: &Flow) -> Self {
        let (part_of, loop_ends) = (connect(flow, Link::Steps), flow.loop_ends());
        let mut ends = FxHashMap::default();
        for edge in &flow.edges {
            if let Step::Equal { left, holds: true, .. } = edge.step {
                let outward = |node: &NodeId| loop_ends[*node].map(|end| end + 1);
                let last = std::iter::successors(Some(edge.from), outward).last();
                ends.insert(part_of[left], last.unwrap_or(edge.from).max(edge.from + 1));
            }
        }
        Assumptions {
            are_any: !ends.is_empty(),
            has_calls: !flow.routines.is_empty(),
            part_of,
            ends,
        }
    }

    /// Whether the part of an edge may assume an equality on it or after it.
    pub fn may_follow(&self, edge: &Edge) -> bool {
        let end = subject(&edge.step).and_then(|var| self.ends.get(&self.part_of[var]));
        if self.has_calls { self.are_any } else { end.is_some_and(|end| edge.from < *end) }
    }
}

/// A variable of the part that a step belongs to.
fn subject(step: &Step) -> Option<VarId> {
    step.target().or(step.sources().first().copied())
}

/// Whether what an edge outside every loop assigns can be assigned again.
fn is_overwritten(flow: &Flow, edge: &Edge, last: NodeId, budget: &Budget) -> Result<bool, Stop> {
    let (mut todo, mut seen) = (vec![edge.to], FxHashSet::default());
    while let Some(node) = todo.pop() {
        budget.spend(1)?;
        for later in flow.leaving(node) {
            if later.step.target() == edge.step.target() {
                return Ok(true);
            }
            todo.extend(Some(later.to).filter(|next| *next <= last && seen.insert(*next)));
        }
    }
    Ok(false)
}

#[derive(Clone, Copy, PartialEq)]
enum Link {
    /// Joins variables that share a step.
    Steps,
    /// Joins variables that may hold equal values.
    Values,
}

#[deny(clippy::wildcard_enum_match_arm)]
fn connect(flow: &Flow, link: Link) -> IndexVec<VarId, VarId> {
    let mut parents: IndexVec<VarId, VarId> = flow.vars.indices().collect();
    let mut results: FxHashMap<SymbolId, VarId> = FxHashMap::default();
    for edge in &flow.edges {
        let pairs: Vec<(VarId, VarId)> = match &edge.step {
            Step::Copy { to: left, from: right } | Step::Equal { left, right, holds: true } => {
                vec![(*left, *right)]
            }
            Step::Apply { to, symbol, args } if args.is_empty() || link == Link::Values => {
                vec![(*to, *results.entry(*symbol).or_insert(*to))]
            }
            Step::Apply { to, args, .. } => args.iter().map(|arg| (*to, *arg)).collect(),
            Step::Call { proc, args, targets } => {
                let routine = &flow.routines[*proc];
                let pairs =
                    args.iter().zip(&routine.params).chain(targets.iter().zip(&routine.outputs));
                pairs.map(|(left, right)| (*left, *right)).collect()
            }
            Step::Havoc { .. }
            | Step::Forget(_)
            | Step::Set { .. }
            | outcome!()
            | Step::Skip
            | Step::Select { .. }
            | Step::Hole { .. }
            | Step::Return
            | Step::Fail => continue,
        };
        for (left, right) in pairs {
            let [left, right] = [left, right].map(|var| root(&mut parents, var));
            parents[left.max(right)] = left.min(right);
        }
    }
    flow.vars.indices().map(|var| root(&mut parents, var)).collect()
}

fn root(parents: &mut IndexVec<VarId, VarId>, mut var: VarId) -> VarId {
    while parents[var] != var {
        parents[var] = parents[parents[var]];
        var = parents[var];
    }
    var
}
