//! Flow graphs: programs as automata over the steps of an execution.
//!
//! Nodes are numbered in the order of the text, so only the back edge of a loop leads to a node
//! that is not later. Every statement has nodes of its own, from its start to its end.

pub mod alphabet;
mod builder;
mod conditions;
mod operands;
mod routines;
mod written;

pub use crate::lang::step::{Operands, SiteId, Step};
pub(crate) use crate::lang::step::{assignment, control, outcome};
pub use builder::{Builder, Options};
pub use routines::Routine;

use crate::lang::{Derivation, Home, Pick, Problem, ProcId, VarId, Variable};
use crate::syntax::Span;
use index_vec::{IndexVec, define_index_type};

define_index_type! { pub struct NodeId = u32; }
define_index_type! { pub struct EdgeId = u32; }

#[derive(Clone, Debug)]
pub struct Flow {
    /// The problem's variables, then the hidden ones that the graph adds.
    pub vars: IndexVec<VarId, Variable>,
    /// Ordered by the node they leave.
    pub edges: IndexVec<EdgeId, Edge>,
    first_edge: Vec<EdgeId>,
    pub sites: IndexVec<SiteId, Site>,
    pub main: Fragment,
    pub routines: IndexVec<ProcId, Routine>,
    /// Where every [`Step::Fail`] leads. It is the last node.
    pub failure: NodeId,
    /// For each block, the nodes before, between and after its statements.
    pub blocks: Vec<Vec<NodeId>>,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: NodeId,
    pub to: NodeId,
    pub step: Step,
    /// The statement, or the head of the `if` or `while`, that takes this step.
    pub span: Span,
}

impl Edge {
    pub fn is_back(&self) -> bool {
        self.to <= self.from
    }
}

/// A path from the start of `main`.
pub type Execution = Vec<Move>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    /// Along an edge or, if it is a call, into the callee.
    Take(EdgeId),
    /// From the end of a callee to the end of the edge that called it.
    Return(EdgeId),
}

impl Move {
    pub fn edge(self) -> EdgeId {
        let (Move::Take(edge) | Move::Return(edge)) = self;
        edge
    }
}

/// The part of a graph that runs a block. No edge leaves its exit.
#[derive(Clone, Copy, Debug)]
pub struct Fragment {
    pub entry: NodeId,
    pub exit: NodeId,
}

/// The part of a graph that tests a condition.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub entry: NodeId,
    pub yes: NodeId,
    pub no: NodeId,
}

#[derive(Clone, Debug)]
pub struct Site {
    pub span: Span,
    /// Zero for a rule that has no alternative, one for a hole.
    pub alts: usize,
    /// The alternative that this choice is written in.
    pub within: Option<(SiteId, usize)>,
}

impl Flow {
    /// The graph of a problem, with every rule inlined. No rule in use may be recursive.
    pub fn of(problem: &Problem, options: Options) -> Flow {
        let mut builder = Builder::new(problem, options);
        let main = builder.fragment(&problem.main);
        let bodies = problem.procs.iter().map(|proc| builder.fragment(&proc.body)).collect();
        builder.finish(main, bodies)
    }

    /// A graph of any shape, without calls or choices. It starts at node 0, and `edges` are ordered
    /// by the node they leave.
    pub fn of_edges(
        vars: IndexVec<VarId, Variable>,
        edges: IndexVec<EdgeId, Edge>,
        exit: NodeId,
        failure: NodeId,
    ) -> Flow {
        let first_edge = first_edges(&edges, failure.index() + 1);
        let (sites, routines, blocks) = Default::default();
        let main = Fragment { entry: NodeId::new(0), exit };
        Flow { vars, edges, first_edge, sites, main, routines, failure, blocks }
    }

