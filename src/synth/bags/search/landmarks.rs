//! Dead ends of a backward search. A *landmark* is a set of states that the precondition of every
//! end of every solution meets.

use super::{NodeId, Search};
use crate::bdd::Bdd;
use crate::run::{Counter, Stop};
use crate::synth::bags::action::{Tense, bit_of, is_within};
use crate::synth::bags::graph::{Bags, Direction};
use crate::synth::bags::regular::{END, START};

impl Search<'_> {
    /// False if a bag misses a landmark, or a value of the bits that no move changes.
    pub(super) fn may_serve(&self, state: usize, bag: &Bdd) -> Result<bool, Stop> {
        for landmark in self.landmarks.iter().rev() {
            if !self.m.meet(bag, &landmark[state])? {
                return Ok(false);
            }
        }
        let Some((changed, values)) = &self.constants else { return Ok(true) };
        is_within(self.m, values, &self.m.exists(bag, changed)?)
    }

    pub(super) fn meets_landmarks(&mut self, id: NodeId) -> Result<bool, Stop> {
        let node = &mut self.nodes[id];
        while let Some(landmark) = self.landmarks.get(node.met) {
            if !self.m.meet(&node.bag, &landmark[node.state])? {
                return Ok(false);
            }
            node.met += 1;
        }
        Ok(true)
    }

    fn most_nodes(&self, growth: usize, id: NodeId) -> usize {
        growth.saturating_mul(self.request.bits + self.far_end.size() + self.nodes[id].size)
    }

    /// The states that could reach a node's bag if each had a program of its own, if some start is
    /// not among them and they can be found within the bound.
    fn winning_without_all(&self, id: NodeId, growth: usize) -> Result<Option<Bags>, Stop> {
        let (m, node, start) = (self.m, &self.nodes[id], &self.request.start);
        let closure = self.graph.closure(Direction::Backward, node.state, &node.bag);
        let has_all = |bags: &Bags| is_within(m, start, &bags[START]);
        let finish =
            || self.graph.finish(closure, &self.care, self.most_nodes(growth, id), has_all);
        match self.pace.aside(finish)?.flatten() {
            Some(bags) if !has_all(&bags)? => Ok(Some(bags)),
            _ => Ok(None),
        }
    }

    /// Whether some start cannot reach the goal at all.
    pub(super) fn is_lost(&self, growth: usize) -> Result<bool, Stop> {
        let root = NodeId::new(0);
        debug_assert_eq!(self.nodes[root].state, END);
        Ok(self.winning_without_all(root, growth)?.is_some())
    }

    /// One state of a bag, at random. Those for two numbers in a row differ wherever they can.
    fn pick(&self, bag: &Bdd, number: u64) -> Result<Bdd, Stop> {
        let mut random = fastrand::Rng::with_seed(number / 2);
        let mut values: Vec<bool> =
            (0..self.request.bits).map(|_| random.bool() ^ (number % 2 == 1)).collect();
        let path = self.m.pick(bag, |at| values[bit_of(at)]);
        path.into_iter().flatten().for_each(|(level, value)| values[bit_of(level)] = value);
        self.m.cube(values.into_iter().enumerate().map(|(bit, v)| (Tense::Now.of_bit(bit), v)))
    }

    /// False if some start that is picked cannot reach the goal. A search that makes records for a
    /// long while would learn that only at its end. `None` if so much work does not tell.
    pub(super) fn probe(&self, work: u64) -> Result<Option<bool>, Stop> {
        if !self.graph.is_total() || self.m.is_false(&self.request.start) {
            return Ok(Some(true));
        }
        let closure =
            self.graph.closure(Direction::Forward, START, &self.pick(&self.request.start, 0)?);
        let arrives = |bags: &Bags| self.m.meet(&bags[END], &self.request.goal);
        let reach =
            || self.graph.finish(closure, &self.graph.everywhere(true), usize::MAX, arrives);
        self.pace.aside_within(work, reach)?.flatten().map(|bags| arrives(&bags)).transpose()
    }

    /// If some start cannot reach a node's bag, adds a landmark that rules the node out: what that
    /// start can reach, or failing that all that cannot reach the bag.
    pub(super) fn learn_landmark(&mut self, id: NodeId, growth: usize) -> Result<bool, Stop> {
        let Some(winning) = self.winning_without_all(id, growth)? else { return Ok(false) };
        let (m, node, count) = (self.m, &self.nodes[id], self.landmarks.len());
        let state = self.pick(&m.minus(&self.request.start, &winning[START])?, count as u64)?;
        let closure = self.graph.closure(Direction::Forward, START, &state);
        let meets = |bags: &Bags| m.meet(&bags[node.state], &node.bag);
        let landmark = match self
            .pace
            .aside(|| self.graph.finish(closure, &self.care, self.most_nodes(growth, id), meets))?
            .flatten()
        {
            Some(reach) if !meets(&reach)? => reach,
            _ => winning.iter().map(|bag| m.not(bag)).collect::<Result<_, _>>()?,
        };
        m.budget().stats().add(Counter::Lemmas, 1);
        tracing::trace!(work = m.budget().spent(), "landmark");
        self.landmarks.push(landmark);
        Ok(true)
    }
}
