//! The programs that are not refuted yet, and the evidence against the others.

mod cases;
pub mod conflict;
mod refute;
mod sample;
mod simulate;

pub use sample::Sample;
pub use simulate::Precision;

use super::backward::Backward;
use super::backward::items::ItemId;
use super::outline::Outline;
use crate::abstraction::{Program, Selectors};
use crate::automaton::Model;
use crate::bdd::{Bdd, Manager};
use crate::cfg::SiteId;
use crate::run::{Counter, Stop};
use crate::syntax::Span;
use index_vec::IndexVec;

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
        backward: &Backward,
        items: &[ItemId],
        suspects: &mut Vec<Suspect>,
    ) -> Result<(), Stop> {
        let mut failing = Vec::new();
        for item in items.iter().copied() {
            let programs = backward.bits.programs(self.m, &backward.items[item].bdd)?;
            if self.m.is_false(&programs) {
                continue;
            }
            if self.is_exact && !self.current.is_empty() {
                self.evidence.certain.push((backward.assertions_of(item)?, programs.clone()));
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

    fn remove(&mut self, mut failing: Vec<Bdd>) -> Result<(), Stop> {
        let m = self.m;
        failing.sort_by_cached_key(|programs| m.top(programs).map(|top| top.0));
        self.alive = without(m, &self.alive, &failing)?;
        m.budget().stats().peak(Counter::PeakNodes, m.shape(&self.alive)?.nodes);
        (self.tests, self.misses) = (None, 0);
        if let Some(nearest) = self.selectors.nearest(m, &self.alive, self.current.clone()) {
            self.current = nearest;
        }
        debug_assert!(m.is_false(&self.alive) || m.eval(&self.alive, |level| self.current[level]));
        Ok(())
    }
}

/// Removes a few sets at a time: a union of all might be far larger than anything that is left.
pub fn without(m: &Manager, programs: &Bdd, failing: &[Bdd]) -> Result<Bdd, Stop> {
    let batch = failing.len().div_ceil(64).max(1);
    failing
        .chunks(batch)
        .try_fold(programs.clone(), |left, batch| m.minus(&left, &m.or_all(batch.iter().cloned())?))
}
