//! The boxes of the cells with a given name, wherever they are placed.
//!
//! Cost: linear in the flat placements of cells that hold such a cell.

use crate::geometry::Transform;
use crate::glob::Glob;
use crate::layout::Design;
use crate::plan::Op;

/// An operation that lists the box of each placement of a cell whose name matches.
pub fn list(design: &Design, pattern: &str) -> Op {
    let (glob, cells) = (Glob::new(pattern), &design.layout.cells);
    let (mut matches, mut holds) = (vec![false; cells.len()], vec![false; cells.len()]);
    for &cell in &design.bottom_up {
        matches[cell] = design.cell_boxes[cell].is_some() && glob.matches(&cells[cell].name);
        holds[cell] = matches[cell] || cells[cell].placements.iter().any(|placement| holds[placement.cell]);
    }
    let (mut boxes, mut open) = (Vec::new(), vec![(design.top, Transform::IDENTITY)]);
    while let Some((cell, transform)) = open.pop() {
        if let Some(bbox) = design.cell_boxes[cell].filter(|_| matches[cell]) {
            boxes.push(vec![bbox.corners().map(|corner| transform.apply(corner)).map(|at| [at.x, at.y]).to_vec()]);
        }
        for placement in cells[cell].placements.iter().filter(|placement| holds[placement.cell]) {
            open.extend(placement.transforms().map(|inner| (placement.cell, transform.after(&inner))));
        }
    }
    Op::PolygonList(boxes)
}
