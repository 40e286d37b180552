//! Concretizes abstract counterexamples: runs one program on the explicit automaton along them.
//!
//! Such a run is a *walk*, and the items that it must reach are its *obligations*. A walk that
//! follows them either fails, or learns a rule that the abstraction did not have. Unlike the
//! textbook's check of one path, it follows all obligations at once, so independent parts of a
//! program are learnt together. It may also stay in loops for some turns as a random simulation,
//! picking up obligations anew, which finds deep invariants and deep bugs in few rounds.

mod bias;
mod calls;
pub mod obligations;

pub use bias::{Bias, Policy};

use super::backward::items::{ItemId, Why};
use super::outline::{Kind, Outline};
use obligations::{Obligations, Valuation};

use crate::abstraction::{Activation, FactId, Rules, Trace};
use crate::automaton::{Calls, State};
use crate::cfg::{EdgeId, Fragment, Move, NodeId, Step};
use crate::lang::{ProcId, VarId};
use crate::run::Stop;
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::rc::Rc;

/// A failing execution longer than this is not written out.
const LONGEST_FAILURE: usize = 20_000_000;
/// A long walk changes its odds about so many times, to drain what it has filled.
const BIASES_PER_WALK: usize = 6;
const FEWEST_TURNS_PER_BIAS: usize = 8;

pub enum End {
    /// The automaton accepts this failing execution. `None` if it is too long to write out.
    Failed(Option<Vec<Move>>),
    Passed,
}

/// Where a walk begins: with these bools, after these edges of `main`, following these items.
pub struct Start {
    pub bools: Bools,
    pub taken: Vec<EdgeId>,
    pub obligations: Vec<ItemId>,
}

enum Exit {
    Returned(Rc<Activation>),
    /// With the goals that reach back to the entry.
    Stopped(Vec<FactId>),
    /// The parts of the execution, innermost call first.
    Failed(Option<Vec<Vec<Move>>>),
}

type Bools = IndexVec<VarId, bool>;
/// All that the walk through a call depends on: the facts, the bools in scope, and its obligations.
type CallStart = (ProcId, State, Vec<bool>, Vec<ItemId>);

pub struct Walk<'a, 'r> {
    outline: &'a Outline<'a>,
    valuation: Valuation<'a>,
    rules: &'a mut Rules<'r>,
    bias: &'a mut Bias,
    turns: usize,
    /// Steps that may still be taken with no obligation.
    idle: usize,
    idle_depth: usize,
    calls: Option<Calls<'a>>,
    /// With the bools that each call left in the globals that it writes, and in its outputs.
    returned: FxHashMap<CallStart, (Rc<Activation>, Vec<bool>)>,
}

struct Frame<'a> {
    trace: Trace<'a>,
    obligations: Obligations,
    node: NodeId,
    /// The end of each loop that the walk is in, and the turns that it still means to take there.
    loops: Vec<(NodeId, isize)>,
    /// While trying to fail an assertion: the length to go back to, and the edge that passes it.
    probe: Option<(usize, EdgeId)>,
}

impl<'a, 'r> Walk<'a, 'r> {
    /// With no `turns` the walk only follows its obligations.
    pub fn run(
        outline: &'a Outline<'a>,
        valuation: Valuation<'a>,
        rules: &'a mut Rules<'r>,
        bias: &'a mut Bias,
        start: &Start,
        turns: usize,
    ) -> Result<End, Stop> {
        let idle = outline.flow.edges.len().saturating_mul(2 * turns + 2);
        let obligations =
            if matches!(bias.policy, Policy::Unguided(_)) { &[] } else { &start.obligations[..] };
        let (calls, returned) = Default::default();
        let mut walk =
            Walk { outline, valuation, rules, bias, turns, idle, idle_depth: 0, calls, returned };
        Ok(match walk.frame(outline.flow.main, State::default(), &start.taken, obligations)? {
            Exit::Failed(parts) => {
                End::Failed(parts.map(|parts| parts.into_iter().rev().flatten().collect()))
            }
            Exit::Stopped(_) | Exit::Returned(_) => End::Passed,
        })
    }

