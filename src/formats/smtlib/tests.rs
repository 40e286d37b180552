//! What the scripts ask, decided by our own solver. `scripts/certify.py` has z3 read their text.

use super::certificate::Obligations;
use super::query::{Query, along_run};
use crate::encode::unroll::Runs;
use crate::lang::Problem;
use crate::outcome::{Check, Claim, Proof};
use crate::portfolio::{self, Engine};
use crate::run::Budget;
use crate::smt::dag::{Expr, ExprId, Op};
use crate::smt::solver::satisfy;
use crate::testing::problem;
use crate::testing::random::{self, Shape};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// A formula with some inputs replaced, and each predicate replaced by its definition.
fn expanded(all: &mut Obligations, root: Expr, mut images: FxHashMap<ExprId, Expr>) -> Expr {
    for id in all.induction.dag.below([root]) {
        let mut node = all.induction.dag[id].clone();
        node.args.iter_mut().for_each(|arg| *arg = images[&arg.id()].is(arg.is_positive()));
        let image = if let Op::Named(named) = node.op {
            let vars = &all.induction.predicates[named.index()];
            let parameters = vars.iter().map(|var| all.induction.parameter(*var).id());
            let arguments = parameters.zip(node.args).collect();
            expanded(all, all.definitions[named.index()], arguments)
        } else {
            all.induction.dag.build(node.op, node.sort, node.args)
        };
        images.entry(id).or_insert(image);
    }
    images[&root.id()].is(root.is_positive())
}

pub fn is_valid(program: &Problem, proof: &Proof) -> bool {
    let budget = Budget::unlimited();
    let mut all = Obligations::of(program, proof, &budget).unwrap();
    all.violations.clone().into_iter().all(|violation| {
        let violation = expanded(&mut all, violation, FxHashMap::default());
        satisfy(&mut all.induction.dag, violation, &budget).unwrap().is_none()
    })
}

fn random_programs() -> impl Iterator<Item = (String, Problem)> {
    (0..400).map(|seed| {
        let shape = Shape {
            procs: seed as usize % 3,
            recursion: true,
            arity: 2,
            statements: 5,
            ..Shape::default()
        };
        let text = random::sketch(seed, &shape);
        let program = problem(&text);
        (text, program)
    })
}

#[test]
fn proofs_meet_their_obligations_and_failing_runs_are_satisfiable() {
    let (budget, mut counts) = (Budget::unlimited(), [0; 2]);
    for (text, program) in random_programs() {
        let check =
            budget.attempt(200_000, |budget| crate::verify::explicit::verify(&program, budget));
        match check.unwrap() {
            Some(Check::Correct) => {
                for engine in [Engine::Symbolic, Engine::Explicit] {
                    let proof = portfolio::prove(&program, engine, &budget).unwrap().unwrap();
                    assert!(is_valid(&program, &proof), "{engine:?}\n{text}");
                }
                counts[0] += 1;
            }
            Some(Check::Incorrect(model)) => {
                let (mut query, _) = along_run(&program, &model, &budget).unwrap();
                let solution = satisfy(&mut query.unrolling.dag, query.fails, &budget).unwrap();
                assert!(solution.is_some(), "{text}");
                counts[1] += 1;
            }
            _ => {}
        }
    }
    assert!(counts.iter().all(|count| *count > 50), "{counts:?}");
}

#[test]
fn equalities_that_prove_a_program_meet_their_obligations() {
    let (budget, mut proved) = (Budget::unlimited(), 0);
    for seed in 0..1500 {
        let text = random::sketch(seed, &Shape { bools: 2, ..Shape::default() });
        let program = problem(&text);
        let Some(proof) = crate::verify::prove_by_equalities(&program, &budget).unwrap() else {
            continue;
        };
        let check =
            budget.attempt(200_000, |budget| crate::verify::explicit::verify(&program, budget));
        assert!(
            is_valid(&program, &proof) && !matches!(check, Ok(Some(Check::Incorrect(_)))),
            "{text}"
        );
        proved += usize::from(!proof.invariants.is_empty());
    }
    assert!(proved > 100, "{proved}");
}

/// The proof of a program is offered for the same program with one assertion negated.
#[test]
fn no_proof_is_accepted_for_an_incorrect_program() {
    let (budget, mut refused) = (Budget::unlimited(), 0);
    for (text, program) in random_programs() {
        let changed =
            problem(&text.replacen("assert(", "assert(false && ", 1).replacen(" = ", " != ", 1));
        let proof =
            budget.attempt(200_000, |budget| crate::verify::explicit::prove(&program, budget));
        let Some(Some(proof)) = proof.unwrap() else { continue };
        if crate::verify::find_bug(&changed, 2, &budget).unwrap().is_none() {
            continue;
        }
        let flow = crate::cfg::Flow::of(&changed, Default::default());
        let heads =
            flow.loop_heads().zip(&proof.invariants).map(|(head, (_, claim))| (head, *claim));
        let mut offered = Proof { invariants: heads.collect(), flow: flow.clone(), ..proof };
        for claim in &mut offered.claims {
            if matches!(claim, Claim::Fact(fact) if fact.names.iter().any(|var| *var >= changed.vars.len()))
            {
                *claim = Claim::And(Vec::new());
            }
        }
        assert!(!is_valid(&changed, &offered), "{text}");
        refused += 1;
    }
    assert!(refused > 20, "{refused}");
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
        let Query { mut unrolling, fails } = Query::of(&sketch, Runs::Within(2), &budget).unwrap();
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
