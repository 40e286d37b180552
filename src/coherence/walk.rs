//! Random walks on the explicit automaton. Since every path counts, feasible or not, most
//! incoherent programs give themselves away on one of the first.

use crate::automaton::{Follower, Verdict, Watch};
use crate::cfg::{EdgeId, Execution, Flow, Move, NodeId, Step};
use crate::run::{Budget, Stop};
use fastrand::Rng;
use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

/// About ten seconds. After that, only the complete methods go on.
const MOST_WORK: u64 = 100_000_000;

/// An execution whose last step is incoherent, unless none turns up.
pub fn search(flow: &Flow, budget: &Budget) -> Result<Option<Execution>, Stop> {
    budget.attempt(MOST_WORK, |budget| {
        let mut walker = Walker {
            flow,
            budget,
            random: Rng::with_seed(0),
            follower: Follower::new(flow, Watch::Coherence),
            loop_ends: flow.loop_ends(),
            goes_on: goes_on(flow),
            habits: index_vec![None; flow.node_count()],
            execution: Execution::new(),
            temper: Temper::default(),
        };
        // Half of the walks have the least length, a quarter twice that, and so on.
        let mut count = 1usize;
        while !walker.walk((2 * flow.edges.len() + 20) << count.trailing_zeros())? {
            count += 1;
        }
        Ok(walker.execution)
    })
}

/// The odds of one walk. They vary widely, so that some walk goes down a long `else if` chain, and
/// some turns a loop many times in the same way.
#[derive(Default)]
struct Temper {
    /// If `None`, each branch has the odds of the variable that it reads first. Then statements of
    /// one kind, such as all stores of a value, are often left out together.
    first_edge: Option<f32>,
    salt: u64,
    leaving_loop: f32,
    as_last_time: f32,
}

struct Walker<'a> {
    flow: &'a Flow,
    budget: &'a Budget,
    random: Rng,
    follower: Follower<'a>,
    loop_ends: IndexVec<NodeId, Option<NodeId>>,
    goes_on: IndexVec<NodeId, bool>,
    /// The edge last taken from each node.
    habits: IndexVec<NodeId, Option<EdgeId>>,
    execution: Execution,
    temper: Temper,
}

type Edges = SmallVec<[EdgeId; 4]>;

impl Walker<'_> {
    /// Whether the walk ends on an incoherent step.
    fn walk(&mut self, length: usize) -> Result<bool, Stop> {
        self.budget.spend(10 + self.flow.node_count() / 32)?;
        self.follower.restart();
        self.execution.clear();
        self.habits.raw.fill(None);
        let (by_kind, salt) = (self.random.usize(..3) == 0, self.random.u64(..));
        let mut any = |odds: &[f32]| odds[self.random.usize(..odds.len())];
        self.temper = Temper {
            first_edge: Some(any(&[0.5, 0.5, 0.15, 0.85, 0.02, 0.98])).filter(|_| !by_kind),
            salt,
            leaving_loop: any(&[0.5, 0.25, 0.05, 0.002]),
            as_last_time: any(&[0.0, 0.0, 0.9, 1.0]),
        };
        let (mut node, mut calls) = (self.flow.main.entry, Vec::<EdgeId>::new());
        while self.execution.len() < length {
            let (onward, dead_ends): (Edges, Edges) = self
                .flow
                .edges_from(node)
                .partition(|edge| self.goes_on[self.flow.edges[*edge].to]);
            for edge in dead_ends.iter().filter(|_| !onward.is_empty()) {
                if self.probe(*edge)? {
                    return Ok(true);
                }
            }
            let edge = self.choose(node, if onward.is_empty() { dead_ends } else { onward });
            let is_exit = self.goes_on[node] && self.flow.edges_from(node).next().is_none();
            let returning = || calls.pop().filter(|_| is_exit).map(Move::Return);
            let Some(taken) = edge.map(Move::Take).or_else(returning) else { break };
            match self.take(taken)? {
                Verdict::Fine => node = self.flow.edges[taken.edge()].to,
                verdict => return Ok(verdict == Verdict::Incoherent),
            }
            if let Step::Call { proc, .. } = self.flow.step(taken) {
                calls.push(taken.edge());
                node = self.flow.routines[*proc].body.entry;
            }
        }
        Ok(false)
    }

    /// Looks down a dead end, such as a failing assertion, and comes back unless it is incoherent.
    fn probe(&mut self, first: EdgeId) -> Result<bool, Stop> {
        let (mark, length) = (self.follower.facts.mark(), self.execution.len());
        let mut next = Some(first);
        while let Some(edge) =
            next.filter(|edge| !matches!(self.flow.edges[*edge].step, Step::Call { .. }))
        {
            let to = self.flow.edges[edge].to;
            next = match self.take(Move::Take(edge))? {
                Verdict::Incoherent => return Ok(true),
                Verdict::Infeasible => None,
                Verdict::Fine => self.choose(to, self.flow.edges_from(to).collect()),
            };
        }
        self.follower.facts.undo(mark);
        self.execution.truncate(length);
        Ok(false)
    }

    fn take(&mut self, taken: Move) -> Result<Verdict, Stop> {
        let step = self.flow.step(taken);
        self.budget.spend(self.follower.cost(step))?;
        self.execution.push(taken);
        Ok(self.follower.step(step))
    }

    fn odds(&self, first: EdgeId) -> f32 {
        self.temper.first_edge.unwrap_or_else(|| {
            let next = self.flow.edges_from(self.flow.edges[first].to).next();
            let read = next.and_then(|next| self.flow.edges[next].step.sources().first().copied());
            let kind = read.map_or(0, |var| 1 + u64::from(var.raw()));
            [0.0, 0.5, 1.0][Rng::with_seed(self.temper.salt ^ kind).usize(..3)]
        })
    }

    fn choose(&mut self, node: NodeId, mut edges: Edges) -> Option<EdgeId> {
        let (flow, facts) = (self.flow, &self.follower.facts);
        edges.retain(|edge| {
            !matches!(flow.edges[*edge].step, Step::Is { var, holds } if facts.flag(var) == Some(!holds))
        });
        if edges.len() < 2 {
            return edges.pop();
        }
        let leaves =
            |edge: EdgeId| self.loop_ends[node].is_some_and(|end| flow.edges[edge].to > end);
        let wants_out = self.random.f32() < self.temper.leaving_loop;
        if edges.iter().any(|edge| leaves(*edge) == wants_out) {
            edges.retain(|edge| leaves(*edge) == wants_out);
        }
        let habit = self.habits[node].filter(|habit| edges.contains(habit));
        let edge = match habit {
            Some(habit) if self.random.f32() < self.temper.as_last_time => habit,
            _ if edges.len() == 2 => edges[usize::from(self.random.f32() >= self.odds(edges[0]))],
            _ => edges[self.random.usize(..edges.len())],
        };
        self.habits[node] = Some(edge);
        Some(edge)
    }
}

/// Whether each node leads to the end of its body or round a loop.
fn goes_on(flow: &Flow) -> IndexVec<NodeId, bool> {
    let mut goes_on = index_vec![false; flow.node_count()];
    flow.bodies().for_each(|body| goes_on[body.exit] = true);
    for edge in flow.edges.iter().rev() {
        goes_on[edge.from] |= edge.is_back() || goes_on[edge.to];
    }
    goes_on
}
