//! Proves one program by clauses guessed from runs.
//!
//! This goes back from the failures, widening each state that it meets to a simple region that no
//! run has reached: a *guess*. If nothing outside the guesses leads into them, they are a proof.
//! If a run has reached such a state, it is continued, and the guess that it enters is withdrawn.

mod circuit;
mod induction;
mod machine;
mod samples;
mod widening;

pub use machine::Machine;

use super::Progress;
use crate::problem::flow::NodeId;
use crate::run::{Budget, Stop};
use crate::symbolic::abstraction::Bit;
use induction::Induction;
use machine::{Clause, Region};
use samples::Samples;

/// Random runs get this much work at first, and then a part of what the solver takes.
const FIRST_SAMPLING: u64 = 100_000;
const SAMPLING_PART: u64 = 4;
const FEWEST_STEPS: usize = 32;
/// Other states that the runs have missed lie within a few steps of one that they have.
const STEPS_NEARBY: usize = 3;
/// Many guesses of so many literals probably say that none of many like parts does some duty.
const LONG: usize = 5;
const MANY: usize = 8;
const MANY_PART: usize = 16;

/// Each is a loop head, and clauses that never hold there together.
pub type Guesses = Vec<(NodeId, Vec<Vec<(Bit, bool)>>)>;

pub(super) struct Guesser<'a> {
    machine: &'a Machine<'a>,
    budget: &'a Budget,
    round: usize,
    samples: Samples<'a>,
    regions: Vec<Region>,
    long_guesses: usize,
    /// The work for the next random runs, and that of all so far.
    sampling: u64,
    sampled: u64,
    check: Option<Check<'a>>,
}

/// One try at showing that nothing leads into the guesses. It succeeds if none proves wrong.
struct Check<'a> {
    induction: Induction<'a>,
    /// Zero for the failure, and then one for each guess.
    goal: usize,
    /// So many of the edges into the goal's place are done.
    edges: usize,
    is_lost: bool,
    work: u64,
}

impl<'a> Guesser<'a> {
    pub fn new(
        machine: &'a Machine<'a>,
        guesses: &Guesses,
        round: usize,
        seed: u64,
        budget: &'a Budget,
    ) -> Self {
        let clause = |bits: &Vec<(Bit, bool)>| -> Clause {
            bits.iter().map(|(bit, value)| (machine.bits.level(*bit), *value)).collect()
        };
        let region = |(head, clauses): &(NodeId, Vec<_>)| -> Region {
            let place = machine.latch_of(*head).map(|place| Clause::from_slice(&[(place, true)]));
            place.into_iter().chain(clauses.iter().map(clause)).collect()
        };
        let (regions, samples) =
            (guesses.iter().map(region).collect(), Samples::new(machine, seed, budget));
        Guesser {
            machine,
            budget,
            round,
            samples,
            regions,
            long_guesses: 0,
            sampling: FIRST_SAMPLING,
            sampled: 0,
            check: None,
        }
    }

    pub fn guesses(&self) -> Guesses {
        let meanings = &self.machine.bits.meanings;
        let clause =
            |clause: &Clause| clause.iter().map(|(l, value)| (meanings[*l], *value)).collect();
        let guess = |region: &Region| {
            (self.machine.place_of(region[0][0].0), region[1..].iter().map(clause).collect())
        };
        self.regions.iter().map(guess).collect()
    }

    pub fn advance(&mut self) -> Result<Progress, Stop> {
        let before = self.budget.spent();
        match self.check.take() {
            None => self.check = Some(self.begin_check()?),
            Some(mut check)
                if check.goal <= self.regions.len()
                    && !(check.is_lost && check.work > SAMPLING_PART * self.sampled) =>
            {
                self.ask(&mut check)?;
                check.work += self.budget.spent() - before;
                self.check = Some(check);
            }
            Some(Check { is_lost, work, .. }) => {
                let (states, guesses) = (self.samples.len(), self.regions.len());
                self.budget.stats().iteration("guesses", self.round, 0, states);
                tracing::trace!(states, guesses, is_lost, work = self.budget.spent(), "guessed");
                if !is_lost {
                    return Ok(Progress::Proved);
                }
                self.sampling = work / SAMPLING_PART;
            }
        }
        let (enough, mut ways) = (self.budget.spent() + FIRST_SAMPLING, Vec::new());
        for failure in std::mem::take(&mut self.samples.failures) {
            if self.budget.spent() <= enough {
                ways.push(self.samples.way_to(failure)?);
            }
        }
        Ok(if ways.is_empty() { Progress::Going } else { Progress::Failed(ways) })
    }

    fn begin_check(&mut self) -> Result<Check<'a>, Stop> {
        self.samples.explore(self.sampling, FEWEST_STEPS)?;
        self.sampled += self.sampling;
        let mut induction = Induction::new(self.machine);
        for region in std::mem::take(&mut self.regions) {
            if !self.samples.refutes(&region)? {
                induction.exclude(&region);
                self.regions.push(region);
            }
        }
        Ok(Check { induction, goal: 0, edges: 0, is_lost: false, work: 0 })
    }

    /// Asks for one step into the goal, and guesses that where it starts is never reached.
    fn ask(&mut self, check: &mut Check) -> Result<(), Stop> {
        let (machine, region) =
            (self.machine, check.goal.checked_sub(1).map(|at| &self.regions[at]));
        let (end, into) = match region {
            Some(region) => (machine.place_of(region[0][0].0), &region[1..]),
            None => (machine.outline.flow.failure, &[][..]),
        };
        let is_wrong = match region {
            Some(region) if check.is_lost && check.edges == 0 => self.samples.refutes(region)?,
            _ => false,
        };
        let Some(edge) = machine.entering[end].get(check.edges).filter(|_| !is_wrong) else {
            (check.goal, check.edges) = (check.goal + 1, 0);
            return Ok(());
        };
        let Some(entrance) = check.induction.entrance(*edge, into, self.budget)? else {
            check.edges += 1;
            return Ok(());
        };
        let is_start = entrance.cube[0].0 == machine.start();
        match (!is_start).then(|| self.samples.widen(&entrance.cube)).transpose()? {
            Some(Ok(mut region)) => {
                self.long_guesses += usize::from(region.len() > LONG);
                if region.len() > LONG && self.long_guesses > MANY + self.regions.len() / MANY_PART
                {
                    self.samples.loosen(&mut region)?;
                }
                check.induction.exclude(&region);
                self.regions.push(region);
            }
            reached => {
                self.samples.extend(reached.and_then(Result::err), &entrance, STEPS_NEARBY)?;
                (check.goal, check.edges, check.is_lost) = (check.goal + 1, 0, true);
            }
        }
        Ok(())
    }
}
