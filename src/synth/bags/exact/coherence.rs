//! The coherence automaton on the pieces of a grammar, with a bit for each of its facts.

use crate::abstraction::Transfer;
use crate::bdd::{Bdd, Level, Manager};
use crate::cfg::{Edge, EdgeId, Flow, NodeId, Step};
use crate::run::Stop;
use crate::synth::grammar::nodes::{Grammar, PieceId};
use index_vec::IndexVec;

pub struct Coherence<'a> {
    m: &'a Manager<'a>,
    grammar: &'a Grammar<'a>,
    /// For each edge of the grammar, its transfer and where it is incoherent.
    edges: IndexVec<EdgeId, (Transfer, Bdd)>,
    pub start: Bdd,
}

impl<'a> Coherence<'a> {
    /// Its bits begin at `first`. The automaton is built for the graph in which any piece may
    /// follow any other, by way of a new first node.
    pub fn new(m: &'a Manager<'a>, grammar: &'a Grammar<'a>, first: Level) -> Result<Self, Stop> {
        let (flow, hub) = (&grammar.flow, NodeId::new(0));
        let skip = |from, to| (None, Edge { from, to, step: Step::Skip, span: Default::default() });
        let mut edges = Vec::new();
        for piece in &grammar.pieces {
            edges.push(skip(hub, piece.entry + 1));
            edges.extend(piece.exits.map(|exit| skip(exit + 1, hub)));
        }
        let moved = |(id, edge): (EdgeId, &Edge)| {
            (Some(id), Edge { from: edge.from + 1, to: edge.to + 1, ..edge.clone() })
        };
        edges.extend(flow.edges.iter_enumerated().map(moved));
        edges.sort_by_key(|(_, edge)| edge.from);
        let (own, edges): (Vec<_>, _) = edges.into_iter().unzip();
        let linked = Flow::of_edges(flow.vars.clone(), edges, flow.main.exit + 1, flow.failure + 1);
        let (bits, transfers) = crate::coherence::transfers(m, &linked, first)?;
        let edges =
            transfers.into_iter().zip(own).filter_map(|(transfer, id)| id.map(|_| transfer));
        let start = m.cube((0..bits).map(|bit| (first + bit, false)))?;
        Ok(Coherence { m, grammar, edges: edges.collect(), start })
    }

    /// The states from which every execution of a piece is coherent and ends in the bag of its exit.
    pub fn before(&self, piece: PieceId, bags: [&Bdd; 2]) -> Result<Bdd, Stop> {
        let (m, flow, piece) = (self.m, &self.grammar.flow, &self.grammar.pieces[piece]);
        let (first, last) = (piece.entry.index(), piece.exits[0].max(piece.exits[1]).index());
        let mut safe = vec![m.constant(true); last + 1 - first];
        piece
            .exits
            .iter()
            .zip(bags)
            .for_each(|(exit, bag)| safe[exit.index() - first] = bag.clone());
        for node in (first..last).rev() {
            for id in flow.edges_from(NodeId::new(node)) {
                // The failure is past every piece, and nothing is asked of it.
                let Some(after) = safe.get(flow.edges[id].to.index() - first) else { continue };
                let (transfer, is_incoherent) = &self.edges[id];
                let unsafe_here = m.or(is_incoherent, &transfer.before(m, &m.not(after)?)?)?;
                safe[node - first] = m.minus(&safe[node - first], &unsafe_here)?;
            }
        }
        Ok(safe.swap_remove(0))
    }
}
