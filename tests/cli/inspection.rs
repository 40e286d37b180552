//! What `verify` shows beside its verdict: runs by turn, waveforms, each assertion, and invariants.

use crate::{ENGINES, on_text};
use serde_json::{Value, json};

/// An entry is marked valid with the operation of the turn before.
const QUEUE: &str = "\
enum Op { ALU, LOAD, STORE }
sort Tag = 0..3;  sort Word, Addr;
record Entry { valid: bool; op: Op; }
fun decode(Word): Op;  fun next(Word): Word;
var rob: [Tag]Entry;  var tail: Tag = 0;  var word, noise: Word;  var op: Op;
main {
  for t in Tag { rob[t].valid := false; }
  while (*) {
    noise := next(noise);
    noise := next(noise);
    noise := next(noise);
    noise := next(noise);
    noise := next(noise);
    noise := next(noise);
    noise := next(noise);
    noise := next(noise);
    word := next(word);
    op := decode(word);
    rob[tail].valid, rob[tail].op := true, op;
    tail := tail + 1;
    assert no_load: !(rob[2].valid && rob[2].op = LOAD);
  }
}";

const MEMORY: &str = "\
sort Addr, Word;  var mem, copy: [Addr]Word;  var a, b: Addr;  var v: Word;
main {
  copy := mem;
  while (*) { a := *; v := *; mem[a] := v; copy[b] := v; }
  assert(mem = copy);
}";

#[test]
fn a_run_is_shown_by_turn_in_the_users_names() {
    for engine in ENGINES {
        let run = on_text(&["verify", "--engine", engine, "--json"], QUEUE).json();
        let (run, last) = (&run["counterexample"], &run["counterexample"]["turns"][2]);
        assert_eq!((&run["name"], run["turns"].as_array().unwrap().len()), (&"no_load".into(), 3));
        assert_eq!(
            (&last["turn"], &last["line"], &last["values"]["tail"]),
            (&json!(3), &json!(8), &json!(0))
        );
        assert_eq!(last["relevant"]["rob[2].op"], "LOAD");
        assert!(last["values"]["noise"].is_string() && last["relevant"]["noise"].is_null());
        assert_eq!(run["before_turns"]["values"]["rob[1].valid"], false);
        let steps = run["steps"].as_array().unwrap();
        let write = steps.iter().rfind(|step| step["line"] == 19).unwrap();
        assert_eq!(write["writes"], json!({ "rob[2].valid": true, "rob[2].op": "LOAD" }));
        assert_eq!(steps.iter().filter(|step| step["line"] == 19).count(), 3);
        assert!(steps.iter().all(|step| step["relevant"] == false || step["line"] != 9));
    }
}

#[test]
fn the_text_is_cut_to_what_matters_unless_all_is_asked_for() {
    let [cut, full] =
        [&["verify"][..], &["verify", "--full-run"]].map(|args| on_text(args, QUEUE).stdout);
    assert!(cut.starts_with("incorrect: the assertion `no_load` on line 21 can fail\n"), "{cut}");
    assert!(
        !cut.contains("noise") && cut.contains("fails with rob[2].valid = true, rob[2].op = LOAD"),
        "{cut}"
    );
    let row = |text: &str, name: &str| {
        let line = text.lines().find(|line| line.trim_start().starts_with(&format!("{name}  ")));
        line.unwrap().split_whitespace().skip(1).collect::<Vec<_>>().join(" ")
    };
    assert_eq!([row(&cut, "turn"), row(&cut, "tail")], ["before 1 2 3", "0 1 2 ."]);
    assert_eq!(row(&full, "tail"), "0 1 2 0");
    assert_eq!(full.matches("noise := next(noise);").count(), 24);
}

#[test]
fn maps_are_shown_by_their_entries() {
    let run = on_text(&["verify"], MEMORY).stdout;
    let last = run.lines().last().unwrap();
    assert!(last.contains("fails with mem[Addr#") && last.contains(", copy[Addr#"), "{run}");
    assert!(run.contains("// mem[Addr#") && !run.contains("]Word"), "{run}");
}

#[test]
fn a_waveform_has_a_time_step_for_each_turn() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.vcd");
    let args = ["verify", "--vcd", path.to_str().unwrap()];
    let run = on_text(&args, "main { }");
    assert!(run.stderr.contains("there is no failing run") && !path.exists(), "{run:?}");
    assert_eq!(on_text(&args, QUEUE).status, 1);
    let text = std::fs::read_to_string(&path).unwrap();
    let (head, body) = text.split_once("$enddefinitions $end\n").unwrap();
    assert_eq!(head.matches("$scope").count(), head.matches("$upscope").count());
    let changes = |scope: &str, name: &str| {
        let declarations =
            head.split_once(&format!("$scope module {scope} $end")).unwrap().1.lines();
        let mut declarations = declarations.map(|line| Vec::from_iter(line.split(' ')));
        let (code, mut time) = (declarations.find(|it| it.get(4) == Some(&name)).unwrap()[3], "");
        let change = |line| {
            time = str::strip_prefix(line, '#').unwrap_or(time);
            let (value, own) = line.split_once(' ').unwrap_or_else(|| line.split_at(1));
            (own == code && value != "#").then(|| format!("{time}:{value}"))
        };
        body.lines().filter_map(change).collect::<Vec<_>>()
    };
    assert_eq!(changes("main", "tail"), ["0:b0", "1:b1", "2:b10", "3:b0"]);
    assert_eq!(changes("rob[2]", "valid"), ["0:0", "3:1"]);
    assert!(changes("rob[2]", "op'name").last().unwrap().ends_with(":sLOAD"));
    assert_eq!(changes("run", "failed"), ["0:0", "3:1"]);
}

