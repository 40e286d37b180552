//! Each family has the answer that it states.

use super::all;
use crate::lang::Derivation;
use crate::outcome::{Check, Synthesis};
use crate::portfolio::Request;
use crate::run::Budget;
use crate::testing::{derivations, problem};

#[test]
fn small_programs_have_their_stated_verdicts_under_any_names() {
    let mut checked = 0;
    for family in all() {
        for (size, scramble) in [(*family.sizes.start(), None), (family.sizes.start() + 1, Some(5))]
        {
            let text = family.text(size, scramble);
            let program = problem(&text);
            let correct = text.contains("// expect: verify correct");
            if !correct && !text.contains("// expect: verify incorrect") {
                continue;
            }
            let budget = Budget::unlimited();
            let find = |turns| crate::verify::find_bug(&program, turns, &budget).unwrap();
            let bug = (0..=if correct { size } else { 4 * size + 1 }).find_map(find);
            assert_eq!(bug.is_none(), correct, "{text}");
            if correct && scramble.is_none() && program.loop_free_size().is_none() {
                let check = crate::verify::explicit::verify(&program, &budget);
                assert!(matches!(check, Ok(Check::Correct(_))), "{text}");
            }
            checked += 1;
        }
    }
    assert!(checked >= 40);
}

#[test]
fn small_sketches_have_their_stated_verdicts_and_counts() {
    let mut counted = 0;
    for family in all().filter(|family| *family.sizes.start() == 2) {
        let text = family.text(2, Some(3));
        let (sketch, budget) = (problem(&text), Budget::unlimited());
        if !text.contains("// expect: synth") {
            continue;
        }
        let outcome = Request::default().synthesize(&sketch, &budget);
        let found = matches!(outcome.unwrap().answer, Synthesis::Found(_));
        assert_eq!(found, text.contains("// expect: synth realizable"), "{text}");
        let count = text.lines().find_map(|line| line.strip_prefix("// expect: count "));
        let derivations = count.map(|_| derivations(&sketch, usize::MAX)).unwrap_or_default();
        if (1..=1000).contains(&derivations.len()) {
            let is_correct = |derivation: &&Derivation| {
                let program = sketch.instantiate(derivation).unwrap();
                crate::verify::find_bug(&program, 3, &budget).unwrap().is_none()
            };
            let solutions = derivations.iter().filter(is_correct).count().to_string();
            assert_eq!(Some(&solutions[..]), count, "{text}");
            counted += 1;
        }
    }
    assert!(counted >= 5);
}

#[test]
fn scrambling_keeps_the_shape_and_no_name() {
    let family = super::find("multi-search").unwrap();
    let [plain, first, second] = [None, Some(1), Some(2)].map(|seed| family.text(4, seed));
    assert_ne!(first, second);
    assert_eq!(first, family.text(4, Some(1)));
    let (plain, scrambled) = (problem(&plain), problem(&first));
    let kinds = |problem: &crate::lang::Problem| -> Vec<_> {
        problem.vars.iter().map(|var| (var.is_bool(), var.constant, var.ghost)).collect()
    };
    let (mut before, mut after) = (kinds(&plain), kinds(&scrambled));
    assert_ne!(before, after);
    before.sort();
    after.sort();
    assert_eq!(before, after);
    assert!(plain.vars.iter().all(|old| !first.contains(&format!(" {}:", old.name))));
}
