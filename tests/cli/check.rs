//! `upsynth check`, and the solutions that were once printed wrong.

use crate::{ENGINES, Run, on_text};

const SKETCH: &str = "\
var x, y; const c; rel p/1;
main {
  if (p(x)) { y := c; } else { if (x != c) { ??(write y); x := c; assert(x = c); } }
  ??(write y; size 1);
/* was:
// expect: synth realizable */
  assert(y = c);
/* end */
}
";

fn check(options: &[&str], solution: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sketch.up");
    std::fs::write(&path, SKETCH).unwrap();
    on_text(&[&["check"], options, &[path.to_str().unwrap()]].concat(), solution)
}

fn solution(first: &str, second: &str) -> String {
    SKETCH.replace("??(write y);", first).replace("??(write y; size 1);", second)
}

#[test]
fn what_synth_prints_keeps_every_assertion_and_is_confirmed() {
    for engine in ENGINES {
        let printed = on_text(&["synth", "--engine", engine], SKETCH).stdout;
        assert!(printed.contains("assert(x = c)") && printed.contains("realizable */"));
        assert_eq!(check(&[], &printed).transcript(), "correct\n[exit 0]\n");
    }
}

#[test]
fn a_program_of_the_sketch_that_fails_is_refused_with_its_run() {
    let run = check(&["--json"], &solution("", "y := x;"));
    assert_eq!((run.status, &run.json()["in_grammar"]), (1, &true.into()));
    assert_eq!(run.json()["counterexample"]["line"], 7);
}

#[test]
fn a_correct_program_outside_the_sketch_is_refused_with_the_place_and_the_cause() {
    let run = check(&["--json"], &solution("x := y;", "y := c;"));
    let json = run.json();
    assert_eq!((run.status, &json["in_grammar"]), (1, &false.into()));
    assert_eq!((&json["in_solution"]["line"], &json["in_sketch"]["line"]), (&3.into(), &3.into()));
    let run = check(&[], &solution("", "y := c; y := c;"));
    assert!(run.stdout.contains("the hole may not hold more than 1 statement"), "{run:?}");
    assert!(run.stdout.contains("<stdin>:4:11: y := c;"), "{run:?}");
    let run = check(&[], &solution("", "y := c;").replace("assert(x = c);", ""));
    assert!(run.status == 1 && run.stdout.contains(":3:67: assert(x = c);"), "{run:?}");
    assert!(check(&[], SKETCH).stdout.contains("it still has a choice"));
}

#[test]
fn a_wrong_call_is_no_verdict() {
    assert_eq!(on_text(&["check", "-"], SKETCH).status, 2);
    assert_eq!(on_text(&["check", "no-such-file.up"], SKETCH).status, 2);
    assert_eq!(check(&[], "main {").status, 2);
}

#[test]
fn statistics_are_written_but_never_over_the_sketch() {
    let folder = tempfile::tempdir().unwrap();
    let [sketch, stats] = ["sketch.json", "stats.json"].map(|name| folder.path().join(name));
    std::fs::write(&sketch, SKETCH).unwrap();
    let status = |file: &std::path::Path| {
        let arguments = ["check", "--stats", file.to_str().unwrap(), sketch.to_str().unwrap()];
        on_text(&arguments, solution("", "y := c;")).status
    };
    assert_eq!([status(&stats), status(&sketch)], [0, 2]);
    assert!(std::fs::read_to_string(&stats).unwrap().contains("membership"));
    assert_eq!(std::fs::read_to_string(&sketch).unwrap(), SKETCH);
}
