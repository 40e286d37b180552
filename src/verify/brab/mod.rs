//! Backward reachability with approximations (BRAB, as in Cubicle), over terms and not processes.
//! Runs on plain numbers stand in for its finite instance.
//!
//! This goes back from the failures, widening each state that it meets to a simple region that no
//! run has reached: a *guess*. If nothing outside the guesses leads into them, they are a proof.
//! If a run has reached such a state, it is continued, and the guess that it enters is withdrawn.

mod entrance;
mod history;
mod lanes;
mod ledger;
mod samples;
#[cfg(test)]
mod tests;
mod vocabulary;
mod widening;

pub use history::Run;

use crate::encode::chc::{Chc, PlaceId};
use crate::encode::proof::Proof;
use crate::lang::Problem;
use crate::method::Task;
use crate::run::{Budget, Stop};
use crate::smt::dag::Expr;
use crate::smt::solver::Solver;
use entrance::Entrance;
use index_vec::IndexVec;
use ledger::{GuessId, Ledger};
use samples::{Samples, is_empty};
use vocabulary::Vocabulary;
use widening::Widener;

const MOST_NODES: usize = 400_000;
const FIRST_TURNS: usize = 64;
const FIRST_TURNS_PER_VARIABLE: usize = 2;
/// Other states that the runs have missed lie within a few turns of one that they have.
const TURNS_NEARBY: usize = 3;
/// While guesses prove wrong, random runs get this part of all work, so many turns at a time.
const SAMPLING_PART: u64 = 4;
const MORE_TURNS: usize = 8;
/// Runs cannot choose what a function gives, so some turns that the solver finds are beyond them.
const MOST_MISSES: usize = 8;

