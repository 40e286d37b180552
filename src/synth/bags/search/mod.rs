//! The fixpoint for one site: a best-first search over bags, with subsumption.
//!
//! Backward, a node is the end of a program with its weakest precondition; forward, the start of one
//! with its image. A node sets a *record* if it is closer to the other end than all its ancestors.
//! Most records go first, then the smallest BDD. Children are made a few at a time, nearest first to
//! the move before. A search that stalls learns *landmarks*, which every solution must pass.

mod children;
mod landmarks;

use super::action::{self, Tense, cube, is_within};
use super::graph::{Bags, Direction, Graph};
use super::mass::{Closeness, Diagram, Mass, closeness};
use super::pace::Pace;
use super::plan::Plan;
use super::regular::{END, START};
use crate::bdd::{Bdd, Level, Manager};
use crate::run::{HeldBags, Stop};
use children::Cursor;
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashSet;
use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

/// Children that are looked at before the search follows a record.
const FEWEST_CHILDREN: usize = 8;
/// Children without a new best record, after which the search first suspects a dead end.
const FIRST_STALL: usize = 16;
/// Care sets and landmarks may have so many times the nodes of what they start from.
const MOST_GROWTH: usize = 16;
/// The work after which a search first asks whether one start alone can reach the goal.
const FIRST_PROBE: u64 = 1_000_000;
/// Logarithms closer than this are equal.
const GRAIN: f64 = 1e-9;

define_index_type! { struct NodeId = u32; }

pub enum Outcome {
    Found(Plan),
    /// No path of the site's moves will do, whatever tests are added.
    Impossible,
    GaveUp,
}

/// What a site must do.
pub struct Request<'a> {
    pub start: Bdd,
    pub goal: Bdd,
    pub bits: usize,
    /// The bits that a hole can test, in order.
    pub tests: &'a [Level],
    /// The bits that the fixed code assigns.
    pub assigned: &'a [Level],
}

struct Node {
    state: usize,
    bag: Bdd,
    parent: Option<NodeId>,
    /// What it adds to its parent's program, and the move that this was made from.
    plan: Plan,
    at: usize,
    size: usize,
    log2_states: f64,
    closeness: Closeness,
    records: Records,
    residue: Option<usize>,
    /// How many of the landmarks it is known to meet.
    met: usize,
}

/// Of a node and its ancestors.
#[derive(Clone, Copy)]
struct Records {
    /// How often one was closer, and how often since then one was as close with a smaller residue.
    counts: (u32, u32),
    closest: NodeId,
    simplest: NodeId,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    records: (u32, u32),
    /// How far it is behind the record, and its size.
    cost: Reverse<(i64, i64, usize)>,
    tick: usize,
    node: NodeId,
    cursor: Option<Cursor>,
}

struct Search<'a> {
    m: &'a Manager<'a>,
    graph: Graph<'a>,
    direction: Direction,
    request: Request<'a>,
    pace: &'a Pace,
    /// The start of a backward search, or the goal of a forward one.
    far_end: Diagram,
    flips: Vec<Mass>,
    care: Bags,
    /// The moves that the search can take from each state.
    leaving: Vec<Vec<usize>>,
    changed: Vec<Level>,
    /// The cube of `changed` and what the start says of the other bits, if a bag must cover that.
    constants: Option<(Bdd, Bdd)>,
    /// The cubes of the bits that cannot be tested, and that the start makes functions of others.
    hidden: Bdd,
    derived: Option<Bdd>,
    landmarks: Vec<Bags>,
    nodes: IndexVec<NodeId, Node>,
    seen: FxHashSet<(usize, Bdd)>,
    expanded: Vec<Vec<NodeId>>,
    queue: BinaryHeap<Entry>,
    ticks: usize,
    held: usize,
}

