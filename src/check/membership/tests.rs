//! Membership against cases worked out by hand, and against listing the programs of a grammar.

use super::{Departure, departure};
use crate::lang::Problem;
use crate::run::Budget;
use crate::syntax::{self, Diagnostics, ast, limits};
use crate::testing::random::{self, Shape};
use crate::testing::{derivations, effort, holes, problem};
use rustc_hash::FxHashSet;

fn parsed(text: &str) -> ast::File {
    problem(text);
    syntax::parse(text, limits::NESTING, &mut Diagnostics::default()).unwrap()
}

fn compared(sketch: &str, solution: &str, budget: &Budget) -> Option<Departure> {
    departure(&parsed(sketch), &parsed(solution), budget).unwrap()
}

/// The cause, or `in` for a member.
fn cause(sketch: &str, solution: &str) -> String {
    compared(sketch, solution, &Budget::unlimited()).map_or("in".into(), |found| found.cause)
}

const DECLARATIONS: &str =
    "var x, y; const c; ghost var g; var a, b: bool; fun f/1, h/2; rel R/1; proc p() { }";

fn body_cause(rules: &str, sketch: &str, solution: &str) -> String {
    let file = |rules, body| format!("{DECLARATIONS} {rules} main {{ {body} }}");
    cause(&file(rules, sketch), &file("", solution))
}

#[test]
fn spelling_makes_no_difference_and_meaning_does() {
    for (sketch, solution, member) in [
        ("x := (y); skip;", "/* c */ x := y;", true),
        (
            "if (a) { } else { if (b) { x := y; } }",
            "if (a) { } else if (b) { x := y; } else { }",
            true,
        ),
        ("assume({| a && b | a |} && a);", "assume(a && b && a);", true),
        ("assume({| a || b |} && a);", "assume(a || b && a);", false),
        ("assume(a => {| b => a |});", "assume(a => b => a);", true),
        ("assume({| a => b |} => a);", "assume(a => b => a);", false),
        ("if (a) { } else { assert(b); }", "if (a) { }", false),
        ("if (a) { x := y; } y := x;", "if (a) { x := y; y := x; }", false),
        ("assert(a);", "assume(a);", false),
        ("x := h({| x | y |}, {| c | f(x) |});", "x := h(y, f(x));", true),
        ("x := h({| x | y |}, {| c | f(x) |});", "x := h(c, c);", false),
        ("x := {| x | y |};", "x := {| x |};", false),
    ] {
        assert_eq!(body_cause("", sketch, solution) == "in", member, "{sketch} / {solution}");
    }
}

#[test]
fn each_clause_of_a_hole_is_kept() {
    for (hole, fill, refusal) in [
        ("??;", "x := h(y, c); a := !b; b := true; if (f(x) != c) { } else if (!R(y)) { }", ""),
        ("??;", "x := g;", "read `g`"),
        ("??;", "g := x;", "write `g`"),
        ("??(read g; write x);", "x := h(g, x);", ""),
        ("??(read none; write x);", "if (a) { }", "read `a`"),
        ("??(read none);", "x := y;", ""),
        ("??(read none);", "x := c;", "read `c`"),
        ("??(write none);", "if (a) { if (b) { x := y; } }", "write `x`"),
        ("??(use f);", "if (R(x)) { }", "use `R`"),
        ("??(use none);", "x := f(x);", "use `f`"),
        ("??(size 3);", "if (a) { } else if (b) { x := y; }", ""),
        ("??(size 2);", "if (a) { } else if (b) { x := y; }", "hold more than 2"),
        ("??(size 1); ??(size 1);", "x := y; y := x;", ""),
        ("??(write x); ??(size 1);", "x := y; x := c; y := x;", ""),
        ("??(size 0);", "x := y;", "hold more than 0"),
        ("??(straight);", "if (a) { }", "hold an `if`"),
        ("??;", "while (a) { }", "hold a `while`"),
        ("??(straight; loops);", "while (a) { a := b; }", ""),
        ("??;", "x := f(f(x));", "hold this expression"),
        ("??;", "x := *;", "hold this expression"),
        ("??;", "if (*) { }", "hold this expression"),
        ("??;", "if (true) { }", "hold this expression"),
        ("??;", "if (a && b) { }", "hold this expression"),
        ("??;", "if (f(x) = f(y)) { }", "hold this expression"),
        ("??;", "a := x = y;", "hold this expression"),
        ("??;", "a := R(x);", "assign a relation"),
        ("??;", "if (a = b) { }", "compare bools"),
        ("??;", "assume(false);", "hold a statement of this kind"),
        ("??;", "call p();", "hold a statement of this kind"),
    ] {
        let found = body_cause("", hole, fill);
        let expected =
            if refusal.is_empty() { "in".into() } else { format!("the hole may not {refusal}") };
        assert!(found.starts_with(&expected), "{hole} {fill}: {found}");
    }
}

