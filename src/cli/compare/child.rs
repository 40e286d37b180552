//! Each run is a process of its own, so that its limits and its peak memory are its own too.

use crate::figures::{Attempt, Statistics};
use crate::run::Limits;
use serde_json::Value;
use std::fs::{self, File};
use std::io;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// A run times itself, so this delay is not in its figures.
const POLL: Duration = Duration::from_millis(4);

pub struct Children {
    limits: Limits,
    interrupted: Arc<AtomicBool>,
}

impl Children {
    /// From here on, Ctrl-C ends the runs and lets the table out.
    pub fn new(limits: Limits) -> Children {
        let interrupted = Arc::new(AtomicBool::new(false));
        let flag = interrupted.clone();
        if let Err(error) = ctrlc::set_handler(move || flag.store(true, Relaxed)) {
            tracing::warn!("Ctrl-C will end the process without a table: {error}");
        }
        Children { limits, interrupted }
    }

    pub fn were_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }

    pub fn attempt(&self, command: &str, engine: &str, coherent: bool, text: &str) -> Attempt {
        let (verdict, reason) = match self.run(command, engine, coherent, text) {
            Ok(attempt) => return attempt,
            Err(_) if self.were_interrupted() => ("unknown", "interrupted".into()),
            Err(error) => ("error", error.to_string()),
        };
        Attempt { verdict: verdict.into(), reason: Some(reason), ..Attempt::default() }
    }

    fn run(&self, command: &str, engine: &str, coherent: bool, text: &str) -> io::Result<Attempt> {
        if self.were_interrupted() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let folder = tempfile::tempdir()?;
        let [input, answer, stats] =
            ["input.up", "answer", "stats.json"].map(|name| folder.path().join(name));
        fs::write(&input, text)?;
        let mut child = Command::new(std::env::current_exe()?);
        child.arg(command).arg(&input).arg("--stats").arg(&stats);
        child
            .args(["--json", "--threads", "1", "--engine", engine])
            .args(coherent.then_some("--coherent"));
        child.args(
            self.limits.timeout.map(|timeout| format!("--timeout={}", timeout.as_secs_f64())),
        );
        child.args(self.limits.memory.map(|bytes| format!("--memory={}", (bytes >> 20).max(1))));
        child.stdin(Stdio::null()).stdout(File::create(&answer)?).stderr(Stdio::null());
        let mut child = child.spawn()?;
        let status = loop {
            match child.try_wait()? {
                Some(status) => break status,
                None if self.were_interrupted() => child.kill()?,
                None => {}
            }
            std::thread::sleep(POLL);
        };

        let answer: Value = serde_json::from_slice(&fs::read(answer)?).unwrap_or_default();
        let field = |name: &str| answer[name].as_str().map(String::from);
        let Some(verdict) = field("verdict") else {
            return Err(io::Error::other(field("error").unwrap_or(status.to_string())));
        };
        let Statistics { totals, run, .. } = serde_json::from_slice(&fs::read(stats)?)?;
        Ok(Attempt {
            verdict,
            scope: field("scope"),
            reason: run.reason,
            totals,
            program: field("program"),
        })
    }
}
