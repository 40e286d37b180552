//! Every path of the abstraction from the start or a loop head to the next loop head or a failure,
//! as one SAT problem. Unlike a BDD, it needs no good order of the bits.

use crate::bdd::{Bdd, Level, Manager};
use crate::problem::flow::{EdgeId, NodeId, Step};
use crate::run::Stop;
use crate::sat::{Lit, Sat};
use crate::symbolic::abstraction::{Bit, Bits, Moves, Rules, Transfer, Transfers};
use crate::symbolic::finite::outline::Outline;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Each step of the solver takes longer in a problem with more clauses than this.
const CLAUSES_IN_CACHE: usize = 20_000;

/// A conjunction. A fact is in one only as not known, since knowing it never helps to fail.
pub type Cube = Vec<(Level, bool)>;

/// From any state of the cube at its start, the abstraction can take these edges.
pub struct Segment {
    pub start: NodeId,
    pub cube: Cube,
    pub edges: Vec<EdgeId>,
}

pub struct Segments<'a> {
    m: &'a Manager<'a>,
    outline: &'a Outline<'a>,
    moves: &'a Moves<'a>,
    bits: &'a Bits,
    transfers: Transfers,
    sat: Sat,
    starts: BTreeMap<NodeId, Lit>,
    ends: FxHashMap<NodeId, Lit>,
    taken: IndexVec<EdgeId, Lit>,
    before: IndexVec<Level, Lit>,
    after: IndexVec<Level, Lit>,
}

impl<'a> Segments<'a> {
    /// The graph has no call, and the transfers leave one alternative of each choice open.
    pub fn new(
        m: &'a Manager<'a>,
        outline: &'a Outline<'a>,
        rules: &Rules<'a>,
        bits: &'a Bits,
        transfers: Transfers,
    ) -> Result<Self, Stop> {
        let (flow, moves, mut sat) = (outline.flow, rules.moves, Sat::default());
        let before: IndexVec<Level, Lit> = bits.meanings.iter().map(|_| sat.fresh()).collect();
        let nodes: Vec<NodeId> = flow.loop_heads().chain([flow.main.entry]).collect();
        let starts: BTreeMap<_, _> = nodes.iter().copied().zip(sat.one_of(nodes.len())).collect();
        for (_, fact) in before.iter_enumerated().filter(|(level, _)| bits.is_fact(*level)) {
            sat.add([!starts[&flow.main.entry], !*fact]);
        }
        for fact in rules.tracked() {
            if let Some(opposite) = rules.opposite(rules.fact(fact)) {
                sat.add([fact, opposite].map(|fact| !before[bits.level(Bit::Fact(fact))]));
            }
        }
        let (ends, taken, after) = (FxHashMap::default(), IndexVec::new(), before.clone());
        let mut segments = Segments {
            m,
            outline,
            moves,
            bits,
            transfers,
            sat,
            starts,
            ends,
            taken,
            before,
            after,
        };
        segments.encode()?;
        Ok(segments)
    }

    /// One path is taken, so each edge can overwrite the bits in turn, if it is on that path.
    fn encode(&mut self) -> Result<(), Stop> {
        let (m, flow) = (self.m, self.outline.flow);
        let mut entered: IndexVec<NodeId, Vec<Lit>> = vec![Vec::new(); flow.node_count()].into();
        for node in entered.indices() {
            let mut here = self
                .starts
                .get(&node)
                .copied()
                .unwrap_or_else(|| self.sat.any(entered[node].clone()));
            let mut edges = flow.edges_from(node).peekable();
            let mut changes = Vec::new();
            while let Some(id) = edges.next() {
                let (edge, transfer) = (&flow.edges[id], &self.transfers[self.moves.along(id)]);
                let open = circuit(
                    m,
                    &mut self.sat,
                    &self.after,
                    &transfer.guard,
                    &mut FxHashMap::default(),
                );
                let is_forced = edges.peek().is_none()
                    || matches!(edge.step, Step::Is { .. } | Step::Select { .. });
                let wanted = if is_forced { open } else { self.sat.fresh() };
                let taken = self.sat.all([here, wanted, open]);
                here = self.sat.and(here, !wanted);
                entered[edge.to].push(taken);
                self.taken.push(taken);
                for (level, f) in transfer.updates.iter().filter(|_| taken != Lit::FALSE) {
                    changes.push((
                        taken,
                        *level,
                        circuit(m, &mut self.sat, &self.after, f, &mut FxHashMap::default()),
                    ));
                }
            }
            for (taken, level, value) in changes {
                self.after[level] = self.sat.ite(taken, value, self.after[level]);
            }
            self.sat.charge(m.budget())?;
        }
        for end in flow.loop_heads().chain([flow.failure]) {
            self.ends.insert(end, self.sat.any(entered[end].clone()));
        }
        Ok(())
    }

