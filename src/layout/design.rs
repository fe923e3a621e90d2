//! A layout with its top cell chosen, known to be whole and within the limits.

use std::collections::BTreeMap;

use super::{CellId, LayerId, Layout};
use crate::grid::Rect;

/// Every cell under the top is defined, there is no cycle, and every placed coordinate fits `i32`.
#[derive(Debug)]
pub struct Design {
    pub layout: Layout,
    pub top: CellId,
    /// The top cell and the cells under it; a cell comes after all that it places.
    pub bottom_up: Vec<CellId>,
    /// Each cell's box with everything under it, labels included; `None` if it is empty or not under the top.
    pub cell_boxes: Vec<Option<Rect>>,
    /// The flat totals of each layer that has something under the top cell.
    pub layers: BTreeMap<LayerId, LayerCount>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LayerCount {
    pub shapes: u64,
    pub labels: u64,
}
