//! The sizes of stacks, and the guard against running off one.
//!
//! A stack costs memory only where it is touched, so every thread gets a huge one unless address
//! space is short. Then the thread that reads the input still gets enough for the deepest input that
//! is allowed, and the threads of a race get a few times what reading has really needed.

use super::ADDRESS_SPACE;
use std::cell::Cell;

const HUGE: u64 = 256 << 20;
/// Enough for the deepest input.
const LEAST_LARGE: u64 = 64 << 20;
const LEAST_FOR_LANE: u64 = 4 << 20;
/// The parts of a short address space that go to a large stack, and to that of a lane.
const LARGE_DIVISOR: u64 = 16;
const LANE_DIVISOR: u64 = 128;
/// A method's recursion over a tree takes at most so many times the stack of the front end's.
const DEPTH_FACTOR: u64 = 4;
/// The most stack that is used between two looks at the guard.
const RED_ZONE: usize = 256 << 10;

thread_local! {
    /// The address below which the stack is low. It is above every address until it is known.
    static FLOOR: Cell<usize> = const { Cell::new(usize::MAX) };
    static IS_LARGE: Cell<bool> = const { Cell::new(false) };
}

/// The stack of a thread that may be the first to walk the input.
pub fn large_bytes() -> usize {
    ADDRESS_SPACE.map_or(HUGE, |bytes| (bytes / LARGE_DIVISOR).clamp(LEAST_LARGE, HUGE)) as usize
}

/// Prepares a job for a thread whose stack has [`large_bytes`].
pub fn as_large<T>(job: impl FnOnce() -> T) -> impl FnOnce() -> T {
    || {
        IS_LARGE.set(true);
        job()
    }
}

/// The stack of a thread that takes over a part of this thread's work.
pub fn lane_bytes() -> usize {
    let (Some(space), Some((bottom, size))) = (*ADDRESS_SPACE, extent()) else {
        return HUGE as usize;
    };
    let needed =
        if IS_LARGE.get() { DEPTH_FACTOR * touched(bottom, size) as u64 } else { size as u64 };
    (needed.max(space / LANE_DIVISOR).max(LEAST_FOR_LANE) as usize).min(large_bytes())
}

/// Whether a recursion must go no deeper.
#[inline]
pub fn is_low() -> bool {
    let marker = 0u8;
    let here = &raw const marker as usize;
    here < FLOOR.get() && here < floor()
}

#[cold]
fn floor() -> usize {
    if FLOOR.get() == usize::MAX {
        FLOOR.set(extent().map_or(0, |(bottom, size)| bottom + RED_ZONE.min(size / 4)));
    }
    FLOOR.get()
}

/// The lowest address of this thread's stack, and its size.
#[cfg(target_os = "linux")]
fn extent() -> Option<(usize, usize)> {
    let mut attributes = std::mem::MaybeUninit::uninit();
    let (mut bottom, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: the attributes are read and destroyed only once they have been filled in.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return None;
        }
        let failure = libc::pthread_attr_getstack(attributes.as_ptr(), &mut bottom, &mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
        (failure == 0).then_some((bottom as usize, size))
    }
}

/// The most of a stack that has ever been in use; all of it if the system does not say.
#[cfg(target_os = "linux")]
fn touched(bottom: usize, size: usize) -> usize {
    // SAFETY: this only reads a setting.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let mut pages = vec![0u8; size / page];
    // SAFETY: there is a byte for each page that is asked about.
    let failure = unsafe { libc::mincore(bottom as _, pages.len() * page, pages.as_mut_ptr()) };
    let untouched = pages.iter().take_while(|state| failure == 0 && *state & 1 == 0).count();
    size - untouched * page
}

#[cfg(not(target_os = "linux"))]
fn extent() -> Option<(usize, usize)> {
    None
}

#[cfg(not(target_os = "linux"))]
fn touched(_: usize, size: usize) -> usize {
    size
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::run::{Budget, Stop, on_large_stack};
    use std::hint::black_box;

    fn descend(budget: &Budget, kib: usize) -> Result<u8, Stop> {
        let frame = black_box([1; 1024]);
        budget.spend(1)?;
        Ok(if kib == 0 { 0 } else { descend(budget, kib - 1)? ^ black_box(&frame)[kib % 1024] })
    }

    #[test]
    fn a_recursion_that_counts_work_ends_before_its_stack_does() {
        let thread = std::thread::Builder::new().stack_size(1 << 20);
        let thread = thread.spawn(|| descend(&Budget::unlimited(), usize::MAX)).unwrap();
        assert_eq!(thread.join().unwrap(), Err(Stop::Memory));
    }

    #[test]
    fn the_depth_that_was_reached_is_known_afterwards() {
        let measure = || {
            descend(&Budget::unlimited(), 5 << 10).unwrap();
            let (bottom, size) = extent().unwrap();
            touched(bottom, size)
        };
        assert!((5 << 20..20 << 20).contains(&on_large_stack(measure).unwrap()));
    }
}
