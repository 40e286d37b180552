//! The coherent programs among those of a finite sketch.
//!
//! Two methods take turns, on growing budgets. One checks single programs, and with each incoherent
//! one rules out all that share the choices on its execution. The other is the fixpoint with
//! selectors, which decides all that are left at once.

use super::Finder;
use super::analysis::Analysis;
use super::backward::Backward;
use super::levels::Levels;
use crate::abstraction::Selectors;
use crate::bdd::{Bdd, Manager};
use crate::cfg::{Flow, Options, Step};
use crate::lang::Problem;
use crate::run::{Budget, Counter, Stop};
use fastrand::Rng;

const FIRST_TURN: u64 = 20_000;
/// The fixpoint gets so many times the work of the single programs.
const SHARE: u64 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    All,
    /// Any subset that is empty only if there is none.
    Some,
}

/// The coherent members of a set of programs.
pub fn coherent_among(
    m: &Manager,
    problem: &Problem,
    selectors: &Selectors,
    programs: &Bdd,
    wanted: Wanted,
    incoherence: Finder,
) -> Result<Bdd, Stop> {
    let (flow, budget) = (&Flow::of(problem, Options::default()), m.budget());
    let (mut open, mut coherent) = (programs.clone(), m.constant(false));
    let (mut random, mut aim, mut work) = (Rng::with_seed(0), selectors.first(), FIRST_TURN);
    loop {
        let end = budget.spent() + work;
        while budget.spent() < end {
            let Some(program) = selectors.nearest(m, &open, aim) else { return Ok(coherent) };
            aim = program.iter().map(|_| random.bool()).collect();
            budget.stats().add(Counter::Candidates, 1);
            let one = flow.narrowed(|site, alt| selectors.alt(&program, site) == alt);
            let decided = if let Some(execution) = incoherence(&one)? {
                let picks = execution.iter().filter_map(|taken| match one.step(*taken) {
                    Step::Select { site, alt } => Some(selectors.code(*site, *alt)),
                    _ => None,
                });
                m.cube(picks.flatten())?
            } else {
                let itself = m.cube(program.into_iter_enumerated())?;
                coherent = m.or(&coherent, &itself)?;
                if wanted == Wanted::Some {
                    return Ok(coherent);
                }
                itself
            };
            open = m.minus(&open, &decided)?;
        }
        let at_once = |budget: &Budget| all_at_once(m, flow, selectors, &open, budget);
        if let Some(rest) = budget.attempt(SHARE * work, at_once)? {
            return m.or(&coherent, &rest);
        }
        work *= 2;
    }
}

pub(super) fn all_at_once(
    m: &Manager,
    flow: &Flow,
    selectors: &Selectors,
    programs: &Bdd,
    budget: &Budget,
) -> Result<Bdd, Stop> {
    let tests = selectors.tests(m, programs)?;
    let flow = flow.narrowed(|site, alt| !m.is_false(&tests[site][alt]));
    let flow = super::Parts::of(&flow, budget)?.together();
    let analysis = Analysis::of(&flow, budget)?;
    if !analysis.may_be_incoherent() {
        return Ok(programs.clone());
    }
    let levels = Levels::of(&analysis, Some(selectors), budget)?;
    let incoherent = Backward::new(m, &analysis, &levels, &tests, budget).incoherent_programs()?;
    m.minus(programs, &levels.extract(m, &incoherent)?)
}
