//! The abstraction of one program without calls, as a sequential circuit.
//!
//! One step of it is a path from a *place*, which is the start or a loop head, to the next place.
//! Its latches are the bits, and then one for each place. Unlike a BDD, it needs no good order.

use super::circuit::{Circuit, Gate, Signal};
use crate::bdd::{Level, Manager};
use crate::problem::flow::{EdgeId, NodeId, Step};
use crate::run::Stop;
use crate::symbolic::abstraction::{Bits, Moves, Transfers};
use crate::symbolic::finite::outline::{Kind, Outline};
use crate::symbolic::finite::single::liveness::Live;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A conjunction of latches, the first of which is a place. A fact is in one only as not known,
/// since knowing it never helps to fail.
pub type Cube = Vec<Literal>;
pub type Literal = (Level, bool);
/// A conjunction of clauses, the first of which is just a place.
pub type Region = Vec<Clause>;
pub type Clause = SmallVec<[Literal; 2]>;

pub struct Machine<'a> {
    pub outline: &'a Outline<'a>,
    pub bits: &'a Bits,
    pub entering: IndexVec<NodeId, Vec<EdgeId>>,
    pub circuit: Circuit,
    /// The start, then the loop heads in order.
    pub places: Vec<NodeId>,
    pub latches: IndexVec<Level, Signal>,
    pub next: IndexVec<Level, Signal>,
    /// A step tries to fail each assertion on its way, and passes it too.
    pub taken: IndexVec<EdgeId, Signal>,
}

impl<'a> Machine<'a> {
    /// The transfers leave one alternative of each choice open.
    pub fn new(
        m: &Manager,
        outline: &'a Outline<'a>,
        moves: &Moves,
        bits: &'a Bits,
        transfers: &Transfers,
        live: &Live,
    ) -> Result<Self, Stop> {
        let flow = outline.flow;
        let mut places: Vec<NodeId> = flow.loop_heads().chain([flow.main.entry]).collect();
        places.sort_unstable();
        let mut circuit = Circuit::new();
        let latches = (0..bits.meanings.len() + places.len()).map(Level::new);
        let latches: IndexVec<Level, Signal> =
            latches.map(|l| circuit.add(Gate::Latch(l))).collect();
        let (next, taken) = (latches.clone(), index_vec![Signal::FALSE; flow.edges.len()]);
        let entering = flow.entering();
        let mut machine =
            Machine { outline, bits, entering, circuit, places, latches, next, taken };
        machine.wire(m, moves, transfers, live)?;
        Ok(machine)
    }

    pub fn latch_of(&self, place: NodeId) -> Option<Level> {
        let index = self.places.binary_search(&place).ok()?;
        Some(Level::new(self.bits.meanings.len() + index))
    }

    pub fn place_of(&self, latch: Level) -> NodeId {
        self.places[latch.index() - self.bits.meanings.len()]
    }

    pub fn start(&self) -> Level {
        self.bits.meanings.next_idx()
    }

    pub fn place_latches(&self) -> impl Iterator<Item = Level> + use<> {
        (self.start().index()..self.latches.len()).map(Level::new)
    }

    pub fn is_fact(&self, latch: Level) -> bool {
        latch < self.start() && self.bits.is_fact(latch)
    }

