//! CEGIS by size: the smallest candidate that passes the samples is verified, and its
//! counterexample is the next sample.
//!
//! A sample cannot say that a cover is met. So a candidate that misses one is only struck out, and
//! a second search proposes candidates together with a run that meets each cover. Those runs are
//! bounded, so only the first search can refute.

use super::by_size::{Demand, Learner, Proposal};
use super::checker::{Checker, Finding};
use super::circuit::Landmark;
use super::reason::{self, refuted};
use super::refuter::Refuter;
use super::relaxation::Memory;
use super::template::Template;
use crate::lang::{Derivation, Problem};
use crate::outcome::{Reason, Scope, Synthesis, Verifier};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use crate::verify::covers;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use std::ops::ControlFlow;
use std::rc::Rc;

/// The turns of each loop within which covers are first to be met, and the work for that search.
/// Each later one has half as many turns again, and twice the work.
const FIRST_WITNESS_TURNS: usize = 2;
const FIRST_WITNESS_WORK: u64 = 2_000_000;
/// The work of showing that no program at all meets a cover.
const OUT_OF_REACH_WORK: u64 = 3_000_000;
/// The search ends after so many candidates that the axioms leave in doubt.
const MOST_DOUBTS: usize = 6;

pub fn by_size(
    problem: &Problem,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Option<Synthesis>, Stop> {
    if let Some(reason) = out_of_reach(problem, verifier, budget)? {
        return Ok(Some(refuted(reason)));
    }
    let Some(mut search) = Learner::new(problem, budget)? else { return Ok(None) };
    let mut cegis = Cegis::new(problem, verifier, budget)?;
    let (mut turns, mut work) = (FIRST_WITNESS_TURNS, FIRST_WITNESS_WORK);
    let mut next_witnesses = if problem.theory.covers.is_empty() { u64::MAX } else { 0 };
    let mut known = 0;
    while cegis.doubts.len() < MOST_DOUBTS {
        if budget.spent() >= next_witnesses {
            let before = budget.spent();
            if let Some(answer) = cegis.with_witnesses(turns, work, budget)? {
                return Ok(Some(answer));
            }
            next_witnesses = 2 * budget.spent() - before;
            (turns, work) = (turns + turns / 2, work.saturating_mul(2));
        }
        cegis.share_samples(&mut search, &mut known);
        match search.propose(budget)? {
            Proposal::Candidate(derivation) => {
                if let Some(answer) = cegis.judge(derivation, budget)? {
                    return Ok(Some(answer));
                }
            }
            Proposal::Grew(refuted) => {
                tracing::debug!(work = budget.spent(), size = search.size(), "more room in holes");
                if let Some(size) = refuted.filter(|_| cegis.is_exact) {
                    budget.stats().refuted_size(size);
                }
                if !problem.holes.is_empty() {
                    budget.stats().trying_size(search.size());
                }
            }
            Proposal::Exhausted if cegis.is_exact => {
                return Ok(Some(refuted(match cegis.refuter.refute(budget)? {
                    Some(better) => better,
                    None if cegis.unmet.is_empty() => reason::of_search(problem, &search, budget)?,
                    None => unmet(&cegis.unmet),
                })));
            }
            // Without laws, only an incoherent program is left unproved.
            Proposal::Exhausted if !cegis.unmet.is_empty() && is_plainly_finite(problem) => {
                let reason = unmet(&cegis.unmet);
                return Ok(Some(Synthesis::Refuted { scope: Scope::Coherent, reason }));
            }
            Proposal::Exhausted | Proposal::TooLarge => break,
        }
        if let Some(reason) = cegis.refuter.refute(budget)? {
            return Ok(Some(refuted(reason)));
        }
    }
    Ok(cegis.doubts.into_iter().next())
}

fn is_plainly_finite(problem: &Problem) -> bool {
    problem.theory.is_free() && problem.holes.is_empty()
}

/// Hands over each solution of a sketch that has no hole and no recursive rule.
pub fn each_solution(
    problem: &Problem,
    verifier: Verifier,
    sink: &mut dyn FnMut(Derivation) -> Result<ControlFlow<()>, Stop>,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut search = Learner::new(problem, budget)?.ok_or(Stop::GaveUp)?;
    let mut checker = Checker::new(problem, verifier, budget)?;
    loop {
        let derivation = match search.propose(budget)? {
            Proposal::Candidate(derivation) => derivation,
            Proposal::Grew(_) => continue,
            Proposal::Exhausted => return Ok(()),
            Proposal::TooLarge => return Err(Stop::GaveUp),
        };
        let program = checker.program(&derivation, budget)?;
        match checker.check(&program, budget)? {
            Finding::Correct if sink(derivation)?.is_break() => return Ok(()),
            Finding::Fails(new) => new.into_iter().for_each(|s| search.demand(Demand::Pass(s))),
            Finding::Correct | Finding::Uncovered(_) | Finding::Unproved => {}
            // It may well be a solution, and the list would be short of it without saying so.
            Finding::Doubtful(_) => return Err(Stop::GaveUp),
        }
    }
}

struct Cegis<'a> {
    checker: Checker<'a>,
    refuter: Refuter<'a>,
    /// The candidates that were turned down without a sample.
    dropped: FxHashSet<Derivation>,
    /// Once a candidate is dropped that may be a solution, running out of them proves nothing.
    is_exact: bool,
    /// The covers that some candidate has missed.
    unmet: IndexSet<Span>,
    doubts: Vec<Synthesis>,
}

