//! The symbolic engine against the explicit one, and against brute force.

use super::*;
use crate::automaton::{End, interpret};
use crate::explicit;
use crate::problem::{Derivation, Pick};
use crate::testing::random::{Shape, sketch};
use crate::testing::{derivations, problem};
use std::collections::HashSet;

/// `UPSYNTH_SEEDS` multiplies the number of cases.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("UPSYNTH_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

fn verifiers_agree(shape: Shape, count: u64) {
    let mut verdicts = [0; 2];
    for seed in seeds(count) {
        let (text, budget) = (sketch(seed, &shape), Budget::unlimited());
        let program = problem(&text);
        let ours = verify(&program, &budget).unwrap_or_else(|stop| panic!("{stop:?} on\n{text}"));
        let Some(theirs) =
            budget.attempt(2_000_000, |budget| explicit::verify(&program, budget)).unwrap()
        else {
            continue;
        };
        match (&ours, &theirs) {
            (Check::Incorrect(model), Check::Incorrect(_) | Check::Unproved) => {
                assert!(
                    matches!(interpret(&program, model, 1 << 24, &mut drop), End::Failed(_)),
                    "{text}"
                );
                verdicts[0] += 1;
            }
            (Check::Correct, Check::Correct | Check::Unproved) => verdicts[1] += 1,
            (Check::Unproved, _) => {
                let flow = Flow::of(&program, Options::default());
                assert!(flow.edges.len() > 0, "{text}");
            }
            _ => panic!("{ours:?} against {theirs:?} on\n{text}"),
        }
    }
    assert!(verdicts.iter().all(|found| *found > count / 8), "{verdicts:?}");
}

#[test]
fn programs_with_loops_get_the_explicit_verdict() {
    verifiers_agree(Shape::default(), 400);
    verifiers_agree(Shape { vars: 4, bools: 3, statements: 14, ..Shape::default() }, 200);
}

#[test]
fn recursive_programs_get_the_explicit_verdict() {
    verifiers_agree(Shape { procs: 2, ..Shape::default() }, 200);
    verifiers_agree(Shape { procs: 2, recursion: true, bools: 2, ..Shape::default() }, 200);
}

fn all_solutions(problem: &Problem) -> Result<HashSet<Derivation>, Stop> {
    with_solutions(problem, &Budget::unlimited(), |m, flow, selectors, mut left| {
        let (mut found, count) = (HashSet::new(), m.count(&left, &selectors.levels()));
        while let Some(program) = selectors.nearest(m, &left, selectors.first()) {
            left = m.minus(&left, &m.cube(program.indices().zip(program.clone()))?)?;
            found.insert(selectors.derivation(flow, &program));
        }
        assert_eq!(count, found.len().into());
        Ok(found)
    })
}

fn sketches_match_brute_force(shape: Shape, count: u64) {
    let mut partly_right = 0;
    for seed in seeds(count) {
        let (text, budget) = (sketch(seed, &shape), Budget::unlimited());
        let problem = problem(&text);
        let all = derivations(&problem, 64);
        if all.len() > 100 {
            continue;
        }
        let solutions =
            all_solutions(&problem).unwrap_or_else(|stop| panic!("{stop:?} on\n{text}"));
        let mut has_correct = false;
        for derivation in &all {
            let program = problem.instantiate(derivation).unwrap();
            match explicit::verify(&program, &budget).unwrap() {
                Check::Incorrect(_) => {
                    assert!(!solutions.contains(derivation), "{derivation:?} in\n{text}")
                }
                Check::Correct => {
                    let flow = Flow::of(&program, Options::default());
                    let is_incoherent = || flow.edges.len() > 0;
                    assert!(
                        solutions.contains(derivation) || is_incoherent(),
                        "{derivation:?} in\n{text}"
                    );
                    has_correct = true;
                }
                Check::Unproved => {}
            }
        }
        partly_right += u64::from((1..all.len()).contains(&solutions.len()));
        match synthesize(&problem, &budget).unwrap_or_else(|stop| panic!("{stop:?} on\n{text}")) {
            Synthesis::Found(derivation) => assert!(solutions.contains(&derivation), "{text}"),
            Synthesis::Refuted { scope, .. } => {
                assert!(
                    solutions.is_empty() && (scope == Scope::Coherent || !has_correct),
                    "{text}"
                );
            }
        }
    }
    assert!(partly_right > count / 40, "{partly_right}");
}

#[test]
fn solutions_are_those_of_brute_force() {
    sketches_match_brute_force(Shape { choices: 4, rules: 1, ..Shape::default() }, 200);
}

#[test]
fn a_body_is_chosen_once_for_all_calls() {
    sketches_match_brute_force(
        Shape { choices: 4, procs: 2, recursion: true, ..Shape::default() },
        120,
    );
}

#[test]
fn a_refutation_names_only_what_is_in_conflict() {
    let text = "const a, b; var x, y; main { assume(a != b); y := {| a | b |}; assert(y = b);
                x := {| b | a |}; assert(x = a); assert(x = b); }";
    let Ok(Synthesis::Refuted { scope, reason }) = synthesize(&problem(text), &Budget::unlimited())
    else {
        panic!("it has no solution");
    };
    let quoted: Vec<_> = reason
        .places
        .iter()
        .map(|(span, _)| &text[span.start as usize..span.end as usize])
        .collect();
    assert_eq!(
        (scope, quoted),
        (Scope::All, vec!["assert(x = a);", "assert(x = b);", "{| b | a |}"])
    );
}
