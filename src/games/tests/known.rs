//! Games whose winners are known, each played by one engine with no program search beside it.

use super::*;
use crate::families::generate;
use crate::run::Counter;

fn assert_decided(text: &str, coherent: bool, is_realizable: bool) {
    for player in PLAYERS {
        let outcome = outcome(&problem(text), player, coherent, &Budget::unlimited()).unwrap();
        assert_eq!(is_found(&outcome), is_realizable, "{text}");
    }
}

fn symbolic_system(text: &str) -> System {
    match outcome(&problem(text), symbolic::play, false, &Budget::unlimited()).unwrap() {
        Outcome::Found(system) => *system,
        Outcome::Refuted { .. } => panic!("no system for\n{text}"),
    }
}

#[test]
fn each_game_decides_the_examples_by_itself() {
    let mut decided = 0;
    for (_, text) in crate::testing::examples() {
        if let Some((_, verdict)) = text.split_once("// expect: system ") {
            assert_decided(&text, false, verdict.starts_with("realizable"));
            decided += 1;
        }
    }
    assert!(decided >= 10);
}

#[test]
fn a_hole_must_end_and_keep_to_its_size() {
    let walk = |clauses| {
        format!("var x; fun next/1; rel marked/1; main {{ ??({clauses}); assert(marked(x)); }}")
    };
    assert_decided(&walk("write x"), false, false);
    assert_decided(&walk("loops"), false, true);
    assert_decided(&walk("loops; size 0"), false, false);
    let swap = |size| {
        format!(
            "var x, y, t; ghost var a, b; main {{ a := x; b := y; ??(size {size}); assert(x = b && y = a); }}"
        )
    };
    assert_decided(&swap(2), false, false);
    assert_decided(&swap(3), false, true);
    let test = |clause| {
        format!("const a, b; var same: bool; main {{ ??({clause}); assert(same <=> a = b); }}")
    };
    assert_decided(&test("size 1"), false, false);
    assert_decided(&test("size 2"), false, true);
    assert_decided(&test("straight"), false, false);
}

#[test]
fn a_system_that_can_stall_prefers_to_go_on() {
    let text = "var x, y; ghost var old; main { old := x; ??(loops); assert(y = old); }";
    for player in PLAYERS {
        let Ok(Outcome::Found(system)) =
            outcome(&problem(text), player, false, &Budget::unlimited())
        else {
            panic!()
        };
        assert!(system.machine.states.iter().any(|state| *state == ControlState::Halt));
    }
}

#[test]
fn an_assertion_that_holds_shows_nothing() {
    let game =
        |peek| format!("ghost const s: bool; var b: bool; main {{ {peek} ??; assert(b <=> s); }}");
    assert_decided(&game("assert(s || !s);"), false, false);
    assert_decided(&game("assume(s || !s);"), false, true);
}

#[test]
fn a_choice_within_an_assertion_knows_the_steps_of_its_check() {
    assert_decided("const s: bool; main { assert(s <=> {| true | false |}); }", false, true);
    assert_decided("const s: bool; main { assert({| true | false |} <=> s); }", false, false);
}

#[test]
fn each_call_chooses_anew_and_finds_its_locals_arbitrary() {
    let pick = "const a, b; var x, y; proc pick() -> (r) { r := {| a | b |}; }
        main { x := call pick(); y := call pick(); assert(x = a && y = b); }";
    assert_decided(pick, false, true);
    let stale = "var x, y; proc any() -> (r) { var own; r := own; }
        main { x := call any(); y := call any(); assert(x = y); }";
    assert_decided(stale, false, false);
}

#[test]
fn coherence_binds_infeasible_executions_too() {
    let game = |alternative| {
        format!(
            "const a; var x, y; fun f/1, g/1;
             main {{ x := f(a); choose {{ skip; }} or {{ {alternative} }} x := a; if (a != a) {{ x := f(a); }} }}"
        )
    };
    assert_decided(&game("y := a;"), false, true);
    assert_decided(&game("y := a;"), true, false);
    assert_decided(&game("y := x;"), true, true);
}

#[test]
fn only_control_that_needs_a_stack_is_refused() {
    let cause = |text: &str| {
        check_control(&problem(text))
            .err()
            .map(|error| text[error.span.unwrap().range()].to_owned())
    };
    let rule = |body| {
        format!(
            "var x; rule A = {{ {body} }} | {{ }}; rule B = {{ x := x; A; }}; main {{ A; x := x; }}"
        )
    };
    assert_eq!(cause(&rule("if (*) { B; } else { choose { A; } or { } }")), None);
    assert_eq!(cause(&rule("B; x := x;")).as_deref(), Some("B;"));
    assert_eq!(cause(&rule("while (*) { A; }")).as_deref(), Some("A;"));
    assert_eq!(
        cause("rule R = { call p(); } | { }; proc p() { R; } main { R; }").as_deref(),
        Some("call p();")
    );
    assert_eq!(cause("proc p() { call p(); } main { }"), None);
}

#[test]
fn the_symbolic_game_finds_small_systems_for_wide_sketches() {
    for family in ["spill", "adder", "lockstep-sketch"] {
        let system = symbolic_system(&generate(family, 12).unwrap());
        assert!(system.machine.states.len() < 12 * 60, "{family}: {}", system.machine.states.len());
    }
}

#[test]
fn what_would_take_too_many_states_is_kept_in_bools() {
    let each = |line: &str| (0..16).map(|i| line.replace('#', &i.to_string())).collect::<String>();
    let text = format!(
        "const a, b; {} main {{ {} {} {} }}",
        each("var x#; ghost var g#;"),
        each("if (*) { g# := a; } else { g# := b; }"),
        each("x# := {| a | b |};"),
        each("assert(x# = g#);")
    );
    let system = symbolic_system(&text);
    assert!((16..=32).contains(&system.memory.len()) && system.machine.states.len() < 16 * 20);
}

#[test]
fn one_model_refutes_where_plays_are_too_many_to_list() {
    for family in ["lockstep-impossible", "ciphertext"] {
        let budget = Budget::unlimited();
        let arena = Arena::of(&problem(&generate(family, 12).unwrap()), &budget).unwrap().unwrap();
        assert!(one_model::refute(&arena, &budget).unwrap().is_some(), "{family}");
    }
}

#[test]
fn a_boolean_game_learns_nothing() {
    let budget = Budget::unlimited();
    let arena = Arena::of(&problem(&generate("adder", 4).unwrap()), &budget).unwrap().unwrap();
    symbolic::play(&arena, false, &budget).unwrap();
    let counters = budget.stats().totals().counters;
    assert_eq!([Counter::Rounds, Counter::Rules].map(|counter| counters[&counter]), [1, 0]);
}
