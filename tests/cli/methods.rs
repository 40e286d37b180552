//! `upsynth methods`, `--method`, the winner, and the check of proofs.

use crate::support::*;

const TWINS: &str = "var x, y;  fun f/1;
main { y := x; while (*) { x := f(x); y := f(y); } assert(x = y); }";
const SWAP: &str = "var x, y, t;  const a, b;
main { x := a; y := b; ??(read none; write x, y, t); assert(x = b && y = a); }";

fn names(command: &str) -> Vec<String> {
    let listed = upsynth(&["methods", "--json"]).json();
    let answers = |method: &&serde_json::Value| {
        method["answers"].as_array().unwrap().iter().any(|own| own == command)
    };
    let methods = listed.as_array().unwrap().iter().filter(answers);
    methods.map(|method| method["name"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn each_method_is_listed_and_documented() {
    let (table, page) = (upsynth(&["methods"]).stdout, include_str!("../../docs/methods.md"));
    for name in ["verify", "synth", "coherence", "system"].into_iter().flat_map(names) {
        assert!(table.lines().any(|line| line.starts_with(&format!("{name} "))), "{name}");
        assert!(page.contains(&format!("`{name}`")), "{name}");
    }
}

#[test]
fn each_prover_alone_is_right_or_gives_up() {
    let broken = TWINS.replace("y := f(y)", "y := f(f(y))");
    for (text, expected) in [(TWINS, "correct"), (&broken, "incorrect")] {
        let mut decided = 0;
        // It would look for a failure for ever.
        for name in names("verify").iter().filter(|name| *name != "simulation" || text != TWINS) {
            let run = on_text(&["verify", "--json", "--method", name], text);
            let answer = run.json();
            if answer["verdict"] == "unknown" {
                assert_eq!((run.status, &answer["reason"]), (3, &"methods".into()), "{name}");
            } else if run.status != 2 {
                assert_eq!([&answer["verdict"], &answer["method"]], [expected, name], "{answer}");
                assert_eq!(answer["checked"].as_bool(), (text == TWINS).then_some(true), "{name}");
                decided += 1;
            }
        }
        assert!(decided >= 6, "{decided}");
    }
}

#[test]
fn the_winner_is_named_everywhere_and_decides_alone() {
    for (command, text) in
        [("verify", TWINS), ("coherence", TWINS), ("synth", SWAP), ("system", SWAP)]
    {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("stats.json");
        let run = on_text(&[command, "--json", "-v", "--stats", path.to_str().unwrap()], text);
        let answer = run.json();
        let winner = answer["method"].as_str().unwrap();
        assert!(names(command).iter().any(|name| name == winner), "{answer}");
        assert!(run.stderr.contains(&format!("method=\"{winner}\"")), "{run:?}");
        let stats: serde_json::Value =
            serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        assert_eq!(stats["method"], winner);
        assert!(stats["totals"]["methods"][winner]["answers"].as_u64() > Some(0), "{stats}");
        let alone = on_text(&[command, "--json", "--method", winner], text).json();
        assert_eq!([&alone["verdict"], &alone["method"]], [&answer["verdict"], &answer["method"]]);
    }
}

#[test]
fn methods_that_do_not_exist_or_apply_are_refused() {
    for (methods, cause) in [
        ("cegra", "did you mean `cegar`?"),
        ("cegis,", "`upsynth methods` lists them"),
        ("bmc,cegar", "`cegar` does not take holes; `bmc` does not answer `synth`"),
        ("decomposition", "needs rules that are layers of gates"),
    ] {
        let run = on_text(&["synth", "--method", methods], SWAP);
        assert!(run.status == 2 && run.stderr.contains(cause), "{run:?}");
    }
    assert_eq!(on_text(&["synth", "--method", "bmc,cegis"], SWAP).status, 0);
}

#[test]
fn the_library_has_methods_systems_and_statistics() {
    use upsynth::{Error, Options, Question, Verdict};
    let sketch = upsynth::parse("swap.up", SWAP).unwrap();
    let mut options = Options::default();
    options.methods = vec!["game".into()];
    let answer = upsynth::solve(&sketch, Question::System, &options).unwrap();
    assert_eq!((answer.verdict(), answer.method()), (Verdict::Realizable, Some("game")));
    assert!(answer.is_checked() && answer.to_json().contains("\"system\""));
    let stats: serde_json::Value = serde_json::from_str(&answer.statistics().to_json()).unwrap();
    assert_eq!([&stats["command"], &stats["method"]], ["system", "game"]);
    assert!(matches!(
        upsynth::solve(&sketch, Question::Synthesize, &options),
        Err(Error::Input(_))
    ));
    let for_systems = upsynth::methods().filter(|method| method.answers(Question::System));
    assert_eq!(for_systems.map(|method| method.name()).collect::<Vec<_>>(), names("system"));
}
