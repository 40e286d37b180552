//! AIGER files through every command that takes them.

use crate::{on_text, upsynth};
use serde_json::json;

fn example(name: &str) -> String {
    format!("{}/examples/circuits/{name}.aag", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn a_controller_is_written_in_either_encoding_and_verifies() {
    let folder = tempfile::tempdir().unwrap();
    for (name, header) in [("out.aag", "aag "), ("out.aig", "aig ")] {
        let path = folder.path().join(name).display().to_string();
        let answer = upsynth(&["system", &example("arbiter"), "--aiger", &path, "--json"]).json();
        assert_eq!((&answer["verdict"], &answer["checked"]), (&json!("realizable"), &json!(true)));
        assert!(std::fs::read(&path).unwrap().starts_with(header.as_bytes()));
        assert_eq!(upsynth(&["verify", &path, "--method", "cegar"]).stdout, "correct\n");
    }
    assert_eq!(upsynth(&["verify", &example("arbiter")]).status, 1);
}

#[test]
fn a_lost_game_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.aag");
    let game = std::fs::read_to_string(example("arbiter"))
        .unwrap()
        .replace("controllable_grant1", "grant1");
    let run = on_text(&["system", "--from", "aiger", "--aiger", path.to_str().unwrap()], game);
    assert!(run.status == 1 && run.stdout.starts_with("unrealizable") && !path.exists(), "{run:?}");
}

#[test]
fn a_counterexample_has_the_names_of_the_design_and_a_witness() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("witness");
    let run =
        upsynth(&["verify", &example("counter"), "--json", "--witness", path.to_str().unwrap()]);
    let inputs = json!([["enable"], ["enable"], ["enable"], []]);
    assert_eq!(
        run.json()["counterexample"],
        json!({ "bad": "full", "start": [], "inputs": inputs })
    );
    assert_eq!(std::fs::read_to_string(path).unwrap(), "1\nb0\n00\n1\n1\n1\n0\n.\n");
}

#[test]
fn constant_latches_are_chosen_and_counted() {
    let answer =
        upsynth(&["synth", &example("selects"), "--choose", "select", "--count", "--json"]).json();
    assert_eq!(answer["choices"], json!({ "select[0]": "1", "select[1]": "0" }));
    assert_eq!(answer["count"], "1");
    assert_eq!(upsynth(&["synth", &example("selects"), "--choose", "select[0]"]).status, 1);
}

#[test]
fn an_imported_circuit_has_the_same_verdict() {
    let program = upsynth(&["import", &example("counter")]).stdout;
    assert!(program.contains("assert(!count_0 || !count_1);"), "{program}");
    assert_eq!(on_text(&["verify"], program).status, 1);
    let sketch = upsynth(&["import", &example("selects"), "--choose", "sel*"]).stdout;
    assert!(on_text(&["synth"], sketch).stdout.contains("select_0 := true;"));
}

#[test]
fn a_wrong_file_or_call_is_refused_with_its_cause() {
    let (counter, selects) = (example("counter"), example("selects"));
    for (run, cause) in [
        (on_text(&["verify", "--from", "aiger"], "aag 1 1 0 1 0\r\n2\r\n4\r\n"), "<stdin>:3:1"),
        (on_text(&["verify", "--from", "aiger"], b"aig 2 1 0 0 1\n\xff"), "at byte 15"),
        (on_text(&["system", "--from", "aiger"], "aag 1 1 0 0 0 0 0 1\n"), "liveness"),
        (on_text(&["verify", "--witness", "w"], "main { }"), "`--witness` needs a circuit"),
        (upsynth(&["system", &counter, "--coherent"]), "`--coherent` needs a `.up` file"),
        (upsynth(&["system", &counter, "--method", "bmc"]), "play on a circuit"),
        (upsynth(&["synth", &selects]), "needs `--choose"),
        (upsynth(&["synth", &selects, "--choose", "copy"]), "never change: select[0], select[1]"),
        (upsynth(&["verify", "design.btor2"]), "does not read BTOR2"),
    ] {
        assert!(run.status == 2 && run.stderr.contains(cause), "{cause}: {run:?}");
    }
}
