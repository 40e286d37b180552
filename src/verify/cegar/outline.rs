//! The statements, loops and assertions of a flow graph, as ranges of its nodes.

use crate::cfg::{Edge, EdgeId, Flow, NodeId, Routine, Step};
use crate::lang::{Home, ProcId, VarId, Variable};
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
    /// One, and one more for each test that lies behind an edge and not behind its sibling. By
    /// these weights a walk visits the arms of an `else if` chain about equally often.
    pub widths: IndexVec<EdgeId, u32>,
    pub global_bools: Vec<VarId>,
    /// The other bools that each procedure has to do with.
    pub local_bools: IndexVec<ProcId, Vec<VarId>>,
}

impl<'a> Outline<'a> {
    pub fn of(flow: &'a Flow) -> Self {
        debug_assert!(flow.blocks.iter().all(|boundaries| boundaries.is_sorted()));
        let nodes = || flow.nodes();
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
        let is_global_bool = |var: &Variable| var.is_bool() && var.home == Home::Global;
        Outline {
            flow,
            kinds,
            doomed,
            block_ends,
            back_edges,
            widths: widths(flow),
            global_bools: flow
                .vars
                .indices()
                .filter(|var| is_global_bool(&flow.vars[*var]))
                .collect(),
            local_bools: flow.routines.iter().map(|routine| local_bools(flow, routine)).collect(),
        }
    }

    /// The boundaries of the block that ends at a node.
    pub fn block_ending_at(&self, node: NodeId) -> Option<&'a [NodeId]> {
        self.block_ends.get(&node).map(|index| &self.flow.blocks[*index][..])
    }

    /// The node after the loop with this head.
    pub fn loop_end(&self, head: NodeId) -> Option<NodeId> {
        self.back_edges.get(&head).map(|back| self.flow.edges[*back].from + 1)
    }

    /// Where the ways from a node meet again, if every execution gets there without
    /// a call or an assertion.
    pub fn sure_end(&self, node: NodeId) -> Option<NodeId> {
        let mut end = node + 1;
        for at in (node.index()..).map(NodeId::new) {
            if at == end {
                break;
            }
            let is_plain = |edge: &Edge| !edge.is_back() && !matches!(edge.step, Step::Call { .. });
            if self.kinds[at] != Kind::Total
                || self.doomed[at]
                || !self.flow.leaving(at).all(is_plain)
            {
                return None;
            }
            end = self.flow.leaving(at).map(|edge| edge.to).fold(end, NodeId::max);
        }
        Some(end)
    }

    /// The start and end of each statement that has no such node.
    pub fn statements_without(
        &self,
        is_such: impl Fn(&NodeId) -> bool,
    ) -> impl Iterator<Item = (NodeId, NodeId)> {
        let nodes: Vec<NodeId> = self.flow.nodes().filter(is_such).collect();
        let rank = move |node: NodeId| nodes.partition_point(|other| *other < node);
        let statements = self.flow.blocks.iter().flat_map(|block| block.windows(2));
        statements
            .map(|ends| (ends[0], ends[1]))
            .filter(move |(start, end)| rank(*start) == rank(*end))
    }

    pub fn leaves_loop(&self, edge: EdgeId) -> bool {
        let before = self.flow.edges[edge].to.index().checked_sub(1).map(NodeId::new);
        before.is_some_and(|node| self.flow.leaving(node).any(Edge::is_back))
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

fn local_bools(flow: &Flow, routine: &Routine) -> Vec<VarId> {
    let mut vars = [&routine.params[..], &routine.outputs, &routine.frozen].concat();
    let nodes = (routine.body.entry.index()..routine.body.exit.index()).map(NodeId::new);
    for Edge { step, .. } in nodes.flat_map(|node| flow.leaving(node)) {
        vars.extend(step.sources().into_iter().chain(step.target()));
        if let Step::Call { targets, .. } = step {
            vars.extend(targets);
        }
    }
    vars.retain(|var| flow.vars[*var].is_bool() && flow.vars[*var].home != Home::Global);
    vars.sort_unstable();
    vars.dedup();
    vars
}

fn widths(flow: &Flow) -> IndexVec<EdgeId, u32> {
    // The most tests on any way on from each node. Those within a block of several statements do
    // not count from outside it: such a block is one arm, not more of the chain.
    let mut tests = vec![0u32; flow.node_count()];
    let long_blocks = flow.blocks.iter().filter(|block| block.len() > 2);
    let ends: FxHashMap<_, _> =
        long_blocks.map(|block| (block[0], block[block.len() - 1])).collect();
    let mut widths: IndexVec<EdgeId, u32> = flow.edges.iter().map(|_| 1).collect();
    for node in flow.nodes().rev() {
        let edges = || flow.edges_from(node);
        let ahead = |edge: EdgeId| tests[flow.edges[edge].to.index()];
        let (fewest, most) = (edges().map(ahead).min(), edges().map(ahead).max());
        edges().for_each(|edge| widths[edge] += ahead(edge) - fewest.unwrap_or(0));
        let own = most.unwrap_or(0) + u32::from(edges().count() > 1);
        tests[node.index()] = ends.get(&node).map_or(own, |end| tests[end.index()]);
    }
    widths
}
