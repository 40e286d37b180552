//! Every state that the automaton reaches on a flow graph, breadth first.
//!
//! States are kept only where paths meet, and at calls. A procedure is explored once for each
//! state that it starts in, and the states that it ends in are handed to all its callers.

use crate::automaton::{Calls, Facts, Mark, State, Verdict, Watch};
use crate::cfg::{EdgeId, Execution, Flow, Move, NodeId, Step};
use crate::lang::ProcId;
use crate::run::{Budget, Counter, Stop};
use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use std::collections::VecDeque;

define_index_type! { struct StateId = u32; }
define_index_type! { struct VisitId = u32; }
define_index_type! {
    /// `main`, or a procedure with a state that it starts in.
    pub struct ContextId = u32;
}

/// How a visit was first reached.
#[derive(Clone, Copy)]
enum Origin {
    Entry,
    Edge(Crossing),
    Return { call: Crossing, exit: VisitId },
}

/// An edge, taken on the way from a visit to the next node that keeps states.
#[derive(Clone, Copy)]
struct Crossing {
    from: VisitId,
    edge: EdgeId,
}

#[derive(Default)]
struct Context {
    callers: Vec<Crossing>,
    /// What callers can use of each last state.
    exits: IndexMap<StateId, VisitId, FxBuildHasher>,
}

pub struct Reach<'a> {
    flow: &'a Flow,
    watch: Watch,
    facts: Facts,
    calls: Calls<'a>,
    /// The only edge into each node that keeps no states.
    ways_in: IndexVec<NodeId, Option<EdgeId>>,
    states: IndexSet<State, FxBuildHasher>,
    contexts: IndexMap<(Option<ProcId>, StateId), Context, FxBuildHasher>,
    /// In the order found, so this is also the queue.
    visits: IndexMap<(ContextId, NodeId, StateId), Origin, FxBuildHasher>,
    expanded: usize,
    /// Where the layer being expanded ends, and how many came before it.
    layer: (usize, usize),
    violations: VecDeque<Crossing>,
}

impl<'a> Reach<'a> {
    pub fn new(flow: &'a Flow, watch: Watch) -> Self {
        let mut reach = Reach {
            flow,
            watch,
            facts: Facts::of(flow, watch),
            calls: Calls::new(flow, watch),
            ways_in: ways_in(flow),
            states: IndexSet::default(),
            contexts: IndexMap::default(),
            visits: IndexMap::default(),
            expanded: 0,
            layer: (1, 0),
            violations: VecDeque::new(),
        };
        reach.context(None, State::default());
        reach
    }

    /// One more execution that fails or, when watching coherence, whose last step is incoherent.
    pub fn next_violation(&mut self, budget: &Budget) -> Result<Option<Execution>, Stop> {
        while self.violations.is_empty() && self.expanded < self.visits.len() {
            self.expand(VisitId::new(self.expanded), budget)?;
            self.expanded += 1;
            if self.expanded == self.layer.0 {
                budget.stats().iteration("reach", self.layer.1, 0, self.visits.len());
                self.layer = (self.visits.len(), self.layer.1 + 1);
            }
            budget.stats().add(Counter::States, 1);
        }
        self.violations.pop_front().map(|last| self.execution(last, budget)).transpose()
    }

    /// Each procedure reached with the state that it starts in, and the states that callers get.
    pub fn summaries(
        &self,
    ) -> impl Iterator<Item = (ContextId, ProcId, &State, impl Iterator<Item = &State>)> {
        self.contexts.iter().enumerate().filter_map(|(id, ((proc, entry), context))| {
            let exits = context.exits.keys().map(|exit| &self.states[exit.index()]);
            Some((ContextId::new(id), (*proc)?, &self.states[entry.index()], exits))
        })
    }

    /// The states kept so far. Every loop head keeps its states.
    pub fn visits(&self) -> impl Iterator<Item = (ContextId, NodeId, &State)> {
        self.visits
            .keys()
            .map(|&(context, node, state)| (context, node, &self.states[state.index()]))
    }

    fn visit(&self, id: VisitId) -> ((ContextId, NodeId, StateId), Origin) {
        let (key, origin) = self.visits.get_index(id.index()).expect("visits are never removed");
        (*key, *origin)
    }

    fn intern(&mut self, state: State) -> StateId {
        StateId::new(self.states.insert_full(state).0)
    }

    fn arrive(&mut self, context: ContextId, node: NodeId, state: State, origin: Origin) {
        let state = self.intern(state);
        self.visits.entry((context, node, state)).or_insert(origin);
    }

    fn context(&mut self, proc: Option<ProcId>, entry: State) -> ContextId {
        let state = self.intern(entry);
        let slot = self.contexts.entry((proc, state));
        let context = ContextId::new(slot.index());
        slot.or_default();
        let body = proc.map_or(self.flow.main, |proc| self.flow.routines[proc].body);
        self.visits.entry((context, body.entry, state)).or_insert(Origin::Entry);
        context
    }

