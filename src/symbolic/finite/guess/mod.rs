//! The refinement loop on guessed invariants, for one program at a time.
//!
//! The states that can fail may be an intricate set although a simple invariant exists. So each
//! round walks at random, which learns rules, refutes most wrong programs, and shows states that
//! are reached. Then it goes back from the failures, widening each state that it meets to a short
//! cube that no run has reached: a *guess*. If nothing outside the guesses leads into them, they
//! are a proof. If a run has reached such a state, it is continued, and the next round knows better.

mod reached;
mod segments;

use super::search::{MOST_TURNS, Search};
use super::sweep::items::Items;
use super::walk::leads::Chart;
use super::walk::{End, Start, Style};
use crate::automaton::State;
use crate::problem::flow::NodeId;
use crate::run::Stop;
use crate::symbolic::abstraction::{Bit, Bits, Letter, Trace, Transfer};
use reached::{Moment, Reached, Run};
use segments::{Cube, Segment, Segments};
use std::collections::VecDeque;

/// Random walks get this much work in a round, and a part of all the work so far.
const LEAST_EXPLORING: u64 = 30_000;
const EXPLORING_PART: u64 = 2;
const FEWEST_TURNS: usize = 4;

/// Cubes that are never reached at loop heads.
pub type Guesses = Vec<(NodeId, Vec<(Bit, bool)>)>;

/// A segment that leads into a guess or to a failure, from a moment of a run or from the start.
struct Hit {
    moment: Option<Moment>,
    segment: Segment,
    into: Cube,
}

