//! `upsynth coherence`, and coherence as other commands meet it.

use crate::{ENGINES, on_text, upsynth};
use serde_json::Value;

const TWO_PASSES: &str = "\
sort Loc;
const head, NIL: Loc;
var x, y: Loc;
fun next(Loc): Loc;
rel good(Loc);
main {
  x := head;
  while (x != NIL) {
    assume(good(x));
    x := next(x);
  }
  y := head;
  while (y != NIL) {
    assert(good(y));
    y := next(y);
  }
}
";

const IN_A_CALL: &str = "\
var x;
fun f/1;
proc inner(p) -> (q) {
  q := f(p);
}
proc outer(p) {
  var own;
  own := f(p);
  x := call inner(p);
}
main { call outer(x); }
";

fn verdict(args: &[&str], text: &str) -> Value {
    on_text(&[args, &["--json"]].concat(), text).json()["verdict"].clone()
}

#[test]
fn the_corpus_is_as_coherent_as_it_expects() {
    let files =
        [("programs/lost-argument", 0), ("paper/not-memoizing", 1), ("paper/late-assume", 1)];
    for (engine, (file, status)) in ENGINES.into_iter().flat_map(|e| files.map(|file| (e, file))) {
        let run = upsynth(&["coherence", "--engine", engine, &format!("examples/{file}.up")]);
        assert_eq!(run.status, status, "{run:#?}");
    }
}

#[test]
fn the_report_gives_the_cause_the_execution_and_the_repair() {
    insta::assert_snapshot!(on_text(&["coherence"], IN_A_CALL).transcript());
}

#[test]
fn the_report_in_json() {
    insta::assert_snapshot!(format!("{:#}", on_text(&["coherence", "--json"], IN_A_CALL).json()));
}

#[test]
fn verify_says_why_it_cannot_decide() {
    for engine in ENGINES {
        let json = on_text(&["verify", "--json", "--engine", engine], TWO_PASSES).json();
        assert_eq!([&json["verdict"], &json["reason"]], ["unknown", "incoherent"]);
        let computed = json["incoherence"]["terms"][0]["computed_line"].as_u64().unwrap();
        assert!(TWO_PASSES.lines().nth(computed as usize - 1).unwrap().contains("next("));
    }
}

/// The text with every suggested repair made.
fn repaired(text: &str) -> String {
    let json = on_text(&["coherence", "--json"], text).json();
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    for term in json["incoherence"]["terms"].as_array().unwrap() {
        let field = |name: &str| term["repair"][name].as_str().unwrap();
        let line = &mut lines[term["repair"]["line"].as_u64().unwrap() as usize - 1];
        line.insert_str(
            if field("place") == "before" { 0 } else { line.len() },
            field("statement"),
        );
        lines.push(field("declaration").to_owned());
    }
    lines.join("\n")
}

#[test]
fn a_suggested_repair_repairs() {
    let late = "sort S; var w, x, y, z: S; fun f(S): S; main {\nx := f(w);\ny := f(z);\nx := w; y := z;\nassume(w = z); }";
    let hidden = "var x, y; fun f/1; rel p/1; proc look(a) {\nassume(p(f(a)));\n}\nmain { call look(x); y := f(x); }";
    for text in [IN_A_CALL, late, hidden] {
        assert_eq!(verdict(&["coherence"], &repaired(text)), "coherent", "{}", repaired(text));
    }
}

#[test]
fn tests_of_bools_do_not_rule_out_executions() {
    let text = "var x, y; var b: bool; fun f/1;
        main { b := false; y := f(x); if (b) { y := x; } y := f(x); }";
    for engine in ENGINES {
        assert_eq!(verdict(&["coherence", "--engine", engine], text), "incoherent");
    }
}

#[test]
fn only_coherent_solutions_count_on_demand() {
    let sketch = |choice: &str| {
        format!(
            "var x, y, z, t; fun f/1; main {{ y := f(x); {choice} y := x; z := f(x); assert(z = f(y)); }}"
        )
    };
    let choices = [
        ("choose { skip; } or { t := x; } or { t := y; }", "realizable"),
        ("choose { skip; } or { t := x; }", "unrealizable"),
        ("??(read y; write t; use none);", "realizable"),
        ("??(read x; write t; use none);", "unrealizable"),
    ];
    for (engine, (choice, expected)) in ENGINES.into_iter().flat_map(|e| choices.map(|c| (e, c))) {
        assert_eq!(verdict(&["synth", "--engine", engine], &sketch(choice)), "realizable");
        let json =
            on_text(&["synth", "--coherent", "--json", "--engine", engine], sketch(choice)).json();
        assert_eq!(json["verdict"], expected, "{choice} on {engine}");
        match json["program"].as_str() {
            Some(program) => assert!(program.contains("t := y;"), "{program}"),
            None => assert_eq!(json["scope"], "coherent"),
        }
    }
}
