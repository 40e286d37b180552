//! Ctrl-C, and the signals that mean the same: SIGTERM, and SIGHUP unless `nohup` has it ignored.

use crate::cli::output::{Status, deadline};
use crate::cli::output_file;
use std::time::{Duration, Instant};

/// Signals as close as this are one request. `timeout` sends one to the process, and one to its
/// group.
const ECHO: Duration = Duration::from_millis(100);

/// The first signal calls `halt`, which is to end the work and let the answer out. A second ends
/// the process.
pub fn on_interrupt(halt: impl Fn() + Send + 'static) {
    let mut first: Option<Instant> = None;
    let handler = move || {
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            output_file::finish_writing();
            std::process::exit(Status::Interrupted as i32);
        }
        halt();
        deadline::interrupt();
    };
    if let Err(error) = sparing_nohup(|| ctrlc::set_handler(handler)) {
        tracing::warn!("Ctrl-C will end the process without an answer: {error}");
    }
}

/// `ctrlc` takes SIGHUP even where it was to be ignored.
#[cfg(unix)]
fn sparing_nohup<T>(install: impl FnOnce() -> T) -> T {
    // SAFETY: ignoring a signal runs no code.
    let ignore = |signal| unsafe { libc::signal(signal, libc::SIG_IGN) };
    let was_ignored = ignore(libc::SIGHUP) == libc::SIG_IGN;
    let installed = install();
    if was_ignored {
        ignore(libc::SIGHUP);
    }
    // Past `ulimit -f` a write then fails, where this signal would leave half a file behind.
    ignore(libc::SIGXFSZ);
    installed
}

#[cfg(not(unix))]
fn sparing_nohup<T>(install: impl FnOnce() -> T) -> T {
    install()
}
