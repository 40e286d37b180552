//! Work and memory grow about as the file does. Work is counted, so no clock is read.

use crate::{ENGINES, on_text};
use serde_json::Value;

/// The answer, and the work of all methods.
fn measure(args: &[&str], text: &str) -> (Value, u64) {
    let run = on_text(&[args, &["--json", "--print-stats", "--threads=1"]].concat(), text);
    let lines: Vec<Value> = run.stdout.lines().flat_map(serde_json::from_str).collect();
    let [stats, answer] = &lines[..] else { panic!("{run:?}") };
    let methods = stats["totals"]["methods"].as_object().unwrap().values();
    (answer.clone(), methods.map(|method| method["work"].as_u64().unwrap()).sum())
}

/// The work for each alternative or call. It is about a thousand at any size, where work that grows
/// with the square would be several times this bound.
const MOST_WORK_PER_PART: u64 = 3_000;

fn is_cheap(verdict: &str, size: usize, text: impl Fn(usize) -> String) {
    let (answer, work) = measure(&["synth", "--method", "cegar"], &text(size));
    assert_eq!(answer["verdict"], verdict, "{}", text(3));
    assert!(work <= MOST_WORK_PER_PART * size as u64, "{work} for\n{}", text(3));
}

fn list(size: usize, between: &str, item: impl Fn(usize) -> String) -> String {
    (0..size).map(item).collect::<Vec<_>>().join(between)
}

fn with_choices(size: usize, body: &str) -> String {
    let body = body.replace("FIXED", &list(size, ", ", |at| ["a", "b"][at % 2].into()));
    let body = body.replace("CHOSEN", &list(size, ", ", |_| "{| a | b |}".into()));
    format!("var x, y; const a, b; fun f/{0}; rel r/{0}; main {{ y := x; {body} }}", size + 1)
}

#[test]
fn choices_in_one_application_do_not_multiply() {
    for body in [
        "while (*) { x := f(x, FIXED); y := f(y, CHOSEN); } assert(x = y);",
        "assert(f(x, FIXED) = f(y, CHOSEN));",
        "while (*) { x := *; assume(r(x, FIXED)); assert(r(x, CHOSEN)); }",
    ] {
        for size in [19, 30] {
            let text = with_choices(size, body);
            let (answer, work) = measure(&["synth", "--count", "--method", "cegar"], &text);
            assert!(answer["count"] == "1" && work < 3_000_000, "{work} for {answer}");
        }
    }
}

fn among_constants(size: usize, body: &str) -> String {
    let names = |between| list(size, between, |at| format!("c{at}"));
    let body = body
        .replace("ANY", &format!("{{| {} |}}", names(" | ")))
        .replace("BLOCKS", &list(size, " or ", |at| format!("{{ x := c{at}; y := x; }}")))
        .replace("ONE", &format!("c{}", size * 3 / 4));
    format!("const {}; var x, y; fun f/2; main {{ {body} }}", names(", "))
}

#[test]
fn a_choice_costs_about_its_alternatives() {
    for body in [
        "x := ANY; assert(x = ONE);",
        "assume(x = ANY); assert(f(x, x) = f(ONE, ONE));",
        "choose BLOCKS assert(y = ONE);",
        "x := ANY; y := ANY; assert(x = y && y = ONE);",
        "y := x; while (*) { x := f(x, ONE); y := f(y, ANY); } assert(x = y);",
    ] {
        is_cheap("realizable", 600, |size| among_constants(size, body));
    }
    is_cheap("unrealizable", 600, |size| among_constants(size, "x := ANY; assert(x = y);"));
}

fn chain(depth: usize, last: &str) -> String {
    let link = |at| format!("proc p{at}(u, b: bool) -> (r) {{ r := call p{}(u, !b); }}", at + 1);
    format!(
        "var x, y; const a; fun f/1; {} proc p{depth}(u, b: bool) -> (r) {{ {last} }}
         main {{ y := x; while (*) {{ y := call p0(y, true); x := f(x); }} assert(x = y); }}",
        list(depth, "\n", link)
    )
}

#[test]
fn calls_cost_about_their_depth() {
    for (last, verdict) in [
        ("if (b) { r := f(u); }", "realizable"),
        ("if (!b) { r := f(u); }", "unrealizable"),
        ("r := {| u | a | f(u) |};", "realizable"),
        ("if (*) { r := call p0(u, b); } else { r := f(u); }", "realizable"),
    ] {
        is_cheap(verdict, 400, |depth| chain(depth, last));
    }
}

#[test]
fn deep_calls_fit_in_little_memory() {
    for engine in ENGINES {
        let run =
            on_text(&["verify", "--memory=150", "--engine", engine], chain(1000, "r := f(u);"));
        assert_eq!(run.stdout, "correct\n");
    }
}
