//! The `griddrc` program.

use griddrc::embedding::{self, Allocator};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> std::process::ExitCode {
    embedding::return_freed_memory_soon();
    embedding::main(std::env::args_os().collect())
}
