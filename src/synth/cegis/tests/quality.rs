//! Solutions are honest and small, and assertions that cannot be reached are named.

use super::{assert_in_grammar, example, fills, synthesize, verify};
use crate::automaton::{Event, interpret};
use crate::lang::{Derivation, Pick, Problem, size_of};
use crate::outcome::Synthesis;
use crate::portfolio::{Engine, Request};
use crate::run::Budget;
use crate::synth::polish::polish;
use crate::synth::vacuity::unreachable_assertions;
use crate::testing::{problem, random};

const FLAGS: &str = "const x; var a, b, c: bool; ghost var d, e, f: bool; rel p/1, q/1, r/1;
    main { d := a || p(x); e := b || q(x); f := c || r(x); ??;
      assert((a <=> d) && (b <=> e) && (c <=> f)); }";

/// The program without its white space.
fn text_of(problem: &Problem, derivation: &[Pick]) -> String {
    assert_in_grammar(problem, derivation);
    problem.instantiate(derivation).unwrap().to_text().split_whitespace().collect()
}

fn assert_has(program: &str, wanted: &str) {
    assert!(program.contains(&wanted.replace(' ', "")), "{program} lacks {wanted}");
}

fn solution(problem: &Problem) -> Derivation {
    let Synthesis::Found(derivation) = synthesize(problem) else { panic!("no solution") };
    derivation
}

/// Polishes the derivation that makes these picks.
fn polished(text: &str, picks: &[usize]) -> String {
    let (problem, picks) = (problem(text), picks.iter().copied().map(Pick::Alt).collect());
    text_of(&problem, &polish(&problem, picks, &verify, &Budget::unlimited()).unwrap())
}

#[test]
fn both_engines_give_the_programs_that_people_write() {
    for (name, wanted) in [
        ("paper/3-list-search.up", "if (key(x) = k) { b := T; } x := next(x);"),
        ("sketches/needs-loop.up", "main { while (!marked(x)) { x := next(x); } assert"),
        ("rules/find-loop.up", "main { while (!marked(x)) { x := next(x); } assert"),
        ("procedures/last-node.up", "r := call last(n);"),
    ] {
        let problem = problem(&example(name));
        for engine in [Engine::Symbolic, Engine::Explicit] {
            let outcome = Request::on(engine)
                .synthesize(&problem, &Budget::unlimited())
                .map(|won| won.answer);
            let Ok(Synthesis::Found(derivation)) = outcome else { panic!("{name}: {outcome:?}") };
            assert_has(&text_of(&problem, &derivation), wanted);
        }
    }
}

#[test]
fn wide_and_long_holes_get_programs_of_the_least_size() {
    let family = |name, size| crate::families::generate(name, size).unwrap();
    for (text, least) in [
        (example("sketches/merge-step.up"), 7),
        (example("sketches/priority.up"), 11),
        (family("rotate", 12), 13),
        (family("rotate", 12).replace("??", "??(loops)"), 13),
        (family("key-chain", 12), 12),
        (FLAGS.to_owned(), 6),
        (family("multi-search", 4), 8),
    ] {
        let derivation = solution(&problem(&text));
        assert_eq!(fills(&derivation).map(|fill| size_of(fill)).sum::<usize>(), least, "{text}");
    }
}

#[test]
fn a_loop_that_can_only_end_at_once_is_replaced() {
    let text =
        "const c, d; var x, y; fun next/1; rel marked/1; main { ??(loops); assert(marked(x)); }";
    let problem = problem(text);
    assert_has(&text_of(&problem, &solution(&problem)), "while (!marked(x)) { x := next(");
}

#[test]
fn finite_choices_that_cheat_are_made_again() {
    let declarations = "const NIL, a; var x, y; fun next/1;";
    for (main, picks, wanted) in [
        ("while (x != NIL) { x := {| x | a | next(x) |}; } assert(x = NIL);", 0, "x := next(x);"),
        ("while (x != NIL) { x := {| x | a | next(x) |}; } assert(x = NIL);", 1, "x := next(x);"),
        ("assume({| x != x | x = y |}); assert(next(x) = next(y));", 0, "assume(x = y);"),
        ("if ({| false | x = y |}) { assert(next(x) = next(y)); }", 0, "if (x = y)"),
    ] {
        assert_has(&polished(&format!("{declarations} main {{ {main} }}"), &[picks]), wanted);
    }
}

