//! The complete procedure: the whole grammar, over every flat fact.
//!
//! [`table`] finds the weakest preconditions of all programs of a body. A procedure is run by its
//! summary, which starts with no behaviour and gains those of one body after another, until each
//! procedure has a body that keeps to its summary.

mod calls;
mod coherence;
mod semantics;
mod table;

use super::action::is_within;
use crate::bdd::{Bdd, Manager};
use crate::lang::{Derivation, Problem, ProcId};
use crate::run::Stop;
use crate::synth::grammar::nodes::{Grammar, Mode, Style};
use crate::synth::grammar::program::Program;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;
use semantics::Semantics;
use table::Table;

pub enum Outcome {
    Found(Derivation),
    /// No program is safe. If `is_real`, each fails in a real run.
    Impossible {
        is_real: bool,
    },
}

/// With `coherent`, an incoherent step is a failure too, and there may be no procedures.
/// With a `depth`, holes have only their shallow programs, and `Impossible` speaks of those.
pub fn decide(
    m: &Manager,
    problem: &Problem,
    coherent: bool,
    depth: Option<u32>,
) -> Result<Outcome, Stop> {
    let grammar = Grammar::new(problem, Style { coherent, ..Style::default() }, m.budget())?;
    let semantics = Semantics::new(m, &grammar)?;
    // Without their sizes holes are far smaller rules, and what is found may fit all the same.
    for mode in depth.map_or(vec![Mode::Unsized, Mode::Whole], |depth| vec![Mode::Shallow(depth)]) {
        let Some(programs) = programs(&semantics, mode)? else { break };
        if programs.iter().all(|program| program.fits(&grammar)) {
            let mut derivation = Derivation::new();
            for program in programs {
                program.derive(&grammar, &mut derivation, m.budget())?;
            }
            return Ok(Outcome::Found(derivation));
        }
    }
    Ok(Outcome::Impossible { is_real: semantics.is_real })
}

/// A safe program for `main`, then for each procedure.
fn programs(semantics: &Semantics, mode: Mode) -> Result<Option<Vec<Program>>, Stop> {
    let (m, grammar) = (semantics.m, semantics.grammar);
    let first: IndexVec<ProcId, Bdd> = index_vec![m.constant(true); grammar.problem.procs.len()];
    let (mut todo, mut seen) = (vec![first], FxHashSet::default());
    'summaries: while let Some(summaries) = todo.pop() {
        let mut table = Table::new(semantics, &summaries, mode);
        let starts_safely = |bag: &_| semantics.entry.is_within(m, bag);
        let Ok(main) = table.solve(grammar.bodies[0], semantics.anything(), starts_safely)? else {
            continue;
        };
        let mut programs = vec![main];
        for (proc, summary) in summaries.iter_enumerated() {
            let keeps_to_it = |bag: &_| is_within(m, summary, &semantics.summary_of(proc, bag)?);
            match table.solve(
                grammar.bodies[proc.index() + 1],
                semantics.goal_of(proc),
                keeps_to_it,
            )? {
                Ok(program) => programs.push(program),
                Err(bags) => {
                    for bag in bags {
                        let mut weaker = summaries.clone();
                        weaker[proc] = m.and(summary, &semantics.summary_of(proc, &bag)?)?;
                        todo.extend(seen.insert(weaker.clone()).then_some(weaker));
                    }
                    continue 'summaries;
                }
            }
        }
        return Ok(Some(programs));
    }
    Ok(None)
}