/// `None` says nothing of the program.
#[cfg(test)]
pub fn prove(program: &Problem, budget: &Budget) -> Result<Option<Proof>, Stop> {
    let Some(mut guesser) = Guesser::new(&crate::method::Task::of(program), budget)? else {
        return Ok(None);
    };
    loop {
        match guesser.advance()? {
            Guessing::Going => {}
            Guessing::Proved => return Ok(Some(guesser.proof(program)?)),
            Guessing::Hopeless => return Ok(None),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guessing {
    Going,
    Proved,
    Hopeless,
}

pub struct Guesser<'a> {
    samples: Samples<'a>,
    solvers: IndexVec<PlaceId, Solver>,
    ledger: Ledger,
    widener: Widener,
    /// How often in a row no run could take the turn that the solver had found.
    misses: usize,
    /// The work of random runs, and of everything else.
    sampled: u64,
    solved: u64,
}

impl<'a> Guesser<'a> {
    /// `None` if the program has procedures, or is too large.
    pub fn new(task: &Task, budget: &'a Budget) -> Result<Option<Self>, Stop> {
        if !task.problem.procs.is_empty() {
            return Ok(None);
        }
        let chc = task.chc(budget)?.filter(|chc| chc.dag.size() <= MOST_NODES);
        let Some(mut chc) = chc.cloned() else { return Ok(None) };
        Ok(Some(Guesser {
            solvers: chc.from.iter().map(|_| Solver::default()).collect(),
            ledger: Ledger::new(chc.from.len()),
            widener: Widener::new(Vocabulary::of(&mut chc, budget)?),
            samples: Samples::new(chc, budget)?,
            misses: 0,
            sampled: 0,
            solved: 0,
        }))
    }

    /// Does a small piece of work.
    pub fn advance(&mut self) -> Result<Guessing, Stop> {
        let (budget, chc) = (self.samples.budget, &self.samples.chc);
        let (before, first) =
            (budget.spent(), FIRST_TURNS + FIRST_TURNS_PER_VARIABLE * chc.state.len());
        let is_large = self.samples.is_full() || chc.dag.size() > MOST_NODES;
        if self.samples.has_failed() || self.misses > MOST_MISSES || is_large {
            tracing::trace!(failed = self.samples.has_failed(), is_large, "gave up guessing");
            return Ok(Guessing::Hopeless);
        }
        if self.sampled == 0 {
            self.find_way_in()?;
            self.samples.explore(first)?;
            self.sampled = 1 + budget.spent() - before;
        } else if let Some(id) = self.ledger.next(budget)? {
            let sampled = self.sampled;
            self.ask(id)?;
            self.solved += budget.spent() - before - (self.sampled - sampled);
        } else {
            return Ok(Guessing::Proved);
        }
        Ok(Guessing::Going)
    }

    /// Once it has proved the program.
    pub fn proof(&self, program: &Problem) -> Result<Proof, Stop> {
        let lemmas = self.ledger.needed_regions().into_iter().map(|(at, region)| (at, !region));
        Proof::of_lemmas(program, &self.samples.chc, lemmas, self.samples.budget)
    }

    /// One reason to give up.
    pub fn failing_run(&self) -> Option<Run<'_>> {
        self.samples.failing_run()
    }

    fn find_way_in(&mut self) -> Result<(), Stop> {
        let Samples { chc: Chc { dag, from, .. }, budget, .. } = &mut self.samples;
        let arrives = dag.any(from[PlaceId::START].arrivals.iter().map(|to| to.guard));
        if self.solvers[PlaceId::START].check(dag, &[arrives], budget)?.is_ok() {
            self.samples.way_in = self.entrance(PlaceId::START, &[arrives])?.pins;
        }
        Ok(())
    }

    fn entrance(&mut self, from: PlaceId, goals: &[Expr]) -> Result<Entrance, Stop> {
        let state = &self.samples.chc.state;
        let constants: Vec<bool> =
            state.iter().map(|(_, input)| self.samples.is_constant(*input)).collect();
        let variables = |expr: Expr| {
            constants
                .get(expr.id().index().checked_sub(1)?)
                .copied()
                .filter(|_| from != PlaceId::START)
        };
        Entrance::of(
            &mut self.samples.chc.dag,
            &self.solvers[from],
            goals,
            &variables,
            self.samples.budget,
        )
    }

    /// Asks for one turn into a guess, and guesses that where it starts is never reached.
    fn ask(&mut self, id: GuessId) -> Result<(), Stop> {
        let (guess, budget) = (&self.ledger[id], self.samples.budget);
        let from = guess.next_source();
        let goals = match guess.place {
            Some(place) => self.samples.chc.before(from, place, &guess.parts, budget)?,
            None => Some(vec![self.samples.chc.from[from].fails]),
        };
        let Some(goals) = goals else {
            self.ledger.settle(id, &[]);
            return Ok(());
        };
        let outside = self.ledger.regions_at(from).map(|region| !region);
        let formulas: Vec<Expr> = goals.iter().copied().chain(outside).collect();
        budget.spend(formulas.len() / 4)?;
        if let Err(core) = self.solvers[from].check(&mut self.samples.chc.dag, &formulas, budget)? {
            self.ledger.settle(id, &core);
            return Ok(());
        }
        let Entrance { cube, weaker, pins } = self.entrance(from, &goals)?;
        self.widener.vocabulary.learn(weaker);
        let reached = self.samples.within(from, &cube)?;
        if from != PlaceId::START && is_empty(&reached) {
            let parts = self.widener.widen(&mut self.samples, from, &cube)?;
            let region = self.samples.chc.dag.all(parts.iter().copied());
            // The solver's state lies outside all that stand, so this one is new.
            self.misses += usize::from(!self.ledger.add(from, parts, region));
            return Ok(());
        }
        self.samples.extend((from != PlaceId::START).then_some(&reached), &pins, TURNS_NEARBY)?;
        while (SAMPLING_PART - 1) * self.sampled < self.solved && self.samples.can_explore() {
            let before = budget.spent();
            self.samples.explore(MORE_TURNS)?;
            self.sampled += budget.spent() - before;
        }
        self.ledger.withdraw(&mut self.samples)?;
        self.misses = if self.ledger[id].is_withdrawn { 0 } else { self.misses + 1 };
        Ok(())
    }
}
