//! The forward pass: the facts that may and must hold at each node, and a circuit for each way
//! from one node to the next that is exact within those bounds.

use super::bounds::Bounds;
use super::circuit::{FALSE, FactId, Gate, TRUE, Transition};
use super::demand::Demand;
use super::draft::{Draft, Setting, Table};
use super::parts::Assumptions;
use crate::cfg::{EdgeId, Flow, NodeId, Step};
use crate::lang::ProcId;
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Passes that rely on a [`Demand`], before one that keeps every fact.
const GUESSES: usize = 3;

/// Where facts have bounds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Point {
    Node(NodeId),
    /// What the callers of a procedure get from it.
    Left(ProcId),
}

/// A way from one point to another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Way {
    /// For a call, from the caller's facts before it and the callee's after it.
    Edge(EdgeId),
    Enter(EdgeId),
    Leave(ProcId),
}

pub struct Analysis<'a> {
    pub flow: &'a Flow,
    pub table: Table,
    /// Of the points that can be reached, and the ways that can be taken.
    pub bounds: FxHashMap<Point, Bounds>,
    pub transitions: FxHashMap<Way, Transition>,
    pub callers: IndexVec<ProcId, Vec<EdgeId>>,
}

impl<'a> Analysis<'a> {
    pub fn of(flow: &'a Flow, budget: &Budget) -> Result<Self, Stop> {
        let mut callers = index_vec![Vec::new(); flow.routines.len()];
        for (id, edge) in flow.edges.iter_enumerated() {
            if let Step::Call { proc, .. } = edge.step {
                callers[proc].push(id);
            }
        }
        let (table, bounds, transitions) = Default::default();
        let mut analysis = Analysis { flow, table, bounds, transitions, callers };
        let (mut demand, mut guesses) = (Demand::of(flow), 0..GUESSES);
        loop {
            analysis.table.demand = guesses.next().and(demand);
            budget.stats().phase("bounds", || analysis.saturate(budget))?;
            demand = analysis.table.demand.take();
            if demand.as_mut().map_or(Ok(true), |demand| demand.has_held(budget))? {
                return Ok(analysis);
            }
        }
    }

    pub fn may_be_incoherent(&self) -> bool {
        self.transitions.values().any(|transition| transition.is_incoherent != FALSE)
    }

    pub fn callee(&self, edge: EdgeId) -> Option<ProcId> {
        if let Step::Call { proc, .. } = self.flow.edges[edge].step { Some(proc) } else { None }
    }

    pub fn source(&self, way: Way) -> NodeId {
        match way {
            Way::Edge(edge) | Way::Enter(edge) => self.flow.edges[edge].from,
            Way::Leave(proc) => self.flow.routines[proc].body.exit,
        }
    }

    pub fn target(&self, way: Way) -> Point {
        match way {
            Way::Leave(proc) => Point::Left(proc),
            Way::Edge(edge) | Way::Enter(edge) => {
                let entered = self.callee(edge).filter(|_| way == Way::Enter(edge));
                Point::Node(
                    entered.map_or(self.flow.edges[edge].to, |proc| {
                        self.flow.routines[proc].body.entry
                    }),
                )
            }
        }
    }

    /// The value of a fact at the end of a way that can be taken.
    pub fn after(&self, way: Way, fact: FactId) -> Gate {
        self.transitions[&way].after(fact, &self.bounds[&Point::Node(self.source(way))])
    }

    fn saturate(&mut self, budget: &Budget) -> Result<(), Stop> {
        let flow = self.flow;
        let setting = Setting { flow, budget, frozen: flow.frozen_copies().collect() };
        let exits: FxHashMap<NodeId, ProcId> = flow
            .routines
            .iter_enumerated()
            .map(|(proc, routine)| (routine.body.exit, proc))
            .collect();
        let assumptions = Assumptions::of(flow);
        self.bounds = FxHashMap::from_iter([(Point::Node(flow.main.entry), Bounds::default())]);
        self.transitions.clear();
        // The earliest first, so that a loop settles before what follows it is looked at.
        let mut todo = BTreeSet::from([flow.main.entry]);
        while let Some(node) = todo.pop_first() {
            let Some(before) = self.bounds.get(&Point::Node(node)).cloned() else { continue };
            let calls = flow.edges_from(node).filter(|edge| self.callee(*edge).is_some());
            let ways = calls.map(Way::Enter).chain(flow.edges_from(node).map(Way::Edge));
            for way in ways.chain(exits.get(&node).copied().map(Way::Leave)).collect::<Vec<_>>() {
                budget.spend(5 + before.pages() / 2)?;
                let Some(transition) = self.transition(&setting, way, &before, &assumptions)?
                else {
                    continue;
                };
                if self.spread(way, transition, &before) {
                    match self.target(way) {
                        Point::Node(next) => drop(todo.insert(next)),
                        Point::Left(proc) => todo
                            .extend(self.callers[proc].iter().map(|edge| flow.edges[*edge].from)),
                    }
                }
            }
        }
        Ok(())
    }

    fn transition(
        &mut self,
        setting: &Setting,
        way: Way,
        before: &Bounds,
        assumptions: &Assumptions,
    ) -> Result<Option<Transition>, Stop> {
        let flow = self.flow;
        let may_assume = match way {
            Way::Edge(edge) | Way::Enter(edge) => assumptions.may_follow(&flow.edges[edge]),
            Way::Leave(_) => assumptions.are_any,
        };
        let mut draft = Draft::new(setting, &mut self.table, before, may_assume);
        match way {
            Way::Leave(proc) => draft.leave(&flow.routines[proc])?,
            Way::Edge(edge) | Way::Enter(edge) => match &flow.edges[edge].step {
                Step::Call { proc, args, .. } if way == Way::Enter(edge) => {
                    draft.enter(&flow.routines[*proc], args)?
                }
                Step::Call { proc, args, targets } => {
                    let Some(left) = self.bounds.get(&Point::Left(*proc)) else { return Ok(None) };
                    draft.resume(left, &flow.routines[*proc], args, targets)?;
                }
                step => draft.step(step)?,
            },
        }
        Ok(Some(draft.finish()).filter(|transition| transition.guard != FALSE))
    }

    /// Returns whether the bounds at the end of the way grew.
    fn spread(&mut self, way: Way, transition: Transition, before: &Bounds) -> bool {
        let mut after = before.clone();
        transition.changes.iter().for_each(|(fact, gate)| after.set(*fact, *gate));
        let ends_here = transition.is_incoherent == TRUE;
        self.transitions.insert(way, transition);
        let target = self.target(way);
        match self.bounds.get_mut(&target) {
            _ if ends_here => false,
            Some(bounds) => bounds.widen(&after),
            None => self.bounds.insert(target, after).is_none(),
        }
    }
}
