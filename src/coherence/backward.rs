//! The backward fixpoint on BDDs. Steps are functions of the facts, so a pre-image is one
//! substitution. Selectors never change, so one fixpoint answers for every program of a sketch.

use super::analysis::{Analysis, Point, Way};
use super::circuit::{FactId, Gate, GateId, Operation};
use super::levels::{Levels, Tense};
use crate::bdd::{Bdd, Level, Manager, Metered};
use crate::cfg::{EdgeId, NodeId, SiteId, Step};
use crate::lang::ProcId;
use crate::run::{Budget, Stop};
use index_vec::{IndexSlice, IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// What a state is asked to lead to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Goal {
    /// The end of its procedure, with the facts that [`Tense::OnExit`] says. At the start of a
    /// body, this is its summary.
    Exit,
    /// An incoherent step before its procedure ends.
    Incoherence,
}

/// Counts changes to sets. Each state in a set leads to one that was in a set earlier.
pub type Time = usize;

pub struct Backward<'a> {
    pub m: &'a Manager<'a>,
    pub analysis: &'a Analysis<'a>,
    pub levels: &'a Levels,
    pub budget: &'a Budget,
    /// For each alternative of each site, the programs that pick it. A single program needs none.
    picks: &'a IndexSlice<SiteId, [Vec<Bdd>]>,
    /// The states that lead to a goal, as they grew.
    history: FxHashMap<(Goal, NodeId), Vec<(Time, Bdd)>>,
    now: Time,
    gates: FxHashMap<(Way, GateId), Bdd>,
}

impl<'a> Backward<'a> {
    pub fn new(
        m: &'a Manager<'a>,
        analysis: &'a Analysis<'a>,
        levels: &'a Levels,
        picks: &'a IndexSlice<SiteId, [Vec<Bdd>]>,
        budget: &'a Budget,
    ) -> Self {
        let (history, gates) = Default::default();
        Backward { m, analysis, levels, budget, picks, history, now: 0, gates }
    }

