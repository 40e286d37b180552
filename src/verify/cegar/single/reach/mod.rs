//! The forward fixpoint of one program without calls, and the way to a failure that it reaches.
//!
//! A pass takes what is new through the graph in order. What comes round a loop waits for the next.

mod states;

use super::Progress;
use super::liveness::Live;
use crate::abstraction::{Bits, Moves, Transfers};
use crate::bdd::{Bdd, Metered};
use crate::cfg::{EdgeId, Flow, NodeId};
use crate::run::Stop;
use index_vec::IndexVec;
use states::{Space, States};
use std::collections::BTreeMap;

pub(super) struct Reach<'a> {
    space: Space<'a>,
    flow: &'a Flow,
    moves: &'a Moves<'a>,
    transfers: &'a Transfers,
    live: &'a Live,
    round: usize,
    entering: IndexVec<NodeId, Vec<EdgeId>>,
    /// For each loop head, the passes that added to it, in order.
    heads: BTreeMap<NodeId, Vec<Ring>>,
    /// What this pass has yet to take further, and what the next will.
    pending: Record,
    waiting: Record,
    passes: usize,
}

struct Ring {
    pass: usize,
    /// All that has been reached by now.
    seen: Bdd,
    /// What went on from the head: at least all that was new.
    frontier: States,
}

/// The states that leave each node in one pass.
type Record = BTreeMap<NodeId, States>;

impl<'a> Reach<'a> {
    /// The transfers leave one alternative of each choice open.
    pub fn new(
        metered: Metered<'a>,
        bits: &'a Bits,
        moves: &'a Moves<'a>,
        transfers: &'a Transfers,
        live: &'a Live,
        round: usize,
    ) -> Result<Self, Stop> {
        let (flow, space) = (moves.flow, Space { m: metered.m, bits, metered });
        let (entering, heads) =
            (flow.entering(), flow.loop_heads().map(|head| (head, Vec::new())).collect());
        let (pending, waiting) = Default::default();
        let reach = Reach {
            space,
            flow,
            moves,
            transfers,
            live,
            round,
            entering,
            heads,
            pending,
            waiting,
            passes: 0,
        };
        Ok(Reach { pending: reach.start()?, ..reach })
    }

    /// For each loop head, the states reached there and all that know more.
    pub fn seen(&self) -> Vec<(NodeId, Bdd)> {
        let none = || self.space.m.constant(false);
        let last = |rings: &[Ring]| rings.last().map_or_else(none, |ring| ring.seen.clone());
        self.heads.iter().map(|(head, rings)| (*head, last(rings))).collect()
    }

    /// Takes the states at one node further.
    pub fn advance(&mut self) -> Result<Progress, Stop> {
        let Some((node, states)) = self.pending.pop_first() else { return self.end_pass() };
        let Some(states) = self.admit(node, states)? else { return Ok(Progress::Going) };
        if node == self.flow.failure {
            return Ok(Progress::Failed(vec![self.way_to_failure()?]));
        }
        let [mut pending, mut waiting] = [&mut self.pending, &mut self.waiting].map(std::mem::take);
        self.leave(node, &states, &mut pending, &mut waiting)?;
        (self.pending, self.waiting) = (pending, waiting);
        Ok(Progress::Going)
    }

    fn end_pass(&mut self) -> Result<Progress, Stop> {
        let m = self.space.m;
        let nodes = self.seen().into_iter().map(|(_, seen)| Ok(m.shape(&seen)?.nodes));
        let nodes = nodes.sum::<Result<usize, Stop>>()?;
        m.budget().stats().iteration("reached", self.round, nodes, 0);
        tracing::trace!(nodes, work = m.budget().spent(), "reached");
        (self.pending, self.passes) = (std::mem::take(&mut self.waiting), self.passes + 1);
        Ok(if self.pending.is_empty() { Progress::Proved } else { Progress::Going })
    }

    fn start(&self) -> Result<Record, Stop> {
        let entry = self.flow.main.entry;
        Ok(Record::from([(
            entry,
            self.space.states(self.space.m.constant(true), &self.live[entry])?,
        )]))
    }

