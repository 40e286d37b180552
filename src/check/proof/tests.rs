//! The checker accepts the proofs of every prover, and no proof of an incorrect program.

use crate::encode::chc::Place;
use crate::encode::proof::Proof;
use crate::lang::Problem;
use crate::method::Task;
use crate::outcome::Check;
use crate::portfolio::METHODS;
use crate::run::Budget;
use crate::smt::dag::Expr;
use crate::testing::random::{self, Shape};
use crate::testing::{Oracle, effort, is_valid, problem};
use crate::verify::{explicit, find_bug};
use std::collections::BTreeMap;
use std::sync::Arc;

fn random_programs(count: u64) -> impl Iterator<Item = (String, Problem)> {
    (0..count * effort()).map(|seed| {
        let (procs, recursion, bools) =
            (seed as usize % 4 / 2 * 2, seed % 4 == 3, seed as usize % 3);
        let shape = Shape { procs, recursion, bools, arity: 2, statements: 5, ..Shape::default() };
        let text = random::sketch(seed, &shape);
        let program = problem(&text);
        (text, program)
    })
}

fn proof_of(program: &Problem) -> Arc<Proof> {
    match explicit::verify(program, &Budget::unlimited()) {
        Ok(Check::Correct(proof)) => proof,
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_proof_of_every_prover_is_valid() {
    let (mut oracle, mut with_invariants) = (Oracle::default(), BTreeMap::<_, usize>::new());
    for (text, program) in random_programs(300) {
        if !matches!(oracle.verify(&program), Some(Check::Correct(_) | Check::Unproved)) {
            continue;
        }
        let task = Task::of(&program);
        for method in METHODS.iter().filter(|method| method.suits(&task)) {
            let Some(verify) = method.verify else { continue };
            let check = Budget::unlimited().attempt(60_000, |budget| verify(&task, budget));
            if let Some(Some(Check::Correct(proof))) = check.unwrap() {
                assert!(is_valid(&program, &proof), "{}\n{text}", method.name);
                *with_invariants.entry(method.name).or_default() +=
                    usize::from(!proof.invariants.is_empty());
            }
        }
    }
    let provers = with_invariants.values().filter(|proofs| **proofs > 15);
    assert!(provers.count() >= 5, "{with_invariants:?}");
}

/// The proof of a program is offered for the same program with one test reversed.
#[test]
fn no_proof_is_accepted_for_an_incorrect_program() {
    let (mut oracle, mut refused) = (Oracle::default(), 0);
    for (text, program) in random_programs(600) {
        let Some(Check::Correct(proof)) = oracle.verify(&program) else { continue };
        for (at, _) in text.match_indices(" = ") {
            let changed = problem(&format!("{} !{}", &text[..at], &text[at + 1..]));
            if find_bug(&changed, 2, &Budget::unlimited()).unwrap().is_some() {
                assert!(!is_valid(&changed, &proof), "at byte {at} of\n{text}");
                refused += 1;
            }
        }
    }
    assert!(refused > 40, "{refused}");
}

#[test]
fn each_claim_must_be_both_established_and_strong_enough() {
    let program = problem(
        "var x, y; fun f/1;
         proc step(a) -> (r) { r := f(a); while (*) { r := f(a); } }
         main { y := x; while (*) { x := call step(x); y := f(y); } assert(x = y); }",
    );
    let proof = proof_of(&program);
    assert!(is_valid(&program, &proof) && proof.invariants.len() == 4);
    for (place, claim) in
        proof.invariants.iter().filter(|(place, _)| !matches!(place, Place::Entry(_)))
    {
        for other in [Expr::TRUE, Expr::FALSE, !*claim] {
            let mut damaged = Proof::clone(&proof);
            damaged.invariants.insert(*place, other);
            assert!(!is_valid(&program, &damaged), "{place:?}");
        }
    }
    let mut nothing_runs = Proof::default();
    nothing_runs.invariants.insert(Place::Start, Expr::FALSE);
    assert!(!is_valid(&program, &nothing_runs));
}

#[test]
fn a_proof_may_speak_of_terms_that_the_program_drops() {
    let program = problem(
        "var x, y, z; fun f/1, g/1;
         main { y := f(x); z := g(y); y := x; while (*) { } y := f(x); y := g(y); assert(y = z); }",
    );
    let proof = proof_of(&program);
    assert!(proof.keeps_terms && is_valid(&program, &proof));
}
