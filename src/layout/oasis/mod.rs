//! Reads OASIS (SEMI P39).
//!
//! ```text
//! bytes ─▶ section: cut before each CELL ─▶ inflate ─▶ record ─▶ content, on all cores ─▶ names ─▶ link
//! ```
//!
//! A CELL record resets every modal variable, so sections are independent but for the name tables, which may stand
//! anywhere. Names are therefore looked up last. Only a few compressed blocks are inflated at a time.

mod content;
mod cursor;
mod lists;
mod names;
mod record;
mod section;
mod trapezoid;

use super::Layout;
use super::error::Fault;
use super::limits::Budget;
use super::parallel::decode_in_order;
use super::stream::Stream;

/// `bytes` holds what was already taken from the stream.
pub(super) fn read(mut bytes: Vec<u8>, stream: &mut Stream, budget: &Budget) -> Result<Layout, Fault> {
    const CHUNK: usize = 1 << 20;
    loop {
        let count = stream.append(&mut bytes, CHUNK)?;
        budget.hold(count as u64).map_err(|problem| problem.at(bytes.len() as u64))?;
        if count < CHUNK {
            break;
        }
    }
    let mut cutter = section::Cutter::new(&bytes, budget);
    let dbu_um = cutter.start()?;
    // Sections keep their faults, since the cells' names are known only when the tables have been read.
    let contents = decode_in_order(|| Ok(cutter.next_section()), |section| Ok(content::decode(section, budget)))?;
    names::link(contents, dbu_um)
}
