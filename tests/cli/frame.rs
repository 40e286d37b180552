//! What all commands share: help, colour, logging, and ending cleanly.

use crate::{command, on_text, run, upsynth};
use std::process::Stdio;

const CORRECT: &str = "var x; main { assert(x = x); }";

#[test]
fn the_sketch_in_the_help_is_realizable() {
    let help = upsynth(&["--help"]);
    let sketch = help.stdout.split_once("A sketch:").unwrap().1.split("\n\n").next().unwrap();
    assert_eq!((help.status, on_text(&["synth"], sketch).status), (0, 0));
}

#[test]
fn every_command_has_examples_a_man_page_and_completions() {
    let help = upsynth(&["--help"]).stdout;
    let listed = help.split_once("Commands:\n").unwrap().1.split("\n\n").next().unwrap();
    let names = listed.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<&str> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(names.contains(&"verify"));
    let completions = upsynth(&["completions", "fish"]).stdout;
    for name in names {
        assert!(upsynth(&[name, "--help"]).stdout.contains("Examples:"), "{name}");
        assert!(
            upsynth(&["man", name]).stdout.contains(&format!(".TH upsynth-{name} 1")),
            "{name}"
        );
        assert!(completions.contains(&format!("-a \"{name}\"")), "{name}");
    }
}

#[test]
fn colour_obeys_the_environment() {
    let coloured = |variables: &[&str], text: &str| {
        let mut command = command(&["verify", "-"]);
        command.envs(variables.iter().map(|variable| (variable, "1")));
        run(command, text).transcript().contains('\x1b')
    };
    for text in [CORRECT, "main {"] {
        assert!(!coloured(&[], text));
        assert!(coloured(&["CLICOLOR_FORCE"], text));
        assert!(!coloured(&["CLICOLOR_FORCE", "NO_COLOR"], text));
    }
}

#[test]
fn logs_go_to_standard_error_and_only_on_request() {
    assert_eq!(on_text(&["verify"], CORRECT).transcript(), "correct\n[exit 0]\n");
    let mut by_variable = command(&["verify", "-"]);
    by_variable.env("RUST_LOG", "info");
    for run in [on_text(&["verify", "-v"], CORRECT), run(by_variable, CORRECT)] {
        assert_eq!(run.stdout, "correct\n");
        assert!(run.stderr.contains("INFO"), "{run:?}");
    }
}

#[test]
fn a_closed_pipe_leaves_the_exit_status_alone() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = command(&["verify", "examples/programs/third-iteration.up"]);
    let output = command.stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(1), &b""[..]));
}

#[test]
fn the_time_limit_covers_input_that_never_comes() {
    let mut command = command(&["verify", "-", "--timeout", "0.05"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let _open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert_eq!(output.stdout, b"unknown: timeout after 0.05 s\n");
}
