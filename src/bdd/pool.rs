//! Node stores, kept for reuse: making one starts two threads and clears a cache, which would
//! cost more than verifying a small candidate.

use super::Manager;
use crate::run::{Budget, Stop, memory};
use oxidd::bcdd::BCDDManagerRef;
use oxidd::{HasWorkers, WorkerPool};
use std::sync::{Mutex, PoisonError};

/// A node and its share of the unique table.
const BYTES_PER_NODE: u64 = 32;
/// Slots cost address space at once, though memory only when used.
const MOST_NODES: u64 = 1 << 28;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Dimensions {
    nodes: usize,
    cache: usize,
}

static IDLE: Mutex<Vec<(Dimensions, BCDDManagerRef)>> = Mutex::new(Vec::new());

/// Runs a job with a manager, whose cache suits a problem of about so many variables.
/// No [`Bdd`](super::Bdd) may outlive the job.
pub fn with_manager<T: Send>(
    budget: &Budget,
    variables: usize,
    job: impl FnOnce(&Manager) -> Result<T, Stop> + Send,
) -> Result<T, Stop> {
    let nodes = budget.limits().memory.map_or(MOST_NODES, |bytes| bytes / BYTES_PER_NODE);
    // Several stores may exist at once, and each reserves 16 bytes for a node.
    let nodes = nodes.min(memory::ADDRESS_SPACE.map_or(u64::MAX, |bytes| bytes / 256));
    let cache = match variables {
        0..24 => 1 << 14,
        24..100 => 1 << 17,
        _ => 1 << 19,
    };
    let wanted = Dimensions { nodes: nodes.clamp(1 << 16, MOST_NODES) as usize, cache };
    let idle = || IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    let reused = {
        let mut idle = idle();
        idle.iter().position(|(size, _)| *size == wanted).map(|at| idle.swap_remove(at).1)
    };
    let store = reused.unwrap_or_else(|| oxidd::bcdd::new_manager(wanted.nodes, wanted.cache, 1));
    let result = on_own_thread(&store, || job(&Manager::new(store.clone(), budget)));
    idle().push((wanted, store));
    result
}

/// On any other thread, each operation takes a lock to borrow free slots and give them back.
fn on_own_thread<T: Send>(store: &BCDDManagerRef, job: impl FnOnce() -> T + Send) -> T {
    store.workers().install(job)
}

/// Gives oxidd's threads stacks like ours, in place of a gibibyte each, if address space is short.
///
/// # Safety
/// This changes the environment, so no other thread may be running.
pub unsafe fn size_stacks() {
    if memory::ADDRESS_SPACE.is_some() {
        unsafe { std::env::set_var("OXIDD_STACK_SIZE", memory::stack_bytes().to_string()) };
    }
}