    /// The states that go on from a node, of those that have come to it.
    fn admit(&mut self, node: NodeId, states: States) -> Result<Option<States>, Stop> {
        let (m, space) = (self.space.m, self.space);
        let Some(rings) = self.heads.get_mut(&node) else {
            return self.joined(node, states).map(Some);
        };
        let old = rings.last().map_or_else(|| m.constant(false), |ring| ring.seen.clone());
        let arrived = space.function(&states, &self.live[node])?;
        let seen = space.metered.or(&old, &arrived)?;
        if seen == old {
            return Ok(None);
        }
        let new = space.states(m.minus(&seen, &old)?, &self.live[node])?;
        let sets = [space.function(&new, &self.live[node])?, arrived, seen.clone()];
        let sizes =
            sets.iter().map(|set| Ok(m.shape(set)?.nodes)).collect::<Result<Vec<_>, Stop>>()?;
        let smallest = sets.into_iter().zip(sizes).min_by_key(|(_, nodes)| *nodes);
        let frontier = space
            .states(smallest.map_or_else(|| seen.clone(), |(set, _)| set), &self.live[node])?;
        rings.push(Ring { pass: self.passes, seen, frontier: frontier.clone() });
        Ok(Some(frontier))
    }

    fn joined(&self, node: NodeId, states: States) -> Result<States, Stop> {
        if self.entering[node].len() > 1 { self.space.settled(states) } else { Ok(states) }
    }

    fn leave(
        &self,
        node: NodeId,
        states: &States,
        pending: &mut Record,
        waiting: &mut Record,
    ) -> Result<(), Stop> {
        for id in self.flow.edges_from(node) {
            let (edge, transfer) = (&self.flow.edges[id], &self.transfers[self.moves.along(id)]);
            let Some(mut after) = self.space.step(states, transfer, &self.live[edge.to])? else {
                continue;
            };
            let arrivals = if edge.is_back() { &mut *waiting } else { &mut *pending };
            if let Some(earlier) = arrivals.remove(&edge.to) {
                after = self.space.union(earlier, after)?;
            }
            arrivals.insert(edge.to, after);
        }
        Ok(())
    }

    /// Makes a pass again. To keep the states at every node of every pass would take much memory.
    fn replay(&self, pass: usize) -> Result<Record, Stop> {
        let mut pending = if pass == 0 { self.start()? } else { Record::new() };
        let frontier = |rings: &[Ring]| {
            rings.iter().find(|ring| ring.pass == pass).map(|ring| ring.frontier.clone())
        };
        pending
            .extend(self.heads.iter().filter_map(|(head, rings)| Some((*head, frontier(rings)?))));
        let mut record = Record::new();
        while let Some((node, states)) = pending.pop_first() {
            let states = match self.heads.get(&node) {
                Some(rings) => frontier(rings),
                None => Some(self.joined(node, states)?),
            };
            if let Some(states) = states {
                self.leave(node, &states, &mut pending, &mut Record::new())?;
                record.insert(node, states);
            }
        }
        Ok(record)
    }

    fn way_to_failure(&self) -> Result<Vec<EdgeId>, Stop> {
        let m = self.space.m;
        let (mut node, mut wanted, mut way) = (self.flow.failure, m.constant(true), Vec::new());
        let (mut pass, mut record) = (self.passes, self.replay(self.passes)?);
        while node != self.flow.main.entry {
            // The first pass that had such a state at a head got it round the loop from the pass
            // before, or else from outside.
            let first = self.heads.get(&node).map(|rings| {
                let meets = |ring: &Ring| m.meet(&ring.seen, &wanted).unwrap_or(true);
                rings.get(rings.partition_point(|ring| !meets(ring))).map_or(pass, |ring| ring.pass)
            });
            let round_the_loop = first.and_then(|first| Some((first.checked_sub(1)?, true)));
            let mut found = None;
            for (source, is_back) in
                round_the_loop.into_iter().chain([(first.unwrap_or(pass), false)])
            {
                if pass != source {
                    (pass, record) = (source, self.replay(source)?);
                }
                found = self.step_back(node, is_back, &wanted, &record)?;
                if found.is_some() {
                    break;
                }
            }
            let (edge, before) =
                found.ok_or_else(|| Stop::internal("a reached state has no way"))?;
            (node, wanted) = (self.flow.edges[edge].from, before);
            way.push(edge);
        }
        way.reverse();
        Ok(way)
    }

    /// An edge by which a recorded state leads into `wanted`, and states from which it does.
    fn step_back(
        &self,
        node: NodeId,
        is_back: bool,
        wanted: &Bdd,
        record: &Record,
    ) -> Result<Option<(EdgeId, Bdd)>, Stop> {
        for id in self.entering[node].iter().copied() {
            let edge = &self.flow.edges[id];
            let Some(states) = record.get(&edge.from).filter(|_| edge.is_back() == is_back) else {
                continue;
            };
            let before = self.transfers[self.moves.along(id)].before(self.space.m, wanted)?;
            let before = match self.entering[node].len() {
                1 => Some(before),
                _ => self.space.meeting(states, &before)?,
            };
            if let Some(before) = before {
                return Ok(Some((id, before)));
            }
        }
        Ok(None)
    }
}
