//! What answers look like, in text and JSON.

use crate::{on_text, upsynth};

const LIST: &str = "\
sort Loc, Key;
const NIL: Loc;  const k: Key;
var x, y: Loc;   var found: bool;
fun next(Loc): Loc;  fun key(Loc): Key;
proc step(p: Loc) -> (q: Loc) { q := next(p); }

main {
  assume(x != NIL && key(x) != k);
  found := false;
  y := call step(x);
  if (y = NIL) { skip; } else { found := key(y) = k; }
  assert(!found);  // wrong if the second key is k
}
";

#[test]
fn a_counterexample_is_the_failing_run() {
    insta::assert_snapshot!(on_text(&["verify"], LIST).transcript());
}

#[test]
fn a_counterexample_in_json() {
    let json = on_text(&["verify", "--json"], LIST).json();
    insta::assert_snapshot!(format!("{json:#}"));
}

#[test]
fn a_long_run_is_cut_in_the_middle() {
    let text = format!("var x, y;\nmain {{\n{}assert(x != y);\n}}", "x := x;\n".repeat(12_000));
    let run = on_text(&["verify"], &text);
    assert!(run.stdout.lines().count() < 150, "{}", run.stdout);
    assert!(
        run.stdout.contains("... 11881 steps ...") && run.stdout.contains("line 12003: assert")
    );
    let json = on_text(&["verify", "--json"], &text).json();
    let steps = json["counterexample"]["steps"].as_array().unwrap();
    assert_eq!((steps.len(), &json["counterexample"]["omitted_steps"]), (10_000, &2001.into()));
    assert_eq!(steps[9_999]["holds"], false);
}

#[test]
fn rules_without_alternatives_leave_one_program_to_verify() {
    let text = "var x, y; rule Copy = { x := {| y |}; }; rule Unused = { ??; } | { };\n";
    let verdict = |main: &str| on_text(&["verify", "--json"], format!("{text}{main}")).json();
    assert_eq!(verdict("main { Copy; assert(x = y); }")["verdict"], "correct");
    assert_eq!(verdict("main { Copy; assert(x != y); }")["counterexample"]["steps"][0]["line"], 1);
}

#[test]
fn a_solution_is_the_users_file_and_can_be_verified() {
    let text = "\
// Swap, then apply f.
const a, b;
var x, y, t;  // t is spare
fun f/1;
rule Move = { t := x; } | { x := y; } | { y := t; };

main {
    assume(x = a && y = b);  /* the start */
    Move; Move;
    Move;
    choose { skip; } or { x := f({| x | t |}); }
    assert(x = f(b) && y = a);
}
";
    let run = on_text(&["synth"], text);
    insta::assert_snapshot!(run.transcript());
    assert_eq!(on_text(&["verify"], &run.stdout).stdout, "correct\n");
    let json = on_text(&["synth", "--json"], text).json();
    assert_eq!(json["program"].as_str(), run.stdout.strip_prefix("// realizable\n"));
}

#[test]
fn a_refutation_has_a_reason_and_a_scope() {
    let file = "examples/sketches/same-choice-every-iteration.up";
    let (run, json) = (upsynth(&["synth", file]), upsynth(&["synth", file, "--json"]).json());
    assert_eq!((run.status, &json["scope"]), (1, &"all".into()));
    let reason = json["reason"].as_str().unwrap();
    assert!(run.stdout.starts_with(&format!("unrealizable: {reason}\n")), "{run:?}");
    assert!(run.stdout.ends_with("is correct, coherent or not.\n"), "{run:?}");
}

#[test]
fn a_rule_that_derives_nothing_gets_a_warning() {
    let run = upsynth(&["synth", "--json", "examples/rules/empty-rule.up"]);
    assert_eq!((run.status, &run.json()["warnings"][0]["line"]), (1, &4.into()));
    assert!(run.stderr.starts_with("warning: rule `Never` derives no program"), "{run:?}");
}

#[test]
fn an_assertion_that_cannot_be_reached_gets_a_warning() {
    let program =
        "var x, y;\nmain {\n  assert(x = x);\n  assume(x != x);\n  y := x;\n  assert(false);\n}";
    let sketch = program.replace("y := x", "y := {| x | y |}");
    for (command, text) in [("verify", program), ("synth", &sketch)] {
        let run = on_text(&[command, "--json"], text);
        let warnings = run.json()["warnings"].clone();
        assert_eq!((run.status, warnings.as_array().map(Vec::len)), (0, Some(1)), "{run:?}");
        assert_eq!(warnings[0]["line"], 6);
        assert!(on_text(&[command], text).stderr.contains("this assertion is unreachable"));
    }
}

#[test]
fn a_hole_that_only_spins_gets_a_warning() {
    let text = "var x; rel p/1; main { ??(write none; loops); assert(p(x)); }";
    let run = on_text(&["synth"], text);
    assert!(run.status == 0 && run.stderr.contains("never ends once it is entered"), "{run:#?}");
}

#[test]
fn a_sketch_without_choices_is_refuted_at_its_assertion() {
    let run = on_text(&["synth"], "var x, y; main { assert(x = y); }");
    assert!(run.stdout.contains("assert(x = y);  // can fail"), "{run:#?}");
}

/// The check computes `g(key)` again, and only a full table ever uses the last entry.
#[test]
fn a_table_of_requests_is_decided_although_it_is_incoherent() {
    let table = |free_last: &str| {
        let each = |line: &str, separator| {
            let entry = |i| {
                line.replace("FREE", if i == 19 { free_last } else { "used# := false;" })
                    .replace('#', &format!("{i}"))
            };
            (0..20).map(entry).collect::<Vec<_>>().join(separator)
        };
        format!(
            "var a, r, {}; var {}: bool; fun f/1, g/1;
             main {{ {} while (*) {{ a := *;
               if (*) {{ {} }} else if (*) {{ r := f(g(a)); {} }} else {} }} }}",
            each("key#, reply#", ", "),
            each("used#, done#", ", "),
            each("used# := false;", " "),
            each("if (!used#) { used# := true; done# := false; key# := a; }", " else "),
            each("if (used# && key# = a) { done# := true; reply# := r; }", " "),
            each("if (*) { if (used# && done#) { assert(reply# = f(g(key#))); FREE } }", " else "),
        )
    };
    assert_eq!(on_text(&["verify"], table("used# := false;")).stdout, "correct\n");
    assert!(on_text(&["verify"], table("key# := a;")).stdout.starts_with("incorrect"));
}

#[test]
fn a_long_filter_is_proved_although_it_is_incoherent() {
    let each = |line: &dyn Fn(usize) -> String| (0..80).map(line).collect::<String>();
    let text = format!(
        "const zero; var x, y, z{}; fun add/2, g/1;
         main {{ {} while (*) {{ x := *; y := zero; z := zero; {} {} assert(y = z); {} a0 := x; b0 := g(x); }} }}",
        each(&|i| format!(", a{i}, b{i}")),
        each(&|i| format!("b{i} := g(a{i});")),
        each(&|i| format!("y := add(y, g(a{i}));")),
        each(&|i| format!("z := add(z, b{i});")),
        each(&|i| format!("a{0} := a{1}; b{0} := b{1};", 79 - i, 78usize.saturating_sub(i))),
    );
    assert_eq!(on_text(&["verify"], text).stdout, "correct\n");
}
