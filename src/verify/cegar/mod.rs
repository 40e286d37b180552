//! Counterexample-guided abstraction refinement, for programs and for sketches with finite choices.
//!
//! The abstraction is predicate abstraction by Horn rules over the facts of the automaton. Each
//! round computes [`backward`] reachability from the failures. What reaches the start is an abstract
//! counterexample, and its [`concretization`] either fails for real or teaches a rule.
//!
//! Unlike the textbook's, one fixpoint answers for all [`programs`]: each choice has a selector
//! that never changes. Where the automaton accepts a failing execution that has no model, all this
//! is tried again, for a bounded while, with variables that keep the terms that the program drops.

mod backward;
mod concretization;
mod exact;
mod invariants;
mod outline;
mod programs;
mod refinement;
mod single;

pub use single::{Plan, replay};

use crate::abstraction::{Moves, Order, Program, Selectors};
use crate::bdd::{Bdd, Manager, with_manager};
use crate::cfg::{Flow, Options};
use crate::encode::proof::Proof;
use crate::lang::Problem;
use crate::method::Task;
use crate::outcome::{Check, Scope, Synthesis};
use crate::run::{Budget, Extension, Stop};
use outline::Outline;
use programs::{Candidates, Evidence, Goal, conflict};
use refinement::Refinement;

/// The work for the search that keeps terms, by that of the first.
const KEEPING: Extension = Extension { times: 8, more: 10_000_000 };
/// A large program gets more still, since it may need a fact for each pair of its steps.
const KEEPING_PER_PAIR: u64 = 400;
const MOST_FOR_PAIRS: u64 = 100_000_000;

/// The two ways to find invariants. Each is far ahead of the other on some problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tactic {
    /// As exactly the states that cannot fail, for all programs at once.
    Exact,
    /// From the states that are reached, for one program without calls at a time.
    Single(Plan),
}

impl Tactic {
    /// Whether it decides every coherent program.
    fn is_complete(self) -> bool {
        matches!(self, Tactic::Exact | Tactic::Single(Plan::Cegis | Plan::Forward))
    }
}

/// Checks a problem that has no choice left. Only a complete tactic says that it is unproved.
pub fn verify(task: &Task, tactic: Tactic, budget: &Budget) -> Result<Option<Check>, Stop> {
    with_encoding(task, tactic, budget, |encoding| {
        let Conclusion { proof, evidence, .. } = encoding.decide(Goal::One, true)?;
        let check = proof.map(Check::from).or(evidence.witness.map(Check::Incorrect));
        Ok(check.or(tactic.is_complete().then_some(Check::Unproved)))
    })
}

/// Decides a sketch that has no hole and no recursive rule.
pub fn synthesize(task: &Task, tactic: Tactic, budget: &Budget) -> Result<Synthesis, Stop> {
    debug_assert!(tactic.is_complete());
    with_encoding(task, tactic, budget, |encoding| {
        let Encoding { m, flow, selectors, .. } = *encoding;
        let mut conclusion = encoding.decide(Goal::One, false)?;
        if tactic == Tactic::Exact {
            conclusion = encoding.reconsider(conclusion, Goal::One)?.0;
        }
        if conclusion.is_proved {
            return Ok(Synthesis::Found(selectors.derivation(flow, &conclusion.program)));
        }
        let scope = if m.is_false(&conclusion.doubtful) { Scope::All } else { Scope::Coherent };
        let explain = || conflict::explain(m, &Outline::of(flow), selectors, &conclusion.evidence);
        Ok(Synthesis::Refuted { scope, reason: budget.stats().phase("reason", explain)? })
    })
}

/// Hands over the set of all programs of such a sketch that can be proved correct. Also tells
/// whether the verifier was asked about every program that the automaton left in doubt.
pub fn with_solutions<T: Send>(
    task: &Task,
    budget: &Budget,
    job: impl FnOnce(&Manager, &Flow, &Selectors, Bdd) -> Result<T, Stop> + Send,
) -> Result<(T, bool), Stop> {
    with_encoding(task, Tactic::Exact, budget, |encoding| {
        let (conclusion, is_whole) =
            encoding.reconsider(encoding.decide(Goal::All, false)?, Goal::All)?;
        Ok((job(encoding.m, encoding.flow, encoding.selectors, conclusion.alive)?, is_whole))
    })
}

