//! The refinement loop: sweep, walk toward what the sweep finds, learn or refute, and sweep again.
//!
//! A program leaves `alive` only on a real model, or on an execution that the whole automaton
//! accepts. Each round learns a rule, and there are finitely many, so the loop ends.

use super::candidates::{Candidates, Goal, Suspect};
use super::care::Care;
use super::leads::Scene;
use super::outline::Outline;
use super::sweep::{Pass, Sweep};
use super::walk::{End, Habits, Walk};
use crate::bdd::{Bdd, Manager};
use crate::problem::flow::Step;
use crate::run::{Counter, Stop};
use crate::symbolic::abstraction::{Bit, Bits, Moves, Order, Program, Rules, Selectors, Transfer};

/// A care set is worth finding once a fixpoint has taken so many passes.
const PASSES_WITHOUT_CARE: usize = 4;
const LEAST_WORK_FOR_CARE: u64 = 4_000_000;
/// Walks may go on for this much work in a round, or for as much as all before it.
const LEAST_WORK_FOR_WALKS: u64 = 1_000_000;
/// The nodes that a sweep may make, for each edge, before the other order of bits is tried.
const NODES_PER_EDGE: usize = 512;
const LEAST_NODES: usize = 200_000;

/// Reads a result off a sweep that has converged.
pub type Reader<'r, T> = &'r dyn Fn(&Sweep, &Rules) -> Result<T, Stop>;

pub struct Search<'a> {
    m: &'a Manager<'a>,
    outline: &'a Outline<'a>,
    order: &'a Order,
    selectors: &'a Selectors,
    rules: Rules<'a>,
    habits: Habits,
    pub candidates: Candidates<'a>,
    bools_first: bool,
    most_nodes: usize,
    /// The work after which to look for a care set, if there is still one to find.
    care_due: Option<u64>,
    /// The work at which to give up with [`Stop::Outrun`].
    pub limit: u64,
}

enum Round<T> {
    Over(Option<T>),
    Again,
    NeedsCare,
}

impl<'a> Search<'a> {
    pub fn new(
        m: &'a Manager<'a>,
        outline: &'a Outline<'a>,
        moves: &'a Moves<'a>,
        order: &'a Order,
        selectors: &'a Selectors,
        programs: Bdd,
        goal: Goal,
    ) -> Self {
        let flow = outline.flow;
        let has_control = flow.edges.iter().any(|edge| matches!(edge.step, Step::Set { .. }));
        let visits = flow.edges.iter().map(|_| 0).collect();
        Search {
            m,
            outline,
            order,
            selectors,
            rules: Rules::new(moves),
            habits: Habits { random: fastrand::Rng::with_seed(0), visits, erratic: false },
            candidates: Candidates::new(m, outline, selectors, programs, goal),
            bools_first: false,
            most_nodes: LEAST_NODES + NODES_PER_EDGE * flow.edges.len(),
            care_due: (has_control && !outline.back_edges.is_empty()).then_some(0),
            limit: u64::MAX,
        }
    }

    /// Goes on until the goal is proved, and reads the last sweep. `None` if no program is left.
    pub fn run<T>(&mut self, read: Reader<T>) -> Result<Option<T>, Stop> {
        let (budget, mut care) = (self.m.budget(), Care::default());
        for round in 1.. {
            let rules = self.rules.count();
            let outcome = self.round(round, &care, read);
            budget.stats().add(Counter::Rounds, 1);
            budget.stats().add(Counter::Rules, self.rules.count() - rules);
            match outcome? {
                Round::Over(result) => return Ok(result),
                Round::Again => {}
                Round::NeedsCare => {
                    let work = LEAST_WORK_FOR_CARE.max(2 * budget.spent());
                    let found = budget
                        .stats()
                        .phase("care", || Care::find(self.m, self.outline, self.order, work))?;
                    self.care_due = found.is_none().then(|| 2 * budget.spent());
                    care = found.unwrap_or_default();
                }
            }
        }
        Ok(None)
    }

