//! Holds a job to its limits from outside, since it may be blocked, or take memory between two
//! looks at its budget.

use super::memory::{self, Watched, stack};
use super::{Budget, Stop};
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, Builder};
use std::time::{Duration, Instant};

/// How long a halted job may take to hand in what it has.
const GRACE: Duration = Duration::from_millis(100);
const LONGEST_NAP: Duration = Duration::from_millis(20);
const SHORTEST_NAP: Duration = Duration::from_micros(200);
/// More than the kernel can hand out in a second.
const FASTEST_GROWTH: f64 = 8e9;

/// Runs a job on a thread with a large stack, and calls `tick` every few milliseconds. A job that
/// does not heed a limit is left behind, still running. A panic is an internal error.
pub fn watch<T: Send + 'static>(
    budget: &Budget,
    mut tick: impl FnMut(),
    job: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Stop> {
    let (sender, receiver) = mpsc::channel();
    let work = move || sender.send(catch_unwind(AssertUnwindSafe(job)).map_err(fault)).is_ok();
    let _watched = Watched::begin();
    let limits = budget.limits();
    // A table that doubles needs three times its size for a moment.
    let left = memory::unreserved().map(|left| left.saturating_sub(stack::large_bytes() as u64));
    let addressable = left.map(|left| memory::resident().unwrap_or(0) + left / 3);
    let limit = limits.memory.into_iter().chain(addressable).min();
    large_thread().spawn(stack::as_large(work)).map_err(|_| Stop::Memory)?;
    let mut halted_at = None;
    loop {
        let held = limit.and_then(|_| memory::resident()).unwrap_or(0);
        let allowed = limit.unwrap_or(u64::MAX);
        if held > allowed || memory::was_refused() {
            budget.halt(Stop::Memory);
        }
        if limits.timeout.is_some_and(|timeout| budget.stats().elapsed() >= timeout) {
            budget.halt(Stop::Timeout);
        }
        // Leaves most of the promised quarter for what the job adds while the answer is written.
        let ceiling = allowed.saturating_add(allowed / 32);
        if let Some(stop) = budget.halted()
            && (halted_at.get_or_insert_with(Instant::now).elapsed() > GRACE || held > ceiling)
        {
            return Err(stop);
        }
        let nap = Duration::from_secs_f64(ceiling.saturating_sub(held) as f64 / FASTEST_GROWTH);
        match receiver.recv_timeout(nap.clamp(SHORTEST_NAP, LONGEST_NAP)) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => tick(),
            Err(RecvTimeoutError::Disconnected) => return Err(Stop::internal("a job vanished")),
        }
    }
}

/// Runs a job where it may recurse as deep as the limits on input allow, and waits for it.
pub fn on_large_stack<T: Send>(job: impl FnOnce() -> T + Send) -> Result<T, Stop> {
    thread::scope(|scope| {
        let worker = large_thread().spawn_scoped(scope, stack::as_large(job));
        worker.map_err(|_| Stop::Memory)?.join().map_err(fault)
    })
}

fn large_thread() -> Builder {
    memory::share_heaps();
    Builder::new().stack_size(stack::large_bytes())
}

fn fault(panic: Box<dyn Any + Send>) -> Stop {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    Stop::internal(text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Limits;

    /// The job never looks at its budget, and ends only when the test does.
    fn deaf_job_under(limits: Limits) -> Result<bool, Stop> {
        let (_keep_waiting, wait) = mpsc::channel::<()>();
        watch(&Budget::new(limits), || {}, move || wait.recv().is_ok())
    }

    #[test]
    fn a_job_that_never_polls_is_left_behind() {
        let timeout = Some(Duration::from_millis(1));
        assert_eq!(deaf_job_under(Limits { timeout, ..Limits::default() }), Err(Stop::Timeout));
        let memory = Some(1);
        assert_eq!(deaf_job_under(Limits { memory, ..Limits::default() }), Err(Stop::Memory));
    }

    #[test]
    fn a_panic_is_an_internal_error() {
        let broken = || -> u8 { panic!("index {} is out of range", 3) };
        let fault = Err(Stop::internal("index 3 is out of range"));
        assert_eq!(watch(&Budget::unlimited(), || {}, broken), fault);
        assert_eq!(on_large_stack(broken), fault);
    }
}
