//! GDSII and OASIS in; cells, placements and flattening.

mod design;
mod model;

pub use design::{Design, LayerCount};
pub use model::{Cell, CellId, Drawing, Figure, LayerId, Layout, Placement, Repetition};
