//! Takes one case from a loop head to the next, joining the runs that meet with equal bools.

use super::case::{Case, Decisions};
use super::control::{Control, Values};
use crate::cfg::{EdgeId, NodeId};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;

/// Two pointers make about as many new cases in a turn as there are bools. Many more at once are
/// the start of an explosion.
const CASES_PER_BOOL: usize = 4;
const LEAST_CASES: usize = 256;

pub type Arrival = (NodeId, Values, Case);

pub struct Turns<'a> {
    control: Control<'a>,
    budget: &'a Budget,
    pub most_cases: usize,
    pub decisions: Decisions,
    places: IndexVec<NodeId, Place>,
    /// Cases that go on in this turn, once all that could join them have come.
    waiting: BTreeMap<NodeId, IndexMap<Values, Case, FxBuildHasher>>,
    arrivals: Vec<Arrival>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Plain,
    Meeting,
    /// A loop head, or the failure.
    End,
}

impl<'a> Turns<'a> {
    pub fn new(control: Control<'a>, budget: &'a Budget) -> Result<Self, Stop> {
        let flow = control.flow;
        budget.spend(flow.edges.len() / 8)?;
        let mut entered = index_vec![false; flow.node_count()];
        let mut places = index_vec![Place::Plain; flow.node_count()];
        for edge in &flow.edges {
            if std::mem::replace(&mut entered[edge.to], true) {
                places[edge.to] = Place::Meeting;
            }
        }
        flow.loop_heads().chain([flow.failure]).for_each(|end| places[end] = Place::End);
        let bools = flow.vars.iter().filter(|var| var.is_bool()).count();
        let most_cases = LEAST_CASES + CASES_PER_BOOL * bools;
        let (decisions, waiting, arrivals) = Default::default();
        Ok(Turns { control, budget, most_cases, decisions, places, waiting, arrivals })
    }

    /// Where the runs of a case come to a loop head next, or fail. `None` if in too many cases.
    pub fn after(
        &mut self,
        node: NodeId,
        values: Values,
        case: Case,
    ) -> Result<Option<Vec<Arrival>>, Stop> {
        self.follow(node, values, case, true)?;
        while let Some((node, cases)) = self.waiting.pop_first() {
            if cases.len() > self.most_cases {
                return Ok(None);
            }
            let is_alone = cases.len() == 1;
            for (values, case) in cases {
                self.follow(node, values, case, is_alone)?;
            }
        }
        Ok(Some(std::mem::take(&mut self.arrivals)))
    }

    /// Goes on until another case might join this one.
    fn follow(
        &mut self,
        mut node: NodeId,
        mut values: Values,
        mut case: Case,
        is_alone: bool,
    ) -> Result<(), Stop> {
        let (control, budget) = (self.control, self.budget);
        for steps in 0usize.. {
            budget.spend(usize::from(steps % 2 == 0))?;
            let mut open = control.open(node, &values);
            let is_decision = open.len() > 1;
            let step = |edge: EdgeId| &control.flow.edges[edge].step;
            open.retain(|edge| case.knowledge.passes(step(*edge)) != Some(false));
            let Some(last) = open.pop() else { break };
            for edge in open {
                let (mut values, mut case) = (values.clone(), case.clone());
                self.decisions.add(&mut case, edge);
                if control.take(step(edge), &mut values) || case.take(step(edge), budget)? {
                    self.leave(control.flow.edges[edge].to, values, case)?;
                }
            }
            if is_decision {
                self.decisions.add(&mut case, last);
            }
            if !control.take(step(last), &mut values) && !case.take(step(last), budget)? {
                break;
            }
            node = control.flow.edges[last].to;
            let is_first = || is_alone && self.waiting.keys().next().is_none_or(|at| node < *at);
            match self.places[node] {
                Place::Plain => {}
                Place::Meeting if is_first() => {}
                _ => return self.leave(node, values, case),
            }
        }
        Ok(())
    }

    fn leave(&mut self, node: NodeId, mut values: Values, case: Case) -> Result<(), Stop> {
        self.budget.spend(4 + self.control.bits.meanings.len() / 512)?;
        self.control.forget_dead(node, &mut values);
        if self.places[node] == Place::End {
            self.arrivals.push((node, values, case));
            return Ok(());
        }
        match self.waiting.entry(node).or_default().entry(values) {
            Entry::Vacant(place) => drop(place.insert(case)),
            Entry::Occupied(mut known) => drop(known.get_mut().join(&case, self.budget)?),
        }
        Ok(())
    }
}