    pub fn metered(&self) -> Metered<'a> {
        Metered { m: self.m, budget: self.budget }
    }

    /// Over the selectors of [`Levels`].
    pub fn incoherent_programs(&mut self) -> Result<Bdd, Stop> {
        let (analysis, flow) = (self.analysis, self.analysis.flow);
        let mut sources: IndexVec<NodeId, Vec<NodeId>> = index_vec![Vec::new(); flow.node_count()];
        for way in analysis.transitions.keys() {
            if let Point::Node(target) = analysis.target(*way) {
                sources[target].push(analysis.source(*way));
            }
        }
        for (proc, routine) in flow.routines.iter_enumerated() {
            if analysis.transitions.contains_key(&Way::Leave(proc)) {
                let exit = self.exit(proc)?;
                self.record(Goal::Exit, routine.body.exit, exit);
            }
        }
        let reached = flow.nodes().filter(|node| analysis.bounds.contains_key(&Point::Node(*node)));
        let reached: BTreeSet<NodeId> = reached.collect();
        let budget = self.budget;
        budget.stats().phase("fixpoint", || {
            self.saturate(Goal::Exit, reached.clone(), &sources)?;
            self.saturate(Goal::Incoherence, reached, &sources)
        })?;
        Ok(self.set(Goal::Incoherence, flow.main.entry, Time::MAX))
    }

    /// Sweeps from the last node to the first, so that each sweep adds one turn of a loop.
    fn saturate(
        &mut self,
        goal: Goal,
        mut todo: BTreeSet<NodeId>,
        sources: &IndexVec<NodeId, Vec<NodeId>>,
    ) -> Result<(), Stop> {
        let (m, flow) = (self.m, self.analysis.flow);
        let is_asked = |node: &NodeId| goal == Goal::Incoherence || *node > flow.main.exit;
        todo.retain(is_asked);
        let mut sweep = 0;
        while !todo.is_empty()
            && !m.is_true(&self.set(Goal::Incoherence, flow.main.entry, Time::MAX))
        {
            let mut next = todo.last().copied();
            while let Some(node) = next {
                todo.remove(&node);
                let old = self.set(goal, node, Time::MAX);
                let mut new = old.clone();
                for edge in flow.edges_from(node) {
                    new = self.metered().or(&new, &self.through(goal, edge)?)?;
                }
                if new != old {
                    self.record(goal, node, new);
                    todo.extend(sources[node].iter().copied().filter(is_asked));
                }
                next = todo.range(..node).next_back().copied();
            }
            self.budget.stats().iteration("coherence", sweep, m.stored_nodes(), 0);
            sweep += 1;
        }
        Ok(())
    }

    fn record(&mut self, goal: Goal, node: NodeId, set: Bdd) {
        self.history.entry((goal, node)).or_default().push((self.now, set));
        self.now += 1;
    }

    pub fn history(&self, goal: Goal, node: NodeId) -> &[(Time, Bdd)] {
        self.history.get(&(goal, node)).map_or(&[], Vec::as_slice)
    }

    /// A set as it was before some time.
    fn set(&self, goal: Goal, node: NodeId, before: Time) -> Bdd {
        let earlier = self.history(goal, node).iter().rfind(|(time, _)| *time < before);
        earlier.map_or(self.m.constant(false), |(_, set)| set.clone())
    }

    fn exit(&mut self, proc: ProcId) -> Result<Bdd, Stop> {
        let (m, way) = (self.m, Way::Leave(proc));
        let place = |fact: &FactId| (self.levels.level(*fact, Tense::OnExit), *fact);
        let shown: BTreeSet<_> = self.levels.shown[proc].iter().map(place).collect();
        shown.into_iter().rev().try_fold(m.constant(true), |rest, (level, fact)| {
            let value = self.gate(way, self.analysis.after(way, fact))?;
            let agrees = self.metered().ite(&m.var(level)?, &value, &m.not(&value)?)?;
            self.metered().and(&agrees, &rest)
        })
    }

    /// The states that lead to the goal through an edge.
    fn through(&mut self, goal: Goal, id: EdgeId) -> Result<Bdd, Stop> {
        let (m, analysis, way) = (self.m, self.analysis, Way::Edge(id));
        let edge = &analysis.flow.edges[id];
        if let Some(proc) = analysis.callee(id) {
            let shown = self.levels.shown[proc].iter();
            let mut left: Vec<Level> =
                shown.map(|fact| self.levels.level(*fact, Tense::Left)).collect();
            left.sort_unstable();
            let [returning, resuming] = self.across(goal, id, proc, Time::MAX)?;
            let within = self.set(goal, analysis.flow.routines[proc].body.entry, Time::MAX);
            let within = if goal == Goal::Exit {
                m.constant(false)
            } else {
                self.before(Way::Enter(id), &within)?
            };
            let beyond = self.metered().and(&returning, &resuming)?;
            return self.metered().or(&within, &self.metered().exists(&beyond, &left)?);
        }
        let Some(transition) = analysis.transitions.get(&way) else { return Ok(m.constant(false)) };
        let mut states = self.before(way, &self.set(goal, edge.to, Time::MAX))?;
        if goal == Goal::Incoherence {
            states = self.metered().or(&states, &self.gate(way, transition.is_incoherent)?)?;
        }
        let guard = match edge.step {
            Step::Select { site, alt } if !self.picks.is_empty() => {
                self.levels.embed(m, &self.picks[site][alt])?
            }
            _ => self.gate(way, transition.guard)?,
        };
        self.metered().and(&states, &guard)
    }

    /// Over the facts before a call and those that the callee leaves: whether it can leave them,
    /// and whether the caller then goes on to the goal.
    pub fn across(
        &mut self,
        goal: Goal,
        call: EdgeId,
        proc: ProcId,
        time: Time,
    ) -> Result<[Bdd; 2], Stop> {
        let flow = self.analysis.flow;
        let onward = self.set(goal, flow.edges[call].to, time);
        if self.m.is_false(&onward) || !self.analysis.transitions.contains_key(&Way::Edge(call)) {
            return Ok([false; 2].map(|value| self.m.constant(value)));
        }
        let summary = self.set(Goal::Exit, flow.routines[proc].body.entry, time);
        Ok([self.before(Way::Enter(call), &summary)?, self.before(Way::Edge(call), &onward)?])
    }

    /// The pre-image of a set. Seen from the caller, what a callee has on exit is what it leaves.
    fn before(&mut self, way: Way, set: &Bdd) -> Result<Bdd, Stop> {
        let shape = self.m.shape(set)?;
        self.budget.spend(3)?;
        let mut replacements = Vec::new();
        for level in shape.support {
            let gate = match (self.levels.fact(level), way) {
                (Some((fact, Tense::Now)), _) => {
                    Some(self.analysis.after(way, fact)).filter(|gate| *gate != Gate::Before(fact))
                }
                (Some((fact, Tense::OnExit)), Way::Enter(_)) => Some(Gate::Left(fact)),
                _ => None,
            };
            if let Some(gate) = gate {
                replacements.push((level, self.gate(way, gate)?));
            }
        }
        self.metered().substitute(set, &replacements)
    }

    pub fn gate(&mut self, way: Way, gate: Gate) -> Result<Bdd, Stop> {
        let (m, circuit) = (self.m, &self.analysis.transitions[&way].circuit);
        for id in circuit.behind(gate, |id| self.gates.contains_key(&(way, id))) {
            let (operation, [left, right]) = circuit.0[id];
            let (left, right) = (self.built(way, left)?, self.built(way, right)?);
            let result = match operation {
                Operation::And => self.metered().and(&left, &right)?,
                Operation::Or => self.metered().or(&left, &right)?,
                Operation::Minus => self.metered().and(&left, &m.not(&right)?)?,
            };
            self.gates.insert((way, id), result);
        }
        self.built(way, gate)
    }

    fn built(&self, way: Way, gate: Gate) -> Result<Bdd, Stop> {
        match gate {
            Gate::Const(value) => Ok(self.m.constant(value)),
            Gate::Before(fact) => self.m.var(self.levels.level(fact, Tense::Now)),
            Gate::Left(fact) => self.m.var(self.levels.level(fact, Tense::Left)),
            Gate::Inner(id) => Ok(self.gates[&(way, id)].clone()),
        }
    }
}
