//! Methods that take one program at a time, and work from the states that it reaches.
//!
//! The states that can fail may be an intricate set although those that are reached are a simple
//! one. Only [`cegis`] takes calls, or has a use for a sketch of more than one program.

mod cases;
mod cegis;
mod liveness;
mod loop_free;
mod random_walks;
mod reach;
pub mod replay;
mod simulation;

pub use cases::Cases;

use super::refinement::Refinement;
use crate::abstraction::{Bits, Transfer};
use crate::bdd::{Bdd, Metered};
use crate::cfg::{EdgeId, NodeId};
use crate::method::Task;
use crate::run::Stop;
use liveness::live_bits;
use random_walks::RandomWalks;
use reach::Reach;

/// The work of the first random runs of a program.
const FIRST_SIMULATION: u64 = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    /// Each candidate goes to the task's verifier.
    Cegis,
    /// This and the next may leave the program undecided.
    Simulation,
    PropertySimulation,
    /// Forward reachability with refinement, which decides every coherent program.
    Forward,
}

/// What holds at the loop heads.
pub enum Invariant {
    Within(Bits, Vec<(NodeId, Bdd)>),
    Among(Cases),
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
    Failed(Vec<Vec<EdgeId>>),
}

impl Refinement<'_> {
    /// Goes on until a program is proved, and gives its invariant unless the verifier has that.
    /// `None` if no program is left, or the plan is spent.
    pub fn singly(&mut self, plan: Plan, task: &Task) -> Result<Option<Option<Invariant>>, Stop> {
        Ok(match plan {
            Plan::Cegis => self.by_cegis(task)?.then_some(None),
            Plan::Simulation => self.simulate_ever_longer().map(|()| None)?,
            Plan::PropertySimulation => {
                self.by_cases(&self.live_bools()?)?.map(Invariant::Among).map(Some)
            }
            Plan::Forward => self.in_rounds()?.map(Some),
        })
    }

    fn simulate_ever_longer(&mut self) -> Result<(), Stop> {
        let mut work = FIRST_SIMULATION;
        while self.simulate(work)? {
            work = work.saturating_add(work.max(self.m.budget().spent()));
        }
        Ok(())
    }

    /// Random walks learn rules cheaply, and the fixpoint shows which are still missing.
    fn in_rounds(&mut self) -> Result<Option<Invariant>, Stop> {
        let (budget, stats) = (self.m.budget(), self.m.budget().stats());
        let mut walks = RandomWalks::new();
        loop {
            let bits = Bits::new(&self.rules, self.selectors, self.order, false);
            while !walks.is_over() && self.has_programs()? {
                stats.phase("refinement", || self.walk_at_random(&mut walks, &bits))?;
            }
            if !self.has_programs()? {
                return Ok(None);
            }
            let start = budget.spent();
            let (round, program) = (self.begin_round()?, self.candidates.current.clone());
            let bits = Bits::new(&self.rules, self.selectors, self.order, false);
            bits.record(stats);
            let ways = match stats.phase("fixpoint", || self.prove(round, &bits))? {
                Ending::Reached(heads) => return Ok(Some(Invariant::Within(bits, heads))),
                Ending::Failed(ways) => ways,
            };
            for way in ways {
                if self.has_programs()? && self.candidates.current == program {
                    stats.phase("refinement", || self.take(&bits, way))?;
                }
            }
            walks.resume_after(budget.spent() - start);
        }
    }

    /// Runs the fixpoint on the current program.
    fn prove(&mut self, round: usize, bits: &Bits) -> Result<Ending, Stop> {
        let (m, moves) = (self.m, self.rules.moves);
        let tests = self.selectors.tests_of(m, &self.candidates.current)?;
        let transfers = Transfer::all(m, &self.rules, bits, Some(&tests))?;
        let live = live_bits(m, moves, &transfers, bits.meanings.len())?;
        let mut reach =
            Reach::new(Metered { m, budget: m.budget() }, bits, moves, &transfers, &live, round)?;
        while self.has_programs()? {
            match reach.advance()? {
                Progress::Going => {}
                Progress::Proved => return Ok(Ending::Reached(reach.seen())),
                Progress::Failed(ways) => return Ok(Ending::Failed(ways)),
            }
        }
        Ok(Ending::Failed(Vec::new()))
    }
}

#[cfg(test)]
mod tests;
