//! When the system refuses memory: tables that can do without, and an allocator for the rest.

use super::{ADDRESS_SPACE, unreserved};
use crate::run::Stop;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// A request for fewer bytes is not worth a look at what is left.
const SMALL: usize = 1 << 20;
/// A table leaves this part of a short address space to allocations that cannot fail.
const HEADROOM_DIVISOR: u64 = 8;
/// Bytes held back, in which to write the answer.
const BALLAST: usize = 8 << 20;

thread_local! {
    /// Whether a refusal goes to the caller, as it must on a thread that nobody answers for.
    static TAKES_REFUSAL: Cell<bool> = const { Cell::new(false) };
}

static WATCHERS: AtomicUsize = AtomicUsize::new(0);
static REFUSED: AtomicBool = AtomicBool::new(false);
static HELD_BACK: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// Runs a `try_reserve`, so that it can fail under [`Allocator`] too.
pub fn fallibly<T>(reservation: impl FnOnce() -> T) -> T {
    let before = TAKES_REFUSAL.replace(true);
    let result = reservation();
    TAKES_REFUSAL.set(before);
    result
}

/// Makes room for so many items in all.
pub fn reserve<T>(items: &mut Vec<T>, capacity: usize) -> Result<(), Stop> {
    let bytes = capacity.saturating_sub(items.capacity()).saturating_mul(size_of::<T>());
    if bytes >= SMALL
        && let Some((space, left)) = ADDRESS_SPACE.zip(unreserved())
        && left.saturating_sub(bytes as u64) < space / HEADROOM_DIVISOR
    {
        return Err(Stop::Memory);
    }
    let more = capacity.saturating_sub(items.len());
    fallibly(|| items.try_reserve_exact(more)).map_err(|_| Stop::Memory)
}

pub fn filled<T: Clone>(length: usize, item: T) -> Result<Vec<T>, Stop> {
    let mut items = Vec::new();
    reserve(&mut items, length)?;
    items.resize(length, item);
    Ok(items)
}

/// While it lives, this thread answers for any other that is refused memory.
pub struct Watched {
    took_refusal: bool,
}

impl Watched {
    pub fn begin() -> Watched {
        let took_refusal = TAKES_REFUSAL.replace(true);
        if WATCHERS.fetch_add(1, SeqCst) == 0 && ADDRESS_SPACE.is_some() {
            let _ = HELD_BACK.lock().unwrap_or_else(PoisonError::into_inner).try_reserve(BALLAST);
        }
        Watched { took_refusal }
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        // After a refusal the process is about to end, and its other threads must go on waiting.
        if !was_refused() {
            TAKES_REFUSAL.set(self.took_refusal);
            WATCHERS.fetch_sub(1, SeqCst);
        }
        release_ballast();
    }
}

fn release_ballast() {
    if let Ok(mut ballast) = HELD_BACK.try_lock() {
        *ballast = Vec::new();
    }
}

pub fn was_refused() -> bool {
    REFUSED.load(SeqCst)
}

/// The system's allocator, except that a watched thread that is refused memory waits for ever where
/// it would abort the process. The watchdog then answers `unknown`. Only the command uses it.
pub struct Allocator;

impl Allocator {
    #[inline]
    fn insist(bytes: usize, request: impl Fn() -> *mut u8) -> *mut u8 {
        let granted = request();
        if granted.is_null() { Self::refused(bytes, &request) } else { granted }
    }

    #[cold]
    fn refused(bytes: usize, request: &dyn Fn() -> *mut u8) -> *mut u8 {
        if TAKES_REFUSAL.get() || WATCHERS.load(SeqCst) == 0 {
            return std::ptr::null_mut();
        }
        REFUSED.store(true, SeqCst);
        // A small request may be made under a lock that the watchdog needs.
        if bytes < SMALL {
            release_ballast();
        }
        loop {
            let granted = if bytes < SMALL { request() } else { std::ptr::null_mut() };
            if !granted.is_null() {
                return granted;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

// SAFETY: every block comes from `System` and goes back to it, and nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        Self::insist(layout.size(), || unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        Self::insist(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        Self::insist(size, || unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