    fn round<T>(&mut self, round: usize, care: &Care, read: Reader<T>) -> Result<Round<T>, Stop> {
        let (m, budget, stats) = (self.m, self.m.budget(), self.m.budget().stats());
        if m.is_false(&self.candidates.alive) {
            return Ok(Round::Over(None));
        }
        self.rules.saturate(budget)?;
        let bits = Bits::new(&self.rules, self.selectors, self.order, self.bools_first);
        bits.record(stats);
        let (facts, rules) = (self.rules.tracked().len(), self.rules.count());
        tracing::debug!(round, facts, rules, work = budget.spent(), "sweeping");
        let transfers = Transfer::all(m, &self.rules, &bits, Some(self.candidates.tests()?))?;
        let programs = bits.embed(m, &self.candidates.alive)?;
        let mut sweep = Sweep::new(m, self.outline, &self.rules, &bits, transfers, programs, care)?;
        sweep.most_nodes = self.most_nodes;
        let mut suspects = Vec::new();
        for passes in 1.. {
            let pass = stats.phase("fixpoint", || sweep.advance(&self.rules))?;
            stats.iteration("failures", round, sweep.items.nodes, 0);
            tracing::trace!(
                passes,
                items = sweep.items.len(),
                nodes = sweep.items.nodes,
                work = budget.spent()
            );
            let needs_care = self.care_due.is_some_and(|due| budget.spent() >= due);
            match pass {
                _ if budget.spent() > self.limit => return Err(Stop::Outrun),
                Pass::Converged => {
                    return read(&sweep, &self.rules).map(|result| Round::Over(Some(result)));
                }
                Pass::TooLarge if needs_care => return Ok(Round::NeedsCare),
                Pass::TooLarge => {
                    self.bools_first ^= true;
                    self.most_nodes =
                        self.most_nodes.saturating_mul(if self.bools_first { 1 } else { 4 });
                    return Ok(Round::Again);
                }
                Pass::Reached(items) => self.candidates.suspect(&sweep, &items, &mut suspects)?,
            }
            stats.phase("refinement", || self.investigate(&sweep, &mut suspects))?;
            if self.rules.count() > rules || m.is_false(&self.candidates.alive) {
                break;
            }
            if needs_care && passes >= PASSES_WITHOUT_CARE {
                return Ok(Round::NeedsCare);
            }
        }
        Ok(Round::Again)
    }

    /// Walks until no suspect is left, or the sweep is so far behind the rules that it misleads.
    fn investigate(&mut self, sweep: &Sweep, suspects: &mut Vec<Suspect>) -> Result<(), Stop> {
        let budget = self.m.budget();
        let (swept, mut turns) = (self.rules.count(), 0);
        let enough = budget.spent() + LEAST_WORK_FOR_WALKS.max(budget.spent());
        while let Some(program) = self.candidates.next(suspects, &mut self.habits.random)? {
            let before = self.rules.count();
            let end = self.walk(sweep, suspects, &program, turns)?;
            let (learnt, failed) = (self.rules.count() - before, matches!(end, End::Failed(_)));
            tracing::trace!(turns, learnt, failed, work = budget.spent(), "walked");
            match end {
                End::Failed(execution) => {
                    self.candidates.refute(
                        &program,
                        execution.as_deref(),
                        self.habits.random.u64(..),
                    )?;
                    turns /= 2;
                }
                End::Passed if learnt > 0 && budget.spent() < enough => {
                    turns = (2 * turns).clamp(2, 1 << 20)
                }
                End::Passed if self.rules.count() > swept => break,
                End::Passed if turns > 0 => turns = 0,
                End::Passed => return Err(Stop::internal("a walk neither failed nor learnt")),
            }
            if budget.spent() > self.limit {
                return Err(Stop::Outrun);
            }
        }
        Ok(())
    }

    fn walk(
        &mut self,
        sweep: &Sweep,
        suspects: &[Suspect],
        program: &Program,
        turns: usize,
    ) -> Result<End, Stop> {
        let (m, flow, bits) = (self.m, self.outline.flow, sweep.bits);
        m.budget().spend(suspects.len() + flow.vars.len() / 16)?;
        self.habits.erratic = turns > 2 && self.habits.random.bool();
        let bools = flow.vars.iter().map(|_| self.habits.random.bool()).collect();
        let mut scene =
            Scene { m, flow, bits, items: &sweep.items, selectors: self.selectors, program, bools };
        let mut leads: Vec<&Suspect> = suspects
            .iter()
            .filter(|suspect| m.eval(&suspect.programs, |level| program[level]))
            .collect();
        self.habits.random.shuffle(&mut leads);
        for lead in &leads {
            let bools = bits.fix(m, &sweep.items[lead.item].bdd, |bit| match bit {
                Bit::Selector(own) => Some(program[own]),
                Bit::Fact(_) => Some(false),
                Bit::Bool(_) => None,
            })?;
            scene.satisfy(&bools);
        }
        let leads: Vec<_> = leads.into_iter().map(|lead| lead.item).collect();
        Walk::run(sweep, scene, &mut self.rules, &mut self.habits, &leads, turns)
    }
}
