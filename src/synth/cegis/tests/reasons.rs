//! Refutations say what the holes lack, from a least set of samples.

use super::{example, synthesize};
use crate::outcome::{Reason, Scope, Synthesis};
use crate::testing::problem;

fn reason(text: &str) -> Reason {
    match synthesize(&problem(text)) {
        Synthesis::Refuted { scope: Scope::All, reason } => reason,
        other => panic!("{other:?}"),
    }
}

#[test]
fn reasons_use_the_names_of_the_file() {
    let alike = "two runs reach the hole looking alike and need different values of";
    let in_place = crate::families::generate("rotate-in-place", 12).unwrap();
    let too_small = "const a; var x; fun f/1; main { ??(size 2); assert(x = f(f(f(a)))); }";
    let no_test = "const a, b; var x; rel p/1;
        main { ??(size 1); assert(p(a) => x = a); assert(p(a) || x = b); }";
    for (text, summary, runs) in [
        (example("paper/1-ciphertext.up"), "nothing that the hole can compute equals `secret`", 1),
        (example("paper/2-hidden-branch.up"), &format!("{alike} `y`"), 2),
        (example("paper/4-list-witness.up"), &format!("{alike} `z`"), 2),
        (example("sketches/no-loop.up"), "an assertion fails whatever the hole writes", 1),
        (in_place, "no sequence of the assignments that the hole allows", 1),
        (too_small.to_owned(), "no sequence of the assignments that the hole allows, within", 1),
        (no_test.to_owned(), "with at most 1 statement in the hole, every program fails", 2),
    ] {
        let reason = reason(&text);
        assert!(reason.summary.starts_with(summary), "{reason:?}");
        assert_eq!(reason.details.len(), runs, "{reason:?}");
        assert!(reason.places.iter().any(|place| text[place.0.range()].starts_with("??")));
    }
}

#[test]
fn each_run_says_what_it_needs() {
    let mut details = reason(&example("paper/2-hidden-branch.up")).details;
    details.sort_by_key(|line| line.contains("`x = T`"));
    assert!(details[0].ends_with("needs `y` to be `F`"), "{details:?}");
    assert!(details[1].ends_with("needs `y` to be `T`"), "{details:?}");
}

#[test]
fn what_a_hole_lacks_is_named() {
    let straight = reason(
        "const a, b; var m; rel p/1; main { ??(straight); assert(p(a) => m = b); assert(p(a) || m = a); }",
    );
    assert!(straight.places.iter().any(|place| place.1.contains("`straight`")), "{straight:?}");
    let no_scratch = reason(
        "const a, b; var e: bool; fun key/1; main { ??(write e); assert(e <=> key(a) = key(b)); }",
    );
    assert!(
        no_scratch.details.iter().any(|line| line.contains("no variable to keep")),
        "{no_scratch:?}"
    );
}