    fn frame(
        &mut self,
        body: Fragment,
        entry: State,
        taken: &[EdgeId],
        obligations: &[ItemId],
    ) -> Result<Exit, Stop> {
        let (flow, budget) = (self.outline.flow, self.valuation.m.budget());
        let is_main = body.entry == flow.main.entry;
        let trace = Trace::new(self.rules.moves, entry, budget)?;
        let mut frame = Frame {
            trace,
            obligations: Obligations::default(),
            node: body.entry,
            loops: Vec::new(),
            probe: None,
        };
        for edge in taken {
            frame.trace.take(*edge);
            self.go_on(&mut frame, *edge, &[])?;
        }
        budget.spend(taken.len())?;
        frame.obligations.follow(
            obligations.iter().copied(),
            true,
            &self.valuation,
            &mut frame.trace,
            self.rules,
        )?;
        loop {
            budget.spend(3)?;
            if is_main && self.turns > 0 {
                self.roam(&mut frame)?;
            }
            let here = frame.obligations.arrive(
                frame.node,
                &self.valuation,
                &mut frame.trace,
                self.rules,
            )?;
            if frame.node == body.exit && !is_main {
                return Ok(Exit::Returned(Rc::new(frame.trace.finish(self.rules)?)));
            }
            if frame.node == flow.failure {
                return Ok(failure(&frame.trace, None, Some(Vec::new())));
            }
            if here.is_empty() && frame.obligations.is_empty() && frame.probe.is_none() {
                if self.idle == 0 || is_main && self.turns == 0 {
                    break;
                }
                self.idle -= 1;
            }
            let Some(edge) = self.choose(&mut frame, &here)? else { break };
            if let Step::Call { proc, args, targets } = &flow.edges[edge].step {
                let inner = here.iter().filter_map(|id| match self.valuation.items[*id].why {
                    Why::Call { inner, .. } => Some(inner),
                    _ => None,
                });
                match self.call(&frame.trace, *proc, args, targets, inner.collect())? {
                    Exit::Returned(callee) if frame.trace.call(edge, &callee, self.rules)? => {}
                    Exit::Returned(_) => break,
                    Exit::Failed(parts) => return Ok(failure(&frame.trace, Some(edge), parts)),
                    Exit::Stopped(needs) => {
                        frame.trace.require_for(edge, &needs, self.rules)?;
                        break;
                    }
                }
            } else {
                frame.trace.take(edge);
            }
            self.go_on(&mut frame, edge, &here)?;
        }
        Ok(Exit::Stopped(frame.trace.learn(self.rules)?))
    }

    fn go_on(&mut self, frame: &mut Frame, edge: EdgeId, here: &[ItemId]) -> Result<(), Stop> {
        let taken = &self.outline.flow.edges[edge];
        self.bias.visits[edge] += 1;
        frame.node = taken.to;
        if let Step::Set { to, value } = taken.step {
            self.valuation.bools[to] = value;
        }
        if taken.is_back() {
            frame.obligations.clear();
        }
        let next = here.iter().filter_map(|id| match self.valuation.items[*id].why {
            Why::Edge(own, next) | Why::Call { edge: own, next, .. } if own == edge => next,
            _ => None,
        });
        frame.obligations.follow(next, true, &self.valuation, &mut frame.trace, self.rules)
    }

    /// Counts the turns of loops, and at a head picks up new obligations if the old are gone.
    fn roam(&mut self, frame: &mut Frame) -> Result<(), Stop> {
        while frame.loops.pop_if(|(end, _)| frame.node >= *end && frame.probe.is_none()).is_some() {
        }
        let Some(end) = self.outline.loop_end(frame.node) else { return Ok(()) };
        match frame.loops.last_mut() {
            Some((known, turns)) if *known == end => *turns -= 1,
            Some(_) => frame.loops.push((end, self.bias.random.isize(0..3))),
            None => frame.loops.push((end, self.turns as isize)),
        }
        if let Policy::Swarm(seed) | Policy::Unguided(seed) = &mut self.bias.policy
            && self.bias.random.usize(..self.turns.max(FEWEST_TURNS_PER_BIAS * BIASES_PER_WALK))
                < BIASES_PER_WALK
        {
            *seed = self.bias.random.u64(..);
        }
        let known = self.valuation.heads.get(&frame.node);
        if let Some(known) =
            known.filter(|_| frame.loops.last().is_some_and(|(_, turns)| *turns >= 0))
            && frame.obligations.is_empty()
            && !matches!(self.bias.policy, Policy::Unguided(_))
        {
            let items = known.pieces.iter().chain(&known.covered).copied();
            frame.obligations.follow(
                items,
                false,
                &self.valuation,
                &mut frame.trace,
                self.rules,
            )?;
        }
        Ok(())
    }

