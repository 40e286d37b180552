//! The text of solutions, for derivations given by hand.

use super::fill;
use crate::answer::Sketch;
use crate::check::membership;
use crate::lang::Pick::{self, Alt, Fill};
use crate::lang::{Cond, Problem, Stmt, StmtKind, Term};
use crate::run::Budget;
use crate::testing::random::{self, Shape};
use crate::testing::{derivations, effort, problem};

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

#[test]
fn only_a_real_comment_is_taken_for_an_expectation() {
    let text = "var x;\nmain {\n/* was:\n// expect: synth realizable */\n  x := x;\n/* end */\n}\n";
    assert_eq!(filled(&format!("// expect: this\n{text}// expect: that"), &[]), text);
}

#[test]
fn an_else_goes_only_if_all_its_statements_do() {
    let text = |rest: &str| format!("var a: bool; main {{ if (a) {{ }}{rest} }}\n");
    let empty = [Fill(Vec::new())];
    assert_eq!(filled(&text(" else { ??; }"), &empty), text(""));
    let nested = text(" else { if (a) { ??; assert(a); } }");
    assert_eq!(filled(&nested, &empty), nested.replace("??; ", ""));
}

/// What may stand between two tokens.
#[rustfmt::skip]
const GAPS: [&str; 14] = [
    "", " ", " ", " ", "\n", "\n  ", "\n\n\t", " // note\n", "\n// above\n", " /* in */ ",
    "\n// expect: synth realizable\n", "/*\n// expect: none */", "/*\n// a */\n", "// /* b\n",
];

/// Tokens, with a space after each, of blocks within blocks that are often empty.
fn nest(random: &mut fastrand::Rng, depth: usize) -> String {
    let count = [0, 1, 1, 1, 2, 3][random.usize(..6)];
    let statement = |_| {
        let kind = random.usize(..if depth == 0 { 7 } else { 13 });
        let mut inner = || nest(random, depth - 1);
        match kind {
            0 | 1 => "?? ( write y ; size 2 ) ; ".into(),
            2 => "S ; ".into(),
            3 => "skip ; ".into(),
            4 => "assert ( x = y ) ; ".into(),
            5 => "x := {| y | x |} ; ".into(),
            6 => "y := x ; ".into(),
            7 => format!("if ( {{| a | ! a |}} ) {}", inner()),
            8 | 9 => format!("if ( a ) {}else {}", inner(), inner()),
            10 => format!("if ( a ) {}else if ( x = y ) {}else {}", inner(), inner(), inner()),
            11 => format!("while ( * ) {}", inner()),
            _ => format!("choose {}or {}", inner(), inner()),
        }
    };
    format!("{{ {}}} ", (0..count).map(statement).collect::<String>())
}

fn laid_out(tokens: &str, random: &mut fastrand::Rng) -> String {
    let most = [4, 7, GAPS.len()][random.usize(..3)];
    let gap = |token: &str| match GAPS[random.usize(..most)] {
        "" if !token.ends_with([';', '(', ')']) => format!("{token} "),
        gap => format!("{token}{gap}"),
    };
    tokens.split_whitespace().map(gap).collect()
}

/// Picks at random, with the first alternative, which ends, for a rule that is used too often.
fn random_picks(
    problem: &Problem,
    block: &[Stmt],
    random: &mut fastrand::Rng,
    picks: &mut Vec<Pick>,
) {
    for stmt in block {
        let alts = match &stmt.kind {
            StmtKind::Rule(rule) => &problem.rules[*rule].alts,
            StmtKind::Choose(alts) => alts,
            StmtKind::Hole(_) => {
                let code = ["", "", "y := x;", "if (a) { } else { y := x; }"][random.usize(..4)];
                let text = format!("var x, y; var a: bool; main {{ {code} }}");
                picks.push(Fill(crate::testing::problem(&text).main));
                continue;
            }
            kind => {
                let chooses = match kind {
                    StmtKind::If(arms, _) => matches!(arms[0].cond, Cond::Choice(..)),
                    _ => matches!(kind, StmtKind::Assign(_, Term::Choice(..))),
                };
                picks.extend(chooses.then(|| Alt(random.usize(..2))));
                stmt.blocks().iter().for_each(|inner| random_picks(problem, inner, random, picks));
                continue;
            }
        };
        let alt = if picks.len() > 50 { 0 } else { random.usize(..alts.len()) };
        picks.push(Alt(alt));
        random_picks(problem, &alts[alt], random, picks);
    }
}

#[test]
fn no_nest_of_blocks_and_no_layout_changes_the_program() {
    for seed in 0..2_000 * effort() {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (rule, main) = (nest(random, 2), nest(random, 3));
        let tokens = format!("var x , y ; var a : bool ; rule S = {{ }} | {rule}; main {main}");
        let text = laid_out(&tokens, random);
        let sketch = Sketch::parse("test", text.as_bytes()).unwrap();
        let mut picks = Vec::new();
        random_picks(&sketch.problem, &sketch.problem.main, random, &mut picks);
        let printed = Sketch::generated(fill(&sketch, &picks).unwrap()).unwrap();
        let context = format!("{text}\n----\n{}", printed.source.text);
        let meant = sketch.problem.instantiate(&picks).unwrap();
        assert_eq!(printed.problem.to_text(), meant.to_text(), "{context}");
        let departure = membership::departure(&sketch.file, &printed.file, &Budget::unlimited());
        assert!(departure.unwrap().is_none(), "{context}");
    }
}
