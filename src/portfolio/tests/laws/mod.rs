//! Maps, axioms and covers: known answers, and random files against an evaluator of their own.

mod known;
mod random;
mod structures;

use crate::lang::Problem;
use crate::outcome::{Check, Synthesis, program_of};
use crate::portfolio::{Engine, Request, Solutions, verify};
use crate::run::Budget;
use crate::solutions::Count;
use crate::testing::{derivations, effort, holes, is_valid, problem};
use structures::{Structure, THEORIES};

fn check(program: &Problem, work: u64) -> Option<Check> {
    Budget::unlimited().attempt(work, |budget| verify(program, Engine::Symbolic, budget)).unwrap()
}

fn synthesize(sketch: &Problem, work: u64) -> Option<Synthesis> {
    let job = |budget: &Budget| Request::default().synthesize(sketch, budget);
    Budget::unlimited().attempt(work, job).unwrap().map(|won| won.answer)
}

/// Gives whether the program is correct.
fn confirm(text: &str, program: &Problem, theory: usize, check: &Check) -> bool {
    match check {
        Check::Correct(proof) => {
            assert!(is_valid(program, proof), "{text}");
            let fails = |seed| Structure::random(program, theory, seed).fails();
            assert!(!(0..12).any(fails), "{text}");
        }
        Check::Incorrect(model) => {
            let mut structure = Structure::of_model(program, theory, model);
            assert!(structure.obeys() && structure.fails(), "{text}\n{model:?}");
        }
        other => panic!("{other:?}\n{text}"),
    }
    check.is_correct()
}

#[test]
fn programs_without_loops_are_decided_rightly() {
    let (mut correct, mut by_laws) = (0, 0);
    for seed in 0..15 * THEORIES.len() as u64 * effort() {
        let (theory, text) = random::program(seed, false, 0);
        let program = problem(&text);
        if confirm(&text, &program, theory, &check(&program, u64::MAX).unwrap()) {
            let free = Problem { theory: Default::default(), ..program };
            correct += 1;
            by_laws += usize::from(!check(&free, u64::MAX).unwrap().is_correct());
        }
    }
    assert!(correct > 30 && by_laws > 15, "{correct} {by_laws}");
}

#[test]
fn answers_on_programs_with_loops_are_right() {
    let (mut correct, mut open, count) = (0, 0, 12 * THEORIES.len() as u64 * effort());
    for seed in 0..count {
        let (theory, text) = random::program(seed, true, 0);
        let program = problem(&text);
        match check(&program, 400_000).filter(Check::is_final) {
            Some(check) => correct += u64::from(confirm(&text, &program, theory, &check)),
            None => open += 1,
        }
    }
    assert!(correct > count / 10 && open < count / 10, "{correct} {open}");
}

/// The proof of the plain program must hold of the one with real maps.
#[test]
fn every_proof_by_instrumentation_is_valid() {
    let (mut proved, methods) =
        (0, crate::portfolio::Selection::named(["instrumentation"]).unwrap());
    for seed in 0..12 * THEORIES.len() as u64 * effort() {
        let (theory, text) = random::program(seed, true, 0);
        let (program, request) = (problem(&text), Request { methods, ..Request::default() });
        let job = |budget: &Budget| request.verify(&program, budget);
        if let Ok(Some(won)) = Budget::unlimited().attempt(300_000, job)
            && won.answer.is_final()
        {
            proved += usize::from(confirm(&text, &program, theory, &won.answer));
        }
    }
    assert!(proved > 10, "{proved}");
}

#[test]
fn finite_choices_have_the_solutions_that_verifying_each_finds() {
    let mut with_some_but_not_all = 0;
    for seed in 0..6 * THEORIES.len() as u64 * effort() {
        let (_, text) = random::program(seed, false, 2);
        let sketch = problem(&text);
        let all = derivations(&sketch, 8);
        let is_solution = |own: &&Vec<_>| {
            check(&program_of(&sketch, own).unwrap(), u64::MAX).unwrap().is_correct()
        };
        let expected = all.iter().filter(is_solution).count();
        with_some_but_not_all += usize::from(0 < expected && expected < all.len());
        match synthesize(&sketch, u64::MAX).unwrap() {
            Synthesis::Found(known) => {
                let solutions =
                    Solutions { problem: &sketch, request: Request::default(), known: &known };
                let count = solutions.count(&Budget::unlimited()).unwrap();
                assert!(count == Count::Finite(expected.into()), "{text}");
            }
            Synthesis::Refuted { .. } => assert_eq!(expected, 0, "{text}"),
            Synthesis::Doubtful(..) => panic!("{text}"),
        }
    }
    assert!(with_some_but_not_all > 3, "{with_some_but_not_all}");
}

/// The hole is to do what some statements do to ghost copies, so there is a solution.
#[test]
fn a_hole_with_a_planted_solution_is_filled() {
    let (mut filled, count) = (0, 5 * THEORIES.len() as u64 * effort());
    for seed in 0..count {
        let (theory, text) = random::planted(seed);
        let sketch = problem(&text);
        match synthesize(&sketch, 1_500_000) {
            Some(Synthesis::Found(derivation)) => {
                let program = program_of(&sketch, &derivation).unwrap();
                assert!(holes::fits(&sketch, &derivation), "{text}");
                assert!(confirm(&text, &program, theory, &check(&program, u64::MAX).unwrap()));
                filled += 1;
            }
            Some(other) => panic!("{other:?}\n{text}"),
            None => {}
        }
    }
    assert!(filled > count * 8 / 10, "{filled}");
}
