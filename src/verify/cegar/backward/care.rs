//! The values that bools can have at each loop head, found by a forward pass that ignores data.
//!
//! A backward search would otherwise wander through control states that no run reaches, such as a
//! one-hot pointer with two bits set.

use crate::abstraction::{Bit, Bits, Order};
use crate::bdd::{Bdd, Level, Manager};
use crate::cfg::{Fragment, NodeId, Step};
use crate::lang::VarId;
use crate::run::Stop;
use crate::verify::cegar::outline::Outline;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The default cares for everything.
#[derive(Default)]
pub struct Care {
    /// The sets have levels of their own, so they outlive a round.
    bools: IndexVec<Level, VarId>,
    heads: FxHashMap<NodeId, Bdd>,
}

impl Care {
    /// `None` if it takes more than so much work.
    pub fn find(
        m: &Manager,
        outline: &Outline,
        order: &Order,
        work: u64,
    ) -> Result<Option<Care>, Stop> {
        let flow = outline.flow;
        let mut bools: Vec<VarId> =
            flow.vars.indices().filter(|var| flow.vars[*var].is_bool()).collect();
        bools.sort_by_key(|var| order.of_var(*var));
        let mut forward = Forward {
            m,
            outline,
            levels: bools
                .iter()
                .enumerate()
                .map(|(level, var)| (*var, Level::new(level)))
                .collect(),
            shortcuts: shortcuts(outline),
            heads: flow.loop_heads().map(|head| (head, m.constant(false))).collect(),
            limit: m.budget().spent().saturating_add(work),
        };
        for body in flow.bodies() {
            if !forward.explore(body)? {
                return Ok(None);
            }
        }
        Ok(Some(Care { bools: bools.into(), heads: forward.heads }))
    }

    pub fn at(&self, m: &Manager, bits: &Bits, head: NodeId) -> Result<Bdd, Stop> {
        let Some(set) = self.heads.get(&head) else { return Ok(m.constant(true)) };
        m.rewrite(set, |level| bits.var(m, Bit::Bool(self.bools[level])).map(Some))
    }
}

/// From the start of each statement that is of no concern to bools, to its end.
fn shortcuts(outline: &Outline) -> FxHashMap<NodeId, NodeId> {
    let flow = outline.flow;
    let matters = |node: &NodeId| {
        let blocks = outline.onward(*node).count() == 1;
        outline.onward(*node).map(|edge| &flow.edges[edge]).any(|edge| match edge.step {
            Step::Set { .. } | Step::Call { .. } => true,
            Step::Is { .. } => blocks,
            _ => edge.is_back(),
        })
    };
    outline.statements_without(matters).collect()
}

struct Forward<'a> {
    m: &'a Manager<'a>,
    outline: &'a Outline<'a>,
    levels: FxHashMap<VarId, Level>,
    shortcuts: FxHashMap<NodeId, NodeId>,
    heads: FxHashMap<NodeId, Bdd>,
    limit: u64,
}

impl Forward<'_> {
    fn explore(&mut self, body: Fragment) -> Result<bool, Stop> {
        let (m, flow) = (self.m, self.outline.flow);
        let last_turn = flow.edges.iter().filter(|edge| edge.is_back() && edge.from < body.exit);
        let Some(last) = last_turn.map(|edge| edge.from).max() else { return Ok(true) };
        let mut next = BTreeMap::from([(body.entry, m.constant(true))]);
        while !next.is_empty() {
            let mut pending = std::mem::take(&mut next);
            while let Some((node, mut set)) = pending.pop_first().filter(|(node, _)| *node <= last)
            {
                if m.budget().spent() > self.limit {
                    return Ok(false);
                }
                if let Some(seen) = self.heads.get_mut(&node) {
                    (set, *seen) = (m.minus(&set, seen)?, m.or(&set, seen)?);
                }
                for (to, after) in self.successors(node, &set)? {
                    let table = if to <= node { &mut next } else { &mut pending };
                    let known = table.entry(to).or_insert_with(|| m.constant(false));
                    *known = m.or(known, &after)?;
                }
            }
        }
        Ok(true)
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn successors(&self, node: NodeId, set: &Bdd) -> Result<Vec<(NodeId, Bdd)>, Stop> {
        let (m, flow) = (self.m, self.outline.flow);
        if m.is_false(set) {
            return Ok(Vec::new());
        }
        if let Some(end) = self.shortcuts.get(&node) {
            return Ok(vec![(*end, set.clone())]);
        }
        m.budget().spend(m.shape(set)?.nodes)?;
        let release = |vars: &mut dyn Iterator<Item = &VarId>| {
            m.exists(set, &m.cube(vars.filter_map(|var| Some((*self.levels.get(var)?, true))))?)
        };
        let after = |step: &Step| match step {
            Step::Is { var, holds } => m.and(set, &m.literal(self.levels[var], *holds)?),
            Step::Set { to, value } => {
                m.and(&release(&mut [to].into_iter())?, &m.literal(self.levels[to], *value)?)
            }
            Step::Forget(var) => release(&mut [var].into_iter()),
            Step::Call { proc, targets, .. } => {
                release(&mut targets.iter().chain(&flow.routines[*proc].writes))
            }
            Step::Copy { .. }
            | Step::Apply { .. }
            | Step::Havoc { .. }
            | Step::Equal { .. }
            | Step::Relation { .. }
            | Step::Toss { .. }
            | Step::Skip
            | Step::Select { .. }
            | Step::Hole { .. }
            | Step::Return
            | Step::Fail => Ok(set.clone()),
        };
        let edges = self.outline.onward(node).map(|edge| &flow.edges[edge]);
        edges.map(|edge| Ok((edge.to, after(&edge.step)?))).collect()
    }
}
