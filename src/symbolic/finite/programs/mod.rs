//! The programs that are not refuted yet, and the evidence against the others.

pub mod conflict;
mod sample;
mod simulate;

pub use sample::Sample;
pub use simulate::Precision;

use super::outline::Outline;
use super::sweep::Sweep;
use super::sweep::items::ItemId;
use crate::automaton::{Model, Terms};
use crate::bdd::{Bdd, Manager};
use crate::problem::flow::{Flow, SiteId, Step};
use crate::run::{Counter, Stop};
use crate::symbolic::abstraction::{Letter, Program, Selectors};
use crate::syntax::Span;
use index_vec::IndexVec;

/// So many failing executions without a model are passed over in the hope of one that has.
const PATIENCE: usize = 6;
/// A sample that fails in a loop after so many turns is made twice as long.
const DEEP: usize = 4;
/// What it may cost to run all programs in full.
const LEAST_WORK_PER_SAMPLE: u64 = 500_000;
const WORK_PER_STEP: u64 = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Prove one program. The rules that only others need are never learnt.
    One,
    /// Prove or refute every program.
    All,
}

/// An item that has reached the start of `main`.
pub struct Suspect {
    pub item: ItemId,
    /// Those that the abstraction lets fail by it.
    pub programs: Bdd,
}

/// What refuted programs.
#[derive(Default)]
pub struct Evidence {
    pub samples: Vec<Sample>,
    /// Programs that surely fail one of some assertions.
    pub certain: Vec<(Vec<Span>, Bdd)>,
    /// Assertions at which the automaton accepts a failure that has no model.
    pub doubted: Vec<Span>,
    /// Where the grammar has one program, the model on which it fails.
    pub witness: Option<Model>,
}

pub struct Candidates<'a> {
    m: &'a Manager<'a>,
    outline: &'a Outline<'a>,
    selectors: &'a Selectors,
    goal: Goal,
    pub alive: Bdd,
    /// Those dropped for an execution that has no model. Each is incorrect or incoherent.
    pub doubtful: Bdd,
    /// With [`Goal::One`], the member of `alive` that is being tried.
    pub current: Program,
    pub evidence: Evidence,
    tests: Option<IndexVec<SiteId, Vec<Bdd>>>,
    /// Whether no step tests data, so that the abstraction loses nothing.
    is_exact: bool,
    /// The failing executions without a model since a program was last removed.
    pub misses: usize,
    /// Whether some sample was too costly to run in full.
    is_rough: bool,
}

impl<'a> Candidates<'a> {
    pub fn new(
        m: &'a Manager<'a>,
        outline: &'a Outline<'a>,
        selectors: &'a Selectors,
        alive: Bdd,
        goal: Goal,
    ) -> Self {
        Candidates {
            m,
            outline,
            selectors,
            goal,
            current: selectors.nearest(m, &alive, selectors.first()).unwrap_or_default(),
            alive,
            doubtful: m.constant(false),
            evidence: Evidence::default(),
            tests: None,
            is_exact: !outline.flow.tests_data(),
            misses: 0,
            is_rough: false,
        }
    }

    /// The guard of each alternative, among the programs that are alive.
    pub fn tests(&mut self) -> Result<&IndexVec<SiteId, Vec<Bdd>>, Stop> {
        let tests =
            self.tests.take().map_or_else(|| self.selectors.tests(self.m, &self.alive), Ok)?;
        Ok(self.tests.insert(tests))
    }

    /// Takes in the items that have reached the start of `main`.
    pub fn suspect(
        &mut self,
        sweep: &Sweep,
        items: &[ItemId],
        suspects: &mut Vec<Suspect>,
    ) -> Result<(), Stop> {
        let mut failing = Vec::new();
        for item in items.iter().copied() {
            let programs = sweep.bits.programs(self.m, &sweep.items[item].bdd)?;
            if self.m.is_false(&programs) {
                continue;
            }
            if self.is_exact && !self.current.is_empty() {
                self.evidence.certain.push((sweep.assertions_of(item)?, programs.clone()));
                failing.push(programs);
            } else {
                suspects.push(Suspect { item, programs });
            }
        }
        if failing.is_empty() { Ok(()) } else { self.remove(failing) }
    }