#[test]
fn locals_may_be_renamed_but_nothing_captured() {
    let sketch = "var x, y; rule G = { y := x; ??; }; proc p(x) { G; ??(write y); } main { }";
    let with = |proc: &str| cause(sketch, &format!("var y, x; proc p{proc} main {{ }}"));
    assert_eq!(with("(z) { y := x; x := y; y := z; }"), "in");
    assert_ne!(with("(x) { y := x; }"), "in");
    assert_ne!(with("(z) { y := x; y := z; y := x; }"), "in");
    assert_ne!(with("(z) { y := x; x := z; }"), "in");
}

#[test]
fn declarations_must_agree() {
    let sketch = "sort S; var x; const c; fun f/1; proc p(u) -> (v) { var w: S; } main { }";
    assert_eq!(cause(sketch, &sketch.replace("f/1", "f(_): _")), "in");
    for (old, new, expected) in [
        ("const c", "var c", "the sketch declares variable `c` otherwise"),
        ("var x", "ghost var x", "the sketch declares variable `x` otherwise"),
        ("var x", "var x, y", "the sketch has no variable `y`"),
        ("const c;", "", "it lacks variable `c`"),
        ("f/1", "f(S)", "the sketch declares function `f` otherwise"),
        ("fun", "rel", "the sketch has no relation `f`"),
        ("(u) -> (v)", "(u, v)", "the sketch declares procedure `p` otherwise"),
        ("w: S", "w", "the sketch declares procedure `p` otherwise"),
        ("proc p", "proc q", "the sketch has no procedure `q`"),
        ("w: S;", "w: S; v := u;", "the sketch allows no further statement here"),
    ] {
        assert_eq!(cause(sketch, &sketch.replace(old, new)), expected);
    }
}

#[test]
fn the_usual_grammars_take_linear_work() {
    let step = "x := y; if (a) { y := x; } ";
    for rules in [
        "rule S = { ??; ??; };",
        "rule S = { } | { x := y; S; } | { if (a) { S; } S; } | { y := x; };",
        "rule S = { } | { S; x := y; } | { S; if (a) { y := x; } };",
        "rule S = { x := y; } | { y := x; } | { if (a) { S; } } | { S; S; } | { };",
        "rule S = { } | { T; S; }; rule T = { ??(size 2); } | { x := y; T; };",
    ] {
        let work = |length| {
            let budget = Budget::unlimited();
            let sketch = format!("{DECLARATIONS} {rules} main {{ S; assert(a); }}");
            let solution = format!("{DECLARATIONS} main {{ {} assert(a); }}", step.repeat(length));
            assert!(compared(&sketch, &solution, &budget).is_none(), "{rules}");
            budget.spent()
        };
        let (short, long) = (work(500), work(5_000));
        assert!(long < 11 * short, "{rules}: {short}, {long}");
    }
}

