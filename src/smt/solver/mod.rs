//! Satisfiability with equality and uninterpreted functions: SAT modulo a congruence closure.

mod clauses;
mod closure;
mod common;
mod cone;
mod explain;
mod symmetry;

pub use clauses::Solver;

use super::dag::{Dag, Expr, ExprId, Node, Op};
use super::theory::Instantiation;
use crate::automaton::Value;
use crate::run::{Budget, Stop};
use cone::Cone;
use rustc_hash::FxHashMap;

/// The value of each input, application and other term in a formula.
pub type Solution = FxHashMap<ExprId, Value>;

pub fn satisfy(dag: &mut Dag, formula: Expr, budget: &Budget) -> Result<Option<Solution>, Stop> {
    if dag.laws().is_some() {
        let solver = solved(dag, formula, Instantiation::Matching, budget)?;
        return Ok(solver.map(|solver| solver.solution(dag.nodes().map(|node| node.0))));
    }
    if formula.id() == Expr::TRUE.id() {
        return Ok((formula == Expr::TRUE).then(Solution::default));
    }
    let (cone, mut solver) = (with_hints(dag, formula, budget)?, Solver::default());
    solver.assert_cone(dag, &cone, budget)?;
    Ok(solver.check(dag, &[], budget)?.is_ok().then(|| solver.solution(cone.outer_nodes())))
}

/// A solution that also has every input and application outside the formula. Under laws their
/// values cannot be made up afterwards.
pub fn satisfy_whole(
    dag: &mut Dag,
    formula: Expr,
    instantiation: Instantiation,
    budget: &Budget,
) -> Result<Option<Solution>, Stop> {
    if dag.laws().is_none() {
        return satisfy(dag, formula, budget);
    }
    let is_open = |(_, node): &(ExprId, &Node)| matches!(node.op, Op::Input(_) | Op::Apply(_));
    let open = dag.nodes().filter(is_open).map(|node| Expr::of(node.0)).collect();
    let Some(mut solver) = solved(dag, formula, instantiation, budget)? else { return Ok(None) };
    solver.introduce(dag, open, budget)?;
    let is_solved = solver.check(dag, &[], budget)?.is_ok();
    Ok(is_solved.then(|| solver.solution(dag.nodes().map(|node| node.0))))
}

/// A solver that has just found a solution.
fn solved(
    dag: &mut Dag,
    formula: Expr,
    instantiation: Instantiation,
    budget: &Budget,
) -> Result<Option<Solver>, Stop> {
    let (cone, mut solver) = (with_hints(dag, formula, budget)?, Solver::with(instantiation));
    solver.assert_cone(dag, &cone, budget)?;
    Ok(solver.check(dag, &[], budget)?.is_ok().then_some(solver))
}

fn with_hints(dag: &mut Dag, formula: Expr, budget: &Budget) -> Result<Cone, Stop> {
    let cone = Cone::of(dag, dag.conjuncts(formula));
    budget.spend(cone.size())?;
    // An axiom may tell apart the constants that a formula treats alike.
    let is_symmetric = dag.laws().is_none_or(|laws| laws.constants.is_empty());
    let mut hints = if is_symmetric { symmetry::breakers(dag, &cone, budget)? } else { Vec::new() };
    hints.extend(common::equalities(dag, &cone, budget)?);
    if hints.is_empty() {
        return Ok(cone);
    }
    hints.extend(cone.roots);
    Ok(Cone::of(dag, hints))
}