pub fn search<'a>(
    mut graph: Graph<'a>,
    mut request: Request<'a>,
    direction: Direction,
    pace: &'a Pace,
) -> Result<Outcome, Stop> {
    let (m, bits) = (graph.m, request.bits);
    let goal_shape = m.shape(&request.goal)?;
    let unread = graph.drop_unread(bits, &[&goal_shape.support[..], request.tests].concat())?;
    request.start = m.exists(&request.start, &cube(m, unread)?)?;
    let Request { start, goal, .. } = &request;
    let Some(flips) = graph.flips(start, goal, bits)? else { return Ok(Outcome::Impossible) };
    let changed: Vec<Level> =
        (0..bits).filter(|bit| !flips[*bit].is_zero()).map(|bit| Tense::Now.of_bit(bit)).collect();
    let (is_backward, is_total) = (direction == Direction::Backward, graph.is_total());
    let changed_cube = cube(m, changed.iter().copied())?;
    let unchanged = m.exists(start, &changed_cube)?;
    if is_total && !is_within(m, &unchanged, &m.exists(goal, &changed_cube)?)? {
        return Ok(Outcome::Impossible);
    }
    let far_end = Diagram::of(m, if is_backward { start } else { goal })?;
    let (flips, care) = if is_backward {
        let most_nodes = MOST_GROWTH * (bits + far_end.size() + goal_shape.nodes);
        let care = pace
            .aside(|| graph.care(start, goal, most_nodes))?
            .unwrap_or_else(|| Some(graph.everywhere(true)));
        let Some(care) = care else { return Ok(Outcome::Impossible) };
        (flips, care)
    } else {
        (vec![Mass::halved(2); bits], graph.everywhere(true))
    };
    let mut leaving = vec![Vec::new(); graph.site.states];
    (0..graph.moves.len()).for_each(|at| leaving[graph.ends(at, direction).0].push(at));
    let levels = (0..bits).map(|bit| Tense::Now.of_bit(bit));
    let mut search = Search {
        hidden: cube(m, levels.filter(|level| request.tests.binary_search(level).is_err()))?,
        constants: (is_backward && (is_total || graph.site.hole.is_some()))
            .then_some((changed_cube, unchanged)),
        expanded: vec![Vec::new(); graph.site.states],
        derived: None,
        landmarks: Vec::new(),
        nodes: IndexVec::new(),
        seen: FxHashSet::default(),
        queue: BinaryHeap::new(),
        ticks: 0,
        held: 0,
        m,
        graph,
        direction,
        request,
        pace,
        far_end,
        flips,
        care,
        leaving,
        changed,
    };
    search.run()
}

fn compare(left: f64, right: f64) -> Ordering {
    if left == right || (left - right).abs() < GRAIN {
        Ordering::Equal
    } else {
        left.total_cmp(&right)
    }
}

fn deficit(record: f64, own: f64) -> i64 {
    if compare(record, own).is_eq() { 0 } else { ((record - own) / GRAIN) as i64 }
}