    fn is_open(&self, trace: &mut Trace, edge: EdgeId) -> bool {
        match self.outline.flow.edges[edge].step {
            Step::Select { site, alt } => {
                self.valuation.selectors.alt(self.valuation.program, site) == alt
            }
            Step::Is { var, holds } => self.valuation.bools[var] == holds,
            Step::Equal { .. } | Step::Relation { .. } => trace.is_feasible(edge),
            _ => true,
        }
    }

    fn wanted_edge(&self, id: ItemId) -> Option<EdgeId> {
        match self.valuation.items[id].why {
            Why::Edge(edge, _) | Why::Call { edge, .. } => Some(edge),
            _ => None,
        }
    }

    /// The next edge, or `None` at a dead end. Learns the contradictions that stand in the way.
    fn choose(&mut self, frame: &mut Frame, here: &[ItemId]) -> Result<Option<EdgeId>, Stop> {
        let flow = self.outline.flow;
        let mut edges = flow.edges_from(frame.node);
        if let Some(Step::Select { site, .. }) = flow.leaving(frame.node).next().map(|it| &it.step)
        {
            // A choice may have thousands of alternatives, and its edges are in their order.
            let alt = self.valuation.selectors.alt(self.valuation.program, *site);
            let edge = edges.nth(alt);
            debug_assert!(
                edge.is_none_or(|it| flow.edges[it].step == Step::Select { site: *site, alt })
            );
            return Ok(edge);
        }
        if self.outline.kinds[frame.node] == Kind::Assertion {
            let pass = edges.next();
            if here.is_empty() && self.turns == 0 {
                return Ok(pass);
            }
            frame.probe = pass.map(|pass| (frame.trace.len(), pass));
        }
        let (open, closed): (SmallVec<[_; 4]>, SmallVec<[_; 4]>) =
            edges.partition(|edge| self.is_open(&mut frame.trace, *edge));
        let is_data = |edge: &EdgeId| flow.edges[*edge].step.tests_data();
        self.bias.undecided[frame.node] |= closed.is_empty();
        // What has decided a test every time is probably an invariant, and is learnt unasked.
        let has_gone_both_ways = closed.iter().any(|edge| self.bias.visits[*edge] > 0);
        let is_telling = self.turns > 0 && has_gone_both_ways && !self.bias.undecided[frame.node];
        for edge in closed.into_iter().filter(is_data) {
            if open.is_empty() || is_telling || self.strands_an_obligation(edge, here) {
                frame.trace.refute(edge, self.rules)?;
            }
        }
        if open.is_empty()
            && let Some((length, pass)) = frame.probe.take()
        {
            frame.trace.unwind(length, self.rules)?;
            return Ok(Some(pass));
        }
        if let [only] = open[..] {
            return Ok(Some(only));
        }
        let mut rank = |edge: &EdgeId| {
            let leaves = |(end, turns): &(NodeId, isize)| {
                (flow.edges[*edge].to == *end).then_some(*turns > 0)
            };
            let too_early = frame.loops.last().and_then(leaves);
            let unwanted = !here.iter().any(|id| self.wanted_edge(*id) == Some(*edge));
            let wear = self.bias.wear(*edge) / self.outline.widths[*edge] as f32;
            (too_early == Some(true), unwanted, too_early != Some(false), wear.to_bits())
        };
        Ok(open.into_iter().min_by_key(|edge| rank(edge)))
    }

    /// Whether some obligation wants a closed edge and has no twin on the other side. A conflict
    /// that strands none is an accident of this walk, and would only add facts to track.
    fn strands_an_obligation(&self, closed: EdgeId, here: &[ItemId]) -> bool {
        let (stuck, going): (Vec<ItemId>, Vec<ItemId>) =
            here.iter().partition(|id| self.wanted_edge(**id) == Some(closed));
        let going: FxHashSet<ItemId> =
            going.into_iter().map(|id| self.valuation.items[id].line).collect();
        stuck.into_iter().any(|id| !going.contains(&self.valuation.items[id].line))
    }
}

/// Adds a caller's part to a failing execution.
fn failure(trace: &Trace, call: Option<EdgeId>, inner: Option<Vec<Vec<Move>>>) -> Exit {
    Exit::Failed(inner.filter(|_| trace.length() <= LONGEST_FAILURE).map(|mut parts| {
        parts.push(trace.execution().into_iter().chain(call.map(Move::Take)).collect());
        parts
    }))
}
