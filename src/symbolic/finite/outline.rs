//! The statements, loops and assertions of a flow graph, as ranges of its nodes.

use crate::problem::flow::{EdgeId, Flow, NodeId, Step};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Some edge is open whatever the values are.
    Total,
    /// Executions may end here, as at an assumption.
    Partial,
    /// Its first edge passes the assertion by; the others try to make it fail.
    Assertion,
}

pub struct Outline<'a> {
    pub flow: &'a Flow,
    pub kinds: IndexVec<NodeId, Kind>,
    /// Whether a node is on the failing side of an assertion, from which no execution goes on.
    pub doomed: IndexVec<NodeId, bool>,
    /// For the last node of each block that has statements, its index among the graph's blocks.
    block_ends: FxHashMap<NodeId, usize>,
    /// For each loop head, its back edge.
    pub back_edges: FxHashMap<NodeId, EdgeId>,
    /// How many ways there are from an edge to the next join, so that walks can visit the arms of
    /// an `else if` chain equally often.
    pub widths: IndexVec<EdgeId, u32>,
}

impl<'a> Outline<'a> {
    pub fn of(flow: &'a Flow) -> Self {
        let nodes = || (0..flow.node_count()).map(NodeId::new);
        let kinds: IndexVec<NodeId, Kind> = nodes().map(|node| kind(flow, node)).collect();
        let mut doomed: IndexVec<NodeId, bool> = nodes().map(|_| false).collect();
        for node in nodes().filter(|node| kinds[*node] == Kind::Assertion) {
            let next = flow.edges_from(node).next().map_or(node, |pass| flow.edges[pass].to);
            doomed.raw[node.index() + 1..next.index()].fill(true);
        }
        let blocks = flow.blocks.iter().enumerate().filter(|(_, block)| block.len() > 1);
        let block_ends = blocks.map(|(index, block)| (block[block.len() - 1], index)).collect();
        let backs = flow.edges.iter_enumerated().filter(|(_, edge)| edge.is_back());
        let back_edges = backs.map(|(id, edge)| (edge.to, id)).collect();
        Outline { flow, kinds, doomed, block_ends, back_edges, widths: widths(flow) }
    }

    /// The boundaries of the block that ends at a node.
    pub fn block_ending_at(&self, node: NodeId) -> Option<&'a [NodeId]> {
        self.block_ends.get(&node).map(|index| &self.flow.blocks[*index][..])
    }

    /// The node after the loop with this head.
    pub fn loop_end(&self, head: NodeId) -> Option<NodeId> {
        self.back_edges.get(&head).map(|back| self.flow.edges[*back].from + 1)
    }

    /// The edges that leave the nodes from `start` to just before `end`.
    pub fn edges_between(
        &self,
        start: NodeId,
        end: NodeId,
    ) -> impl DoubleEndedIterator<Item = EdgeId> + use<'a> {
        let flow = self.flow;
        (start.index()..end.index()).flat_map(move |node| flow.edges_from(NodeId::new(node)))
    }

    /// The edges by which an execution can go on from a node.
    pub fn onward(&self, node: NodeId) -> impl Iterator<Item = EdgeId> + use<> {
        let most = if self.kinds[node] == Kind::Assertion { 1 } else { usize::MAX };
        self.flow.edges_from(node).take(if self.doomed[node] { 0 } else { most })
    }
}

fn kind(flow: &Flow, node: NodeId) -> Kind {
    let mut steps = flow.edges_from(node).map(|edge| &flow.edges[edge].step);
    match (steps.next(), steps.next()) {
        (Some(Step::Skip), Some(_)) => Kind::Assertion,
        (None, _) | (Some(Step::Is { .. } | Step::Equal { .. } | Step::Relation { .. }), None) => {
            Kind::Partial
        }
        _ => Kind::Total,
    }
}

fn widths(flow: &Flow) -> IndexVec<EdgeId, u32> {
    let mut entries = vec![0u32; flow.node_count()];
    flow.edges.iter().for_each(|edge| entries[edge.to.index()] += 1);
    let mut ways = vec![0u32; flow.node_count()];
    let mut widths: IndexVec<EdgeId, u32> = flow.edges.iter().map(|_| 1).collect();
    for (id, edge) in flow.edges.iter_enumerated().rev() {
        if entries[edge.to.index()] == 1 {
            widths[id] = ways[edge.to.index()].max(1);
        }
        ways[edge.from.index()] = ways[edge.from.index()].saturating_add(widths[id]);
    }
    widths
}
