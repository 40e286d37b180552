//! `upsynth system`, and the families that go with it.

use super::*;
use crate::examples::examples;
use std::fs;

const HIDDEN_BRANCH: &str = "examples/paper/2-hidden-branch.up";
const ANY_HALT: &str = "complete { start q; accept q; q: else -> q; }";

fn error_of(text: &str) -> String {
    let run = on_text(&["system"], text);
    assert_eq!((run.status, run.stdout.as_str()), (2, ""), "{run:#?}");
    run.stderr
}

#[test]
fn every_expectation_holds_and_every_answer_can_be_verified() {
    let mut checked = 0;
    for (_, text) in examples() {
        let expected = text.lines().find_map(|line| line.strip_prefix("// expect: system "));
        let Some(expected) = expected else { continue };
        for engine in ENGINES {
            let run = on_text(&["system", "--engine", engine], &text);
            assert_eq!(run.status, i32::from(expected != "realizable"), "{text}\n{run:#?}");
            if run.status == 0 {
                assert_eq!(on_text(&["verify"], &run.stdout).status, 0, "{}", run.stdout);
            }
        }
        checked += 1;
    }
    assert!(checked >= 10);
}

#[test]
fn a_system_is_shown_as_text_as_json_and_as_graphviz() {
    let folder = tempfile::tempdir().unwrap();
    let drawing = folder.path().join("system.dot");
    let run = upsynth(&["system", HIDDEN_BRANCH, "--dot", drawing.to_str().unwrap()]);
    assert!(run.stdout.starts_with("// realizable: a system of 8 states\n"), "{run:#?}");
    assert!(run.stdout.contains("//   q1: if (x = T) -> q2 else -> q4\n"), "{run:#?}");
    let dot = fs::read_to_string(drawing).unwrap();
    assert!(
        dot.contains("  q1 [label=\"x = T\", shape=ellipse];\n  q1 -> q2 [label=\"true\"];\n"),
        "{dot}"
    );
    let json = upsynth(&["system", HIDDEN_BRANCH, "--json"]).json();
    let test = serde_json::json!({ "kind": "test", "text": "x = T", "then": 2, "else": 4 });
    assert_eq!(json["system"]["states"][1], test);
    assert!(run.stdout.ends_with(json["program"].as_str().unwrap()));
}

#[test]
fn a_controller_keeps_the_shape_of_its_sketch() {
    let json = upsynth(&["system", "examples/systems/arbiter.up", "--json"]).json();
    let program = json["program"].as_str().unwrap();
    assert!(program.matches("while").count() == 1 && program.contains("while (*)"), "{program}");
}

#[test]
fn boolean_programs_track_no_fact() {
    let folder = tempfile::tempdir().unwrap();
    let stats = folder.path().join("stats.json");
    for name in ["arbiter", "recursive-parity", "xor-from-nand"] {
        let file = format!("examples/boolean/{name}.up");
        assert_eq!(upsynth(&["synth", &file, "--stats", stats.to_str().unwrap()]).status, 0);
        let json: serde_json::Value = serde_json::from_slice(&fs::read(&stats).unwrap()).unwrap();
        assert_eq!([&json["totals"]["bdd_variables"]["facts"], &json["totals"]["rules"]], [0, 0]);
    }
}

#[test]
fn the_words_of_automata_and_of_graphviz_stay_names() {
    let text = "var start, accept, fail, partial, complete; fun digraph/1;
        partial { start start; start: fail := digraph(partial) -> accept; accept: start := complete -> fail; }
        complete { start partial; accept complete; partial: start := complete -> complete; partial: else -> partial; }";
    let json = on_text(&["system", "--json"], text).json();
    let states = json["system"]["states"].as_array().unwrap();
    let texts: Vec<_> = states.iter().map(|state| state["text"].as_str()).collect();
    assert_eq!(texts, [Some("fail := digraph(partial)"), Some("start := complete"), None]);
}

#[test]
fn nondeterminism_names_the_state_and_the_step() {
    let automaton = "partial { start s; s: assume(x = y) -> t; s: assume(y == x) -> u; }";
    let error = error_of(&format!("var x, y; {automaton} {ANY_HALT}"));
    assert!(
        error.contains("in state `s`, the step `assume(x = y)` leads both to `t` and to `u`"),
        "{error}"
    );
}

#[test]
fn mistakes_in_automata_are_named() {
    let cases = [
        ("partial { s: x := y -> s; }", "`partial` has no start state"),
        ("partial { start s, t; }", "it starts twice"),
        ("partial { start s; accept s; }", "every state of `partial` accepts"),
        ("partial { strat s; }", "did you mean `start`?"),
        ("partial { start s; s: x := f(f(y)) -> s; }", "this is not a single step"),
        ("partial { start s; s: else -> s; s: else -> t; }", "the step `else` leads both"),
        ("partial { start s; } main { }", "both `main` and automata"),
        ("", "no `partial` automaton"),
    ];
    for (automaton, cause) in cases {
        let error = error_of(&format!("var x, y; fun f/1; {automaton} {ANY_HALT}"));
        assert!(error.contains(cause), "{error}");
    }
    let run = upsynth(&["synth", "examples/systems/never-halts.up"]);
    assert!(run.status == 2 && run.stderr.contains("run `upsynth system`"), "{run:#?}");
}

#[test]
fn infinite_control_is_an_error_at_its_cause() {
    let error = error_of("var x;\nrule R = { } | { R; x := x; };\nmain { R; }");
    assert!(
        error.contains("rule `R` recurs where it is not last") && error.contains(":2:18"),
        "{error}"
    );
    let error = error_of("proc p() {\nif (*) { call p(); } }\nmain { call p(); }");
    assert!(error.contains("procedure `p` is recursive") && error.contains(":2:10"), "{error}");
}

#[test]
fn coherence_can_be_demanded() {
    let text = "const a; var x; fun f/1; main { x := f(a); x := a; x := f(a); }";
    assert_eq!(on_text(&["system"], text).status, 0);
    let json = on_text(&["system", "--coherent", "--json"], text).json();
    assert_eq!([&json["verdict"], &json["scope"]], ["unrealizable", "coherent"]);
    let run = upsynth(&["system", "--coherent", "examples/systems/follow-the-walk.up"]);
    assert_eq!(on_text(&["coherence"], run.stdout).status, 0);
}

#[test]
fn a_system_that_wins_by_stalling_is_warned_of() {
    let run =
        on_text(&["system"], "var x, y; rule R = { x := x; R; } | { }; main { R; assert(x = y); }");
    assert!(run.status == 0 && run.stderr.contains("this assertion is unreachable"), "{run:#?}");
}

#[test]
fn tiles_can_be_given() {
    let run = upsynth(&["generate", "correspondence", "--tiles", "a/ab,b/"]);
    assert!(run.stdout.starts_with("// expect: synth realizable\n"), "{run:#?}");
    assert_eq!(on_text(&["synth"], run.stdout).status, 0);
    assert_eq!(upsynth(&["generate", "correspondence", "--tiles", "a-b"]).status, 2);
    assert_eq!(upsynth(&["generate", "spill", "--tiles", "a/b"]).status, 2);
}
