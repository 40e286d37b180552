//! Every `// expect:` line of `examples/`, on both engines.

use crate::examples::examples;
use crate::support::*;
use std::path::Path;

/// The baseline needs more than a test can spend on these.
const BEYOND_THE_EXPLICIT_ENGINE: [&str; 3] =
    ["4-list-witness-unsorted.up", "merge-step.up", "sort-three.up"];

/// Each solution is also verified by the other engine.
fn meets_every_expectation(engine: &str, other: &str, left_out: &[&str]) {
    let mut checked = 0;
    let is_left_out = |path: &Path| left_out.iter().any(|name| path.ends_with(name));
    for (path, text) in examples().into_iter().filter(|(path, _)| !is_left_out(path)) {
        for line in text.lines().filter_map(|line| line.strip_prefix("// expect: ")) {
            let (question, expected) = line.split_once(' ').unwrap();
            let (command, key) = match question {
                "count" => (&["synth", "--count"][..], "count"),
                _ => (&[question][..], "verdict"),
            };
            let answer =
                on_text(&[command, &["--json", "--engine", engine]].concat(), &text).json();
            assert_eq!(answer[key], expected, "{line} in {}: {answer}", path.display());
            if let Some(program) = answer["program"].as_str() {
                let check = on_text(&["verify", "--engine", other], program);
                assert_eq!(check.status, 0, "{}\n{program}\n{check:#?}", path.display());
            }
            checked += 1;
        }
    }
    assert!(checked > 50, "{checked}");
}

#[test]
fn the_symbolic_engine_meets_every_expectation() {
    meets_every_expectation("symbolic", "explicit", &[]);
}

#[test]
fn the_explicit_engine_meets_every_expectation() {
    meets_every_expectation("explicit", "symbolic", &BEYOND_THE_EXPLICIT_ENGINE);
}
