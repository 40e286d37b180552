//! Where even untouched memory counts: small problems are solved, and nothing aborts.

use crate::{Run, run};
use std::process::Command;
use upsynth::{Engine, Options, Question, Verdict};

const EXAMPLE: &str = include_str!("../../examples/paper/3-list-search.up");
const ULIMITS: [&str; 2] = ["-d", "-v"];

fn limited(ulimit: &str, kib: u32, program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit {ulimit} {kib}; exec \"$0\" \"$@\"")]).arg(program);
    shell
}

fn under(ulimit: &str, kib: u32, args: &[&str], text: &str) -> Run {
    let mut shell = limited(ulimit, kib, env!("CARGO_BIN_EXE_upsynth"));
    shell.args(args).args(["--json", "-"]);
    run(shell, text)
}

fn lacks_memory(run: &Run) -> bool {
    run.status == 3 && run.json()["reason"] == "memory"
}

/// Its explicit states are many, and each knows thousands of facts.
fn greedy() -> String {
    let list = |item: &dyn Fn(usize) -> String, count, separator| {
        (0..count).map(item).collect::<Vec<_>>().join(separator)
    };
    format!(
        "var {}: bool; var {vars}; main {{ assume(distinct({vars})); {} assert({} || distinct({vars})); }}",
        list(&|i| format!("b{i}"), 60, ", "),
        list(&|i| format!("b{i} := *;"), 60, " "),
        list(&|i| format!("b{i}"), 60, " || "),
        vars = list(&|i| format!("x{i}"), 100, ", "),
    )
}

#[test]
fn a_gigabyte_is_enough_on_any_number_of_threads() {
    for ulimit in ULIMITS {
        for (command, threads) in [("synth", "1"), ("synth", "64"), ("system", "64")] {
            let run = under(ulimit, 1_000_000, &[command, "--threads", threads], EXAMPLE);
            assert_eq!(run.status, 0, "{run:?}");
        }
    }
}

#[test]
fn a_refusal_is_unknown() {
    for ulimit in ULIMITS {
        // No room for the first stack, for the second, and for reading the file.
        for (kib, blanks) in [(50_000, 0), (100_000, 0), (175_000, 60 << 20)] {
            let run = under(ulimit, kib, &["synth"], &(" ".repeat(blanks) + EXAMPLE));
            assert!(lacks_memory(&run), "{ulimit} {kib}: {run:?}");
        }
    }
}

#[test]
fn deep_nesting_never_overflows_a_small_stack() {
    let nested = |open: &str, middle: &str, close: &str| {
        format!("{}{middle}{}", open.repeat(9_998), close.repeat(9_998))
    };
    for body in [
        nested("if (x = y) { ", "assert(false);", "}"),
        format!("x := {}; assert(false);", nested("f(", "x", ")")),
    ] {
        let text = format!("var x, y; fun f/1; main {{ {body} }}");
        for kib in [250_000, 1_000_000] {
            let run = under("-v", kib, &["verify"], &text);
            assert!(run.status == 1 || kib < 1_000_000 && lacks_memory(&run), "{kib}: {run:?}");
        }
    }
}

#[test]
fn the_library_frees_what_it_took_and_spares_its_host() {
    const INSIDE: &str = "UPSYNTH_TEST_IS_HOST";
    if std::env::var_os(INSIDE).is_none() {
        for ulimit in ULIMITS {
            let mut host = limited(ulimit, 600_000, std::env::current_exe().unwrap());
            host.arg("the_library_frees_what_it_took").env(INSIDE, "1");
            let run = run(host, "");
            assert!(run.status == 0 && run.stdout.contains("1 passed"), "{run:?}");
        }
        return;
    }
    let (mut options, example) = (Options::default(), upsynth::parse("example", EXAMPLE).unwrap());
    for _ in 0..5 {
        let answer = upsynth::solve(&example, Question::Synthesize, &options).unwrap();
        assert_eq!(answer.verdict(), Verdict::Realizable);
    }
    let greedy = upsynth::parse("greedy", greedy()).unwrap();
    // The host takes all but 100 MiB.
    let mut blocks = Vec::with_capacity(1000);
    blocks.extend(std::iter::from_fn(|| {
        let mut block = Vec::<u8>::new();
        block.try_reserve(1 << 20).ok().map(|()| block)
    }));
    blocks.truncate(blocks.len() - 100);
    options.engine = Engine::Explicit;
    let answer = upsynth::solve(&greedy, Question::Verify, &options);
    assert_eq!(answer.unwrap().reason(), Some("memory"));
}
