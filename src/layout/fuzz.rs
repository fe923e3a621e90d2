//! What the fuzzers call. Any bytes must give a design or a message, quickly and in little memory.

use std::io::Read;
use std::sync::LazyLock;

use super::format::{GDS_MAGIC, OASIS_MAGIC};
use super::source::read_from;
use super::stream::GZIP_MAGIC;
use super::{Design, Limits};

pub fn fuzz_gds(bytes: &[u8]) {
    open(GDS_MAGIC, bytes);
}

pub fn fuzz_oasis(bytes: &[u8]) {
    open(OASIS_MAGIC, bytes);
}

/// Puts the magic bytes first where they are missing, so that every input reaches a reader.
fn open(magic: &[u8], bytes: &[u8]) {
    // With one thread, and that the caller's, an input takes the same path each time.
    static ONE_THREAD: LazyLock<()> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().expect("the pool is new");
    });
    LazyLock::force(&ONE_THREAD);

    let limits = Limits { shapes: 1_000_000, depth: 20, unpacked: 4_000_000, memory: 20_000_000 };
    let start = if bytes.starts_with(magic) || bytes.starts_with(&GZIP_MAGIC) { &[] } else { magic };
    let design = read_from(start.chain(bytes), "input", &limits).and_then(|layout| {
        let top = layout.top_cells().first().map(|&cell| layout.cells[cell].name.clone());
        Design::new(layout, top.as_deref(), &limits)
    });
    match design {
        Ok(design) => assert_eq!(design.layers.is_empty(), design.cell_boxes[design.top].is_none()),
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
}
