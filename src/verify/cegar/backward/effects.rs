//! What the statements of a graph do to the bits: which they may change, and which of them can
//! be taken in one substitution.

use crate::abstraction::{Moves, Transfer, Transfers};
use crate::bdd::{Bdd, Level, Manager};
use crate::cfg::{EdgeId, NodeId, Step};
use crate::run::Stop;
use crate::verify::cegar::outline::{Kind, Outline};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A statement is composed only if it has at most so many nodes, and changes at most so many bits.
const MOST_NODES: usize = 256;
const MOST_CHANGES: usize = 24;

pub struct Effects<'a> {
    m: &'a Manager<'a>,
    outline: &'a Outline<'a>,
    moves: &'a Moves<'a>,
    transfers: Transfers,
    /// For each bit, the nodes from which an edge may change it, in order.
    writers: IndexVec<Level, Vec<NodeId>>,
    /// Nodes from which an execution may not go on, or may not come back. No item skips these.
    barriers: Vec<NodeId>,
    composed: FxHashMap<NodeId, Option<Rc<Transfer>>>,
}

fn last_before(nodes: &[NodeId], end: NodeId) -> Option<NodeId> {
    nodes[..nodes.partition_point(|node| *node < end)].last().copied()
}

impl<'a> Effects<'a> {
    pub fn new(
        m: &'a Manager<'a>,
        outline: &'a Outline<'a>,
        moves: &'a Moves<'a>,
        transfers: Transfers,
        bits: usize,
    ) -> Result<Self, Stop> {
        let mut writers: IndexVec<Level, Vec<NodeId>> = vec![Vec::new(); bits].into();
        let mut barriers = Vec::new();
        for node in outline.kinds.indices().filter(|node| !outline.doomed[*node]) {
            let mut blocks = outline.kinds[node] == Kind::Partial;
            for edge in outline.onward(node) {
                let (transfer, edge) = (&transfers[moves.along(edge)], &outline.flow.edges[edge]);
                m.budget().spend(1 + transfer.updates.len() / 8)?;
                transfer.updates.iter().for_each(|(level, _)| writers[*level].push(node));
                blocks &= !m.is_true(&transfer.guard);
                blocks |= edge.is_back() || matches!(edge.step, Step::Call { .. });
            }
            barriers.extend(blocks.then_some(node));
        }
        Ok(Effects {
            m,
            outline,
            moves,
            transfers,
            writers,
            barriers,
            composed: FxHashMap::default(),
        })
    }

    pub fn along(&self, edge: EdgeId) -> &Transfer {
        &self.transfers[self.moves.along(edge)]
    }

    pub fn entering(&self, call: EdgeId) -> &Transfer {
        &self.transfers[self.moves.entering(call)]
    }

    pub fn last_writer(&self, support: &[Level], end: NodeId) -> Option<NodeId> {
        support.iter().filter_map(|level| last_before(&self.writers[*level], end)).max()
    }

    pub fn last_barrier(&self, end: NodeId) -> Option<NodeId> {
        last_before(&self.barriers, end)
    }

    /// The last statements of a block as one transfer, and where they start. Each substitution
    /// rebuilds most of an item, so the larger the item, the more statements are worth composing.
    pub fn composed_run(
        &mut self,
        boundaries: &[NodeId],
        item_nodes: usize,
    ) -> Result<Option<(NodeId, Rc<Transfer>)>, Stop> {
        let mut run: Option<(NodeId, Rc<Transfer>)> = None;
        for ends in boundaries.windows(2).rev().take(1 + item_nodes.isqrt() / 4) {
            let Some(mut transfer) = self.composed(ends[0], ends[1])? else { break };
            if let Some((_, later)) = &run {
                transfer = Rc::new(transfer.then(self.m, later)?);
                let mut functions =
                    transfer.updates.iter().map(|(_, f)| f).chain([&transfer.guard]);
                let nodes = functions
                    .try_fold(0, |sum, f| self.m.shape(f).map(|shape| sum + shape.nodes))?;
                if nodes > item_nodes / 4 {
                    break;
                }
            }
            run = Some((ends[0], transfer));
        }
        Ok(run)
    }

    /// A whole statement as one transfer, if bools and selectors alone decide its way.
    fn composed(&mut self, start: NodeId, end: NodeId) -> Result<Option<Rc<Transfer>>, Stop> {
        if (end - start).index() > MOST_NODES {
            return Ok(None);
        }
        if let Some(known) = self.composed.get(&start) {
            return Ok(known.clone());
        }
        let composed = self.changes(start, end).map(|levels| self.compose(start, end, levels));
        let composed = composed.transpose()?.map(Rc::new);
        self.composed.insert(start, composed.clone());
        Ok(composed)
    }

    fn changes(&self, start: NodeId, end: NodeId) -> Option<Vec<Level>> {
        let mut levels = Vec::new();
        for id in self.outline.edges_between(start, end) {
            let edge = &self.outline.flow.edges[id];
            let is_plain = matches!(edge.step, Step::Skip | Step::Is { .. } | Step::Select { .. });
            let updates = &self.along(id).updates;
            if !is_plain && edge.step.target().is_none()
                || edge.is_back()
                || self.outline.kinds[edge.from] == Kind::Assertion
                || updates.len() > MOST_CHANGES
            {
                return None;
            }
            levels.extend(updates.iter().map(|(level, _)| *level));
        }
        levels.sort_unstable();
        levels.dedup();
        (levels.len() <= MOST_CHANGES).then_some(levels)
    }

    fn compose(&self, start: NodeId, end: NodeId, levels: Vec<Level>) -> Result<Transfer, Stop> {
        let m = self.m;
        // For each node: whether the end is reached from it, then the last value of each bit.
        let at_end =
            [Ok(m.constant(true))].into_iter().chain(levels.iter().map(|level| m.var(*level)));
        let mut rows: Vec<Option<Vec<Bdd>>> = vec![None; (end - start).index()];
        rows.push(Some(at_end.collect::<Result<_, _>>()?));
        for id in self.outline.edges_between(start, end).rev() {
            let (edge, transfer) = (&self.outline.flow.edges[id], self.along(id));
            let Some(after) = &rows[(edge.to - start).index()] else { continue };
            let mut row = after
                .iter()
                .map(|f| m.substitute(f, &transfer.updates))
                .collect::<Result<Vec<_>, _>>()?;
            match &rows[(edge.from - start).index()] {
                None => row[0] = m.and(&transfer.guard, &row[0])?,
                Some(others) => {
                    for (f, otherwise) in row.iter_mut().zip(others) {
                        *f = m.ite(&transfer.guard, f, otherwise)?;
                    }
                }
            }
            let is_closed = m.is_false(&transfer.guard);
            if !is_closed {
                rows[(edge.from - start).index()] = Some(row);
            }
        }
        let mut row = rows.swap_remove(0).into_iter().flatten();
        let guard = row.next().unwrap_or_else(|| m.constant(false));
        Ok(Transfer { guard, updates: levels.into_iter().zip(row).collect() })
    }
}
