//! Decodes the pieces of a file on all cores, while the file is still being cut into pieces.
//!
//! Invariant: each thread holds one piece, and the fault reported is the first in the file.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::error::Fault;

pub(super) fn decode_in_order<Piece: Send, Decoded: Send>(
    mut next: impl FnMut() -> Result<Option<Piece>, Fault> + Send,
    decode: impl Fn(Piece) -> Result<Decoded, Fault> + Sync,
) -> Result<Vec<Decoded>, Fault> {
    let failed = AtomicBool::new(false);
    let note_failure = |_: &Fault| failed.store(true, Ordering::Relaxed);
    let pieces = std::iter::from_fn(|| {
        if failed.load(Ordering::Relaxed) { None } else { next().inspect_err(note_failure).transpose() }
    });
    let mut results: Vec<_> = pieces
        .enumerate()
        .par_bridge()
        .map(|(index, piece)| (index, piece.and_then(&decode).inspect_err(note_failure)))
        .collect();
    results.sort_unstable_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
