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

use crate::bdd::with_manager;
use crate::cfg::{Execution, Flow};
use crate::run::{Budget, Stop, Strategy, race};
use crate::verify::explicit;
use analysis::Analysis;
use backward::Backward;
use levels::Levels;
use parts::Parts;
use shorten::shorten;

/// A program that takes less than this state by state is not worth starting threads for.
const SMALL: u64 = 30_000;

/// A short execution whose last step is incoherent, if the program has any.
pub fn incoherence(flow: &Flow, budget: &Budget) -> Result<Option<Execution>, Stop> {
    if let Some(relaxed) = parts::without_idle_assumptions(flow) {
        let Some(suspect) = search(&relaxed, budget)? else { return Ok(None) };
        if let Some(execution) = shorten(flow, suspect, budget)? {
            return Ok(Some(execution));
        }
    }
    let rejected = || Stop::internal("the automaton rejects an incoherent execution");
    let found = search(flow, budget)?;
    found.map(|execution| shorten(flow, execution, budget)?.ok_or_else(rejected)).transpose()
}

fn search(flow: &Flow, budget: &Budget) -> Result<Option<Execution>, Stop> {
    let parts = Parts::of(flow, budget)?;
    let part_by_part = |budget: &Budget| {
        let search = |part| explicit::incoherence(&part, budget).transpose();
        parts.each().find_map(search).transpose()
    };
    if let Some(answer) = budget.attempt(SMALL, part_by_part)? {
        return Ok(answer);
    }
    let whole = &parts.together();
    let strategies = [
        Strategy::new("facts", 3, |budget| by_facts(whole, budget).map(Some)),
        Strategy::new("walks", 1, |budget| Ok(walk::search(whole, budget)?.map(Some))),
        Strategy::new("states", 1, |budget| part_by_part(budget).map(Some)),
    ];
    let answer = race(budget, &strategies, |_| true)?;
    answer.ok_or_else(|| Stop::internal("every check of coherence gave up"))
}

fn by_facts(flow: &Flow, budget: &Budget) -> Result<Option<Execution>, Stop> {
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
