//! The instances of the axioms that a query needs, so that it has no quantifier.

use crate::encode::substitution::Substitution;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, NamedId, Op};
use crate::smt::solver::Solver;
use crate::smt::theory::Instantiation::{Enumerating, Matching};

/// The parameters and the body of a predicate.
pub(super) type Definitions<'a> = &'a dyn Fn(NamedId) -> (&'a [Expr], Expr);

/// A query together with the instances that our own solver makes of it. One that is to be `unsat`
/// gets more until it is.
pub(super) fn with_instances(
    dag: &mut Dag,
    query: Expr,
    is_unsat: bool,
    definitions: Definitions,
    budget: &Budget,
) -> Result<Expr, Stop> {
    if dag.laws().is_none_or(|laws| laws.sentences.is_empty()) {
        return Ok(query);
    }
    let mut formulas = vec![query];
    for id in dag.below([query]) {
        if let Op::Named(predicate) = dag[id].op {
            let (parameters, body) = definitions(predicate);
            let pairs = parameters.iter().copied().zip(dag[id].args.iter().copied());
            let body = Substitution::from_iter(pairs).apply(dag, body, budget)?;
            formulas.push(dag.iff(Expr::of(id), body));
        }
    }
    let mut instances = Vec::new();
    for instantiation in [Matching, Enumerating(1), Enumerating(2), Enumerating(4)] {
        let mut solver = Solver::with(instantiation);
        let is_satisfied = solver.check(dag, &formulas, budget)?.is_ok();
        instances = solver.instances().collect();
        if !(is_unsat && is_satisfied) {
            break;
        }
    }
    let instances = dag.all(instances);
    Ok(dag.all([query, instances]))
}
