//! Ordinary mistakes get exit status 2, the place, the cause and the likely repair.

use crate::{on_text, upsynth};

/// Each text with its errors, one on a line.
fn digest(cases: &[&str]) -> String {
    let mut digest = String::new();
    for text in cases {
        let run = on_text(&["synth", "--json"], text);
        assert_eq!(run.status, 2, "{text}: {run:#?}");
        digest += &format!("{text}\n");
        for error in run.json()["errors"].as_array().unwrap() {
            let (message, help) = (error["message"].as_str().unwrap(), error["help"].as_str());
            let help = help.map_or(String::new(), |help| format!(" [{help}]"));
            digest += &format!("    {}:{} {message}{help}\n", error["line"], error["column"]);
        }
    }
    digest
}

#[test]
fn syntax() {
    let errors = digest(&[
        "",
        "var x; main { x := x }",
        "var x\nmain { x = x; if (x := x) { skip; }; }",
        "var x; /* open\nmain { }",
        "var x; main {\n  if (x = x) {\n    x := x;\n}",
        "var x; main { } }",
        "var x; main { assert(x = x; }",
        "var x; main { assert x = x; asert(x = x); }",
        "var x; main { if (x = x) x := x; }",
        "var a, b: bool; main { assume(a & b or not a); assume(a -> b <-> a); }",
        "var x; main { x := x + 1; x := 0; assume(x < x); x := x.next; }",
        "var x; main { assume(x ≤ x); assume(x = x = x); }",
        "var x; main { var y; }",
        "var x; x := x; main { }",
        "var x, sort; main { }",
        "var x := y; var a: A, b: B; fun f; main { }",
        "function f/1; varr x; mian { }",
        "var x; main { x := ??; ?; x := {| x | x; }",
        "var x; main { choose { x := x; } x := x; }",
        "var x; proc p() { return x; } main { p(); }",
        "var x; main { if (x = x) { } elif (x = x) { } }",
        "# comment\nmain { }",
        "var x; rule R = { x := x; }\nmain { R; }",
        "var x; main { ??(read x, write x); }",
        "var x; main() { }",
        "var x, y; fun f/1; main { x, y := y, x; f(x) := y; assume(x ≡ y); }",
    ]);
    insta::assert_snapshot!(errors);
}

#[test]
fn names_and_sorts() {
    let errors = digest(&[
        "var x;",
        "main { } main { }",
        "var count; fun next/1; main { cuont := nxet(count); y := y; }",
        "var x, x; const x; fun f/1; rel f/2; rule R = { }; rule R = { }; main { }",
        "const c; main { c := c; ??(write c); }",
        "var x; fun f/2; rel R/1; main { x := f(x); assume(R(x, x)); x := f; x := x(x); }",
        "sort A, B; var a: A; var b: B; var d; main { a := b; assume(a = d); a := {| a | b |}; }",
        "var x; var b: bool; fun f/1; main { assume(x); b := f(x); x := b; assume(x = *); }",
        "sort Loc; var x: Lco; var b: Bool; var y: Loc; main { y := x; }",
        "sort bool; fun f(bool): bool; rel R(_): bool; fun g/1001; main { }",
        "var b: bool; main { b := True; assume(distinct(b, b)); b, b := b; }",
        "var x; main { ??(wrte x; size; size 2; straight x; read; use x); }",
        "var x; var b: bool; proc p(y) -> (r, s) { }\n\
         main { x := call p(x); x, x := call p(); x, b := call p(b); x := p(x); call q(); }",
        "rule R = { y := y; }; proc p(y) { R; } main { }",
        "var x; rule Unused = { x := z; }; main { Missing; }",
    ]);
    insta::assert_snapshot!(errors);
}

#[test]
fn several_errors_are_shown_with_their_source() {
    let text = "const k;\nvar found: bool;\nmain {\n\tk = k\n\tfuond := true;\n}\n";
    insta::assert_snapshot!(on_text(&["verify"], text).transcript());
}

#[test]
fn verify_points_to_synth_if_a_choice_is_left() {
    for choice in ["??;", "x := {| x | x |};", "choose { } or { }", "R;"] {
        let run =
            on_text(&["verify"], format!("var x; rule R = {{ }} | {{ }}; main {{ {choice} }}"));
        assert_eq!((run.status, run.stdout.as_str()), (2, ""));
        assert!(
            run.stderr.contains("<stdin>:1:") && run.stderr.contains("upsynth synth"),
            "{run:?}"
        );
    }
}

#[test]
fn a_wrong_call_is_json_too() {
    for (args, cause) in [
        (&["verify", "--json", "no-such-file.up"][..], "cannot read `no-such-file.up`"),
        (&["verify", "--json", "examples"], "cannot read `examples`"),
        (&["verify", "--json"], "<FILE>"),
        (&["synth", "--json", "--timeout", "-1", "-"], "above zero"),
        (&["synth", "--json", "--timeout", "nan", "-"], "above zero"),
        (&["synth", "--json", "--threads", "0", "-"], "above zero"),
        (&["synth", "--json", "--engine", "magic", "-"], "explicit"),
    ] {
        let run = upsynth(args);
        assert_eq!((run.status, &run.json()["kind"]), (2, &"input".into()));
        assert!(run.json()["error"].as_str().unwrap().contains(cause), "{run:#?}");
        assert!(run.stderr.contains(cause), "{run:#?}");
    }
}
