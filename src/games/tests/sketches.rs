//! Random sketches as games.

use super::*;
use crate::testing::derivations;
use crate::testing::random::{Shape, sketch};
use fastrand::Rng;

/// A sketch with choices, and perhaps with rules, procedures or a hole. `None` if its control is infinite.
fn game(seed: u64, with_hole: bool) -> Option<String> {
    let mut random = Rng::with_seed(seed);
    let shape = Shape {
        vars: 2,
        arity: 2,
        statements: 5,
        choices: 3,
        procs: random.usize(..4) / 3,
        rules: random.usize(..4) / 3,
        recursive_rules: random.bool(),
        ..Shape::default()
    };
    let text = sketch(seed, &shape);
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    if with_hole {
        let main = lines.iter().position(|line| line == "main {")?;
        let reach =
            ["read x1; write x0; use f", "read c; write x1; use none", "read x0; write b0; use p"];
        let bound = ["", "; size 1", "; size 2", "; straight", "; straight; size 1", "; loops"];
        let hole = format!("??({}{});", random.choice(reach)?, random.choice(bound)?);
        lines.insert(random.usize(main + 1..lines.len() - 1), hole);
    }
    let text = lines.join("\n");
    check_control(&problem(&text)).ok().map(|()| text)
}

#[test]
fn both_engines_agree_on_random_games() {
    let mut tally = [[0; 2]; 2];
    for text in seeds(120).filter_map(|seed| game(seed, seed % 2 == 0)) {
        let found =
            [false, true].map(|coherent| agreed(&text, coherent).map(|both| is_found(&both[0])));
        assert_ne!(found, [Some(false), Some(true)], "{text}");
        for (row, found) in tally.iter_mut().zip(found) {
            found.into_iter().for_each(|found| row[usize::from(found)] += 1);
        }
    }
    assert!(tally.as_flattened().iter().all(|count| *count >= 15), "{tally:?}");
}

#[test]
fn a_correct_program_is_a_system() {
    let (budget, mut programs, mut refuted) = (Budget::unlimited(), 0, 0);
    for text in seeds(120).filter_map(|seed| game(seed + 1000, false)) {
        let sketch = problem(&text);
        let Some(outcomes) = agreed(&text, false) else { continue };
        let is_wholly_refuted =
            outcomes.iter().any(|it| matches!(it, Outcome::Refuted { scope: Scope::All, .. }));
        refuted += usize::from(is_wholly_refuted);
        for derivation in derivations(&sketch, 6).iter().take(16) {
            let program = sketch.instantiate(derivation).unwrap();
            if !matches!(crate::verify::explicit::verify(&program, &budget), Ok(Check::Correct(_)))
            {
                continue;
            }
            assert!(!is_wholly_refuted, "{text}");
            let flow = crate::cfg::Flow::of(&program, Default::default());
            if crate::verify::explicit::incoherence(&flow, &budget).unwrap().is_none() {
                assert!(agreed(&text, true).is_none_or(|both| is_found(&both[0])), "{text}");
                programs += 1;
                break;
            }
        }
    }
    assert!(programs >= 15 && refuted >= 15, "{programs} {refuted}");
}

#[test]
fn one_model_refutes_only_games_that_are_lost() {
    let (budget, mut refuted) = (Budget::unlimited(), 0);
    for text in seeds(100).filter_map(|seed| game(seed + 2000, seed % 2 == 0)) {
        let sketch = problem(&text);
        let arena = Arena::of(&sketch, &budget).unwrap().unwrap();
        if one_model::refute(&arena, &budget).unwrap().is_some() {
            let winner =
                budget.attempt(WORK, |budget| explicit::play(&arena, false, budget)).unwrap();
            let Some(winner) = winner else { continue };
            assert!(matches!(winner, Winner::Environment(..)), "{text}");
            refuted += 1;
        }
    }
    assert!(refuted >= 15, "{refuted}");
}

#[test]
fn every_execution_of_a_system_leaves_its_holes_in_time() {
    let (budget, mut plans) = (Budget::unlimited(), 0);
    for text in seeds(60).filter_map(|seed| game(seed + 3000, true)) {
        let arena = Arena::of(&problem(&text), &budget).unwrap().unwrap();
        for player in PLAYERS {
            if let Some(Winner::System(plan) | Winner::SystemWithMemory(_, Some(plan))) =
                budget.attempt(WORK, |budget| player(&arena, false, budget)).unwrap()
            {
                assert!(plan.completed(&arena, &budget).unwrap().ends_holes(&arena), "{text}");
                plans += 1;
            }
        }
    }
    assert!(plans >= 30, "{plans}");
}
