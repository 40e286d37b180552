//! Each family has the answer that it states.

use super::all;
use crate::outcome::Check;
use crate::run::Budget;
use crate::testing::problem;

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
            let turns = if correct { size } else { 4 * size + 1 };
            let bug = crate::formula::find_bug(&program, turns, &budget).unwrap();
            assert_eq!(bug.is_none(), correct, "{text}");
            if correct && scramble.is_none() && crate::formula::loop_free_size(&program).is_none() {
                let check = crate::explicit::verify(&program, &budget);
                assert!(matches!(check, Ok(Check::Correct)), "{text}");
            }
            checked += 1;
        }
    }
    assert!(checked >= 40);
}

#[test]
fn scrambling_keeps_the_shape_and_no_name() {
    let family = super::find("multi-search").unwrap();
    let [plain, first, second] = [None, Some(1), Some(2)].map(|seed| family.text(4, seed));
    assert_ne!(first, second);
    assert_eq!(first, family.text(4, Some(1)));
    let (plain, scrambled) = (problem(&plain), problem(&first));
    let kinds = |problem: &crate::problem::Problem| -> Vec<_> {
        problem.vars.iter().map(|var| (var.is_bool(), var.constant, var.ghost)).collect()
    };
    let (mut before, mut after) = (kinds(&plain), kinds(&scrambled));
    assert_ne!(before, after);
    before.sort();
    after.sort();
    assert_eq!(before, after);
    assert!(plain.vars.iter().all(|old| !first.contains(&format!(" {}:", old.name))));
}
