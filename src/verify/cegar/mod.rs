//! Programs, and sketches whose choices are finite: one backward fixpoint answers for all.
//!
//! Selectors never change, so the BDDs at a point hold the bag of every program at once. Where the
//! automaton accepts a failing execution that has no model, the search is tried again, for a
//! bounded while, with variables that keep the terms that the program drops.

mod exact;
mod invariants;
mod outline;
mod programs;
mod search;
mod single;
mod sweep;
mod tactic;
mod walk;

use crate::abstraction::{Moves, Order, Program, Selectors};
use crate::bdd::{Bdd, Manager, with_manager};
use crate::cfg::{Flow, Options};
use crate::lang::Problem;
use crate::outcome::{Check, Proof, Scope, Synthesis};
use crate::run::{Budget, Stop, Strategy};
use outline::Outline;
use programs::{Candidates, Evidence, Goal, conflict};
use search::Search;
use tactic::{HEAD_START, SHORT_HEAD_START, Tactic};

/// Keeping terms gets this many times the work of the first search, and [`GRACE`] more.
const PATIENCE: u64 = 8;
const GRACE: u64 = 10_000_000;
/// A large program gets more still, since it may need a fact for each pair of its steps.
const GRACE_PER_PAIR: u64 = 400;
const MOST_GRACE: u64 = 100_000_000;

/// Checks a problem that has no choice left.
pub fn verify(program: &Problem, budget: &Budget) -> Result<Check, Stop> {
    verify_beside(program, Vec::new(), budget)
}

/// The same, with other strategies joining in if it takes long.
pub fn verify_beside<'a>(
    program: &'a Problem,
    rivals: Vec<Strategy<'a, Check>>,
    budget: &Budget,
) -> Result<Check, Stop> {
    Tactic::race(program, budget, SHORT_HEAD_START, verify_by, rivals, |_| true)
}

fn verify_by(program: &Problem, tactic: Tactic, budget: &Budget) -> Result<Check, Stop> {
    with_sketch(program, tactic, budget, |sketch| {
        let findings = sketch.decide(Goal::One, false)?;
        Ok(match findings.is_proved {
            true => Check::Correct,
            false => findings.evidence.witness.map_or(Check::Unproved, Check::Incorrect),
        })
    })
}

/// Checks a program by guesses alone, which need no coherence. They may never end.
pub fn verify_by_guesses(program: &Problem, budget: &Budget) -> Result<Check, Stop> {
    verify_by(program, Tactic::Single(single::Plan::Guesses), budget)
}

/// The invariants of a program, if it can be proved correct.
pub fn prove<'a>(
    program: &'a Problem,
    rivals: Vec<Strategy<'a, Option<Proof>>>,
    budget: &Budget,
) -> Result<Option<Proof>, Stop> {
    let prove_by = |program: &Problem, tactic, budget: &Budget| {
        with_sketch(program, tactic, budget, |sketch| Ok(sketch.decide(Goal::One, true)?.proof))
    };
    Tactic::race(program, budget, SHORT_HEAD_START, prove_by, rivals, Option::is_some)
}

/// Decides a sketch that has no hole and no recursive rule.
pub fn synthesize(problem: &Problem, budget: &Budget) -> Result<Synthesis, Stop> {
    Tactic::race(problem, budget, HEAD_START, synthesize_by, Vec::new(), Synthesis::is_final)
}

fn synthesize_by(problem: &Problem, tactic: Tactic, budget: &Budget) -> Result<Synthesis, Stop> {
    with_sketch(problem, tactic, budget, |sketch| {
        let Sketch { m, flow, selectors, .. } = *sketch;
        let findings = sketch.decide(Goal::One, false)?;
        if findings.is_proved {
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
    with_sketch(problem, Tactic::Exact, budget, |sketch| {
        let solutions = sketch.decide(Goal::All, false)?.alive;
        job(sketch.m, sketch.flow, sketch.selectors, solutions)
    })
}

struct Sketch<'a> {
    m: &'a Manager<'a>,
    problem: &'a Problem,
    tactic: Tactic,
    flow: &'a Flow,
    order: &'a Order,
    selectors: &'a Selectors,
}

struct Findings {
    /// Whether some program is left, and so proved.
    is_proved: bool,
    proof: Option<Proof>,
    /// With [`Goal::One`], the one that is proved.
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
    tactic: Tactic,
    budget: &Budget,
    job: impl FnOnce(&Sketch) -> Result<T, Stop> + Send,
) -> Result<T, Stop> {
    let flow = &flow_of(problem, false);
    budget.spend(100 + 10 * flow.edges.len())?;
    let order = &Order::of(flow);
    let selectors = &Selectors::new(flow, order);
    let variables = flow.vars.len() + flow.sites.len();
    with_manager(budget, variables, |m| job(&Sketch { m, problem, tactic, flow, order, selectors }))
}

impl Sketch<'_> {
    fn decide(&self, goal: Goal, wants_proof: bool) -> Result<Findings, Stop> {
        let (m, budget) = (self.m, self.m.budget());
        let start = budget.spent();
        let first = self.search(
            self.flow,
            self.order,
            self.selectors.all(m, self.flow)?,
            goal,
            u64::MAX,
            wants_proof,
        )?;
        if m.is_false(&first.doubtful) || goal == Goal::One && first.is_proved {
            return Ok(first);
        }
        let for_size = (GRACE_PER_PAIR * (self.flow.edges.len() as u64).pow(2)).min(MOST_GRACE);
        let limit = budget.spent() + PATIENCE * (budget.spent() - start) + GRACE + for_size;
        let flow = flow_of(self.problem, true);
        match self.search(
            &flow,
            &Order::of(&flow),
            first.doubtful.clone(),
            goal,
            limit,
            wants_proof,
        ) {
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

    fn search(
        &self,
        flow: &Flow,
        order: &Order,
        programs: Bdd,
        goal: Goal,
        limit: u64,
        wants_proof: bool,
    ) -> Result<Findings, Stop> {
        let (outline, moves) = (Outline::of(flow), Moves::of(flow));
        let mut search =
            Search::new(self.m, &outline, &moves, order, self.selectors, programs, goal);
        search.limit = limit;
        let proved = match self.tactic {
            Tactic::Exact if goal == Goal::One && search.is_proved_as_formula(self.problem)? => {
                Some(None)
            }
            Tactic::Exact => search.exactly(&|sweep, rules| {
                wants_proof.then(|| invariants::of_sweep(sweep, rules)).transpose()
            })?,
            Tactic::Single(plan) => search.singly(plan, self.problem)?.map(|invariant| {
                wants_proof.then(|| invariants::of_single(self.m, &invariant, &search.rules))
            }),
        };
        let Candidates { current: program, alive, doubtful, evidence, .. } = search.candidates;
        Ok(Findings {
            is_proved: proved.is_some(),
            proof: proved.flatten(),
            program,
            alive,
            doubtful,
            evidence,
        })
    }
}

#[cfg(test)]
mod tests;
