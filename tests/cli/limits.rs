//! Long files are fine; past a limit the refusal is short and names it.

use crate::{ENGINES, Run, on_text};

fn program(body: &str) -> String {
    format!("var x, y; var b: bool; fun f/1; main {{ x := y; {body} }}")
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
}

fn assert_refused(run: &Run, limit: &str) {
    assert!(run.stderr.len() < 1000, "{} bytes", run.stderr.len());
    assert!(run.status == 2 && run.stderr.contains(limit), "{run:#?}");
}

#[test]
fn long_programs_verify() {
    for body in [
        format!("{} assert(x = y);", "x := f(x); y := f(y);\n".repeat(50_000)),
        format!("{} {{ assert(x = y); }}", "if (*) { x := y; } else ".repeat(3_000)),
        format!("assert({}x = y);", "x = y && ".repeat(20_000)),
        format!("assert({}x = y);", "b => ".repeat(20_000)),
    ] {
        assert_eq!(on_text(&["verify"], program(&body)).stdout, "correct\n", "{}", &body[..40]);
    }
}

#[test]
fn a_loop_may_dispatch_on_thousands_of_constants() {
    let names: Vec<_> = (0..3_000).map(|index| format!("c{index}")).collect();
    let arms: String =
        names.iter().map(|c| format!("if (z = {c}) {{ x := f(x, {c}); }} else ")).collect();
    let text = format!(
        "const {}; var x, y, z; fun f/2;
         main {{ y := x; while (*) {{ z := *; {arms} {{ x := f(x, z); }} y := f(y, z); }} assert(x = y); }}",
        names.join(", ")
    );
    assert_eq!(on_text(&["verify"], text).stdout, "correct\n");
}

fn deep_programs(depth: usize) -> [String; 5] {
    [
        format!("assert({});", nested("(", "x != y", ")", depth)),
        format!("assert({});", nested("!!", "x != y", "", depth / 2)),
        format!("assert({});", nested("{| ", "x != y", " |}", depth)),
        format!("x := {}; assert(false);", nested("f(", "x", ")", depth)),
        nested("if (true) { ", "assert(false);", "}", depth),
    ]
    .map(|body| program(&body))
}

#[test]
fn nesting_up_to_the_limit_is_fine() {
    for text in deep_programs(9_998) {
        assert_eq!(on_text(&["verify"], &text).status, 1, "{}", &text[..80]);
    }
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for text in deep_programs(1_000_000) {
        assert_refused(&on_text(&["verify"], text), "limit of 10000 levels");
    }
}

#[test]
fn a_chain_of_rules_is_fine_up_to_its_limit() {
    let chain = |length: usize| {
        let rules = (1..length).map(|i| format!("rule R{i} = {{ R{}; }};\n", i + 1));
        format!("{} rule R{length} = {{ }}; main {{ R1; }}", rules.collect::<String>())
    };
    assert_eq!(on_text(&["synth"], chain(50_000)).status, 0);
    assert_refused(&on_text(&["synth"], chain(50_001)), "limit of 50000 levels");
}

#[test]
fn one_program_too_large_to_expand_is_refused() {
    let rules = (0..100).map(|i| format!("rule R{i} = {{ R{0}; R{0}; }};\n", i + 1));
    let text = format!("{} rule R100 = {{ }}; main {{ R0; }}", rules.collect::<String>());
    assert_refused(&on_text(&["verify"], text), "limit of 10000000 statements");
}

#[test]
fn a_huge_file_is_refused() {
    assert_refused(&on_text(&["verify"], vec![b' '; (64 << 20) + 1]), "limit of 64 MiB");
}

#[test]
fn errors_never_flood_the_terminal() {
    let unknown: String = (0..50_000).map(|i| format!("z{i} := x; ")).collect();
    let long_name = format!("{} := x;", "z".repeat(1_000_000));
    for body in [unknown, "x = y; ".repeat(50_000), "$".repeat(1_000_000), long_name] {
        let run = on_text(&["verify", "--json"], program(&body));
        assert_eq!(run.status, 2);
        assert!(run.stdout.len() + run.stderr.len() < 20_000, "{}", &body[..40]);
    }
}

/// No solver can count to 2^60 tick by tick, and the shortest solution does.
pub fn endless_problem() -> String {
    let bits: Vec<String> = (0..60).map(|i| format!("b{i}")).collect();
    let carry = |i: usize| format!("b{i} := b{i} != (true && {});", bits[..i].join(" && "));
    let tick: String = (1..60).rev().map(carry).collect();
    format!(
        "var {}: bool; rule Ticks = {{ }} | {{ {tick} b0 := !b0; Ticks; }};
         main {{ assume(!({})); Ticks; assert({}); }}",
        bits.join(", "),
        bits.join(" || "),
        bits.join(" && ")
    )
}

#[test]
fn a_limit_gives_unknown_with_its_reason() {
    for engine in ENGINES {
        for (limit, reason) in [(["--timeout", "0.2"], "timeout"), (["--memory", "1"], "memory")] {
            let args = ["synth", "--json", "--engine", engine, limit[0], limit[1]];
            let run = on_text(&args, endless_problem());
            let json = run.json();
            assert_eq!((run.status, &json["verdict"]), (3, &"unknown".into()), "{run:?}");
            assert_eq!(json["reason"], reason);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_address_space_leaves_room_to_work() {
    let mut shell = std::process::Command::new("sh");
    let script = "ulimit -v 2000000; exec \"$0\" synth -";
    shell.args(["-c", script, env!("CARGO_BIN_EXE_upsynth")]);
    let run = crate::run(shell, include_str!("../../examples/paper/3-list-search.up"));
    assert_eq!(run.status, 0, "{run:?}");
}
