//! `--stats`, `--plot` and `compare`.

use super::*;
use serde_json::Value;
use std::fs;
use std::path::Path;

fn within(folder: &Path, args: &[&str]) -> Run {
    let mut command = command(args);
    command.current_dir(folder);
    run(command, "")
}

fn folder_of(files: &[(&str, &str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, family, size) in files {
        fs::write(folder.path().join(name), upsynth(&["generate", family, size]).stdout).unwrap();
    }
    folder
}

fn json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

fn column(csv: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let index = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
    reader.records().map(|record| record.unwrap()[index].to_owned()).collect()
}

#[test]
fn statistics_hold_each_engines_own_figures() {
    let folder = folder_of(&[("a.up", "lockstep", "3")]);
    for (engine, figure) in [("symbolic", "peak_nodes"), ("explicit", "automaton_states")] {
        let run =
            within(folder.path(), &["verify", "a.up", "--engine", engine, "--stats", "s.json"]);
        let stats = json(&folder.path().join("s.json"));
        assert_eq!((run.status, &stats["format_version"]), (0, &1.into()));
        assert_eq!((&stats["engine"], &stats["verdict"]), (&engine.into(), &"correct".into()));
        assert!(stats["totals"][figure].as_u64().unwrap() > 0, "{stats:#}");
        assert!(stats["totals"]["phases"]["parse"].as_f64().unwrap() > 0.0);
        assert_eq!(stats["iterations"][0]["iteration"], 1, "{stats:#}");
    }
}

#[test]
fn statistics_are_written_when_a_limit_ends_the_run() {
    let folder = folder_of(&[("a.up", "pipeline", "40")]);
    let args = ["verify", "a.up", "--engine", "explicit", "--timeout", "0.05", "--stats", "s.csv"];
    assert_eq!(within(folder.path(), &args).status, 3);
    let csv = fs::read_to_string(folder.path().join("s.csv")).unwrap();
    assert_eq!(column(&csv, "record").last().unwrap(), "total");
    assert_eq!(column(&csv, "reason").last().unwrap(), "timeout");
}

#[test]
fn a_wrong_ending_is_refused_before_the_work() {
    for args in [["--stats", "s.txt"], ["--plot", "p.png"]] {
        let run = on_text(&[&["verify"], &args[..]].concat(), "main { }");
        assert!(
            run.status == 2 && run.stdout.is_empty() && run.stderr.contains("ends in"),
            "{run:?}"
        );
    }
}

#[test]
fn the_docs_define_every_field() {
    fn keys(value: &Value) -> Vec<String> {
        let of_field = |(key, inner): (&String, &Value)| {
            let inner = match key.as_str() {
                "phases" => Vec::new(),
                "methods" => inner.as_object().unwrap().values().flat_map(keys).collect(),
                _ => keys(inner),
            };
            [vec![key.clone()], inner].concat()
        };
        match value {
            Value::Object(fields) => fields.iter().flat_map(of_field).collect(),
            Value::Array(items) => items.iter().take(1).flat_map(keys).collect(),
            _ => Vec::new(),
        }
    }
    let folder = folder_of(&[("a.up", "lockstep", "2")]);
    within(folder.path(), &["verify", "a.up", "--stats", "s.json"]);
    let compared = within(folder.path(), &["compare", "a.up", "--json"]).json();
    let docs = include_str!("../../docs/statistics.md");
    for key in [keys(&json(&folder.path().join("s.json"))), keys(&compared)].concat() {
        assert!(docs.contains(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn compare_asks_each_file_its_own_question_under_its_own_limit() {
    let files =
        [("a.up", "ring-late-bug", "2"), ("b.up", "spill", "2"), ("c.up", "pipeline", "12")];
    let folder = folder_of(&files);
    let run = within(folder.path(), &["compare", ".", "--timeout", "2", "--stats", "t.json"]);
    assert!(run.status == 0 && run.stdout.contains("unknown (timeout)"), "{run:?}");
    let table = json(&folder.path().join("t.json"));
    let verdicts =
        |engine: &str| [0, 1, 2].map(|row| table["files"][row][engine]["verdict"].clone());
    assert_eq!(verdicts("symbolic")[..2], ["incorrect", "realizable"]);
    assert_eq!(verdicts("explicit"), ["incorrect", "realizable", "unknown"]);
    assert!(table["files"][0]["ratio"].as_f64().unwrap() > 0.0);
}

#[test]
fn compare_refuses_a_wrong_file_and_an_empty_folder() {
    let folder = folder_of(&[]);
    assert!(within(folder.path(), &["compare", "."]).stderr.contains("no .up file"));
    fs::write(folder.path().join("bad.up"), "main {").unwrap();
    let run = within(folder.path(), &["compare", "."]);
    assert!(run.status == 2 && run.stderr.contains("bad.up:1"), "{run:?}");
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_csv_and_svg() {
    let name = "=a,\"<b>&.up";
    let folder = folder_of(&[(name, "lockstep", "2")]);
    let compared = within(folder.path(), &["compare", name, "--csv", "--plot", "both.svg"]);
    assert_eq!(column(&compared.stdout, "file"), [format!("'{name}")]);
    within(folder.path(), &["verify", name, "--plot", "one.svg"]);
    for plot in ["both.svg", "one.svg"] {
        let svg = fs::read_to_string(folder.path().join(plot)).unwrap();
        assert!(svg.contains("&lt;b&gt;&amp;.up") && !svg.contains("<b>"), "{svg}");
        assert!(svg.contains("<circle"), "{svg}");
    }
}

#[test]
fn commands_that_only_print_have_statistics_and_limits_too() {
    let folder = folder_of(&[("a.up", "lockstep", "300")]);
    let export = ["export", "a.up", "--format", "bounded", "--stats", "s.json"];
    for args in [&export[..], &["generate", "ring", "3", "--stats", "s.json"]] {
        let run = within(folder.path(), args);
        let stats = json(&folder.path().join("s.json"));
        assert_eq!(
            (run.status, &stats["command"], &stats["verdict"]),
            (0, &args[0].into(), &"printed".into())
        );
    }
    let run =
        within(folder.path(), &[&export[..], &["--unroll", "9000", "--timeout", "0.001"]].concat());
    assert_eq!((run.status, &*run.stdout), (3, ""));
    assert_eq!(json(&folder.path().join("s.json"))["reason"], "timeout");
}

#[test]
fn compare_sets_methods_side_by_side() {
    let folder = folder_of(&[("a.up", "ring-late-bug", "2"), ("b.up", "spill", "2")]);
    let compare = |more: &str| {
        within(
            folder.path(),
            &Vec::from_iter("compare --timeout 60".split(' ').chain(more.split(' '))),
        )
    };
    let run = compare(". --method explicit --method bmc --stats t.json --plot p.svg");
    assert!(
        run.status == 0 && run.stdout.contains("`explicit` finished 2 of 2, `bmc` 1."),
        "{run:?}"
    );
    let table = json(&folder.path().join("t.json"));
    let [program, sketch] = [0, 1].map(|row| &table["files"][row]);
    assert_eq!(table["methods"], serde_json::json!(["explicit", "bmc"]));
    assert!(program["bmc"]["verdict"] == "incorrect" && program["ratio"].is_number());
    assert!(program["bmc"]["methods"]["explicit"].is_null() && program["symbolic"].is_null());
    assert!(sketch["bmc"]["reason"] == "inapplicable" && sketch["ratio"].is_null());
    let csv = compare("a.up --csv --method cegar --method bmc --method bmc,cegar").stdout;
    assert_eq!(column(&csv, "bmc,cegar.verdict"), ["incorrect"]);
    for (wrong, cause) in [
        (". --method bmc", "two or more"),
        (". --method bmc --method bmc", "different"),
        (". --method bmc --method cegra", "did you mean `cegar`"),
        ("b.up --method bmc --method bmc,bmc", "none of these methods applies"),
    ] {
        let run = compare(wrong);
        assert!(run.status == 2 && run.stderr.contains(cause), "{run:?}");
    }
}
