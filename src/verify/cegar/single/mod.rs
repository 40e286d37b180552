//! Proofs from the reachable states, for a single program without calls at a time.
//!
//! The states that can fail may be an intricate set although those that are reached are a simple
//! one. Cases come first, and then guesses, since neither needs rules. Guesses then share the work
//! with rounds of random walks and a forward fixpoint, which decide every coherent program.

mod cases;
mod guesses;
mod liveness;
mod loop_free;
mod reach;
mod roaming;
mod trials;

pub use cases::Cases;

use super::refinement::Refinement;
use crate::abstraction::{Bits, Transfer};
use crate::bdd::{Bdd, Metered};
use crate::cfg::{EdgeId, NodeId};
use crate::encode::proof::Proof;
use crate::method::Task;
use crate::run::Stop;
use guesses::Guesses;
use liveness::live_bits;
use reach::Reach;
use roaming::Roaming;

/// A program is tried out for so much work before any proof, and after those that show nothing.
const FIRST_TRIALS: u64 = 20_000;
const LAST_TRIALS: u64 = 50_000;
const LAST_TRIALS_PER_EDGE: u64 = 200;
/// The others go first for this many times the work that cases have wasted.
const PENALTY: u64 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Prover {
    Cases,
    Guesses,
    Trials,
}

/// What to try. A program gets each alone; the programs of a sketch get all in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    All,
    /// This and the next two may leave the program undecided.
    Trials,
    Cases,
    Guesses,
    Reach,
}

/// What holds at the loop heads.
pub enum Invariant {
    Within(Bits, Vec<(NodeId, Bdd)>),
    Among(Cases),
    Guessed(Box<Proof>),
}

/// After a small piece of the fixpoint's work.
enum Progress {
    Going,
    Proved,
    /// The abstraction can take each of these from the start to a failure.
    Failed(Vec<Vec<EdgeId>>),
}

/// How a round ended.
enum Ending {
    Reached(Vec<(NodeId, Bdd)>),
    Guessed(Box<Proof>),
    /// With no way, it was cut short.
    Failed(Vec<Vec<EdgeId>>),
}

impl<'a> Refinement<'a> {
    /// Goes on until a program is proved. `None` if no program is left, or the plan is spent.
    pub fn singly(&mut self, plan: Plan, task: &'a Task<'a>) -> Result<Option<Invariant>, Stop> {
        match plan {
            Plan::All => {
                let mut guesses = Guesses::new(task);
                match self.without_rules(&mut guesses)? {
                    None => self.in_rounds(guesses),
                    invariant => Ok(invariant),
                }
            }
            Plan::Guesses => Ok(Guesses::new(task).finish(self)?.map(Invariant::Guessed)),
            Plan::Trials => self.simulate().map(|()| None),
            Plan::Cases => Ok(self.by_cases(&self.live_bools()?)?.map(Invariant::Among)),
            Plan::Reach => self.in_rounds(Guesses::none()),
        }
    }

    /// Tries a program out on ever longer runs, until one fails.
    fn simulate(&mut self) -> Result<(), Stop> {
        let mut work = FIRST_TRIALS;
        while self.try_out(work)? {
            work = work.saturating_add(work.max(self.m.budget().spent()));
        }
        Ok(())
    }

    /// Goes on until it has proved a program, or can neither prove nor refute one soon.
    fn without_rules(&mut self, guesses: &mut Guesses<'a>) -> Result<Option<Invariant>, Stop> {
        let (budget, bools) = (self.m.budget(), self.live_bools()?);
        let last_trials = LAST_TRIALS + LAST_TRIALS_PER_EDGE * self.outline.flow.edges.len() as u64;
        // Cases come last for a while, once they have wasted work on a program that was wrong.
        let mut cases_from = 0;
        'programs: while self.try_out(FIRST_TRIALS)? {
            let program = self.candidates.current.clone();
            let mut provers = [Prover::Cases, Prover::Guesses, Prover::Trials];
            provers.rotate_left(usize::from(budget.spent() < cases_from));
            for prover in provers {
                let before = budget.spent();
                let invariant = match prover {
                    Prover::Cases => self.by_cases(&bools)?.map(Invariant::Among),
                    Prover::Guesses => budget
                        .stats()
                        .phase("fixpoint", || guesses.catch_up(self))?
                        .map(Invariant::Guessed),
                    Prover::Trials => self.try_out(last_trials).map(|_| None)?,
                };
                if invariant.is_some() || !self.has_programs()? {
                    return Ok(invariant);
                }
                if self.candidates.current != program {
                    continue 'programs;
                }
                if prover == Prover::Cases {
                    cases_from = budget.spent() + PENALTY * (budget.spent() - before);
                }
            }
            break;
        }
        Ok(None)
    }

    fn in_rounds(&mut self, mut guesses: Guesses<'a>) -> Result<Option<Invariant>, Stop> {
        let (budget, stats) = (self.m.budget(), self.m.budget().stats());
        let mut roaming = Roaming::new();
        loop {
            let bits = Bits::new(&self.rules, self.selectors, self.order, false);
            while !roaming.is_over() && self.has_programs()? {
                if let Some(proof) = stats.phase("fixpoint", || guesses.catch_up(self))? {
                    return Ok(Some(Invariant::Guessed(proof)));
                }
                if self.has_programs()? {
                    stats.phase("refinement", || self.roam(&mut roaming, &bits))?;
                }
            }
            if !self.has_programs()? {
                return Ok(None);
            }
            let start = budget.spent();
            let (round, program) = (self.begin_round()?, self.candidates.current.clone());
            let bits = Bits::new(&self.rules, self.selectors, self.order, false);
            bits.record(stats);
            let ways = match stats.phase("fixpoint", || self.prove(round, &bits, &mut guesses))? {
                Ending::Reached(heads) => return Ok(Some(Invariant::Within(bits, heads))),
                Ending::Guessed(proof) => return Ok(Some(Invariant::Guessed(proof))),
                Ending::Failed(ways) => ways,
            };
            for way in ways {
                if self.has_programs()? && self.candidates.current == program {
                    stats.phase("refinement", || self.take(&bits, way))?;
                }
            }
            roaming.resume_after(budget.spent() - start);
        }
    }

    /// Runs the fixpoint on the current program, with guesses between its steps.
    fn prove(
        &mut self,
        round: usize,
        bits: &Bits,
        guesses: &mut Guesses<'a>,
    ) -> Result<Ending, Stop> {
        let (m, moves, program) = (self.m, self.rules.moves, self.candidates.current.clone());
        let tests = self.selectors.tests_of(m, &program)?;
        let transfers = Transfer::all(m, &self.rules, bits, Some(&tests))?;
        let live = live_bits(m, moves, &transfers, bits.meanings.len())?;
        let allowance = m.budget().allowance();
        let mut reach =
            Reach::new(Metered { m, budget: &allowance }, bits, moves, &transfers, &live, round)?;
        loop {
            if let Some(proof) = guesses.catch_up(self)? {
                return Ok(Ending::Guessed(proof));
            }
            if !self.has_programs()? || self.candidates.current != program {
                return Ok(Ending::Failed(Vec::new()));
            }
            match allowance.within(guesses.patience(), || reach.advance())? {
                Some(Progress::Going) => {}
                Some(Progress::Proved) => return Ok(Ending::Reached(reach.seen())),
                Some(Progress::Failed(ways)) => return Ok(Ending::Failed(ways)),
                None => return Ok(Ending::Failed(Vec::new())),
            }
        }
    }
}

#[cfg(test)]
mod tests;
