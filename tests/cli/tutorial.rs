//! The tutorial's commands print what it says they print.
//!
//! A block whose first line is `// NAME.up` is saved under that name. In a `console` block, a line
//! after `$ ` goes to the shell, and `...` stands for any lines of output.

use std::path::Path;
use std::process::Command;

fn matches(expected: &[&str], printed: &[&str]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((&"...", rest)) => (0..=printed.len()).any(|skip| matches(rest, &printed[skip..])),
        Some((line, rest)) => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

fn shell(command: &str, folder: &Path) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_upsynth")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("exec 2>&1; {command}")]).current_dir(folder);
    let output = shell.env_clear().env("PATH", path).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_command_prints_what_is_shown() {
    let folder = tempfile::tempdir().unwrap();
    let mut commands = 0;
    for block in include_str!("../../docs/tutorial.md").split("```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        let first_line = body.lines().next().unwrap();
        if let Some(name) = first_line.strip_prefix("// ").filter(|name| name.ends_with(".up")) {
            std::fs::write(folder.path().join(name), body).unwrap();
        } else if language == "console" {
            for entry in format!("\n{body}").split("\n$ ").skip(1) {
                let lines: Vec<&str> = entry.trim_end().lines().collect();
                let printed = shell(lines[0], folder.path());
                let printed_lines: Vec<&str> = printed.trim_end().lines().collect();
                assert!(matches(&lines[1..], &printed_lines), "$ {}\n{printed}", lines[0]);
                commands += 1;
            }
        }
    }
    assert!(commands > 0);
}

#[test]
fn every_file_in_the_language_manual_is_solved() {
    let blocks = include_str!("../../docs/language.md").split("```").skip(1).step_by(2);
    let files: Vec<&str> = blocks.filter(|block| block.contains("\nmain {")).collect();
    assert!(!files.is_empty());
    for file in files {
        assert_eq!(crate::on_text(&["synth"], file).status, 0, "{file}");
    }
}