fn verdicts(answer: &Value) -> Vec<String> {
    let row =
        |it: &Value| format!("{} {} {}", it["line"], it["name"], it["verdict"]).replace('"', "");
    answer["assertions"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn each_assertion_and_cover_is_judged_by_itself() {
    let text = "var x, y, z; fun f/1;
        main { y := x;
          while (*) invariant same: x = y { x := f(x); y := f(y); }
          assert first: x = z;
          assert(f(x) = f(z));
          assert(f(x) = f(y));
          cover apart: x != z;
          cover never: x != y; }";
    let expected = ["3 same correct", "4 first incorrect", "5 null incorrect", "6 null correct"];
    for engine in ENGINES {
        let run = on_text(&["verify", "--each", "--json", "--engine", engine], text);
        let answer = run.json();
        assert_eq!(
            verdicts(&answer),
            [&expected[..], &["7 apart correct", "8 never incorrect"]].concat()
        );
        assert_eq!((run.status, &answer["counterexample"]["line"]), (1, &4.into()));
        assert_eq!(answer["assertions"][2]["counterexample"]["line"], 5);
    }
    let run = on_text(&["verify", "--each"], "var x; main { assert(x = x); }");
    assert_eq!(run.stdout, "correct\n\nEach by itself:\n  line 1: assert(x = x);  // correct\n");
}

/// The clauses for the loop that is marked with `@`, which must hold once they are put there.
fn invariant(engine: &str, text: &str) -> Vec<String> {
    let answer =
        on_text(&["verify", "--invariant", "--json", "--engine", engine], text.replace('@', ""))
            .json();
    assert_eq!(answer["inductive"], true, "{answer:#}");
    let clauses = answer["invariants"][0]["clauses"].as_array().unwrap().iter();
    let mut clauses = Vec::from_iter(clauses.map(|it| it.as_str().unwrap().to_owned()));
    let pasted =
        text.replace('@', &clauses.iter().map(|it| format!("invariant {it} ")).collect::<String>());
    assert_eq!(on_text(&["verify"], &pasted).stdout, "correct\n", "{pasted}");
    clauses.sort();
    clauses
}

#[test]
fn an_invariant_has_only_what_the_proof_needs() {
    for engine in ENGINES {
        let twins = "var x, y, u, v; fun f/1; main { y := x; v := u;
            while (*) @ { x := f(x); y := f(y); u := f(u); v := f(v); } assert(x = y); }";
        assert_eq!(invariant(engine, twins), ["x = y"]);
        let search =
            "var x, hit; const k; var found: bool; fun key/1, next/1; main { found := false;
            while (*) @ { if (key(x) = k) { found := true; hit := x; } x := next(x); }
            assert(found => key(hit) = k); }";
        assert_eq!(invariant(engine, search), ["found => key(hit) = k"]);
        assert_eq!(
            invariant(engine, "var x; main { while (*) @ { x := *; } assert(x = x); }"),
            ["true"]
        );
    }
}

#[test]
fn an_invariant_speaks_of_values_ranges_and_maps() {
    let phases = "enum Phase { IDLE, BUSY, DONE } var phase: Phase = IDLE; var x, y;
        main { while (*) @ {
          if (phase = IDLE) { y := x; phase := BUSY; }
          else if (phase = BUSY) { assert(x = y); phase := DONE; }
          else { x := *; phase := IDLE; } } }";
    assert_eq!(invariant("symbolic", phases), ["phase = BUSY => x = y"]);
    let ring = "sort Tag = 0..4; var head, tail: Tag = 0;
        main { while (*) @ { head := head + 1; tail := tail + 1; } assert(head = tail); }";
    assert!(matches!(&invariant("symbolic", ring).concat()[..], "head = tail" | "tail = head"));
    let copies = "sort A, W; var m, n: [A]W; var a: A; var w: W;
        main { n := m; while (*) @ { a := *; w := *; m[a] := w; n[a] := w; } assert(m[a] = n[a]); }";
    assert!(!invariant("symbolic", copies).is_empty());
    let local = "var x; fun f/1; proc p(a) -> (r) { var b; b := a; r := a;
        while (*) @ { r := f(r); b := f(b); } assert(b = r); } main { x := call p(x); }";
    assert_eq!(invariant("symbolic", local).len(), 1);
}
