//! Programs, and sketches whose choices are finite: one backward fixpoint answers for all.
//!
//! Selectors never change, so the BDDs at a point hold the bag of every program at once. Where the
//! automaton accepts a failing execution that has no model, the search is tried again, for a
//! bounded while, with variables that keep the terms that the program drops.

mod candidates;
mod care;
mod conflict;
mod effects;
mod invariants;
mod items;
mod known;
mod leads;
mod outline;
mod search;
mod simulate;
mod summaries;
mod sweep;
mod walk;

use super::abstraction::{Moves, Order, Program, Selectors};
use crate::bdd::{Bdd, Manager, with_manager};
use crate::outcome::{Check, Proof, Scope, Synthesis};
use crate::problem::Problem;
use crate::problem::flow::{Flow, Options};
use crate::run::{Budget, Stop};
use candidates::{Evidence, Goal};
use outline::Outline;
use search::{Reader, Search};

/// Keeping terms gets this many times the work of the first search, and [`GRACE`] more.
const PATIENCE: u64 = 8;
const GRACE: u64 = 10_000_000;

/// Checks a problem that has no choice left.
pub fn verify(program: &Problem, budget: &Budget) -> Result<Check, Stop> {
    with_sketch(program, budget, |sketch| {
        let findings = sketch.decide(Goal::One, &|_, _| Ok(()))?;
        Ok(match findings.proof {
            Some(()) => Check::Correct,
            None => findings.evidence.witness.map_or(Check::Unproved, Check::Incorrect),
        })
    })
}

/// The invariants of a program, if it can be proved correct.
pub fn prove(program: &Problem, budget: &Budget) -> Result<Option<Proof>, Stop> {
    with_sketch(program, budget, |sketch| Ok(sketch.decide(Goal::One, &invariants::proof)?.proof))
}

/// Decides a sketch that has no hole and no recursive rule.
pub fn synthesize(problem: &Problem, budget: &Budget) -> Result<Synthesis, Stop> {
    with_sketch(problem, budget, |sketch| {
        let Sketch { m, flow, selectors, .. } = *sketch;
        let findings = sketch.decide(Goal::One, &|_, _| Ok(()))?;
        if findings.proof.is_some() {
            return Ok(Synthesis::Found(selectors.derivation(flow, &findings.program)));
        }
        let scope = if m.is_false(&findings.doubtful) { Scope::All } else { Scope::Coherent };
        let explain = || conflict::explain(m, &Outline::of(flow), selectors, &findings.evidence);
        Ok(Synthesis::Refuted { scope, reason: budget.stats().phase("reason", explain)? })
    })
}

/// Hands over the set of all programs of such a sketch that can be proved correct.
pub fn with_solutions<T: Send>(
    problem: &Problem,
    budget: &Budget,
    job: impl FnOnce(&Manager, &Flow, &Selectors, Bdd) -> Result<T, Stop> + Send,
) -> Result<T, Stop> {
    with_sketch(problem, budget, |sketch| {
        let solutions = sketch.decide(Goal::All, &|_, _| Ok(()))?.alive;
        job(sketch.m, sketch.flow, sketch.selectors, solutions)
    })
}

struct Sketch<'a> {
    m: &'a Manager<'a>,
    problem: &'a Problem,
    flow: &'a Flow,
    order: &'a Order,
    selectors: &'a Selectors,
}

struct Findings<T> {
    /// `None` if no program is left.
    proof: Option<T>,
    /// With [`Goal::One`], what the proof is of.
    program: Program,
    alive: Bdd,
    doubtful: Bdd,
    evidence: Evidence,
}

fn flow_of(problem: &Problem, keep_terms: bool) -> Flow {
    Flow::of(problem, Options { split_assertions: true, keep_terms })
}

fn with_sketch<T: Send>(
    problem: &Problem,
    budget: &Budget,
    job: impl FnOnce(&Sketch) -> Result<T, Stop> + Send,
) -> Result<T, Stop> {
    let flow = &flow_of(problem, false);
    budget.spend(100 + 10 * flow.edges.len())?;
    let order = &Order::of(flow);
    let selectors = &Selectors::new(flow, order);
    let variables = flow.vars.len() + flow.sites.len();
    with_manager(budget, variables, |m| job(&Sketch { m, problem, flow, order, selectors }))
}

impl Sketch<'_> {
    fn decide<T>(&self, goal: Goal, read: Reader<T>) -> Result<Findings<T>, Stop> {
        let (m, budget) = (self.m, self.m.budget());
        let start = budget.spent();
        let first = self.search(
            self.flow,
            self.order,
            self.selectors.all(m, self.flow)?,
            goal,
            u64::MAX,
            read,
        )?;
        if m.is_false(&first.doubtful) || goal == Goal::One && first.proof.is_some() {
            return Ok(first);
        }
        let limit = budget.spent() + PATIENCE * (budget.spent() - start) + GRACE;
        let flow = flow_of(self.problem, true);
        match self.search(&flow, &Order::of(&flow), first.doubtful.clone(), goal, limit, read) {
            Ok(second) => Ok(Findings {
                alive: m.or(&first.alive, &second.alive)?,
                // Samples name the nodes of their own graph.
                evidence: Evidence { witness: second.evidence.witness, ..first.evidence },
                ..second
            }),
            Err(Stop::Outrun) if budget.spent() > limit => Ok(first),
            Err(stop) => Err(stop),
        }
    }

    fn search<T>(
        &self,
        flow: &Flow,
        order: &Order,
        programs: Bdd,
        goal: Goal,
        limit: u64,
        read: Reader<T>,
    ) -> Result<Findings<T>, Stop> {
        let (outline, moves) = (Outline::of(flow), Moves::of(flow));
        let mut search =
            Search::new(self.m, &outline, &moves, order, self.selectors, programs, goal);
        search.limit = limit;
        let proof = search.run(read)?;
        let candidates::Candidates { current: program, alive, doubtful, evidence, .. } =
            search.candidates;
        Ok(Findings { proof, program, alive, doubtful, evidence })
    }
}

#[cfg(test)]
mod tests;
