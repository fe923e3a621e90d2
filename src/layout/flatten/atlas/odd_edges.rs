//! Lists the drawn edges that are slanted or have an end off a grid.

use rustc_hash::FxHashMap;

use super::sheet::Sheet;
use crate::geometry::{Transform, ring};
use crate::grid::{Edge, Point};
use crate::layout::{CellId, Repetition, Shape};

pub struct OddEdges<'s, 'a> {
    sheet: &'s Sheet<'a>,
    grid: i32,
    /// Those of each cell's own shapes.
    own: FxHashMap<CellId, Vec<Edge>>,
    /// Those that were added, in the coordinates of the top cell.
    pub flat: Vec<Edge>,
}

impl<'s, 'a> OddEdges<'s, 'a> {
    pub fn new(sheet: &'s Sheet<'a>, grid: i32) -> Self {
        Self { sheet, grid, own: FxHashMap::default(), flat: Vec::new() }
    }

    /// Those of a cell's own shapes, unless there are more than `most` or shapes are repeated off the grid.
    pub fn own(&mut self, cell: CellId, most: usize) -> Option<&[Edge]> {
        if !self.own.contains_key(&cell) {
            let holds = |point: Point| spans(self.grid, Point::default().to(point));
            let odd = |outline: &[Point], out: &mut Vec<Edge>| {
                out.extend(ring(outline).filter(|edge| edge.is_slanted() || !holds(edge.from) || !holds(edge.to)));
            };
            let (mut edges, mut first) = (Vec::new(), Vec::new());
            for drawing in self.sheet.selected.drawings(cell) {
                let rects = drawing.rects.iter().filter(|rect| !holds(rect.lower_left()) || !holds(rect.upper_right()));
                rects.for_each(|rect| odd(&rect.corners(), &mut edges));
                drawing.polygons.iter().for_each(|outline| odd(outline, &mut edges));
                for (shape, repetition) in &drawing.repeated {
                    first.clear();
                    match shape {
                        Shape::Rect(rect) => odd(&rect.corners(), &mut first),
                        Shape::Polygon(outline) => odd(outline, &mut first),
                        Shape::Label(_) => continue,
                    }
                    let count =
                        repetition.count().saturating_mul(first.len() as u64).saturating_add(edges.len() as u64);
                    (count <= most as u64 && repeats_on(self.grid, repetition)).then_some(())?;
                    for (x, y) in repetition.shifts().take_while(|_| !first.is_empty()) {
                        edges.extend(first.iter().map(|edge| edge.shifted(Point::new(x as i32, y as i32))));
                    }
                }
            }
            self.own.insert(cell, edges);
        }
        self.own.get(&cell).map(Vec::as_slice)
    }

    /// Adds those of a placed cell, and of the cells under it that `has_some` accepts.
    /// The limit on nesting bounds this recursion.
    pub fn add_under(&mut self, cell: CellId, transform: &Transform, has_some: &dyn Fn(CellId) -> bool) {
        let placed = |edge: &Edge| Edge::new(transform.apply(edge.from), transform.apply(edge.to));
        let own: Vec<Edge> = self.own(cell, usize::MAX).unwrap_or_default().iter().map(placed).collect();
        self.flat.extend(own);
        for placement in self.sheet.atlas.design.layout.cells[cell].placements.iter().filter(|one| has_some(one.cell)) {
            placement.transforms().for_each(|inner| self.add_under(placement.cell, &transform.after(&inner), has_some));
        }
    }
}

/// Whether a shift is a whole number of steps of the grid.
#[inline]
pub fn spans(grid: i32, (x, y): (i64, i64)) -> bool {
    grid == 1 || (x % i64::from(grid) == 0 && y % i64::from(grid) == 0)
}

pub fn repeats_on(grid: i32, repetition: &Repetition) -> bool {
    match repetition {
        Repetition::Listed(shifts) => grid == 1 || shifts.iter().all(|&shift| spans(grid, Point::default().to(shift))),
        &Repetition::Lattice { columns, rows, column_step, row_step } => {
            (columns == 1 || spans(grid, column_step)) && (rows == 1 || spans(grid, row_step))
        }
    }
}
