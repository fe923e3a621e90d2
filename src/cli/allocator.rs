//! The allocator of the program and of the Python module. The library itself sets none.

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;

use super::failure::end_process_for_lack_of_memory;

/// mimalloc, except that running out of memory ends the process with advice and status 2, not with an abort.
pub struct Allocator;

#[inline]
fn or_exit(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { end_process_for_lack_of_memory() } else { memory }
}

#[allow(unsafe_code, reason = "stable Rust has no other hook for a failed allocation")]
// SAFETY: each call goes to mimalloc unchanged, under the same contract, and ending the process does not unwind.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_exit(unsafe { MiMalloc.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(memory, layout) }
    }
}

/// mimalloc keeps freed memory for a second, which is longer than most checks take. Call this before any thread starts.
#[allow(unsafe_code, reason = "the option has no safe setter; docs/performance.md has the gain")]
pub fn return_freed_memory_soon() {
    /// `mi_option_purge_delay`, in milliseconds, for which the bindings have no name.
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: setting an option must not race with reading it, and no other thread has started.
    unsafe { libmimalloc_sys::mi_option_set_default(PURGE_DELAY, 100) };
}