    fn expand(&mut self, from: VisitId, budget: &Budget) -> Result<(), Stop> {
        let ((context, node, state), _) = self.visit(from);
        let state = &self.states[state.index()];
        let size = 4 + 2 * state.0.len();
        budget.spend(size)?;
        if let Some((&(Some(proc), _), _)) = self.contexts.get_index(context.index())
            && node == self.flow.routines[proc].body.exit
        {
            return self.leave(from, proc, budget);
        }
        self.facts.load(state);
        let mut todo: Vec<(EdgeId, Mark)> = Vec::new();
        todo.extend(self.flow.edges_from(node).rev().map(|edge| (edge, self.facts.mark())));
        while let Some((id, mark)) = todo.pop() {
            budget.spend(2)?;
            self.facts.undo(mark);
            let (edge, crossing) = (&self.flow.edges[id], Crossing { from, edge: id });
            match (&edge.step, self.facts.step(&edge.step)) {
                (Step::Call { .. }, _) => self.call(crossing, budget)?,
                (_, Verdict::Infeasible) => {}
                (Step::Fail, _) if self.watch == Watch::Coherence => {}
                (Step::Fail, _) | (_, Verdict::Incoherent) => self.violations.push_back(crossing),
                _ if self.ways_in[edge.to].is_some() => {
                    let mark = self.facts.mark();
                    todo.extend(self.flow.edges_from(edge.to).rev().map(|edge| (edge, mark)));
                }
                _ => {
                    budget.spend(size)?;
                    self.arrive(context, edge.to, self.facts.state(), Origin::Edge(crossing));
                }
            }
        }
        Ok(())
    }

    fn call(&mut self, call: Crossing, budget: &Budget) -> Result<(), Stop> {
        let Step::Call { proc, args, .. } = &self.flow.edges[call.edge].step else { return Ok(()) };
        let caller = &self.states[self.visit(call.from).0.2.index()];
        let entry = self.calls.enter(caller, &self.flow.routines[*proc], args);
        let callee = self.context(Some(*proc), entry);
        let callee = &mut self.contexts[callee.index()];
        callee.callers.push(call);
        let exits = callee.exits.clone();
        exits.into_iter().try_for_each(|(left, exit)| self.resume(call, left, exit, budget))
    }

    fn leave(&mut self, exit: VisitId, proc: ProcId, budget: &Budget) -> Result<(), Stop> {
        let ((context, _, state), _) = self.visit(exit);
        let left = self.calls.leave(&self.states[state.index()], &self.flow.routines[proc]);
        let left = self.intern(left);
        let context = &mut self.contexts[context.index()];
        if *context.exits.entry(left).or_insert(exit) != exit {
            return Ok(());
        }
        let callers = context.callers.clone();
        callers.into_iter().try_for_each(|call| self.resume(call, left, exit, budget))
    }

    fn resume(
        &mut self,
        call: Crossing,
        left: StateId,
        exit: VisitId,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let edge = &self.flow.edges[call.edge];
        let Step::Call { proc, args, targets } = &edge.step else { return Ok(()) };
        let ((context, _, caller), _) = self.visit(call.from);
        let [caller, left] = [caller, left].map(|state| &self.states[state.index()]);
        budget.spend(8 + 4 * (caller.0.len() + left.0.len()))?;
        let routine = &self.flow.routines[*proc];
        if let Some(state) = self.calls.resume(caller, left, routine, args, targets) {
            self.arrive(context, edge.to, state, Origin::Return { call, exit });
        }
        Ok(())
    }

    /// The steps from the start of `main` to this crossing, built from the last to the first.
    fn execution(&self, last: Crossing, budget: &Budget) -> Result<Execution, Stop> {
        let mut execution = Execution::new();
        let (mut crossing, mut open_calls) = (last, Vec::new());
        loop {
            let mut edge = Some(crossing.edge);
            while let Some(taken) = edge {
                budget.spend(1)?;
                execution.push(Move::Take(taken));
                edge = self.ways_in[self.flow.edges[taken].from];
            }
            let mut visit = crossing.from;
            crossing = loop {
                match self.visit(visit) {
                    (_, Origin::Edge(earlier)) => break earlier,
                    (_, Origin::Return { call, exit }) => {
                        execution.push(Move::Return(call.edge));
                        open_calls.push(call);
                        visit = exit;
                    }
                    ((context, ..), Origin::Entry) => {
                        let first_caller = self.contexts[context.index()].callers.first();
                        let Some(call) = open_calls.pop().or(first_caller.copied()) else {
                            execution.reverse();
                            return Ok(execution);
                        };
                        break call;
                    }
                }
            };
        }
    }
}

/// An execution whose last step is incoherent, among those that pass the fewest joins.
pub fn incoherence(flow: &Flow, budget: &Budget) -> Result<Option<Execution>, Stop> {
    budget.spend(flow.edges.len() / 4 + flow.vars.len())?;
    Reach::new(flow, Watch::Coherence).next_violation(budget)
}

fn ways_in(flow: &Flow) -> IndexVec<NodeId, Option<EdgeId>> {
    let mut ways = index_vec![None; flow.node_count()];
    let mut keeping: Vec<NodeId> = flow.routines.iter().map(|routine| routine.body.exit).collect();
    for (id, edge) in flow.edges.iter_enumerated() {
        if ways[edge.to].replace(id).is_some() {
            keeping.push(edge.to);
        }
        if matches!(edge.step, Step::Call { .. }) {
            keeping.extend([edge.from, edge.to]);
        }
    }
    keeping.into_iter().for_each(|node| ways[node] = None);
    ways
}