    /// The program to walk next, if a suspect still matters.
    pub fn next(
        &self,
        suspects: &mut Vec<Suspect>,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Program>, Stop> {
        let m = self.m;

        if self.goal == Goal::One {
            let accuses =
                |suspect: &Suspect| m.eval(&suspect.programs, |level| self.current[level]);
            return Ok(suspects.iter().any(accuses).then(|| self.current.clone()));
        }
        random.shuffle(suspects);
        while let Some(last) = suspects.last() {
            if !m.meet(&last.programs, &self.alive)? {
                suspects.pop();
                continue;
            }
            // One program that many suspects accuse lets one walk settle them all.
            let mut wanted: Program = self.current.iter().map(|_| random.bool()).collect();
            for suspect in suspects.iter() {
                let path = m.pick(&suspect.programs, |level| wanted[level]);
                path.into_iter().flatten().for_each(|(level, value)| wanted[level] = value);
            }
            return Ok(self.selectors.nearest(m, &m.and(&last.programs, &self.alive)?, wanted));
        }
        Ok(None)
    }

    /// Removes a program whose failing execution the automaton accepts, and all that fail like it.
    pub fn refute(
        &mut self,
        program: &Program,
        execution: Option<&[Letter]>,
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
            if self.misses <= PATIENCE {
                return Ok(());
            }
            let picks = steps(flow, execution).filter_map(|step| match step {
                Step::Select { site, alt } => Some(self.selectors.code(*site, *alt)),
                _ => None,
            });
            let last = execution
                .last()
                .and_then(|last| if let Letter::Edge(edge) = last { Some(*edge) } else { None });
            self.evidence.doubted.extend(last.map(|edge| flow.edges[edge].span));
            return self.doubt(m.cube(picks.flatten())?);
        };
        m.budget().stats().add(Counter::Samples, 1);
        if program.is_empty() {
            self.evidence.witness = Some(sample.model.clone());
            self.evidence.samples.push(sample);
            return self.remove(vec![m.constant(true)]);
        }
        self.apply(sample, program, seed)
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
            if short.extend(m, self.outline, &self.only(program)?)? {
                self.run(&short, Precision::ROUGHEST)?;
                self.evidence.samples.push(short);
            }
            let mut precision = Precision::ROUGHEST;
            while is_left(self)
                && let Precision::Rough(nodes) = precision
            {
                self.run(&sample, precision)?;
                let more = nodes.checked_mul(4).filter(|nodes| *nodes < u32::MAX as usize);
                precision = more.map_or(Precision::Full(0), Precision::Rough);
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

    fn only(&self, program: &Program) -> Result<IndexVec<SiteId, Vec<Bdd>>, Stop> {
        self.selectors.tests(self.m, &self.selectors.only(self.m, program)?)
    }

    /// A sample in which the program fails, if the execution leads to one.
    fn sample(
        &self,
        program: &Program,
        execution: &[Letter],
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
            let last = execution.iter().rev().find_map(|letter| match letter {
                Letter::Edge(edge) => Some(*edge),
                Letter::Return => None,
            });
            last.is_some_and(|edge| flow.loop_ends()[flow.edges[edge].from].is_some())
        };
        if has_model && (sample.turns() < DEEP || !ends_in_loop()) {
            return Ok(Some(sample));
        }
        // A failure that takes many turns has its like in programs that take more. And a program
        // with an impossible failure often has a real one, if the tests go their own way.
        if has_model {
            sample.prolong(2)
        } else {
            sample.forget_values()
        }
        Ok(sample.extend(m, self.outline, &self.only(program)?)?.then_some(sample))
    }

    fn doubt(&mut self, programs: Bdd) -> Result<(), Stop> {
        self.doubtful = self.m.or(&self.doubtful, &self.m.and(&programs, &self.alive)?)?;
        self.remove(vec![programs])
    }

    fn remove(&mut self, mut failing: Vec<Bdd>) -> Result<(), Stop> {
        let m = self.m;
        failing.sort_by_cached_key(|programs| m.top(programs).map(|top| top.0));
        self.alive = without(m, &self.alive, &failing)?;
        m.budget().stats().peak(Counter::PeakNodes, m.shape(&self.alive)?.nodes);
        (self.tests, self.misses) = (None, 0);
        if let Some(nearest) = self.selectors.nearest(m, &self.alive, self.current.clone()) {
            self.current = nearest;
        }
        Ok(())
    }
}

fn steps<'a>(flow: &'a Flow, execution: &'a [Letter]) -> impl Iterator<Item = &'a Step> + Clone {
    execution.iter().map(|letter| match letter {
        Letter::Edge(edge) => &flow.edges[*edge].step,
        Letter::Return => &Step::Return,
    })
}

/// Removes a few sets at a time: a union of all might be far larger than anything that is left.
pub fn without(m: &Manager, programs: &Bdd, failing: &[Bdd]) -> Result<Bdd, Stop> {
    let batch = failing.len().div_ceil(64).max(1);
    failing
        .chunks(batch)
        .try_fold(programs.clone(), |left, batch| m.minus(&left, &m.or_all(batch.iter().cloned())?))
}
