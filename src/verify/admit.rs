//! The gate between a failing run and a verdict.
//!
//! A prover may fail a program on a model that breaks a law: it may take maps for uninterpreted
//! symbols, invent functions, or leave entries to the sink. So only the path of its run is kept. The
//! solver looks for values along that path under the laws, the table is filled up, and the result
//! counts only if [`Model::refutes`] confirms it.

use crate::automaton::{End, Event, Model, fails, interpret};
use crate::encode::model;
use crate::encode::unroll::{Runs, Unrolling, failure};
use crate::lang::Problem;
use crate::lang::theory::{Laws, Theory};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr};
use crate::smt::solver::satisfy_whole;
use crate::smt::theory::Instantiation::{self, Enumerating, Finite, Matching};

/// Turns of loops and calls after which a run is taken not to end.
const FUEL: u64 = 1 << 22;
const MOST_NODES: usize = 1 << 24;
/// For axioms that have no method of their own: a small model, or more instances that show there is
/// none, in turn.
const TRIES: [Instantiation; 11] = [
    Finite(2),
    Finite(3),
    Enumerating(1),
    Finite(4),
    Finite(6),
    Enumerating(2),
    Finite(8),
    Finite(12),
    Enumerating(4),
    Finite(18),
    Finite(32),
];
/// After so many tries of one kind have used up their work, the larger ones are left out.
const MOST_OVERRUNS: usize = 2;
const WORK_PER_TRY: u64 = 600_000;
const WORK_PER_TRY_AND_NODE: u64 = 200;

/// What is known of a run that fails.
#[derive(Clone, Debug)]
pub enum Admission {
    /// Some model of the laws has it, and this stands for one.
    Real(Model),
    /// No model of the axioms is known to have it, and none not to. This is one of the maps.
    Doubtful(Model),
    /// No model of the laws has it.
    Spurious,
}

/// Judges the run of a program on a model.
pub fn admit(program: &Problem, model: Model, budget: &Budget) -> Result<Admission, Stop> {
    if program.theory.is_free() || model.refutes(program, &Laws::of(program), budget)? {
        return Ok(Admission::Real(model));
    }
    budget.spend(2 * program.size())?;
    let free = Problem { theory: Theory::default(), ..program.clone() };
    let mut routes = Vec::new();
    for reading in [&free, program] {
        routes.extend(route(reading, &model, budget)?);
    }
    routes.dedup();
    let mut best = Admission::Spurious;
    for route in routes {
        match along(program, route, budget)? {
            real @ Admission::Real(_) => return Ok(real),
            Admission::Spurious => {}
            doubtful => best = doubtful,
        }
    }
    Ok(best)
}

/// The results of the tests and assertions of a run, if it fails.
fn route(program: &Problem, model: &Model, budget: &Budget) -> Result<Option<Vec<bool>>, Stop> {
    let mut results = Vec::new();
    let end = interpret(program, model, FUEL, &mut |event| {
        if let Event::Tested { holds, .. } | Event::Asserted { holds, .. } = event {
            results.push(holds);
        }
    });
    budget.spend(2 * results.len())?;
    Ok(matches!(end, End::Failed(_)).then_some(results))
}

/// Judges the run in which the tests and assertions have these results.
pub fn along(program: &Problem, route: Vec<bool>, budget: &Budget) -> Result<Admission, Stop> {
    let mut unrolling =
        Unrolling::of(program, Dag::of(program), Runs::Along(route), MOST_NODES, budget)?;
    let fails = failure(&mut unrolling.dag, &unrolling.items);
    among(program, &mut unrolling, fails, budget)
}

/// Looks for a run of an unrolling in which a formula holds, which says that it fails.
pub fn failing_run(
    program: &Problem,
    unrolling: &mut Unrolling,
    formula: Expr,
    budget: &Budget,
) -> Result<Admission, Stop> {
    let Some(solution) = satisfy_whole(&mut unrolling.dag, formula, Matching, budget)? else {
        return Ok(Admission::Spurious);
    };
    budget.spend(unrolling.dag.size())?;
    // One path makes a small model, and an easy search for one.
    match admit(program, model::of(unrolling, &solution), budget)? {
        real @ Admission::Real(_) => Ok(real),
        _ => among(program, unrolling, formula, budget),
    }
}

fn among(
    program: &Problem,
    unrolling: &mut Unrolling,
    formula: Expr,
    budget: &Budget,
) -> Result<Admission, Stop> {
    let (laws, dag) = (Laws::of(program), unrolling.dag.clone());
    let mut attempt = |instantiation, budget: &Budget| {
        budget.spend(dag.size())?;
        unrolling.dag.clone_from(&dag);
        let Some(solution) = satisfy_whole(&mut unrolling.dag, formula, instantiation, budget)?
        else {
            return Ok(Admission::Spurious);
        };
        let model = model::of(unrolling, &solution).completed(program, &laws, budget)?;
        let is_real = model.refutes(program, &laws, budget)?;
        Ok(if is_real { Admission::Real(model) } else { Admission::Doubtful(model) })
    };
    let first = attempt(Matching, budget)?;
    let Admission::Doubtful(doubtful) = &first else { return Ok(first) };
    let ranges_over_maps = laws.searched_sorts.iter().any(|sort| laws.map(*sort).is_some());
    let work = WORK_PER_TRY + WORK_PER_TRY_AND_NODE * dag.size() as u64;
    let mut overruns = [0; 2];
    for instantiation in TRIES {
        let is_finite = matches!(instantiation, Finite(_));
        let overruns = &mut overruns[usize::from(is_finite)];
        if *overruns == MOST_OVERRUNS
            || laws.searched_sorts.is_empty()
            || is_finite && ranges_over_maps
        {
            continue;
        }
        match budget.attempt(work, |budget| attempt(instantiation, budget))? {
            Some(real @ Admission::Real(_)) => return Ok(real),
            Some(Admission::Spurious) if !is_finite => return Ok(Admission::Spurious),
            Some(_) => {}
            None => *overruns += 1,
        }
    }
    if !fails(program, doubtful, FUEL) {
        return Err(Stop::internal("a run under maps or axioms does not fail on its own model"));
    }
    Ok(first)
}

/// Whether the axioms are shown to have no model.
pub fn is_contradictory(program: &Problem, budget: &Budget) -> Result<bool, Stop> {
    if program.theory.axioms.is_empty() {
        return Ok(false);
    }
    let laws = Laws::of(program);
    // Most axioms hold where there is one value.
    if Model::default().is_lawful(program, &laws, budget)? {
        return Ok(false);
    }
    let is_searched = !laws.searched_sorts.is_empty();
    let tries = [Matching, Enumerating(1), Enumerating(2)];
    for instantiation in tries.into_iter().take(if is_searched { tries.len() } else { 1 }) {
        let solve = |budget: &Budget| {
            satisfy_whole(&mut Dag::of(program), Expr::TRUE, instantiation, budget)
        };
        if let Some(None) = budget.attempt(WORK_PER_TRY / 10, solve)? {
            return Ok(true);
        }
    }
    Ok(false)
}
