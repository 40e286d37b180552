//! From one failing execution to a sample, and from that to all the programs that it refutes.

use super::{Candidates, Precision, Sample};
use crate::abstraction::Program;
use crate::automaton::Terms;
use crate::bdd::Bdd;
use crate::cfg::{Flow, Move, Step};
use crate::run::{Counter, Stop};

/// So many failing executions without a model are passed over in the hope of one that has.
const MOST_SPURIOUS_RUNS: usize = 6;
/// A sample that fails in a loop after so many turns is made twice as long.
const FEWEST_TURNS_TO_PROLONG: usize = 4;
/// What it may cost to run all programs in full.
const LEAST_WORK_PER_SAMPLE: u64 = 500_000;
const WORK_PER_STEP: u64 = 400;

impl Candidates<'_> {
    /// Removes a program whose failing execution the automaton accepts, and all that fail like it.
    pub fn refute(
        &mut self,
        program: &Program,
        execution: Option<&[Move]>,
        seed: u64,
    ) -> Result<(), Stop> {
        let (m, flow) = (self.m, self.outline.flow);
        let Some(execution) = execution else {
            return if program.is_empty() {
                Err(Stop::Memory)
            } else {
                self.doubt(self.selectors.only(m, program)?)
            };
        };
        m.budget().spend(2 * execution.len())?;
        let Some(sample) = self.sample(program, execution, seed)? else {
            self.misses += 1;
            if self.misses <= MOST_SPURIOUS_RUNS {
                return Ok(());
            }
            let picks = steps(flow, execution).filter_map(|step| match step {
                Step::Select { site, alt } => Some(self.selectors.code(*site, *alt)),
                _ => None,
            });
            let last = execution.last().map(|taken| taken.edge());
            self.evidence.doubted.extend(last.map(|edge| flow.edges[edge].span));
            return self.doubt(m.cube(picks.flatten())?);
        };
        m.budget().stats().add(Counter::Samples, 1);
        if program.is_empty() {
            self.evidence.witness = Some(sample.model.clone());
            self.evidence.samples.push(sample);
            return self.remove(vec![m.constant(true)]);
        }
        let alike = sample.with_alike_alternatives(flow, execution);
        self.apply(sample, program, seed)?;
        if let Some(alike) = alike.filter(|_| !m.is_false(&self.alive)) {
            self.run(&alike, Precision::ROUGHEST)?;
            self.evidence.samples.push(alike);
        }
        Ok(())
    }

    /// Removes those that fail in a sample, as far as it takes to remove one of them.
    fn apply(&mut self, sample: Sample, program: &Program, seed: u64) -> Result<(), Stop> {
        let m = self.m;
        let is_left = |this: &Self| m.eval(&this.alive, |level| program[level]);
        if !self.is_rough {
            let work = LEAST_WORK_PER_SAMPLE + WORK_PER_STEP * sample.length as u64;
            self.is_rough = !self.run(&sample, Precision::Full(work))?;
        }
        if self.is_rough {
            // In a single turn, values rest on few choices.
            let mut short = Sample::blank(1, seed);
            if short.extend(m, self.outline, &self.selectors.tests_of(m, program)?)? {
                self.run(&short, Precision::ROUGHEST)?;
                self.evidence.samples.push(short);
            }
            let mut nodes = Precision::FEWEST_NODES;
            while is_left(self) && nodes < u32::MAX as usize {
                self.run(&sample, Precision::Rough(nodes))?;
                nodes = nodes.saturating_mul(4);
            }
        }
        self.evidence.samples.push(sample);
        if is_left(self) {
            return Err(Stop::internal("a program passes the model of its own failure"));
        }
        Ok(())
    }

    /// False if that took too much work, and nothing was removed.
    fn run(&mut self, sample: &Sample, precision: Precision) -> Result<bool, Stop> {
        let (m, outline) = (self.m, self.outline);
        let Some(failures) = sample.failures(m, outline, self.tests()?, precision)? else {
            return Ok(false);
        };
        self.remove(failures.into_iter().map(|(_, programs)| programs).collect()).map(|()| true)
    }

    /// A sample in which the program fails, if the execution leads to one.
    fn sample(
        &self,
        program: &Program,
        execution: &[Move],
        seed: u64,
    ) -> Result<Option<Sample>, Stop> {
        let (m, flow) = (self.m, self.outline.flow);
        let model = Terms::model_of(flow, steps(flow, execution));
        let has_model = model.is_some();
        if program.is_empty() {
            return Ok(model.map(|model| Sample::new(flow, model, execution, seed)));
        }
        let mut sample = Sample::new(flow, model.unwrap_or_default(), execution, seed);
        let ends_in_loop = || {
            let last = execution.last().map(|taken| taken.edge());
            last.is_some_and(|edge| flow.loop_ends()[flow.edges[edge].from].is_some())
        };
        if has_model && (sample.turns() < FEWEST_TURNS_TO_PROLONG || !ends_in_loop()) {
            return Ok(Some(sample));
        }
        // A failure that takes many turns has its like in programs that take more. And a program
        // with an impossible failure often has a real one, if the tests go their own way.
        if has_model {
            sample.prolong(2)
        } else {
            sample.forget_values()
        }
        Ok(sample.extend(m, self.outline, &self.selectors.tests_of(m, program)?)?.then_some(sample))
    }

    fn doubt(&mut self, programs: Bdd) -> Result<(), Stop> {
        self.doubtful = self.m.or(&self.doubtful, &self.m.and(&programs, &self.alive)?)?;
        self.remove(vec![programs])
    }
}

fn steps<'a>(flow: &'a Flow, execution: &'a [Move]) -> impl Iterator<Item = &'a Step> + Clone {
    execution.iter().map(|taken| flow.step(*taken))
}