impl Search<'_> {
    /// Goes on until a program without calls is proved. `None` if no program is left.
    pub fn by_guessing(&mut self) -> Result<Option<Guesses>, Stop> {
        let (budget, mut runs, mut turns) = (self.m.budget(), Vec::new(), FEWEST_TURNS);
        while budget.stats().phase("refinement", || self.explore(&mut runs, &mut turns))? {
            let (start, round) = (budget.spent(), self.begin_round()?);
            let bits = Bits::new(&self.rules, self.selectors, self.order, false);
            bits.record(budget.stats());
            let (guesses, hits) =
                budget.stats().phase("fixpoint", || self.guess(round, &bits, &mut runs))?;
            if hits.is_empty() {
                return Ok(Some(guesses));
            }
            let enough = 2 * budget.spent() - start;
            for hit in hits {
                let stands =
                    budget.stats().phase("refinement", || self.follow_up(&bits, hit, &mut runs))?;
                if !stands || budget.spent() > enough {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// Walks at random, further and further, until some program has not failed for a while.
    fn explore(&mut self, runs: &mut Vec<Run>, turns: &mut usize) -> Result<bool, Stop> {
        let budget = self.m.budget();
        let allowance = LEAST_EXPLORING + budget.spent() / EXPLORING_PART;
        let bits = Bits::new(&self.rules, self.selectors, self.order, false);
        let mut since = budget.spent();
        while self.has_programs()? && budget.spent() - since < allowance {
            let (before, run) =
                (budget.spent(), Run { bools: self.random_bools()?, edges: Vec::new() });
            // Short walks are as much needed as long ones, and get as much work.
            let length = (FEWEST_TURNS << self.habits.random.u16(1..).trailing_zeros()).min(*turns);
            if !self.drift(&bits, run, length, runs)? {
                (since, *turns) = (budget.spent(), FEWEST_TURNS);
            } else if length == *turns && budget.spent() - before < allowance / 16 {
                *turns = (2 * *turns).min(MOST_TURNS);
            }
        }
        self.has_programs()
    }

    fn guess(
        &mut self,
        round: usize,
        bits: &Bits,
        runs: &mut Vec<Run>,
    ) -> Result<(Guesses, Vec<Hit>), Stop> {
        let (m, budget, flow) = (self.m, self.m.budget(), self.outline.flow);
        let (start, program) = (budget.spent(), &self.candidates.current);
        let tests = self.selectors.tests(m, &m.cube(program.indices().zip(program.clone()))?)?;
        let transfers = Transfer::all(m, &self.rules, bits, Some(&tests))?;
        let mut segments = Segments::new(m, self.outline, &self.rules, bits, transfers)?;
        let mut reached = Reached::by_head(runs, self.outline, &self.rules, bits, budget)?;
        let (mut guesses, mut hits) = (Guesses::new(), Vec::new());
        let (mut open, mut enough) = (VecDeque::from([(flow.failure, Cube::new())]), u64::MAX);
        while budget.spent() < enough
            && self.has_programs()?
            && let Some((end, into)) = open.pop_front()
        {
            let Some(segment) = segments.leading_to(end, &into)? else { continue };
            let reached = reached.entry(segment.start).or_default();
            budget.spend(segment.cube.len() * (1 + reached.len() / 512))?;
            match (segment.start != flow.main.entry).then(|| reached.never_together(&segment.cube))
            {
                Some(Ok(cube)) => {
                    segments.exclude(segment.start, &cube);
                    guesses.push((
                        segment.start,
                        cube.iter().map(|(level, value)| (bits.meanings[*level], *value)).collect(),
                    ));
                    open.push_front((end, into));
                    open.push_back((segment.start, cube));
                }
                reached => {
                    hits.push(Hit { moment: reached.and_then(Result::err), segment, into });
                    // This round is lost. It goes on only to find more of what the next must know.
                    enough = enough.min(2 * budget.spent() - start);
                }
            }
        }
        let states = reached.values().map(Reached::len).sum();
        budget.stats().iteration("guesses", round, 0, states);
        tracing::trace!(states, guesses = guesses.len(), hits = hits.len(), work = budget.spent());
        Ok((guesses, hits))
    }

    /// Takes the segment on the explicit automaton. That fails, learns a rule, or reaches the
    /// guess. False if it fails.
    fn follow_up(&mut self, bits: &Bits, hit: Hit, runs: &mut Vec<Run>) -> Result<bool, Stop> {
        let mut run = match hit.moment {
            Some(Moment { run, length }) => {
                Run { bools: runs[run].bools.clone(), edges: runs[run].edges[..length].to_vec() }
            }
            None => Run { bools: self.random_bools()?, edges: Vec::new() },
        };
        for (level, value) in hit.segment.cube.iter().filter(|_| hit.moment.is_none()) {
            if let Bit::Bool(var) = bits.meanings[*level] {
                run.bools[var] = *value;
            }
        }
        let mut trace = Trace::new(self.rules.moves, State::default(), self.m.budget())?;
        for edge in run.edges.iter().chain(&hit.segment.edges).copied() {
            if !trace.is_feasible(edge) {
                trace.refute(edge, &mut self.rules)?;
                return trace.learn(&mut self.rules).map(|_| true);
            }
            trace.take(edge);
        }
        run.edges = trace.edges();
        if run
            .edges
            .last()
            .is_some_and(|edge| self.outline.flow.edges[*edge].to == self.outline.flow.failure)
        {
            return self.give_up_on(Some(trace.letters()), runs);
        }
        for (level, _) in hit.into {
            if let Bit::Fact(fact) = bits.meanings[level]
                && trace.facts().knows(self.rules.fact(fact))
            {
                trace.require(fact);
            }
        }
        trace.learn(&mut self.rules)?;
        // Other states that the runs have missed lie near this one.
        self.drift(bits, run, FEWEST_TURNS, runs)
    }

    /// Continues a run of the current program at random, and keeps it. False if it fails.
    fn drift(
        &mut self,
        bits: &Bits,
        run: Run,
        turns: usize,
        runs: &mut Vec<Run>,
    ) -> Result<bool, Stop> {
        let chart = Chart { bits, items: &Items::new(self.m, bits), heads: &Default::default() };
        let start = Start { bools: run.bools, taken: run.edges, leads: Vec::new() };
        self.habits.style = Style::Adrift(self.habits.random.u64(..));
        match self.walk(chart, &self.candidates.current.clone(), &start, turns)? {
            End::Passed(edges) => runs.push(Run { bools: start.bools, edges }),
            End::Failed(execution) => return self.give_up_on(execution, runs),
        }
        Ok(true)
    }

    fn give_up_on(
        &mut self,
        execution: Option<Vec<Letter>>,
        runs: &mut Vec<Run>,
    ) -> Result<bool, Stop> {
        let program = self.candidates.current.clone();
        self.refute(&program, execution)?;
        runs.retain(|_| program == self.candidates.current);
        Ok(false)
    }
}
