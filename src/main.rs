//! The `griddrc` program.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    return_freed_memory_soon();
    griddrc::main()
}

/// mimalloc keeps freed memory for a second, which is longer than most checks take.
#[allow(unsafe_code, reason = "the option has no safe setter; docs/performance.md has the gain")]
fn return_freed_memory_soon() {
    /// `mi_option_purge_delay`, in milliseconds, for which the bindings have no name.
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: setting an option must not race with reading it, and no other thread has started.
    unsafe { libmimalloc_sys::mi_option_set_default(PURGE_DELAY, 100) };
}
