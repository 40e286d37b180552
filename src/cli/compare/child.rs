//! Each run is a process of its own, so that its limits and its peak memory are its own too.
//!
//! A run keeps its limits itself. One that does not is ended from here. It reads and writes only
//! files without a name, so it leaves nothing behind.

use super::source::Input;
use crate::cli::output::Status;
use crate::figures::{Attempt, Statistics};
use crate::run::{Budget, Limits, Stop};
use serde_json::Value;
use std::io::{self, Seek};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

/// A run times itself, so this delay is not in its figures.
const POLL: Duration = Duration::from_millis(4);
/// A run promises to end within so long of its timeout.
const MOST_OVERTIME: Duration = Duration::from_millis(500);
/// It may hold a quarter more than its limit, or so many bytes more: no process is smaller.
const LEAST_OVERDRAFT: u64 = 24 << 20;

pub struct Children<'a> {
    limits: Limits,
    /// Halted by Ctrl-C, which ends the runs and lets the table out.
    whole: &'a Budget,
}

enum Ending {
    Exited { status: ExitStatus, printed: String },
    Stopped { stop: Stop, after: Duration, peak: Option<u64> },
}

/// Ends the process, if it still runs, on every way out.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl<'a> Children<'a> {
    pub fn new(limits: Limits, whole: &'a Budget) -> Self {
        Children { limits, whole }
    }

    pub fn were_interrupted(&self) -> bool {
        self.whole.halted() == Some(Stop::Interrupted)
    }

    /// What a command prints. `None` if a limit ends it.
    pub fn printed(&self, args: &[&str], input: &Input) -> Option<String> {
        match self.run(args, input) {
            Ok(Ending::Exited { status, printed }) => status.code().map(|_| printed),
            Ok(Ending::Stopped { .. }) => None,
            Err(_) => Some(String::new()),
        }
    }

    /// `option` picks the engine or the methods.
    pub fn attempt(&self, command: &str, option: &str, coherent: bool, input: &Input) -> Attempt {
        let Limits { timeout, memory, .. } = self.limits;
        let timeout = timeout.map(|timeout| format!("--timeout={}", timeout.as_secs_f64()));
        let memory = memory.map(|bytes| format!("--memory={}", (bytes >> 20).max(1)));
        let mut args = vec![command, "-", "--json", "--print-stats", "--threads=1", option];
        args.extend(coherent.then_some("--coherent"));
        args.extend(timeout.iter().chain(&memory).map(String::as_str));
        let without_figures = |verdict: &str, reason: &str| Attempt {
            verdict: verdict.into(),
            reason: Some(reason.into()),
            ..Attempt::default()
        };
        let attempt = self.run(&args, input).and_then(|ending| match ending {
            // The file has been read without an error before.
            Ending::Exited { status, .. }
                if status.code() == Some(Status::WrongInput as i32)
                    && option.starts_with("--method") =>
            {
                Ok(without_figures("unknown", Attempt::INAPPLICABLE))
            }
            Ending::Exited { status, printed } => read_attempt(status, &printed),
            Ending::Stopped { stop, after, peak } => {
                let mut attempt = match stop {
                    Stop::Timeout => without_figures("unknown", "timeout"),
                    Stop::Memory => without_figures("unknown", "memory"),
                    _ => without_figures("unknown", "interrupted"),
                };
                attempt.totals.seconds = after.as_micros() as f64 / 1e6;
                attempt.totals.peak_memory_bytes = peak;
                Ok(attempt)
            }
        });
        attempt.unwrap_or_else(|error| match self.were_interrupted() {
            true => without_figures("unknown", "interrupted"),
            false => without_figures("error", &error.to_string()),
        })
    }

    fn run(&self, args: &[&str], input: &Input) -> io::Result<Ending> {
        if let Some(stop) = self.whole.halted() {
            return Ok(Ending::Stopped { stop, after: Duration::ZERO, peak: None });
        }
        let mut output = tempfile::tempfile()?;
        let mut command = Command::new(std::env::current_exe()?);
        command.args(args).stdin(input.file()?).stdout(output.try_clone()?).stderr(Stdio::null());
        #[cfg(target_os = "linux")]
        end_with_us(&mut command);
        let (mut child, start, mut peak) = (Running(command.spawn()?), Instant::now(), None);
        loop {
            if let Some(status) = child.0.try_wait()? {
                output.rewind()?;
                return Ok(Ending::Exited { status, printed: io::read_to_string(output)? });
            }
            peak = peak.max(peak_of(&child.0));
            if let Some(stop) = self.overstepped(start.elapsed(), peak.unwrap_or(0)) {
                return Ok(Ending::Stopped { stop, after: start.elapsed(), peak });
            }
            std::thread::sleep(POLL);
        }
    }

    fn overstepped(&self, time: Duration, held: u64) -> Option<Stop> {
        let Limits { timeout, memory, .. } = self.limits;
        let is_late = timeout.is_some_and(|most| time > most.saturating_add(MOST_OVERTIME));
        let is_large =
            memory.is_some_and(|most| held.saturating_sub(most) > LEAST_OVERDRAFT.max(most / 4));
        self.whole
            .halted()
            .or(is_large.then_some(Stop::Memory))
            .or(is_late.then_some(Stop::Timeout))
    }
}

/// A line of statistics, and the answer. An error comes alone.
fn read_attempt(status: ExitStatus, printed: &str) -> io::Result<Attempt> {
    let mut lines = printed.lines();
    let answer: Value = serde_json::from_str(lines.next_back().unwrap_or("")).unwrap_or_default();
    let field = |name: &str| answer[name].as_str().map(String::from);
    let Some(verdict) = field("verdict") else {
        return Err(io::Error::other(field("error").unwrap_or(status.to_string())));
    };
    let Statistics { totals, run, .. } = serde_json::from_str(lines.next().unwrap_or(""))?;
    let (scope, program) = (field("scope"), field("program"));
    Ok(Attempt { verdict, scope, reason: run.reason, totals, program })
}

/// The most bytes that a process has held. Only Linux tells.
fn peak_of(child: &Child) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
    let figure = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(figure.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// Even if we are killed. The tie is to the thread that starts the process, which also awaits it.
#[cfg(target_os = "linux")]
fn end_with_us(command: &mut Command) {
    use std::os::unix::process::{CommandExt, parent_id};
    let us = std::process::id();
    let tie = move || {
        // SAFETY: it takes a number, and touches no memory.
        unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong) };
        if parent_id() == us { Ok(()) } else { Err(io::ErrorKind::Interrupted.into()) }
    };
    // SAFETY: the closure makes two system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(tie) };
}
