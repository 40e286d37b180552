//! Proofs from the reachable states, for a single program without calls at a time.
//!
//! The states that can fail may be an intricate set although those that are reached are a simple
//! one. Cases come first, since they need no rules. After that each round walks at random, which
//! learns most rules and refutes most wrong programs, and then two provers take turns, until one
//! has an invariant or a way to a failure for a walk to take.

mod cases;
mod guess;
mod liveness;
mod reach;
mod roaming;
mod trials;

pub use cases::Cases;
pub use guess::Guesses;

use super::search::Search;
use crate::bdd::{Bdd, Metered};
use crate::problem::flow::{EdgeId, NodeId};
use crate::run::Stop;
use crate::symbolic::abstraction::{Bits, Transfer};
use guess::{Guesser, Machine};
use liveness::live_bits;
use reach::Reach;

/// The prover that ended the last round gets this many times the work of the other.
const FAVOUR: u64 = 3;
/// The fixpoint leaves the round if one step takes this much work, and as much as all before it.
const LONGEST_STEP: u64 = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prover {
    /// A forward fixpoint on BDDs. It suits long loop bodies.
    Reach,
    /// Clauses guessed from runs and checked by SAT. They need no good order of the bits.
    Guess,
}

/// What to try. Tests try each part alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    cases_first: bool,
    provers: &'static [Prover],
}

impl Plan {
    pub const ALL: Plan = Plan { cases_first: true, provers: &[Prover::Reach, Prover::Guess] };

    #[cfg(test)]
    pub fn only(provers: &'static [Prover]) -> Plan {
        Plan { cases_first: false, provers }
    }
}

/// What holds at the loop heads.
pub enum Invariant {
    Within(Bits, Vec<(NodeId, Bdd)>),
    Outside(Guesses),
    Among(Cases),
}

/// After a small piece of a prover's work.
enum Progress {
    Going,
    Proved,
    /// The abstraction can take each of these from the start to a failure.
    Failed(Vec<Vec<EdgeId>>),
}

/// How the provers' turns ended.
enum Ending {
    Reached(Vec<(NodeId, Bdd)>),
    /// The guesses are a proof.
    Guessed,
    Failed(Vec<Vec<EdgeId>>),
}

/// What one round leaves to the next.
#[derive(Default)]
struct Experience {
    guesses: Guesses,
    favourite: Option<Prover>,
}

impl Search<'_> {
    /// Goes on until a program is proved. `None` if no program is left.
    pub fn singly(&mut self, plan: Plan) -> Result<Option<Invariant>, Stop> {
        let (budget, stats) = (self.m.budget(), self.m.budget().stats());
        if plan.cases_first {
            let cases = self.by_cases()?;
            if cases.is_some() || !self.has_programs()? {
                return Ok(cases.map(Invariant::Among));
            }
        }
        let (mut experience, mut start, mut turns) = (Experience::default(), budget.spent(), 0);
        while stats.phase("refinement", || self.explore(start, &mut turns))? {
            start = budget.spent();
            let (round, program) = (self.begin_round()?, self.candidates.current.clone());
            let bits = Bits::new(&self.rules, self.selectors, self.order, false);
            bits.record(stats);
            let seed = self.habits.random.u64(..);
            let prove = || self.prove(plan.provers, round, seed, &bits, &mut experience);
            let ways = match stats.phase("fixpoint", prove)? {
                Ending::Reached(heads) => return Ok(Some(Invariant::Within(bits, heads))),
                Ending::Guessed => return Ok(Some(Invariant::Outside(experience.guesses))),
                Ending::Failed(ways) => ways,
            };
            for way in ways {
                if self.has_programs()? && self.candidates.current == program {
                    stats.phase("refinement", || self.take(&bits, way))?;
                }
            }
        }
        Ok(None)
    }

    /// Gives each piece of work to the prover that has had the least.
    fn prove(
        &self,
        provers: &[Prover],
        round: usize,
        seed: u64,
        bits: &Bits,
        experience: &mut Experience,
    ) -> Result<Ending, Stop> {
        let (m, budget, moves) = (self.m, self.m.budget(), self.rules.moves);
        let tests = self.selectors.tests_of(m, &self.candidates.current)?;
        let transfers = Transfer::all(m, &self.rules, bits, Some(&tests))?;
        let live = live_bits(m, moves, &transfers, bits.meanings.len())?;
        let machine = Machine::new(m, self.outline, moves, bits, &transfers, &live)?;
        let mut guesser = Guesser::new(&machine, &experience.guesses, round, seed, budget);
        let longest_step = if provers.len() > 1 { LONGEST_STEP } else { u64::MAX };
        let allowance = budget.allowance();
        let mut reach =
            Reach::new(Metered { m, budget: &allowance }, bits, moves, &transfers, &live, round)?;
        let mut clocks: Vec<(u64, Prover)> = provers.iter().map(|prover| (0, *prover)).collect();
        while let Some((clock, prover)) = clocks.iter_mut().min_by_key(|(clock, _)| *clock) {
            self.has_programs()?;
            let before = budget.spent();
            let longest_step = longest_step.saturating_add(*clock);
            let progress = match prover {
                Prover::Reach => allowance.within(longest_step, || reach.advance())?,
                Prover::Guess => Some(guesser.advance()?),
            };
            let rate = if experience.favourite == Some(*prover) { 1 } else { FAVOUR };
            *clock += rate * (1 + budget.spent() - before);
            let end = match progress {
                None => {
                    clocks.retain(|(_, other)| *other != Prover::Reach);
                    continue;
                }
                Some(Progress::Going) => continue,
                Some(Progress::Proved) if *prover == Prover::Guess => Ending::Guessed,
                Some(Progress::Proved) => Ending::Reached(reach.seen()),
                Some(Progress::Failed(ways)) => Ending::Failed(ways),
            };
            tracing::trace!(?prover, work = budget.spent(), "ended the round");
            *experience = Experience { guesses: guesser.guesses(), favourite: Some(*prover) };
            return Ok(end);
        }
        Err(Stop::internal("no prover was given"))
    }
}

#[cfg(test)]
mod tests;
