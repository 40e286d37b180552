//! Coherence of programs with too many states to list.
//!
//! The coherence automaton becomes a circuit for each edge, over one bit for each fact. A forward
//! pass over three truth values finds the facts that can hold at all, and often that no step can
//! be incoherent. Where one can, a backward fixpoint on BDDs decides whether it is.

mod analysis;
mod backward;
mod bounds;
mod calls;
mod circuit;
mod cone;
mod demand;
mod draft;
mod equalities;
mod inevitable;
mod levels;
mod parts;
mod programs;
mod shorten;
mod steps;
mod trace;
mod transfers;
mod walk;

pub use inevitable::inevitable_incoherence;
pub use programs::{Wanted, coherent_among};
pub use transfers::transfers;
pub use walk::search as by_walks;

use crate::bdd::with_manager;
use crate::cfg::{Execution, Flow};
use crate::run::{Budget, Stop};
use crate::verify::explicit;
use analysis::Analysis;
use backward::Backward;
use levels::Levels;
use parts::Parts;
use shorten::shorten;
use std::sync::OnceLock;

/// Gives an execution of a graph whose last step is incoherent, if it has any.
pub type Finder<'a> = &'a mut dyn FnMut(&Flow) -> Result<Option<Execution>, Stop>;

/// A short execution whose last step is incoherent, if the program has any.
pub fn incoherence(
    flow: &Flow,
    search: Finder,
    budget: &Budget,
) -> Result<Option<Execution>, Stop> {
    if let Some(relaxed) = parts::without_idle_assumptions(flow) {
        let Some(suspect) = search(&relaxed)? else { return Ok(None) };
        if let Some(execution) = shorten(flow, suspect, budget)? {
            return Ok(Some(execution));
        }
    }
    let rejected = || Stop::internal("the automaton rejects an incoherent execution");
    let found = search(flow)?;
    found.map(|execution| shorten(flow, execution, budget)?.ok_or_else(rejected)).transpose()
}

/// A graph whose coherence is in question, with its independent parts.
pub struct Subject<'a> {
    pub flow: &'a Flow,
    parts: Parts<'a>,
    whole: OnceLock<Flow>,
}

impl<'a> Subject<'a> {
    pub fn of(flow: &'a Flow, budget: &Budget) -> Result<Self, Stop> {
        Ok(Subject { flow, parts: Parts::of(flow, budget)?, whole: OnceLock::new() })
    }

    /// The graph without the steps that cannot matter.
    pub fn whole(&self) -> &Flow {
        self.whole.get_or_init(|| self.parts.together())
    }
}

pub fn part_by_part(subject: &Subject, budget: &Budget) -> Result<Option<Execution>, Stop> {
    let search = |part| explicit::incoherence(&part, budget).transpose();
    subject.parts.each().find_map(search).transpose()
}

pub fn by_facts(flow: &Flow, budget: &Budget) -> Result<Option<Execution>, Stop> {
    let analysis = Analysis::of(flow, budget)?;
    if !analysis.may_be_incoherent() {
        return Ok(None);
    }
    let levels = Levels::of(&analysis, None, budget)?;
    with_manager(budget, levels.count(), |m| {
        let no_picks = index_vec::IndexVec::new();
        let mut backward = Backward::new(m, &analysis, &levels, &no_picks, budget);
        let is_incoherent = m.is_true(&backward.incoherent_programs()?);
        is_incoherent.then(|| trace::trace(&mut backward)).transpose()
    })
}

#[cfg(test)]
mod tests;