/// Words of at most `most` letters, by a fixpoint over sets. A rule is a digit.
fn language(rules: &[Vec<String>], most: usize) -> FxHashSet<String> {
    let mut sets = vec![FxHashSet::<String>::default(); rules.len()];
    loop {
        let before = sets.clone();
        for (set, alts) in sets.iter_mut().zip(rules) {
            for alt in alts {
                let extend = |words: FxHashSet<String>, symbol: char| {
                    let letter = FxHashSet::from_iter([symbol.to_string()]);
                    let ends = symbol.to_digit(10).map_or(&letter, |rule| &before[rule as usize]);
                    let joined = words.iter().flat_map(|a| ends.iter().map(move |b| a.clone() + b));
                    joined.filter(|word| word.len() <= most).collect()
                };
                set.extend(alt.chars().fold(FxHashSet::from_iter([String::new()]), extend));
            }
        }
        if sets == before {
            return sets.swap_remove(0);
        }
    }
}

#[test]
fn ambiguous_left_recursive_and_empty_rules_derive_just_their_words() {
    const MOST: usize = 5;
    let code = |word: &str| -> String {
        let statement =
            |c: char| if c.is_ascii_digit() { format!("N{c};") } else { format!("{c} := {c};") };
        word.chars().map(statement).collect()
    };
    let letters =
        |(length, bits): (usize, usize)| (0..length).map(move |i| ['x', 'y'][bits >> i & 1]);
    let shapes = (0..=MOST).flat_map(|length| (0..1 << length).map(move |bits| (length, bits)));
    let words: Vec<String> = shapes.map(|shape| letters(shape).collect()).collect();
    let programs: Vec<_> =
        words.iter().map(|word| parsed(&format!("var x, y; main {{ {} }}", code(word)))).collect();
    let mut members = 0;
    for seed in 0..300 * effort() {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut alt =
            || (0..random.usize(0..4)).map(|_| char::from(b"xy00112"[random.usize(..7)])).collect();
        let rules: Vec<Vec<String>> = (0..3).map(|_| (0..3).map(|_| alt()).collect()).collect();
        let mut text = String::from("var x, y; main { N0; }");
        for (index, alts) in rules.iter().enumerate() {
            let alts: Vec<_> = alts.iter().map(|alt| format!("{{ {} }}", code(alt))).collect();
            text += &format!("rule N{index} = {};", alts.join(" | "));
        }
        let (sketch, derived) = (parsed(&text), language(&rules, MOST));
        for (word, program) in words.iter().zip(&programs) {
            let member = departure(&sketch, program, &Budget::unlimited()).unwrap().is_none();
            assert_eq!(member, derived.contains(word), "{word} in {text}");
            members += usize::from(member);
        }
    }
    assert!(members > 1000, "{members}");
}

fn assert_members(text: &str, derivations: &[crate::lang::Derivation]) -> usize {
    let sketch = problem(text);
    let written = sketch.to_text();
    let programs = derivations.iter().map(|picks| sketch.instantiate(picks).unwrap());
    let check = |program: Problem| {
        assert_eq!(cause(&written, &program.to_text()), "in", "{written}\n{}", program.to_text());
    };
    programs.map(check).count()
}

#[test]
fn every_derivation_is_a_member() {
    let shape = Shape { procs: 2, choices: 4, rules: 2, recursive_rules: true, ..Shape::default() };
    let mut compared = 0;
    for seed in 0..60 * effort() {
        let text = random::sketch(seed, &shape);
        let some: Vec<_> = derivations(&problem(&text), 7).into_iter().rev().take(5).collect();
        compared += assert_members(&text, &some);
        let text = holes::sketch(seed, true);
        let some: Vec<_> = holes::derivations(&problem(&text), 2).into_iter().step_by(17).collect();
        compared += assert_members(&text, &some[..some.len().min(20)]);
    }
    assert!(compared > 300, "{compared}");
}
