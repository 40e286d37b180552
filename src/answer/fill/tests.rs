//! The text of solutions, for derivations given by hand.

use super::fill;
use crate::answer::Sketch;
use crate::lang::Pick::{self, Alt, Fill};
use crate::testing::random::{self, Shape};
use crate::testing::{derivations, problem};

fn filled(text: &str, derivation: &[Pick]) -> String {
    let printed = fill(&Sketch::parse("test", text.as_bytes()).unwrap(), derivation).unwrap();
    problem(&printed);
    printed
}

#[test]
fn a_chosen_condition_gets_only_the_parentheses_that_it_needs() {
    let text = |cond: &str| format!("var a, b: bool; main {{ assume({cond}); }}\n");
    for (choice, chosen) in [
        ("{| a || b |} && a", "(a || b) && a"),
        ("{| (a && b) |} || a", "a && b || a"),
        ("{| a => b |} => {| a => b |}", "(a => b) => a => b"),
        ("!{| a = b |}", "!(a = b)"),
        ("{| !a |} = {| !(!(b)) |}", "(!a) = (!!b)"),
        ("({| a <=> b |})", "(a <=> b)"),
    ] {
        let picks = vec![Alt(0); choice.matches("{|").count()];
        assert_eq!(filled(&text(choice), &picks), text(chosen));
    }
}

#[test]
fn rules_go_and_their_code_keeps_its_comments_and_the_users_indentation() {
    let text = "\
// expect: synth realizable
// Kept.
var x, y;

rule S = { skip; } | {
  // Swap.
  x := y; // now
  if (x = y) { S; } else { S; }
};

main {
\tS; // here
\tS;
\tif (x = y) { y := x; } else { S; }
}
";
    let picks = [Alt(1), Alt(1), Alt(0), Alt(0), Alt(0), Alt(0), Alt(0)];
    let expected = "\
// Kept.
var x, y;

main {
\t// Swap.
\tx := y; // now
\tif (x = y) {
\t\t// Swap.
\t\tx := y; // now
\t\tif (x = y) { }
\t} // here
\tif (x = y) { y := x; }
}
";
    assert_eq!(filled(text, &picks), expected);
}

#[test]
fn long_code_opens_up_the_blocks_round_it() {
    let code = problem("var x, y; main { if (x = y) { x := y; y := x; } }").main;
    let text = "var x, y;\nmain { while (*) { x := x; ??; } ??; }\n";
    let expected = "\
var x, y;
main {
  while (*) {
    x := x;
    if (x = y) {
      x := y;
      y := x;
    }
  }
}
";
    assert_eq!(filled(text, &[Fill(code), Fill(Vec::new())]), expected);
}

#[test]
fn a_local_that_would_capture_a_global_is_renamed() {
    let text = "var x, x', y; rule G = { y := x; };
proc p(x) -> (r) { rule L = { r := x; G; }; x := {| x | y |}; L; }
main { y := call p(x); }
";
    let expected = "var x, x', y;
proc p(x'') -> (r) { x'' := x''; r := x''; y := x; }
main { y := call p(x); }
";
    assert_eq!(filled(text, &[Alt(0), Alt(0), Alt(0)]), expected);
}

#[test]
fn a_rule_may_be_unfolded_any_number_of_times() {
    let mut picks = vec![Alt(0); 100_000];
    picks.push(Alt(1));
    let printed = filled("var x; rule S = { x := x; S; } | { };\nmain {\n  S;\n}", &picks);
    assert_eq!(printed.matches("  x := x;\n").count(), 100_000);
}

#[test]
fn a_derivation_that_does_not_fit_gives_nothing() {
    let sketch = Sketch::parse("test", b"var x; main { x := {| x | x |}; }").unwrap();
    for picks in [&[][..], &[Alt(2)], &[Alt(0), Alt(0)], &[Fill(Vec::new())]] {
        assert_eq!(fill(&sketch, picks), None);
    }
}

#[test]
fn the_text_is_the_program_that_the_derivation_names() {
    let shape = Shape { procs: 2, choices: 4, rules: 2, recursive_rules: true, ..Shape::default() };
    let mut compared = 0;
    for seed in 0..200 {
        let text = random::sketch(seed, &shape);
        let sketch = problem(&text);
        for derivation in derivations(&sketch, 7).iter().rev().take(5) {
            let program = sketch.instantiate(derivation).unwrap();
            assert_eq!(problem(&filled(&text, derivation)).to_text(), program.to_text(), "{text}");
            compared += 1;
        }
    }
    assert!(compared > 300, "{compared}");
}
