//! What the scripts ask, decided by our own solver. `scripts/certify.py` has z3 read their text.

use super::query::{Query, along_run};
use crate::encode::unroll::Runs;
use crate::outcome::Check;
use crate::run::Budget;
use crate::smt::dag::Expr;
use crate::smt::solver::satisfy;
use crate::testing::random::{self, Shape};
use crate::testing::{Oracle, problem};
use std::collections::BTreeSet;

#[test]
fn the_query_of_a_failing_run_is_satisfiable() {
    let (budget, mut oracle, mut failing) = (Budget::unlimited(), Oracle::default(), 0);
    for seed in 0..400 {
        let procs = seed as usize % 3;
        let shape = Shape { procs, recursion: true, arity: 2, statements: 5, ..Shape::default() };
        let text = random::sketch(seed, &shape);
        let program = problem(&text);
        if let Some(Check::Incorrect(model)) = oracle.verify(&program) {
            let (mut query, _) = along_run(&program, &model, &budget).unwrap();
            let solution = satisfy(&mut query.unrolling.dag, query.fails, &budget).unwrap();
            assert!(solution.is_some(), "{text}");
            failing += 1;
        }
    }
    assert!(failing > 50, "{failing}");
}

/// Under all values of the selectors, the query has the answers that the derivations have.
#[test]
fn selectors_range_over_the_programs_of_a_sketch() {
    let (budget, mut mixed) = (Budget::unlimited(), 0);
    for seed in 0..400 {
        let shape = Shape {
            choices: 2,
            rules: seed as usize % 2,
            procs: seed as usize % 3 / 2,
            ..Shape::default()
        };
        let text = random::sketch(seed, &shape);
        let sketch = problem(&text);
        let Query { mut unrolling, fails, .. } =
            Query::of(&sketch, Runs::Within(2), &budget).unwrap();
        let selectors: Vec<Expr> =
            unrolling.sites.values().flat_map(|site| site.selectors.clone()).collect();
        if selectors.len() > 5 {
            continue;
        }
        let of_query = (0..1 << selectors.len()).map(|row: usize| {
            let picks =
                selectors.iter().enumerate().map(|(bit, pick)| pick.is(row >> bit & 1 == 1));
            let fails = unrolling.dag.all(picks.chain([fails]));
            satisfy(&mut unrolling.dag, fails, &budget).unwrap().is_some()
        });
        let of_query: BTreeSet<bool> = of_query.collect();
        let of_programs = crate::testing::derivations(&sketch, 30).into_iter().map(|derivation| {
            let program = sketch.instantiate(&derivation).unwrap();
            crate::verify::find_bug(&program, 2, &budget).unwrap().is_some()
        });
        assert_eq!(of_query, of_programs.collect(), "{text}");
        mixed += usize::from(of_query.len() == 2);
    }
    assert!(mixed > 10, "{mixed}");
}
