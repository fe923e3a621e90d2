//! Reads GDSII.
//!
//! ```text
//! stream ─▶ frame: batches of whole elements ─▶ batch, on all cores ─▶ link
//!                                                 ├─ plain elements, directly
//!                                                 └─ mend ─▶ gds21 ─▶ element
//! ```
//!
//! Each thread holds one batch and its `gds21` tree at a time, so memory stays near the size of the shapes.

mod array;
mod batch;
mod element;
mod frame;
mod mend;
mod plain;
mod record;

use super::Layout;
use super::error::Fault;
use super::limits::Budget;
use super::link::{CONTEXT_CELL, Linker};
use super::parallel::decode_in_order;
use super::stream::Stream;

/// `start` holds the bytes that were already taken from the stream.
pub(super) fn read(start: Vec<u8>, stream: &mut Stream, budget: &Budget) -> Result<Layout, Fault> {
    let mut framer = frame::Framer::new(start, stream, budget);
    let dbu_um = framer.header()?;
    let batches = decode_in_order(|| framer.next_batch(), |batch| batch::decode(&batch, budget))?;

    let mut linker = Linker::default();
    for batch in batches {
        let mut cells = vec![None; batch.placed.len()];
        for mut piece in batch.pieces.into_iter().filter(|piece| &*piece.name != CONTEXT_CELL) {
            let cell = match piece.defined_at {
                Some(offset) => linker.define(&piece.name, offset)?,
                None => linker.cell(&piece.name),
            };
            for placement in &mut piece.content.placements {
                let name = &batch.placed[placement.cell];
                placement.cell = *cells[placement.cell].get_or_insert_with(|| linker.cell(name));
            }
            linker.extend(cell, piece.content);
        }
    }
    Ok(linker.finish(dbu_um))
}