impl Search<'_> {
    fn is_backward(&self) -> bool {
        self.direction == Direction::Backward
    }

    fn run(&mut self) -> Result<Outcome, Stop> {
        let (state, bag) = match self.direction {
            Direction::Backward => (END, self.m.and(&self.request.goal, &self.care[END])?),
            Direction::Forward => (START, self.request.start.clone()),
        };
        self.add(None, state, bag, Plan::new(), 0)?;
        let (mut best, mut highest, mut stalled, mut stall) = ((0, 0), (0, 0), 0, FIRST_STALL);
        let (began, mut next_probe) = (self.m.budget().spent(), FIRST_PROBE);
        while let Some(mut entry) = self.queue.pop() {
            let id = entry.node;
            if self.m.budget().spent() - began > next_probe {
                next_probe = match self.probe(next_probe / 2)? {
                    Some(true) => u64::MAX,
                    Some(false) => return Ok(Outcome::Impossible),
                    None => 4 * next_probe,
                };
            }
            if !self.meets_landmarks(id)?
                || entry.cursor.is_none() && !self.admit_to_antichain(id)?
            {
                continue;
            }
            let mut cursor = entry.cursor.take().unwrap_or_else(|| self.cursor(id));
            let (support, mut tried, mut is_outdone) =
                (self.m.shape(&self.nodes[id].bag)?.support, 0, false);
            while let Some(children) = self.children(id, &support, &mut cursor)? {
                (tried, stalled) = (tried + children.len().max(1), stalled + children.len().max(1));
                for child in children {
                    let Some(child) = self.add(
                        Some(child.parent),
                        child.state,
                        child.arm.bag,
                        child.arm.plan,
                        child.at,
                    )?
                    else {
                        continue;
                    };
                    if self.is_solution(child)? {
                        self.report(child);
                        return Ok(Outcome::Found(self.plan(child, None)));
                    }
                    let counts = self.nodes[child].records.counts;
                    is_outdone |= counts > entry.records;
                    if counts > best {
                        (best, stalled) = (counts, 0);
                    }
                    if counts > highest {
                        highest = counts;
                        self.pace.progress()?;
                        self.report(child);
                    }
                }
                if is_outdone && tried > FEWEST_CHILDREN {
                    self.ticks += 1;
                    self.queue.push(Entry { tick: self.ticks, cursor: Some(cursor), ..entry });
                    break;
                }
                if !is_outdone && stalled > stall && self.is_backward() {
                    let growth = MOST_GROWTH * stall / FIRST_STALL;
                    if !self.learn_landmark(id, growth)? {
                        stall *= 2;
                    } else if self.landmarks.len() == 1 && self.is_lost(growth)? {
                        return Ok(Outcome::Impossible);
                    } else {
                        (best, highest) = Default::default();
                        break;
                    }
                }
            }
        }
        let may_branch = self.graph.site.hole.is_some_and(|hole| !hole.straight);
        let is_exhaustive = !may_branch && (self.constants.is_none() || self.graph.is_total());
        Ok(if is_exhaustive { Outcome::Impossible } else { Outcome::GaveUp })
    }

    /// The bag that must lie within the other.
    fn inner_and_outer<'b>(&'b self, bag: &'b Bdd) -> (&'b Bdd, &'b Bdd) {
        if self.is_backward() { (&self.request.start, bag) } else { (bag, &self.request.goal) }
    }

    fn is_solution(&self, id: NodeId) -> Result<bool, Stop> {
        let Node { state, bag, .. } = &self.nodes[id];
        let (inner, outer) = self.inner_and_outer(bag);
        Ok(*state == if self.is_backward() { START } else { END }
            && is_within(self.m, inner, outer)?)
    }

    /// The program of a node, without that of an ancestor.
    fn plan(&self, id: NodeId, ancestor: Option<NodeId>) -> Plan {
        let line = std::iter::successors(Some(id), |id| self.nodes[*id].parent);
        let mut plans: Vec<&Plan> =
            line.take_while(|id| Some(*id) != ancestor).map(|id| &self.nodes[id].plan).collect();
        if !self.is_backward() {
            plans.reverse();
        }
        plans.into_iter().flatten().cloned().collect()
    }

    /// Queues a node, unless its bag was seen before or can be part of no solution.
    fn add(
        &mut self,
        parent: Option<NodeId>,
        state: usize,
        bag: Bdd,
        plan: Plan,
        at: usize,
    ) -> Result<Option<NodeId>, Stop> {
        if !self.seen.insert((state, bag.clone()))
            || parent.is_some() && !self.may_serve(state, &bag)?
        {
            return Ok(None);
        }
        let (diagram, id) = (Diagram::of(self.m, &bag)?, self.nodes.next_idx());
        let (inner, outer) =
            if self.is_backward() { (&self.far_end, &diagram) } else { (&diagram, &self.far_end) };
        let closeness = closeness(inner, outer, &self.flips, self.m.budget())?;
        let first = Records { counts: (0, 0), closest: id, simplest: id };
        let mut records = parent.map_or(first, |parent| self.nodes[parent].records);
        let (size, met) = (diagram.size(), parent.map_or(0, |_| self.landmarks.len()));
        let log2_states = diagram.log2_states(self.request.bits);
        self.nodes.push(Node {
            state,
            bag,
            parent,
            plan,
            at,
            size,
            log2_states,
            closeness,
            records,
            residue: None,
            met,
        });
        match self.compare_closeness(id, records.closest)? {
            Ordering::Greater => records = Records { counts: (records.counts.0 + 1, 0), ..first },
            Ordering::Equal
                if parent.is_some()
                    && self.residue_size(id)? < self.residue_size(records.simplest)? =>
            {
                (records.counts.1, records.simplest) = (records.counts.1 + 1, id);
            }
            Ordering::Equal | Ordering::Less => {}
        }
        self.nodes[id].records = records;
        let record = self.nodes[records.closest].closeness;
        let cost = Reverse((
            deficit(record.odds, closeness.odds),
            deficit(record.near, closeness.near),
            size,
        ));
        (self.ticks, self.held) = (self.ticks + 1, self.held + size);
        self.queue.push(Entry {
            records: records.counts,
            cost,
            tick: self.ticks,
            node: id,
            cursor: None,
        });
        Ok(Some(id))
    }

    fn compare_closeness(&self, id: NodeId, record: NodeId) -> Result<Ordering, Stop> {
        let (m, own, record) = (self.m, &self.nodes[id], &self.nodes[record]);
        let mut by_odds = compare(own.closeness.odds, record.closeness.odds);
        if by_odds.is_eq() && own.closeness.odds.is_finite() && self.is_backward() {
            // A gain may be too small to show in the odds.
            let only = |first: &Node, second: &Node| {
                let states = m.and(&m.minus(&first.bag, &second.bag)?, &self.request.start)?;
                Ok(Diagram::of(m, &states)?.mass().log2())
            };
            by_odds = compare(only(own, record)?, only(record, own)?);
        }
        Ok(by_odds.then(compare(own.closeness.near, record.closeness.near)))
    }

    /// False if a node that was expanded does at least as well.
    fn admit_to_antichain(&mut self, id: NodeId) -> Result<bool, Stop> {
        let node = &self.nodes[id];
        self.m.budget().spend(self.expanded[node.state].len() / 16)?;
        for other in self.expanded[node.state].iter().rev().map(|other| &self.nodes[*other]) {
            let (inner, outer) = if self.is_backward() { (node, other) } else { (other, node) };
            let may_subsume = compare(other.closeness.odds, node.closeness.odds).is_ge()
                && compare(other.closeness.near, node.closeness.near).is_ge();
            if may_subsume && is_within(self.m, &inner.bag, &outer.bag)? {
                return Ok(false);
            }
        }
        self.expanded[node.state].push(id);
        Ok(true)
    }

    /// What a bag leaves to be done, without the bits that only repeat the others.
    fn residue(&mut self, bag: &Bdd) -> Result<Bdd, Stop> {
        let m = self.m;
        let derived = match &self.derived {
            Some(derived) => derived.clone(),
            None => {
                let (mut start, mut derived) = (self.request.start.clone(), Vec::new());
                for &level in self.request.assigned.iter().filter(|_| self.is_backward()) {
                    let side = |value| m.substitute(&start, &[(level, m.constant(value))]);
                    let (low, high) = (side(false)?, side(true)?);
                    if !m.meet(&low, &high)? {
                        start = m.or(&low, &high)?;
                        derived.push(level);
                    }
                }
                self.derived.insert(action::cube(m, derived)?).clone()
            }
        };
        let (inner, outer) = self.inner_and_outer(bag);
        m.and_exists(inner, &m.not(outer)?, &derived)
    }

    fn residue_size(&mut self, id: NodeId) -> Result<usize, Stop> {
        if let Some(size) = self.nodes[id].residue {
            return Ok(size);
        }
        let residue = self.residue(&self.nodes[id].bag.clone())?;
        Ok(*self.nodes[id].residue.insert(self.m.shape(&residue)?.nodes))
    }

    fn report(&self, id: NodeId) {
        let node = &self.nodes[id];
        tracing::trace!(node.at, node.size, ?node.closeness, work = self.m.budget().spent(), "record");
        let (rule, count) = (self.graph.site.name.into(), self.nodes.len() as u64);
        let bags = HeldBags { rule, count, log2_states: node.log2_states };
        let fixpoint = if self.is_backward() { "bags, backward" } else { "bags, forward" };
        self.m.budget().stats().iteration_of_bags(
            fixpoint,
            node.records.counts.0 as usize,
            self.held,
            bags,
        );
    }
}
