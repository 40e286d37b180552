//! Where outputs go: links, descriptors and pipes, and readers who stop reading.

use crate::{Run, command, run};
use std::fs;
use std::io::Read;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::{Command, Stdio};

const CORRECT: &str = "var x, y; main { y := x; while (*) { } assert(x = y); }";
const SKETCH: &str = "var x, y; main { y := {| x | y |}; assert(x = y); }";
const ENDLESS: &str = "var x, t; const a; fun f/1; main { ??; assert(x = f(a)); }";

/// Each option that writes a file, with a word that the file holds.
const WRITERS: [(&str, &str); 5] = [
    ("verify correct.up --certificate", "check-sat"),
    ("synth sketch.up --solution-grammar", "main"),
    ("system sketch.up --dot", "digraph"),
    ("verify correct.up --stats", "format_version"),
    ("compare correct.up --stats", "format_version"),
];

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Folder {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in [("correct", CORRECT), ("sketch", SKETCH), ("endless", ENDLESS)] {
            fs::write(folder.path().join(name).with_extension("up"), text).unwrap();
        }
        Folder(folder)
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn shell(&self, script: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).env("U", env!("CARGO_BIN_EXE_upsynth")).current_dir(&self.0);
        run(shell, "")
    }

    fn upsynth(&self, args: &str) -> Command {
        let mut command = command(&args.split(' ').collect::<Vec<_>>());
        command.current_dir(&self.0);
        command
    }
}

#[test]
fn what_the_caller_has_opened_is_added_to() {
    let mut ways = vec![
        ("/dev/stdout", ">> log"),
        ("/dev/stderr", "2>> log"),
        ("/dev/fd/1", ">> log"),
        ("/dev/fd/7", "7>> log"),
        ("log", ">> log"),
        ("log", "2>> log"),
    ];
    if cfg!(target_os = "linux") {
        ways.extend([("/proc/self/fd/1", ">> log"), ("/proc/thread-self/fd/5", "5>> log")]);
    }
    for (writer, word) in WRITERS {
        for (target, redirection) in &ways {
            let folder = Folder::new();
            let script = format!("echo old > log; ln -s {target} o.json; $U {writer} o.json");
            let run = folder.shell(&format!("{script} {redirection}"));
            let log = folder.read("log");
            assert!(run.status == 0 && log.starts_with("old\n"), "{script}: {run:?} {log}");
            assert!(log.contains(word) && folder.path("o.json").is_symlink(), "{script}: {log}");
        }
    }
}

