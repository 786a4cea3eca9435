//! Counts the allocations of one thread for the length of one call.
//!
//! Invariant: outside [`count`] the allocator costs one thread-local test, so it does not hold
//! back the peers that allocate much.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static COUNT: Cell<Option<usize>> = const { Cell::new(None) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn note() {
    if let Some(count) = COUNT.get() {
        COUNT.set(Some(count + 1));
    }
}

// SAFETY: every call goes unchanged to the system's allocator. `note` neither allocates nor
// panics, since its variable has a constant initialiser and no destructor.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note();
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        note();
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        note();
        // SAFETY: the caller keeps the same contract, and `pointer` came from `System`.
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract, and `pointer` came from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// How often `work` allocates or reallocates on this thread.
pub fn count(work: impl FnOnce()) -> usize {
    COUNT.set(Some(0));
    work();
    COUNT.take().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    #[test]
    fn allocations_and_growth_are_counted() {
        let mut numbers = Vec::with_capacity(1);
        assert_eq!(super::count(|| black_box(&mut numbers).push(1)), 0);
        assert_eq!(super::count(|| black_box(&mut numbers).extend([2; 100])), 1);
        assert_eq!(super::count(|| drop(black_box(Box::new(3)))), 1);
    }
}
