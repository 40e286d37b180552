//! The parts of a program that can break coherence, each without the others.
//!
//! Variables that share no step hold unrelated terms, and no test decides which executions there
//! are. So a program is coherent if each part is, and a part is if it never drops a term.

use crate::problem::flow::{Edge, Flow, NodeId, Step};
use crate::problem::{SymbolId, VarId};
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
        let part_of = connect(flow);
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
            let var = edge.step.target().or(edge.step.sources().first().copied());
            if var.is_some_and(|var| !flow.vars[var].is_bool() && !keeps(self.part_of[var])) {
                edge.step = Step::Skip;
            }
        }
        flow
    }
}

/// Whether what an edge outside every loop assigns can be assigned again.
fn is_overwritten(flow: &Flow, edge: &Edge, last: NodeId, budget: &Budget) -> Result<bool, Stop> {
    let (mut todo, mut seen) = (vec![edge.to], FxHashSet::default());
    while let Some(node) = todo.pop() {
        budget.spend(1)?;
        for later in flow.edges_from(node).map(|later| &flow.edges[later]) {
            if later.step.target() == edge.step.target() {
                return Ok(true);
            }
            todo.extend(Some(later.to).filter(|next| *next <= last && seen.insert(*next)));
        }
    }
    Ok(false)
}

fn connect(flow: &Flow) -> IndexVec<VarId, VarId> {
    let mut parents: IndexVec<VarId, VarId> = flow.vars.indices().collect();
    let mut constants: FxHashMap<SymbolId, VarId> = FxHashMap::default();
    for edge in &flow.edges {
        let pairs: Vec<(VarId, VarId)> = match &edge.step {
            Step::Copy { to: left, from: right } | Step::Equal { left, right, holds: true } => {
                vec![(*left, *right)]
            }
            Step::Apply { to, symbol, args } if args.is_empty() => {
                vec![(*to, *constants.entry(*symbol).or_insert(*to))]
            }
            Step::Apply { to, args, .. } => args.iter().map(|arg| (*to, *arg)).collect(),
            Step::Call { proc, args, targets } => {
                let routine = &flow.routines[*proc];
                let pairs =
                    args.iter().zip(&routine.params).chain(targets.iter().zip(&routine.outputs));
                pairs.map(|(left, right)| (*left, *right)).collect()
            }
            _ => continue,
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
