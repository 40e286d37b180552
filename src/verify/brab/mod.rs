//! Backward reachability with approximations (BRAB, as in Cubicle), over terms and not processes.
//! Runs on plain numbers stand in for its finite instance.
//!
//! This goes back from the failures, and generalises each state that it meets to a simple cube that
//! no run has reached. That no run ever does is a conjectured lemma. If no turn from within the
//! lemmas breaks one, they are a proof. If a run has reached such a state, it is continued, and the
//! lemma that it breaks is withdrawn.

mod lemmas;
#[cfg(test)]
mod tests;

use super::cubes::{Generalizer, Projection};
use super::samples::Samples;
use crate::encode::chc::PlaceId;
use crate::encode::proof::Proof;
use crate::method::Task;
use crate::outcome::Check;
use crate::run::{Budget, Stop};
use crate::smt::dag::Expr;
use crate::smt::solver::Solver;
use index_vec::IndexVec;
use lemmas::{LemmaId, Lemmas};

const MOST_NODES: usize = 400_000;
/// Runs cannot choose what a function gives, so some turns that the solver finds are beyond them.
const MOST_MISSES: usize = 8;

/// `None` says nothing of the program.
pub fn verify(task: &Task, budget: &Budget) -> Result<Option<Check>, Stop> {
    let before = budget.spent();
    let Some(chc) = task.chc(budget)?.filter(|chc| chc.dag.size() <= MOST_NODES) else {
        return Ok(None);
    };
    let mut samples = Samples::new(chc.clone(), budget)?;
    let generalizer = Generalizer::new(&mut samples)?;
    samples.begin()?;
    let mut search = Search {
        solvers: chc.from.iter().map(|_| Solver::default()).collect(),
        lemmas: Lemmas::new(chc.from.len()),
        samples,
        generalizer,
        misses: 0,
        began: before,
    };
    let assumed = search.generalizer.assumed();
    for place in chc.from.indices().skip(1).filter(|_| assumed != Expr::TRUE) {
        search.lemmas.add(place, vec![!assumed], !assumed);
    }
    while !search.is_hopeless() {
        let Some(id) = search.lemmas.next(budget)? else {
            let lemmas = search.lemmas.needed_regions().into_iter().map(|(at, cube)| (at, !cube));
            return Ok(Some(
                Proof::of_lemmas(task.problem, &search.samples.chc, lemmas, budget)?.into(),
            ));
        };
        search.ask(id)?;
    }
    Ok(search.samples.counterexample(task)?.map(Check::Incorrect))
}

struct Search<'a> {
    samples: Samples<'a>,
    solvers: IndexVec<PlaceId, Solver>,
    lemmas: Lemmas,
    generalizer: Generalizer,
    /// How often in a row no run could take the turn that the solver had found.
    misses: usize,
    /// The work done before the search.
    began: u64,
}

impl Search<'_> {
    fn is_hopeless(&self) -> bool {
        let is_large = self.samples.is_full() || self.samples.chc.dag.size() > MOST_NODES;
        self.samples.has_failed() || self.misses > MOST_MISSES || is_large
    }

    /// Asks for one turn that breaks a lemma, and conjectures that where it starts is never reached.
    fn ask(&mut self, id: LemmaId) -> Result<(), Stop> {
        let (lemma, budget, samples) = (&self.lemmas[id], self.samples.budget, &mut self.samples);
        let from = lemma.next_source();
        let goals = match lemma.place {
            Some(place) => samples.chc.before(from, place, &lemma.parts, budget)?,
            None => Some(vec![samples.chc.from[from].fails]),
        };
        let Some(goals) = goals else {
            self.lemmas.settle(id, &[]);
            return Ok(());
        };
        let outside = self.lemmas.regions_at(from).map(|region| !region);
        let formulas: Vec<Expr> = goals.iter().copied().chain(outside).collect();
        budget.spend(formulas.len() / 4)?;
        if let Err(core) = self.solvers[from].check(&mut samples.chc.dag, &formulas, budget)? {
            self.lemmas.settle(id, &core);
            return Ok(());
        }
        let mut projection = Projection::of(samples, from, &self.solvers[from], &goals)?;
        if from != PlaceId::START
            && let Some(parts) = self.generalizer.generalize(samples, from, &mut projection)?
        {
            let region = samples.chc.dag.all(parts.iter().copied());
            // The solver's state lies within all that stand, so this one is new.
            self.misses += usize::from(!self.lemmas.add(from, parts, region));
            return Ok(());
        }
        samples.follow(from, &projection)?;
        samples.catch_up(budget.spent() - self.began)?;
        self.lemmas.withdraw(samples)?;
        self.misses = if self.lemmas[id].is_withdrawn { 0 } else { self.misses + 1 };
        Ok(())
    }
}
