//! Finds the cells that draw the same shapes under different names.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::layout::{CellId, Design, Drawing, Selected};

/// For each cell, the first with the same selected shapes. A cell that places others stands only for itself.
pub fn first_alike(design: &Design, selected: &Selected) -> Vec<CellId> {
    let (mut firsts, mut known) = (Vec::from_iter(0..design.layout.cells.len()), FxHashMap::default());
    let shapes = |cell: CellId| selected.drawings(cell).map(|one: &Drawing| (&one.rects, &one.polygons, &one.repeated));
    for &cell in design.bottom_up.iter().filter(|&&cell| design.children[cell].is_empty()) {
        let hashed = shapes(cell).map(|(rects, polygons, repeated)| {
            (rects, polygons, Vec::from_iter(repeated.iter().map(|entry| entry.0.bbox())))
        });
        let first = *known.entry(FxBuildHasher.hash_one(Vec::from_iter(hashed))).or_insert(cell);
        if shapes(first).eq(shapes(cell)) {
            firsts[cell] = first;
        }
    }
    firsts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Transform;
    use crate::grid::Rect;
    use crate::layout::{Cell, Content, LayerId, Layout, Limits, Placement};

    #[test]
    fn cells_are_alike_by_the_selected_layers_alone() {
        let layers = [0, 1].map(|layer| LayerId { layer, datatype: 0 });
        let cell = |name: &str, sides: [i32; 2]| {
            let drawn = sides.map(|side| Drawing { rects: vec![Rect::new(0, 0, side, side)], ..Drawing::default() });
            Cell { name: name.into(), layers: layers.into_iter().zip(drawn).collect(), placements: Vec::new() }
        };
        let mut cells = vec![cell("a", [5, 6]), cell("b", [5, 7]), cell("c", [4, 7]), cell("top", [5, 6])];
        cells[3].placements.extend((0..3).map(|cell| Placement {
            cell,
            transform: Transform::IDENTITY,
            repetition: None,
            name: None,
            offset: 0,
        }));
        let design =
            Design::new(Layout { dbu_um: 0.001, cells, ..Layout::default() }, None, &Limits::default()).unwrap();
        let like_b = |layers: &[LayerId]| {
            let firsts = first_alike(&design, &Selected::new(&design, layers, &[], Content::Shapes));
            Vec::from_iter((0..4).filter(|&cell| firsts[cell] == firsts[1]))
        };
        assert_eq!([like_b(&layers[..1]), like_b(&layers[1..]), like_b(&layers)], [vec![0, 1], vec![1, 2], vec![1]]);
    }
}