#[test]
fn a_certificate_and_the_verdict_share_a_file_in_their_order() {
    let folder = Folder::new();
    folder.shell("$U verify correct.up --certificate alone");
    folder.shell("{ echo old; $U verify correct.up --certificate /dev/stdout; echo new; } > log");
    assert_eq!(folder.read("log"), format!("old\n{}correct\nnew\n", folder.read("alone")));
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_the_shell_has_open_is_added_to() {
    let folder = Folder::new();
    let certify = "$U verify correct.up --certificate /proc/$$/fd/7";
    folder.shell(&format!("echo old > log; exec 7>> log; {certify}; echo new >&7"));
    let log = folder.read("log");
    assert!(log.starts_with("old\n") && log.contains("check-sat") && log.ends_with("new\n"));
}

#[test]
fn links_stay_links_even_if_they_lead_nowhere_yet() {
    for (writer, word) in WRITERS {
        let folder = Folder::new();
        fs::create_dir(folder.path("sub")).unwrap();
        symlink("sub/second", folder.path("o.json")).unwrap();
        symlink("target", folder.path("sub/second")).unwrap();
        for _dangling_then_not in 0..2 {
            assert_eq!(folder.shell(&format!("$U {writer} o.json")).status, 0);
            assert!(folder.path("o.json").is_symlink() && folder.path("sub/second").is_symlink());
            assert!(folder.read("sub/target").contains(word));
        }
    }
}

#[test]
fn a_file_keeps_its_permissions() {
    let folder = Folder::new();
    folder.shell("echo old > out; chmod 640 out; $U verify correct.up --certificate out");
    assert_eq!(fs::metadata(folder.path("out")).unwrap().permissions().mode() & 0o777, 0o640);
    assert!(folder.read("out").contains("check-sat"));
}

#[test]
fn a_file_that_cannot_be_finished_is_left_as_it_was() {
    let folder = Folder::new();
    let run = folder.shell("echo old > out; ulimit -f 0; $U verify correct.up --certificate out");
    assert!(run.status == 2 && run.stderr.contains("too large"), "{run:?}");
    assert_eq!((folder.read("out"), fs::read_dir(&folder.0).unwrap().count()), ("old\n".into(), 4));
}

#[test]
fn what_would_lose_data_or_cannot_work_is_refused() {
    for (script, cause) in [
        ("ln -s o o; $U verify correct.up --certificate o", "symbolic links"),
        ("ln -s no/such o; $U verify correct.up --certificate o", "no such file"),
        ("ln -s s.json o; $U verify correct.up --certificate o --stats s.json", "another option"),
        ("ln correct.up o; $U verify correct.up --certificate o", "the input"),
        ("ln -s correct.up o.csv; $U compare sketch.up correct.up --stats o.csv", "the input"),
        ("$U verify - --certificate correct.up < correct.up", "the input"),
        ("$U verify correct.up --certificate /dev/stdout >> correct.up", "the input"),
        ("$U verify sketch.up --certificate /dev/stdin < correct.up", "not open for writing"),
        ("$U verify correct.up --certificate /dev/fd/3 3>&-", "not open for writing"),
        ("$U verify correct.up --certificate new/", "folder"),
    ] {
        let folder = Folder::new();
        let run = folder.shell(script);
        assert!(run.status == 2 && run.stderr.contains(cause), "{script}: {run:?}");
        assert_eq!(folder.read("correct.up"), CORRECT);
    }
}

#[test]
fn a_named_pipe_is_written_to_its_reader() {
    for (writer, word) in WRITERS {
        let folder = Folder::new();
        folder.shell(&format!("mkfifo o.json; $U {writer} o.json & cat o.json > got; wait"));
        assert!(folder.read("got").contains(word));
        assert!(fs::metadata(folder.path("o.json")).unwrap().file_type().is_fifo());
    }
}

#[test]
fn a_pipe_without_a_reader_does_not_hold_back_the_verdict() {
    for option in ["--certificate", "--stats"] {
        let run = Folder::new()
            .shell(&format!("mkfifo o.json; $U verify correct.up --timeout 1 {option} o.json"));
        assert_eq!(run.stdout, "correct\n");
        assert!(run.stderr.contains("`o.json` was not written"), "{run:?}");
    }
}

/// Both ends. Nothing more fits in.
fn full_stream() -> (std::os::unix::net::UnixStream, Stdio) {
    let (reader, mut writer) = std::os::unix::net::UnixStream::pair().unwrap();
    writer.set_nonblocking(true).unwrap();
    while std::io::Write::write(&mut writer, &[b' '; 512]).is_ok() {}
    writer.set_nonblocking(false).unwrap();
    (reader, std::os::fd::OwnedFd::from(writer).into())
}

#[test]
fn standard_output_that_nobody_reads_does_not_outlast_the_timeout() {
    let folder = Folder::new();
    let commands = [
        "verify correct.up",
        "verify correct.up --json",
        "synth endless.up --solutions 1000000",
        "generate ring 3",
        "compare correct.up",
    ];
    for args in commands {
        let (_reader, full) = full_stream();
        let output =
            folder.upsynth(&format!("{args} --timeout 0.2")).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(3), "{args}: {output:?}");
    }
}

#[test]
fn standard_error_that_nobody_reads_does_not_hold_back_the_answer() {
    let (folder, (_reader, full)) = (Folder::new(), full_stream());
    let mut command = folder.upsynth("verify correct.up -vv --json --timeout 0.2");
    let output = command.stderr(full).output().unwrap();
    assert!(output.stdout.starts_with(b"{\"verdict\""), "{output:?}");
}

#[test]
fn without_a_timeout_a_slow_reader_gets_everything() {
    let (folder, (mut reader, full)) = (Folder::new(), full_stream());
    let mut child = folder.upsynth("verify correct.up").stdout(full).spawn().unwrap();
    std::thread::sleep(std::time::Duration::from_millis(600));
    let mut text = String::new();
    reader.read_to_string(&mut text).unwrap();
    assert!(child.wait().unwrap().success() && text.ends_with(" correct\n"));
}