    /// No segment may start in this cube.
    pub fn exclude(&mut self, head: NodeId, cube: &Cube) {
        let outside = cube.iter().map(|(level, value)| self.before[*level].is(!value));
        self.sat.add(outside.chain([!self.starts[&head]]));
    }

    /// A segment that leads into a cube at a loop head, or to the failure node.
    pub fn leading_to(&mut self, end: NodeId, cube: &Cube) -> Result<Option<Segment>, Stop> {
        let inside = cube.iter().map(|(level, value)| self.after[*level].is(*value));
        let assumptions: Vec<Lit> = [self.ends[&end]].into_iter().chain(inside).collect();
        let (budget, start) = (self.m.budget(), self.m.budget().spent());
        let is_found = self.sat.solve(&assumptions, budget)?;
        let slowdown = (self.sat.size() / CLAUSES_IN_CACHE).min(2);
        budget.spend(slowdown * (budget.spent() - start) as usize)?;
        if !is_found {
            return Ok(None);
        }
        let edges: Vec<EdgeId> =
            self.taken.indices().filter(|edge| self.sat.holds(self.taken[*edge])).collect();
        let start = edges.first().map_or(end, |edge| self.outline.flow.edges[*edge].from);
        Ok(Some(Segment { start, cube: self.needed_before(&edges, cube)?, edges }))
    }

    /// The part of the last solution's first state that lets these edges lead into a cube.
    fn needed_before(&self, edges: &[EdgeId], cube: &Cube) -> Result<Cube, Stop> {
        let m = self.m;
        let transfer = |edge: &EdgeId| -> &Transfer { &self.transfers[self.moves.along(*edge)] };
        let mut values: IndexVec<Level, bool> =
            self.before.iter().map(|bit| self.sat.holds(*bit)).collect();
        let mut overwritten = Vec::new();
        for edge in edges {
            let new = transfer(edge).updates.iter().map(|(_, f)| m.eval(f, |level| values[level]));
            for ((level, _), value) in transfer(edge).updates.iter().zip(new.collect::<Vec<_>>()) {
                overwritten.push(std::mem::replace(&mut values[*level], value));
            }
        }
        m.budget().spend(edges.len() + overwritten.len())?;
        let mut needed: BTreeMap<Level, bool> = cube.iter().copied().collect();
        for Transfer { guard, updates } in edges.iter().rev().map(transfer) {
            for (level, _) in updates.iter().rev() {
                values[*level] = overwritten.pop().unwrap_or_default();
            }
            let read: Vec<&Bdd> = updates
                .iter()
                .filter(|(level, _)| needed.remove(level).is_some())
                .map(|(_, f)| f)
                .collect();
            for f in read.into_iter().chain([guard]) {
                m.eval(f, |level| {
                    needed.extend(
                        (!values[level] || !self.bits.is_fact(level))
                            .then_some((level, values[level])),
                    );
                    values[level]
                });
            }
        }
        Ok(needed.into_iter().collect())
    }
}

fn circuit(
    m: &Manager,
    sat: &mut Sat,
    bits: &IndexVec<Level, Lit>,
    f: &Bdd,
    known: &mut FxHashMap<Bdd, Lit>,
) -> Lit {
    let Some((level, high, low)) = m.top(f) else { return Lit::constant(m.is_true(f)) };
    if let Some(lit) = known.get(f) {
        return *lit;
    }
    let (high, low) = (circuit(m, sat, bits, &high, known), circuit(m, sat, bits, &low, known));
    *known.entry(f.clone()).or_insert(sat.ite(bits[level], high, low))
}
