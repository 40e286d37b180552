//! Satisfiability with equality and uninterpreted functions: SAT modulo a congruence closure.

mod clauses;
mod closure;
mod common;
mod cone;
mod explain;
mod symmetry;

pub use clauses::Solver;

use super::dag::{Dag, Expr, ExprId};
use crate::automaton::Value;
use crate::run::{Budget, Stop};
use cone::Cone;
use rustc_hash::FxHashMap;

/// The value of each input, application and other term in a formula.
pub type Solution = FxHashMap<ExprId, Value>;

pub fn satisfy(dag: &mut Dag, formula: Expr, budget: &Budget) -> Result<Option<Solution>, Stop> {
    if formula.id() == Expr::TRUE.id() {
        return Ok((formula == Expr::TRUE).then(Solution::default));
    }
    let mut cone = Cone::of(dag, dag.conjuncts(formula));
    budget.spend(cone.size())?;
    let mut hints = symmetry::breakers(dag, &cone, budget)?;
    hints.extend(common::equalities(dag, &cone, budget)?);
    if !hints.is_empty() {
        hints.extend(cone.roots);
        cone = Cone::of(dag, hints);
    }
    clauses::solve(dag, &cone, budget)
}
