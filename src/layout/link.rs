//! Joins the pieces that were decoded in parallel into a layout: names become cell numbers.

use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::error::{Fault, Problem};
use super::{Cell, CellId, Layout};

/// KLayout notes its libraries in a cell of this name. It places cells, but is no part of the chip.
pub(super) const CONTEXT_CELL: &str = "$$$CONTEXT_INFO$$$";

#[derive(Default)]
pub(super) struct Linker(IndexMap<Arc<str>, Entry>);

#[derive(Default)]
struct Entry {
    defined_at: Option<u64>,
    pieces: Vec<Cell>,
}

impl Linker {
    /// The cell of this name, whether or not it is defined yet.
    pub fn cell(&mut self, name: &Arc<str>) -> CellId {
        self.0.get_index_of(name).unwrap_or_else(|| self.0.insert_full(name.clone(), Entry::default()).0)
    }

    pub fn define(&mut self, name: &Arc<str>, offset: u64) -> Result<CellId, Fault> {
        let cell = self.cell(name);
        match self.0[cell].defined_at.replace(offset) {
            None => Ok(cell),
            Some(first) => Err(Problem::DefinedTwice { name: name.to_string(), first }.at(offset)),
        }
    }

    /// Adds content to a cell. The piece's placements must already hold this linker's cell numbers.
    pub fn extend(&mut self, cell: CellId, piece: Cell) {
        self.0[cell].pieces.push(piece);
    }

    pub fn finish(self, dbu_um: f64) -> Layout {
        let undefined = (0..self.0.len()).filter(|&cell| self.0[cell].defined_at.is_none()).collect();
        let entries: Vec<_> = self.0.into_iter().collect();
        let named = |(name, entry): (Arc<str>, Entry)| Cell { name: name.to_string(), ..joined(entry.pieces) };
        Layout { dbu_um, cells: entries.into_par_iter().map(named).collect(), undefined, ..Layout::default() }
    }
}

fn joined(pieces: Vec<Cell>) -> Cell {
    let mut pieces = pieces.into_iter();
    let mut cell = pieces.next().unwrap_or_default();
    let mut rects = std::collections::BTreeMap::<_, usize>::new();
    for (layer, drawing) in pieces.as_slice().iter().flat_map(|piece| &piece.layers) {
        *rects.entry(*layer).or_default() += drawing.rects.len();
    }
    for (layer, count) in rects {
        cell.layers.entry(layer).or_default().rects.reserve_exact(count);
    }
    cell.placements.reserve_exact(pieces.as_slice().iter().map(|piece| piece.placements.len()).sum());
    for piece in pieces {
        cell.placements.extend(piece.placements);
        for (layer, more) in piece.layers {
            let drawing = cell.layers.entry(layer).or_default();
            drawing.rects.extend(more.rects);
            drawing.polygons.extend(more.polygons);
            drawing.labels.extend(more.labels);
            drawing.repeated.extend(more.repeated);
        }
    }
    cell
}
