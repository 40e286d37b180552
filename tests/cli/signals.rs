//! Ending a command from outside.

use crate::command;
use crate::limits::endless_problem;
use serde_json::Value;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

fn send(signals: &[&str], process: u32) {
    let script: String = signals.iter().map(|name| format!("kill -{name} {process};")).collect();
    Command::new("sh").args(["-c", &script]).stderr(Stdio::null()).status().unwrap();
}

fn on_endless_problem(mut command: Command) -> Child {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(endless_problem().as_bytes()).unwrap();
    child
}

fn at_work(command: Command) -> Child {
    let mut child = on_endless_problem(command);
    // The first line of the log shows that the work has begun.
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    child
}

fn ending(child: Child) -> (Option<i32>, Value) {
    let output = child.wait_with_output().unwrap();
    (output.status.code(), serde_json::from_slice(&output.stdout).unwrap())
}

#[test]
fn a_request_to_end_gets_an_answer() {
    // `timeout` sends its signal twice.
    for signals in [&["INT"][..], &["TERM"], &["TERM", "TERM"]] {
        let child = at_work(command(&["synth", "-", "--json", "-v", "--timeout", "60"]));
        send(signals, child.id());
        let (status, json) = ending(child);
        assert_eq!((status, &json["reason"]), (Some(130), &"interrupted".into()));
    }
}

#[test]
fn under_nohup_a_hangup_changes_nothing() {
    let mut nohup = Command::new("nohup");
    nohup.args([env!("CARGO_BIN_EXE_upsynth"), "synth", "-", "--json", "-v", "--timeout", "1"]);
    let child = at_work(nohup);
    send(&["HUP"], child.id());
    assert_eq!(ending(child).1["reason"], "timeout");
}

#[cfg(target_os = "linux")]
mod compare {
    use super::*;
    use std::fs;

    /// The state and the parent of a process.
    fn status(process: u32) -> Option<(String, u32)> {
        let text = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
        let mut fields = text.rsplit_once(')')?.1.split_whitespace();
        Some((fields.next()?.into(), fields.next()?.parse().ok()?))
    }

    fn until<T>(mut look: impl FnMut() -> Option<T>) -> T {
        let nap = || std::thread::sleep(std::time::Duration::from_millis(5));
        (0..6000).find_map(|_| (look(), nap()).0).expect("it never came to pass")
    }

    /// The command, and both of its runs.
    fn start(timeout: &str, temporary: &tempfile::TempDir) -> (Child, [u32; 2]) {
        let mut command = command(&["compare", "-", "--json", "--threads=2", "--timeout", timeout]);
        command.env("TMPDIR", temporary.path());
        let child = on_endless_problem(command);
        let is_run = |process: &u32| {
            status(*process).is_some_and(|(_, parent)| parent == child.id())
                && fs::read_to_string(format!("/proc/{process}/cmdline"))
                    .is_ok_and(|line| line.contains("--engine"))
        };
        let runs = until(|| {
            let names = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.file_name());
            let processes = names.filter_map(|name| name.to_str()?.parse().ok());
            processes.filter(is_run).collect::<Vec<_>>().try_into().ok()
        });
        (child, runs)
    }

    #[test]
    fn no_way_of_ending_leaves_a_run_or_a_file() {
        for signal in ["INT", "TERM", "KILL"] {
            let temporary = tempfile::tempdir().unwrap();
            let (child, runs) = start("60", &temporary);
            send(&[signal], child.id());
            let output = child.wait_with_output().unwrap();
            if signal != "KILL" {
                let table: Value = serde_json::from_slice(&output.stdout).unwrap();
                assert_eq!(table["files"][0]["explicit"]["reason"], "interrupted");
                assert_eq!(output.status.code(), Some(130));
            }
            let is_gone = |run| status(run).is_none_or(|(state, _)| state == "Z");
            until(|| runs.into_iter().all(is_gone).then_some(()));
            assert_eq!(fs::read_dir(&temporary).unwrap().count(), 0);
        }
    }

    #[test]
    fn a_run_that_does_not_keep_its_timeout_is_ended() {
        let temporary = tempfile::tempdir().unwrap();
        let (child, runs) = start("2", &temporary);
        runs.into_iter().for_each(|run| send(&["STOP"], run));
        let (code, table) = ending(child);
        for engine in crate::ENGINES {
            assert_eq!((code, &table["files"][0][engine]["reason"]), (Some(0), &"timeout".into()));
        }
        assert_eq!(runs.map(status), [None, None]);
    }

    #[test]
    fn the_timeout_covers_input_that_never_comes() {
        let mut command = command(&["compare", "-", "--timeout", "0.05"]);
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let _open = child.stdin.take();
        assert_eq!(child.wait().unwrap().code(), Some(3));
    }
}