#[test]
fn a_cheat_stands_where_nothing_else_is_correct() {
    let text = "var x, y; main { assume({| x != x | x != y |}); assert(x = y); }";
    assert_has(&polished(text, &[0]), "assume(x != x);");
}

#[test]
fn derivations_of_rules_are_shrunk() {
    let text = "const a; var x, y; fun f/1; main { S; assert(x = a); }
        rule S = { y := f(y); } | { x := a; } | { S; S; };";
    assert_has(&polished(text, &[2, 2, 0, 1, 2, 0, 0]), "main { x := a; assert");
}

#[test]
fn a_fill_loses_what_it_does_not_need() {
    let declarations = "const a, b; var x, y, t; fun f/1; rel p/1;";
    let sketch = problem(&format!(
        "{declarations} main {{ ??; assert(y = f(b) && (p(a) => x = a) && (!p(a) => x = f(a))); }}"
    ));
    let mut fill = problem(&format!(
        "{declarations} main {{ x := b; if (a = b) {{ }}
         if (!p(a)) {{ t := f(b); y := t; x := f(a); }} else {{ t := f(b); y := t; x := a; }} }}"
    ))
    .main;
    let mut todo: Vec<_> = fill.iter_mut().collect();
    while let Some(stmt) = todo.pop() {
        stmt.span = sketch.holes[0].span;
        todo.extend(stmt.blocks_mut().into_iter().flatten());
    }
    let derivation =
        polish(&sketch, vec![Pick::Fill(fill)], &verify, &Budget::unlimited()).unwrap();
    assert_in_grammar(&sketch, &derivation);
    assert_eq!(fills(&derivation).map(|fill| size_of(fill)).sum::<usize>(), 4);
}

fn unreachable(text: &str) -> Vec<&str> {
    let spans = unreachable_assertions(&problem(text), &verify, &Budget::unlimited()).unwrap();
    spans.into_iter().map(|span| &text[span.range()]).collect()
}

#[test]
fn assertions_that_cannot_be_reached_are_named() {
    let text = "var x, y; var a, b, c, d: bool; fun f/1;
        proc unused() { assert(d); }
        main { assert(a || !a); assume(x = y); while (*) { x := f(x); y := f(y); }
          if (x != y) { assert(b); } assert(x = y); while (x = y) { skip; } assert(c); }";
    assert_eq!(unreachable(text), ["assert(d);", "assert(b);", "assert(c);"]);
}

#[test]
fn one_dead_assertion_is_found_among_thousands() {
    let arms: String = (0..2000).map(|_| "if (*) { x := f(x); assert(x = x); } else ").collect();
    let text = format!("var x, y; fun f/1; main {{ {arms} if (y != y) {{ assert(x = y); }} }}");
    assert_eq!(unreachable(&text), ["assert(x = y);"]);
}

#[test]
fn assertions_that_are_reached_turn_after_turn_need_no_verifier() {
    let ring = problem(&crate::families::generate("ring", 40).unwrap());
    let verifier = |_: &Problem, _: &Budget| Err(crate::run::Stop::internal("it was asked"));
    assert_eq!(unreachable_assertions(&ring, &verifier, &Budget::unlimited()), Ok(Vec::new()));
}

#[test]
fn no_run_reaches_an_assertion_that_is_called_unreachable() {
    let mut claims = 0;
    for seed in 0..150 {
        let shape =
            random::Shape { procs: seed as usize % 3, recursion: true, ..Default::default() };
        let text = random::sketch(seed, &shape);
        let program = problem(&text);
        let dead = unreachable_assertions(&program, &verify, &Budget::unlimited()).unwrap();
        claims += dead.len();
        for run in (0..50).filter(|_| !dead.is_empty()) {
            interpret(&program, &random::model(run, &program, 2), 20, &mut |event| {
                assert!(
                    !matches!(event, Event::Asserted { span, .. } if dead.contains(&span)),
                    "{text}"
                );
            });
        }
    }
    assert!(claims >= 10, "{claims}");
}

#[test]
fn a_bool_is_copied_and_not_tested() {
    let problem = problem(
        "const a, b, c: bool; var sum, carry: bool;
         main { ??; assert(sum <=> a <=> b <=> c); assert(carry <=> a && b || a && c || b && c); }",
    );
    let program = text_of(&problem, &solution(&problem));
    assert!(program.matches("if(").count() <= 3, "{program}");
}
