//! The placements of the cells that draw on some layers, among the cells that a filter selects.

use super::drawing::has_slanted;
use crate::geometry::Transform;
use crate::glob::Glob;
use crate::grid::Rect;
use crate::layout::{CellId, Design, Drawing, LayerId, Shape};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Shapes,
    Labels,
}

#[derive(Clone, Copy, Default)]
struct CellFacts {
    /// Whether the filter takes the cell in or leaves it out; without a word on it, its parent decides.
    choice: Option<bool>,
    /// How many objects the cell draws itself.
    own: u64,
    /// How many are selected in and under it, when its parent is out and when it is in.
    flat: [u64; 2],
}

/// Where a walk goes after a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Next {
    Children,
    Siblings,
}

pub struct Selected<'a> {
    design: &'a Design,
    layers: &'a [LayerId],
    cells: Vec<CellFacts>,
    is_filtered: bool,
}

impl<'a> Selected<'a> {
    /// `filter` has globs on cell names, each after `-` or `+`. The last that matches a cell decides.
    pub fn new(design: &'a Design, layers: &'a [LayerId], filter: &[String], content: Content) -> Self {
        let choice = |glob: &String| match glob.strip_prefix('-') {
            Some(glob) => (Glob::new(glob), false),
            None => (Glob::new(glob.strip_prefix('+').unwrap_or(glob)), true),
        };
        let filter: Vec<_> = filter.iter().map(choice).collect();
        let cells = vec![CellFacts::default(); design.layout.cells.len()];
        let mut selected = Self { design, layers, cells, is_filtered: !filter.is_empty() };
        for &id in &design.bottom_up {
            let name = &design.layout.cells[id].name;
            let choice = filter.iter().rev().find(|(glob, _)| glob.matches(name)).map(|entry| entry.1);
            let own = selected.drawings(id).map(|drawing| count(drawing, content)).fold(0, u64::saturating_add);
            let mut flat = [0, own];
            for child in &design.children[id] {
                let below = selected.cells[child.cell].flat;
                flat = [0, 1].map(|state| flat[state].saturating_add(below[state].saturating_mul(child.copies)));
            }
            let flat = choice.map_or(flat, |choice| [flat[usize::from(choice)]; 2]);
            selected.cells[id] = CellFacts { choice, own, flat };
        }
        selected
    }

    /// The flat number of selected objects.
    pub fn count(&self) -> u64 {
        self.cells[self.design.top].flat[1]
    }

    /// The same in and under a selected cell.
    pub(super) fn count_in(&self, cell: CellId) -> u64 {
        self.cells[cell].flat[1]
    }

    /// The same in and under any cell, as its parent is selected or not.
    pub(super) fn count_under(&self, cell: CellId, parent_is_in: bool) -> u64 {
        self.cells[cell].flat[usize::from(parent_is_in)]
    }

    pub(super) fn is_in(&self, cell: CellId, parent_is_in: bool) -> bool {
        self.cells[cell].choice.unwrap_or(parent_is_in)
    }

    pub(super) fn is_filtered(&self) -> bool {
        self.is_filtered
    }

    pub(super) fn top(&self) -> CellId {
        self.design.top
    }

    /// Of all layers.
    pub(super) fn bbox(&self, cell: CellId) -> Rect {
        self.design.cell_boxes[cell].unwrap_or_default()
    }

    pub(super) fn draws(&self, cell: CellId) -> bool {
        self.cells[cell].own > 0
    }

    pub fn is_manhattan(&self) -> bool {
        self.manhattan_cells()[self.design.top]
    }

    /// For each cell: no shape in or under it has a slanted edge, or is placed at an odd angle or magnified.
    pub(super) fn manhattan_cells(&self) -> Vec<bool> {
        let mut manhattan = vec![false; self.cells.len()];
        for &id in &self.design.bottom_up {
            let mut filled = self.design.children[id].iter().filter(|child| self.cells[child.cell].flat != [0; 2]);
            manhattan[id] =
                !self.drawings(id).any(has_slanted) && filled.all(|child| manhattan[child.cell] && child.is_rigid);
        }
        manhattan
    }

    pub(super) fn copies(&self, cell: CellId) -> u64 {
        self.design.copies[cell]
    }

    pub(super) fn drawings(&self, cell: CellId) -> impl Iterator<Item = &'a Drawing> + use<'a> {
        let drawn = &self.design.layout.cells[cell].layers;
        self.layers.iter().filter_map(|layer| drawn.get(layer))
    }

    /// Visits each selected placement of a cell that draws something itself.
    pub(super) fn walk(&self, mut visit: impl FnMut(CellId, &Transform)) {
        self.walk_under(self.design.top, |cell, transform| {
            if self.draws(cell) {
                visit(cell, transform);
            }
            Next::Children
        });
    }

    /// Visits a cell and each selected placement under it that holds something, in that cell's coordinates.
    pub(super) fn walk_under(&self, root: CellId, mut visit: impl FnMut(CellId, &Transform) -> Next) {
        self.walk_from(root, &Transform::IDENTITY, true, &mut visit);
    }

    /// The limit on nesting bounds this recursion.
    fn walk_from(
        &self,
        cell: CellId,
        transform: &Transform,
        parent_is_in: bool,
        visit: &mut impl FnMut(CellId, &Transform) -> Next,
    ) {
        let facts = &self.cells[cell];
        let is_in = facts.choice.unwrap_or(parent_is_in);
        let own = if is_in { facts.own } else { 0 };
        if (is_in && visit(cell, transform) == Next::Siblings) || facts.flat[usize::from(parent_is_in)] == own {
            return;
        }
        let placements = self.design.layout.cells[cell].placements.iter();
        for placement in placements.filter(|placement| self.cells[placement.cell].flat[usize::from(is_in)] > 0) {
            placement
                .transforms()
                .for_each(|inner| self.walk_from(placement.cell, &transform.after(&inner), is_in, visit));
        }
    }
}

pub(super) fn count(drawing: &Drawing, content: Content) -> u64 {
    let single =
        if content == Content::Labels { drawing.labels.len() } else { drawing.rects.len() + drawing.polygons.len() };
    let repeated =
        drawing.repeated.iter().filter(|entry| matches!(entry.0, Shape::Label(_)) == (content == Content::Labels));
    repeated.map(|entry| entry.1.count()).fold(single as u64, u64::saturating_add)
}