/// A sketch as a flow graph, with the order of its BDD variables.
#[derive(Clone, Copy)]
struct Encoding<'a> {
    m: &'a Manager<'a>,
    task: &'a Task<'a>,
    tactic: Tactic,
    /// The task's, or the same with variables that keep terms.
    problem: &'a Problem,
    flow: &'a Flow,
    order: &'a Order,
    selectors: &'a Selectors,
}

struct Conclusion {
    /// Whether some program is left, and so proved.
    is_proved: bool,
    proof: Option<Proof>,
    /// With [`Goal::One`], the one that is proved.
    program: Program,
    alive: Bdd,
    doubtful: Bdd,
    evidence: Evidence,
}

fn with_encoding<T: Send>(
    task: &Task,
    tactic: Tactic,
    budget: &Budget,
    job: impl FnOnce(&Encoding) -> Result<T, Stop> + Send,
) -> Result<T, Stop> {
    let (problem, flow) = (task.problem, task.flow());
    budget.spend(100 + 10 * flow.edges.len())?;
    let order = &Order::of(flow);
    let selectors = &Selectors::new(flow, order);
    let variables = flow.vars.len() + flow.sites.len();
    with_manager(budget, variables, |m| {
        job(&Encoding { m, task, tactic, problem, flow, order, selectors })
    })
}

impl Encoding<'_> {
    /// Only a program has a proof.
    fn decide(&self, goal: Goal, wants_proof: bool) -> Result<Conclusion, Stop> {
        let (m, budget) = (self.m, self.m.budget());
        let start = budget.spent();
        let first = self.search(self.selectors.all(m, self.flow)?, goal, u64::MAX, wants_proof)?;
        let is_done = m.is_false(&first.doubtful) || goal == Goal::One && first.is_proved;
        if is_done || !matches!(self.tactic, Tactic::Exact | Tactic::Single(Plan::Forward)) {
            return Ok(first);
        }
        let pairs = (KEEPING_PER_PAIR * (self.flow.edges.len() as u64).pow(2)).min(MOST_FOR_PAIRS);
        let limit = budget.spent() + KEEPING.after(budget.spent() - start) + pairs;
        // A proof must name the new variables. In a sketch, each use of a rule needs its own.
        let keeping = wants_proof.then(|| self.problem.with_kept_terms());
        let problem = keeping.as_ref().unwrap_or(self.problem);
        let flow = &Flow::of(problem, Options { split_assertions: true, keep_terms: !wants_proof });
        let again = Encoding { problem, flow, order: &Order::of(flow), ..*self };
        match again.search(first.doubtful.clone(), goal, limit, wants_proof) {
            Ok(mut second) => {
                second.proof.iter_mut().for_each(|proof| proof.keeps_terms = true);
                Ok(Conclusion {
                    alive: m.or(&first.alive, &second.alive)?,
                    // Samples name the nodes of their own graph.
                    evidence: Evidence { witness: second.evidence.witness, ..first.evidence },
                    ..second
                })
            }
            Err(Stop::Outrun) if budget.spent() > limit => Ok(first),
            Err(stop) => Err(stop),
        }
    }

    fn search(
        &self,
        programs: Bdd,
        goal: Goal,
        limit: u64,
        wants_proof: bool,
    ) -> Result<Conclusion, Stop> {
        let Encoding { m, task, tactic, problem, flow, order, selectors } = *self;
        let (outline, moves) = (Outline::of(flow), Moves::of(flow));
        let mut search = Refinement::new(m, &outline, &moves, order, selectors, programs, goal);
        search.limit = limit;
        let proved = match tactic {
            Tactic::Exact if goal == Goal::One && search.is_proved_as_formula(problem)? => {
                Some(None)
            }
            Tactic::Exact => search.exactly(&|backward, rules| {
                wants_proof.then(|| invariants::of_backward(problem, backward, rules)).transpose()
            })?,
            Tactic::Single(plan) => search.singly(plan, task)?.map(|invariant| {
                let invariant = invariant.filter(|_| wants_proof)?;
                Some(invariants::of_single(problem, m, invariant, &search.rules))
            }),
        };
        let Candidates { current: program, alive, doubtful, evidence, .. } = search.candidates;
        let (is_proved, proof) = (proved.is_some(), proved.flatten());
        Ok(Conclusion { is_proved, proof, program, alive, doubtful, evidence })
    }
}

#[cfg(test)]
mod tests;
