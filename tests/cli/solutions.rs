//! `synth` with `--count`, `--solutions`, `--smallest` and `--solution-grammar`.

use crate::support::{ENGINES, on_text, upsynth};
use std::collections::BTreeSet;

const THREE: &str = "\
const a, b;
var x, y;
main {
  choose { x := b; x := a; } or { x := a; } or { x := b; }
  y := {| a | b |};
  assert(x = y);
}
";

#[test]
fn a_list_has_small_programs_first_and_ends_with_the_last() {
    for engine in ENGINES {
        let json =
            on_text(&["synth", "--json", "--count", "--solutions", "9", "--engine", engine], THREE)
                .json();
        let programs = json["programs"].as_array().unwrap().iter();
        let sizes: Vec<_> =
            programs.map(|text| text.as_str().unwrap().matches(":=").count()).collect();
        assert_eq!((sizes, json["count"].as_str()), (vec![2, 2, 3], Some("3")));
        assert_eq!(json["program"], json["programs"][0]);
    }
    let text = on_text(&["synth", "--count", "--solutions", "2"], THREE).stdout;
    assert!(text.starts_with("// ---- solution 1 ----\nconst a, b;\n"), "{text}");
    assert!(text.ends_with("}\n\n// realizable: 2 programs listed; 3 solutions\n"), "{text}");
}

#[test]
fn a_solution_grammar_can_be_counted_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solutions.up");
    let path = path.to_str().unwrap();
    let none = THREE.replace("x = y", "false");
    for engine in ENGINES {
        for (text, status, count) in [(THREE, 0, "3"), (&none, 1, "0")] {
            let run = on_text(&["synth", "--solution-grammar", path, "--engine", engine], text);
            assert_eq!(run.status, status, "{run:#?}");
            // Without its assertion, every program of the grammar is a solution.
            let grammar = std::fs::read_to_string(path).unwrap().replace("assert(x = y);", "");
            assert_eq!(on_text(&["synth", "--json", "--count"], grammar).json()["count"], count);
        }
    }
}

#[test]
fn a_count_may_pass_any_machine_word() {
    let sketch = upsynth(&["generate", "spill", "50"]).stdout;
    let json = on_text(&["synth", "--json", "--count"], sketch).json();
    assert_eq!(json["count"], 3u128.pow(50).to_string());
}

#[test]
fn holes_and_rules_in_loops_can_be_pumped() {
    for file in ["examples/paper/3-list-search.up", "examples/rules/rule-in-loop.up"] {
        assert_eq!(upsynth(&["synth", file, "--json", "--count"]).json()["count"], "infinite");
    }
}

#[test]
fn the_smallest_list_search_adds_three_statements() {
    let json =
        upsynth(&["synth", "examples/paper/3-list-search.up", "--json", "--smallest"]).json();
    assert_eq!(json["size"], 11 + 3);
}

#[test]
fn a_large_hole_still_gives_a_list() {
    let json =
        upsynth(&["synth", "examples/sketches/priority.up", "--json", "--solutions", "4"]).json();
    let programs = json["programs"].as_array().unwrap().iter().map(|text| text.as_str());
    assert_eq!(programs.collect::<BTreeSet<_>>().len(), 4);
}

#[test]
fn bodies_that_depend_on_each_other_are_refused_a_grammar() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solutions.up");
    let text = "const a, b; var x, y; proc p() -> (r) { r := {| a | b |}; }
                main { x := {| a | b |}; y := call p(); assert(x = y); }";
    let run = on_text(&["synth", "--solution-grammar", path.to_str().unwrap()], text);
    assert!(run.status == 2 && run.stderr.contains("each body") && !path.exists(), "{run:#?}");
}