impl<'a> Cegis<'a> {
    fn new(problem: &'a Problem, verifier: Verifier<'a>, budget: &Budget) -> Result<Self, Stop> {
        let checker = Checker::new(problem, verifier, budget)?;
        let template = Template::of(problem, 0, budget)?.map(Rc::new);
        let refuter = Refuter::new(template, &[Memory::Perfect, Memory::Variables], budget);
        let (dropped, unmet, doubts) = Default::default();
        Ok(Cegis { checker, refuter, dropped, is_exact: true, unmet, doubts })
    }

    /// `known` is how many samples the search has.
    fn share_samples(&self, search: &mut Learner, known: &mut usize) {
        let new = &self.checker.samples[std::mem::replace(known, self.checker.samples.len())..];
        new.iter().for_each(|sample| search.demand(Demand::Pass(sample.clone())));
    }

    /// Gives the answer, if this candidate settles it.
    fn judge(
        &mut self,
        derivation: Derivation,
        budget: &Budget,
    ) -> Result<Option<Synthesis>, Stop> {
        if self.dropped.contains(&derivation) {
            return Ok(None);
        }
        let program = self.checker.program(&derivation, budget)?;
        match self.checker.check(&program, budget)? {
            Finding::Correct => return Ok(Some(Synthesis::Found(derivation))),
            Finding::Fails(new) => return self.refuter.add(&new, &program, budget).map(|()| None),
            Finding::Unproved => self.is_exact = false,
            Finding::Doubtful(model) => {
                self.is_exact = false;
                self.doubts.push(Synthesis::Doubtful(derivation.clone(), model));
            }
            Finding::Uncovered(cover) => drop(self.unmet.insert(cover)),
        }
        self.dropped.insert(derivation);
        Ok(None)
    }

    /// Searches among the programs that meet each cover within some turns. Verifying is not counted.
    fn with_witnesses(
        &mut self,
        turns: usize,
        work: u64,
        budget: &Budget,
    ) -> Result<Option<Synthesis>, Stop> {
        let (sketch, allowance, mut known) = (self.checker.sketch, budget.allowance(), 0);
        let Some(mut search) = Learner::new(sketch, budget)? else { return Ok(None) };
        for cover in covers::written(sketch) {
            search.demand(Demand::Attain(Landmark::Cover(cover, turns)));
        }
        // Under axioms a witness may be no run, so this need not end by itself.
        let most_dropped = self.dropped.len() + turns * turns;
        while self.doubts.len() < MOST_DOUBTS && self.dropped.len() < most_dropped {
            self.share_samples(&mut search, &mut known);
            let left = work.saturating_sub(allowance.spent());
            match allowance.within(left, || search.propose(&allowance))? {
                Some(Proposal::Candidate(derivation)) => {
                    if let Some(answer) = self.judge(derivation, budget)? {
                        return Ok(Some(answer));
                    }
                }
                Some(Proposal::Grew(_)) => {}
                None | Some(Proposal::Exhausted | Proposal::TooLarge) => break,
            }
        }
        Ok(None)
    }
}

/// The reason, if no program and no system of a sketch meets a cover and keeps its assertions.
pub fn out_of_reach(
    sketch: &Problem,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Option<Reason>, Stop> {
    for cover in covers::written(sketch) {
        let Some(loose) = covers::beyond_reach(sketch, cover) else { continue };
        let check = budget.attempt(OUT_OF_REACH_WORK, |budget| verifier(&loose, budget))?;
        if check.is_some_and(|check| check.is_correct()) {
            let summary = "whatever is chosen, no run meets the cover without failing an assertion";
            let places = vec![(cover, "is out of reach".into())];
            return Ok(Some(Reason { summary: summary.into(), places, ..Reason::default() }));
        }
    }
    Ok(None)
}

fn unmet(covers: &IndexSet<Span>) -> Reason {
    Reason {
        summary: "every program of the sketch either fails an assertion or misses a cover".into(),
        places: covers
            .iter()
            .map(|cover| (*cover, "is missed by a correct program".into()))
            .collect(),
        ..Reason::default()
    }
}
