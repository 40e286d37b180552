//! From a solution of a formula to the model on which its program fails.

use super::unroll::{PathId, Unrolling, Visit};
use crate::automaton::{Model, Value, Values};
use crate::lang::SortId;
use crate::smt::dag::{Expr, ExprId, Op};
use crate::smt::solver::Solution;
use index_vec::IndexVec;

/// Whatever the solution leaves open gets a value of its own, so nothing is equal by accident.
pub fn of(unrolling: &Unrolling, solution: &Solution) -> Model {
    let mut model = Model::default();
    let values = evaluate(unrolling, solution, &mut model);
    let value = |expr: Expr| value_of(expr, values[expr.id()]);
    model.initial.extend(unrolling.globals.iter().map(|(var, input)| ((*var, 0), value(*input))));

    let mut taken: IndexVec<PathId, bool> = IndexVec::new();
    for (before, test) in &unrolling.paths {
        taken.push(taken.get(*before) != Some(&false) && value(*test).is_true());
    }
    let mut calls = 0;
    for (_, visit) in unrolling.visits.iter().filter(|(path, _)| taken[*path]) {
        match visit {
            Visit::Star(star, input) => model.stars.entry(*star).or_default().push(value(*input)),
            Visit::Call(unset) => {
                calls += 1;
                model
                    .initial
                    .extend(unset.iter().map(|(var, input)| ((*var, calls), value(*input))));
            }
        }
    }
    model
}

/// The value of an expression, from that of its node.
pub fn value_of(expr: Expr, value: Value) -> Value {
    if expr.is_positive() { value } else { Value::truth(!value.is_true()) }
}

/// The value of every node. Fills in the model's table on the way.
fn evaluate(
    unrolling: &Unrolling,
    solution: &Solution,
    model: &mut Model,
) -> IndexVec<ExprId, Value> {
    for (id, value) in solution {
        let node = &unrolling.dag[*id];
        if let Op::Apply(symbol) = node.op {
            let args = node.args.iter().map(|arg| solution[&arg.id()]).collect();
            model.table.insert((symbol, args), *value);
        }
    }
    let mut last = solution.values().copied().fold(Value::TRUE, Value::max);
    let mut unconstrained = |sort| {
        last += usize::from(sort != SortId::BOOL);
        if sort == SortId::BOOL { Value::truth(false) } else { last }
    };
    let mut values = IndexVec::<ExprId, _>::with_capacity(unrolling.dag.size());
    for (id, node) in unrolling.dag.nodes() {
        let mut args: Values =
            node.args.iter().map(|arg| value_of(*arg, values[arg.id()])).collect();
        values.push(match node.op {
            Op::Input(_) | Op::Named(_) => {
                solution.get(&id).copied().unwrap_or_else(|| unconstrained(node.sort))
            }
            // Under laws the solution is whole, but for the terms of lemmas that came to nothing.
            Op::Apply(symbol) if unrolling.dag.laws().is_some() => model.apply(symbol, &args),
            Op::Apply(symbol) => {
                *model.table.entry((symbol, args)).or_insert_with(|| unconstrained(node.sort))
            }
            Op::True | Op::And => Value::truth(args.iter().all(|arg| arg.is_true())),
            Op::Equal | Op::Iff => Value::truth(args[0] == args[1]),
            Op::Ite => args[if args[0].is_true() { 1 } else { 2 }],
            Op::Distinct => {
                args.sort_unstable();
                Value::truth(args.windows(2).all(|pair| pair[0] != pair[1]))
            }
        });
    }
    values
}
