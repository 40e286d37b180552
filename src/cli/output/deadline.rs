//! How long an output that takes nothing is waited for: until the time limit or Ctrl-C, and a
//! moment more.

use super::Status;
use crate::cli::output_file;
use crate::run::Stop;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Once, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

/// The time between two looks at an output that is full.
pub const NAP: Duration = Duration::from_millis(10);
/// Past the deadline, a reader may keep one text waiting for so long in all.
const LONGEST_WAIT: Duration = Duration::from_millis(250);
/// Each byte that it takes earns it more, so that a long answer is not cut off while it is read.
const SLOWEST_BYTES_PER_SECOND: f64 = 2e6;
/// A write that the system holds for so many naps past the deadline ends the process.
const NAPS_OF_A_STUCK_WRITE: usize = 40;
const GUARD_STACK_BYTES: usize = 256 << 10;

static DEADLINE: OnceLock<Instant> = OnceLock::new();
static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static WRITES_BEGUN: AtomicU64 = AtomicU64::new(0);
static WRITES_ENDED: AtomicU64 = AtomicU64::new(0);

pub fn set(timeout: Option<Duration>) {
    if let Some(deadline) = timeout.and_then(|timeout| Instant::now().checked_add(timeout)) {
        DEADLINE.get_or_init(|| deadline);
        guard();
    }
}

pub fn interrupt() {
    INTERRUPTED.store(true, Relaxed);
    guard();
}

fn passed() -> Option<Stop> {
    if INTERRUPTED.load(Relaxed) {
        return Some(Stop::Interrupted);
    }
    DEADLINE.get().filter(|deadline| Instant::now() >= **deadline).map(|_| Stop::Timeout)
}

/// Fails if a text is no longer worth waiting for, after so long and so many bytes.
pub fn keep_waiting(waited: Duration, taken: usize) -> Result<(), Stop> {
    let earned = Duration::from_secs_f64(taken as f64 / SLOWEST_BYTES_PER_SECOND);
    passed().filter(|_| waited > LONGEST_WAIT + earned).map_or(Ok(()), Err)
}

/// Runs one short write. Room was seen for it, but a terminal or a shared pipe may still hold it.
pub fn guarded<T>(write: impl FnOnce() -> T) -> T {
    WRITES_BEGUN.fetch_add(1, Relaxed);
    let result = write();
    WRITES_ENDED.fetch_add(1, Relaxed);
    result
}

fn guard() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        // Without this thread, only such a write goes unnoticed.
        let _ = thread::Builder::new().stack_size(GUARD_STACK_BYTES).spawn(end_stuck_process);
    });
}

fn end_stuck_process() {
    let (mut ended, mut naps) = (0, 0);
    loop {
        thread::sleep(NAP);
        let before = std::mem::replace(&mut ended, WRITES_ENDED.load(Relaxed));
        let is_stuck = ended == before && WRITES_BEGUN.load(Relaxed) > ended;
        naps = if is_stuck { naps + 1 } else { 0 };
        if let Some(stop) = passed().filter(|_| naps >= NAPS_OF_A_STUCK_WRITE) {
            output_file::finish_writing();
            std::process::exit(Status::of_stop(&stop) as i32);
        }
    }
}