    pub fn node_count(&self) -> usize {
        self.failure.index() + 1
    }

    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.node_count()).map(NodeId::new)
    }

    /// `main`, then the body of each procedure.
    pub fn bodies(&self) -> impl Iterator<Item = Fragment> {
        std::iter::once(self.main).chain(self.routines.iter().map(|routine| routine.body))
    }

    /// The variables that the graph adds to keep what a parameter or global held on entry.
    pub fn frozen_copies(&self) -> impl Iterator<Item = VarId> {
        let frozen = self.routines.iter().flat_map(|routine| routine.frozen.iter().copied());
        frozen.filter(|var| self.vars[*var].home == Home::Hidden)
    }

    /// If not, there is no term to drop, and every execution is coherent.
    pub fn computes_terms(&self) -> bool {
        self.edges.iter().any(|edge| matches!(edge.step, Step::Apply { .. }))
    }

    /// If not, only bools can make an execution infeasible.
    pub fn tests_data(&self) -> bool {
        self.edges.iter().any(|edge| edge.step.tests_data())
    }

    pub fn edges_from(&self, node: NodeId) -> impl DoubleEndedIterator<Item = EdgeId> + use<> {
        let [first, end] = [0, 1].map(|next| self.first_edge[node.index() + next].index());
        (first..end).map(EdgeId::new)
    }

    /// The same edges, not by their numbers.
    pub fn leaving(&self, node: NodeId) -> impl DoubleEndedIterator<Item = &Edge> {
        self.edges_from(node).map(|edge| &self.edges[edge])
    }

    /// For each node, the edges that lead to it.
    pub fn entering(&self) -> IndexVec<NodeId, Vec<EdgeId>> {
        let mut entering: IndexVec<NodeId, _> = self.nodes().map(|_| Vec::new()).collect();
        self.edges.iter_enumerated().for_each(|(id, edge)| entering[edge.to].push(id));
        entering
    }

    pub fn step(&self, taken: Move) -> &Step {
        match taken {
            Move::Take(edge) => &self.edges[edge].step,
            Move::Return(_) => &Step::Return,
        }
    }

    /// The graph of those programs that pick only these alternatives.
    pub fn narrowed(&self, is_open: impl Fn(SiteId, usize) -> bool) -> Flow {
        let mut flow = self.clone();
        flow.edges
            .retain(|edge| !matches!(edge.step, Step::Select { site, alt } if !is_open(site, alt)));
        flow.first_edge = first_edges(&flow.edges, self.node_count());
        flow
    }

    pub fn loop_heads(&self) -> impl Iterator<Item = NodeId> {
        self.edges.iter().filter(|edge| edge.is_back()).map(|edge| edge.to)
    }

    /// For each node within a loop, the last node of the innermost one.
    pub fn loop_ends(&self) -> IndexVec<NodeId, Option<NodeId>> {
        let mut open: Vec<&Edge> = Vec::new();
        let end = |node: NodeId| {
            open.extend(self.leaving(node).filter(|edge| edge.is_back()));
            while open.pop_if(|back| back.to > node).is_some() {}
            open.last().map(|back| back.from)
        };
        let mut ends: IndexVec<NodeId, _> = self.nodes().rev().map(end).collect();
        ends.raw.reverse();
        ends
    }

    /// The derivation that makes these picks. Sites in alternatives not taken are not asked.
    pub fn derivation(&self, mut pick: impl FnMut(SiteId) -> Pick) -> Derivation {
        let mut taken: IndexVec<SiteId, Option<usize>> = IndexVec::new();
        let mut derivation = Derivation::new();
        for (id, site) in self.sites.iter_enumerated() {
            let active = site.within.is_none_or(|(outer, alt)| taken[outer] == Some(alt));
            let picked = active.then(|| pick(id));
            taken.push(if let Some(Pick::Alt(alt)) = picked { Some(alt) } else { None });
            derivation.extend(picked);
        }
        derivation
    }
}

fn first_edges(edges: &IndexVec<EdgeId, Edge>, nodes: usize) -> Vec<EdgeId> {
    let first = |node: usize| edges.raw.partition_point(|edge| edge.from.index() < node);
    (0..=nodes).map(first).map(EdgeId::new).collect()
}

#[cfg(test)]
mod tests;