    /// One path is taken, so each edge can overwrite the bits in turn, if it is on that path.
    fn wire(
        &mut self,
        m: &Manager,
        moves: &Moves,
        transfers: &Transfers,
        live: &Live,
    ) -> Result<(), Stop> {
        let (outline, flow) = (self.outline, self.outline.flow);
        let starts = starts_of_sure_statements(outline);
        let mut entered: IndexVec<NodeId, Signal> = index_vec![Signal::FALSE; flow.node_count()];
        let mut probed: Vec<(Level, Signal)> = Vec::new();
        for node in entered.indices() {
            if !outline.doomed[node] {
                probed.drain(..).rev().for_each(|(level, old)| self.next[level] = old);
            }
            if let Some(start) = starts.get(&node) {
                entered[node] = entered[*start];
            }
            let here = self.latch_of(node).map_or(entered[node], |place| self.latches[place]);
            if node == flow.main.entry {
                entered[node] = here;
            }
            let (size, mut changes) = (self.circuit.gates.len(), Vec::new());
            for (id, when) in self.ways(m, node, here, |edge| &transfers[moves.along(edge)].guard) {
                let (taken, to) = (self.circuit.and(here, when), flow.edges[id].to);
                self.taken[id] = taken;
                if !starts.contains_key(&to) {
                    entered[to] = self.circuit.or(entered[to], taken);
                }
                let updates = transfers[moves.along(id)].updates.iter();
                for (level, f) in updates.filter(|(level, _)| live[to][level.index()]) {
                    changes.push((id, *level, self.circuit.function(m, f, &self.next.raw)));
                }
            }
            for (id, level, value) in changes {
                let old = self.next[level];
                probed.extend(outline.doomed[flow.edges[id].to].then_some((level, old)));
                self.next[level] = self.circuit.ite(self.taken[id], value, old);
            }
            m.budget().spend(2 + 3 * (self.circuit.gates.len() - size))?;
        }
        for latch in self.place_latches().skip(1) {
            self.next[latch] = entered[self.place_of(latch)];
        }
        Ok(())
    }

    /// Each edge from a node that can be open, and when it is taken from there.
    fn ways<'t>(
        &mut self,
        m: &Manager,
        node: NodeId,
        here: Signal,
        guard: impl Fn(EdgeId) -> &'t crate::bdd::Bdd,
    ) -> SmallVec<[(EdgeId, Signal); 3]> {
        let (flow, kind) = (self.outline.flow, self.outline.kinds[node]);
        let mut ways: SmallVec<[(EdgeId, Signal); 3]> = (flow.edges_from(node))
            .map(|edge| (edge, self.circuit.function(m, guard(edge), &self.next.raw)))
            .filter(|(_, open)| *open != Signal::FALSE)
            .collect();
        match &mut ways[usize::from(kind == Kind::Assertion)..] {
            [(_, only)] if kind == Kind::Total => *only = Signal::TRUE,
            [(edge, _), _] if matches!(flow.edges[*edge].step, Step::Is { .. }) => {}
            [first, second] => {
                // Off the path, the bits that the guards read may be dead and hold anything.
                let open =
                    [first.1, second.1].map(|open| self.circuit.ite(here, open, Signal::TRUE));
                first.1 = self.circuit.add(Gate::Choice(open, [first.0, second.0]));
                second.1 = !first.1;
            }
            _ => {}
        }
        ways
    }

    /// The edges of one step, as far as the next place or else a failing edge that it takes.
    pub fn path(&self, holds: impl Fn(Signal) -> bool, failure: Option<EdgeId>) -> Vec<EdgeId> {
        let flow = self.outline.flow;
        let place = self.place_latches().find(|latch| holds(self.latches[*latch]));
        let (mut node, mut path) = (place.map(|latch| self.place_of(latch)), Vec::new());
        while let Some(from) = node {
            let mut edges = flow.edges_from(from).filter(|edge| holds(self.taken[*edge]));
            let mut edge = edges.next();
            let passes_by =
                |pass: EdgeId| failure.is_some_and(|f| flow.edges[f].from < flow.edges[pass].to);
            if self.outline.kinds[from] == Kind::Assertion && edge.is_some_and(passes_by) {
                edge = edges.next();
            }
            path.extend(edge);
            node = edge.map(|edge| flow.edges[edge].to).filter(|to| self.latch_of(*to).is_none());
        }
        path
    }
}

/// From the end of each statement that every step gets through, to its start. One signal stands
/// for both, so what follows the statement does not seem to depend on the way through it.
fn starts_of_sure_statements(outline: &Outline) -> FxHashMap<NodeId, NodeId> {
    let may_stop = |node: &NodeId| {
        outline.back_edges.contains_key(node)
            || outline.kinds[*node] == Kind::Partial && !outline.doomed[*node]
    };
    outline.statements_without(may_stop).map(|(start, end)| (end, start)).collect()
}
