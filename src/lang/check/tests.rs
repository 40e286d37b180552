//! What the checker fills in. Its errors are tested through the command line.

use crate::lang::*;
use crate::testing::{examples, problem};

fn names(problem: &Problem, vars: &[VarId]) -> String {
    vars.iter().map(|&var| problem.vars[var].name.as_str()).collect::<Vec<_>>().join(" ")
}

fn hidden(text: &str) -> usize {
    problem(text).vars.iter().filter(|var| var.home == Home::Hidden).count()
}

#[test]
fn every_example_is_accepted() {
    for (path, text) in examples() {
        assert!(!problem(&text).vars.is_empty(), "{path:?}");
    }
}

#[test]
fn each_place_of_an_inner_application_has_one_hidden_variable() {
    let with = |rest: &str| hidden(&format!("var x; var b: bool; fun f/1; rel R/1; {rest}"));
    assert_eq!(with("main { x := f(x); x := ({| f(x) | {| f(x) | x |} |}); b := R(x); }"), 0);
    assert_eq!(with("main { x := f(f(x)); }"), 1);
    assert_eq!(with("main { assume(f(x) = f(x) && R(f(x))); }"), 3);
    assert_eq!(with("proc p(y) {} main { call p(f(x)); }"), 1);
    assert_eq!(with("rule S = { assume(f(x) = x); }; main { S; S; }"), 1);
    assert_eq!(with("fun g/2; main { ??; ??(use R); }"), 1);
}

#[test]
fn a_hole_sees_what_is_in_scope_and_not_ghost() {
    let problem = problem(
        "var x, y; const c; ghost var g; rule Outer = { ??; };
         proc p(y) -> (r) { var t; rule Inner = { ??(read none); }; ??; Outer; Inner; }
         main { ??(read g; write x); }",
    );
    let view = |hole: &Hole| [&hole.read, &hole.write].map(|vars| names(&problem, vars));
    let views: Vec<_> = problem.holes.iter().map(view).collect();
    let expected =
        [["x g", "x"], ["x c y r t", "x y r t"], ["x y c", "x y"], ["x y r t", "x y r t"]];
    assert_eq!(views, expected);
}

#[test]
fn equality_of_bools_is_equivalence() {
    let problem = problem("var a, b: bool; main { assume({| a | b |} = b); }");
    let StmtKind::Assume(Cond::Iff(sides)) = &problem.main[0].kind else { panic!() };
    assert!(matches!(sides[..], [Cond::Choice(..), Cond::Var(_)]));
}

#[test]
fn an_unused_rule_leaves_no_trace() {
    let problem = problem("var x; fun f/1; rule S = { ??; assume(f(x) = x); S; }; main {}");
    assert_eq!((problem.rules.len(), problem.holes.len(), problem.vars.len()), (0, 0, 1));
}

#[test]
fn a_rule_is_empty_if_no_expansion_ends() {
    let problem = problem(
        "rule A = { A; } | { B; }; rule B = { if (*) { A; } };
         rule C = { choose { A; } or { D; D; } }; rule D = { D; } | { }; main { C; }",
    );
    assert_eq!(problem.empty_rules(), [RuleId::new(0), RuleId::new(1)]);
}

#[test]
fn clause_words_and_or_are_ordinary_names() {
    let problem = problem(
        "var size, read, loops; fun or/2;
         main { choose { size := or(read, loops); } or { ??(read read; write size; size 2); } }",
    );
    assert_eq!(names(&problem, &problem.holes[HoleId::new(0)].read), "size read");
}
