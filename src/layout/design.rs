//! A layout with its top cell chosen, known to be whole and within the limits.
//!
//! Nothing here recurses or expands an array: the cost is linear in the layout as it is stored.

use std::collections::BTreeMap;
use std::path::Path;

use super::error::{Fault, Problem};
use super::extent::cell_boxes;
use super::{Cell, CellId, Drawing, LayerId, Layout, LayoutError, Limits, Placement, Shape};
use crate::geometry::{Mirror, Transform};
use crate::grid::Rect;

/// Every cell under the top is defined, there is no cycle, and every placed coordinate fits `i32`.
///
/// The limit on flat placements leaves out those of empty cells, so a walk must skip cells that have no box.
#[derive(Debug)]
pub struct Design {
    pub layout: Layout,
    pub top: CellId,
    /// The top cell and the cells under it; a cell comes after all that it places.
    pub bottom_up: Vec<CellId>,
    /// Each cell's box with everything under it, labels included; `None` if it is empty or not under the top.
    pub cell_boxes: Vec<Option<Rect>>,
    /// What each cell places, each kind once.
    pub(super) children: Vec<Vec<Child>>,
    /// How often each cell appears in the flat top cell.
    pub(super) copies: Vec<u64>,
    /// The flat totals of each layer that has something under the top cell.
    pub layers: BTreeMap<LayerId, LayerCount>,
}

/// All placements of one cell in another.
#[derive(Clone, Copy, Debug)]
pub struct Child {
    pub cell: CellId,
    pub copies: u64,
    /// Whether each maps the grid onto itself.
    pub is_rigid: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LayerCount {
    pub shapes: u64,
    pub labels: u64,
}

impl Design {
    /// Reads a file, or standard input for `-`, and chooses its top cell.
    pub fn open(path: &Path, top: Option<&str>, limits: &Limits) -> Result<Self, LayoutError> {
        Self::new(super::read(path, limits)?, top, limits)
    }

    /// Without a name, the layout must have exactly one top cell.
    pub fn new(layout: Layout, top: Option<&str>, limits: &Limits) -> Result<Self, LayoutError> {
        let origin = layout.origin.clone();
        Self::checked(layout, top, limits).map_err(|fault| fault.in_file(&origin))
    }

    /// The same layout in a unit that is this many times as fine. A new top cell takes over the name of the old one.
    pub fn magnified(self, factor: f64, limits: &Limits) -> Result<Self, LayoutError> {
        if (factor - 1.0).abs() < 1e-9 {
            return Ok(self);
        }
        let Self { mut layout, top, .. } = self;
        let name = layout.cells[top].name.clone();
        layout.cells[top].name = format!("{name} (in units of {} µm)", layout.dbu_um);
        let transform = Transform::new(Mirror::No, 0.0, factor, (0.0, 0.0));
        let placements = vec![Placement { cell: top, transform, repetition: None, name: None, offset: 0 }];
        layout.cells.push(Cell { name: name.clone(), placements, ..Cell::default() });
        layout.dbu_um /= factor;
        Self::new(layout, Some(&name), limits)
    }

    /// On all layers.
    pub fn flat_shapes(&self) -> u64 {
        self.layers.values().map(|count| count.shapes).fold(0, u64::saturating_add)
    }

    fn checked(layout: Layout, top: Option<&str>, limits: &Limits) -> Result<Self, Fault> {
        let mut bottom_up = children_first(&layout)?;
        let top = choose_top(&layout, top)?;
        let children = children(&layout);
        let copies = flat_copies(&children, &bottom_up, top);
        bottom_up.retain(|&cell| copies[cell] > 0);
        refuse_missing_cells(&layout, &bottom_up)?;
        refuse_excess(&layout, &bottom_up, limits)?;
        let cell_boxes = cell_boxes(&layout, &bottom_up)?;

        let mut layers = BTreeMap::<LayerId, LayerCount>::new();
        for &cell in &bottom_up {
            for (layer, drawing) in &layout.cells[cell].layers {
                let (own, total) = (count(drawing), layers.entry(*layer).or_default());
                total.shapes = total.shapes.saturating_add(own.shapes.saturating_mul(copies[cell]));
                total.labels = total.labels.saturating_add(own.labels.saturating_mul(copies[cell]));
            }
        }
        layers.retain(|_, total| *total != LayerCount::default());
        Ok(Self { layout, top, bottom_up, cell_boxes, children, copies, layers })
    }
}

/// All cells, each after those that it places.
fn children_first(layout: &Layout) -> Result<Vec<CellId>, Fault> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Due,
        Open,
        Done,
    }
    let mut visits = vec![Visit::Due; layout.cells.len()];
    let mut order = Vec::with_capacity(visits.len());
    let mut open = Vec::new();
    for root in 0..visits.len() {
        if visits[root] == Visit::Due {
            visits[root] = Visit::Open;
            open.push((root, layout.cells[root].placements.iter()));
        }
        while let Some((cell, placements)) = open.last_mut() {
            let cell = *cell;
            match placements.find(|placement| visits[placement.cell] != Visit::Done) {
                None => {
                    visits[cell] = Visit::Done;
                    order.push(cell);
                    open.pop();
                }
                Some(placement) if visits[placement.cell] == Visit::Open => {
                    let ring = open.iter().map(|(cell, _)| *cell).skip_while(|&cell| cell != placement.cell);
                    let problem = Problem::Cycle(names(layout, ring.chain([placement.cell])));
                    return Err(problem.at(placement.offset).in_cell(&layout.cells[cell].name));
                }
                Some(placement) => {
                    visits[placement.cell] = Visit::Open;
                    open.push((placement.cell, layout.cells[placement.cell].placements.iter()));
                }
            }
        }
    }
    Ok(order)
}

fn choose_top(layout: &Layout, wanted: Option<&str>) -> Result<CellId, Problem> {
    let defined = || (0..layout.cells.len()).filter(|cell| layout.undefined.binary_search(cell).is_err());
    if let Some(cell) = wanted.and_then(|name| defined().find(|&cell| layout.cells[cell].name == name)) {
        return Ok(cell);
    }
    let tops = layout.top_cells();
    match (wanted, &tops[..]) {
        (_, []) => Err(Problem::NoCells),
        (None, [top]) => Ok(*top),
        (None, _) => Err(Problem::SeveralTops(names(layout, tops))),
        (Some(name), _) => {
            let likeness = |cell: CellId| strsim::jaro(&layout.cells[cell].name.to_lowercase(), &name.to_lowercase());
            let alike = defined().map(|cell| (cell, likeness(cell))).filter(|(_, likeness)| *likeness > 0.85);
            let candidates = alike.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(tops, |(cell, _)| vec![cell]);
            Err(Problem::NoSuchCell { name: name.to_owned(), candidates: names(layout, candidates) })
        }
    }
}

fn names(layout: &Layout, cells: impl IntoIterator<Item = CellId>) -> Vec<String> {
    cells.into_iter().map(|cell| layout.cells[cell].name.clone()).collect()
}

fn children(layout: &Layout) -> Vec<Vec<Child>> {
    let mut positions = vec![0; layout.cells.len()];
    let of_cell = |cell: &Cell| {
        let mut children = Vec::<Child>::new();
        for placement in &cell.placements {
            let position = &mut positions[placement.cell];
            if children.get(*position).is_none_or(|known| known.cell != placement.cell) {
                *position = children.len();
                children.push(Child { cell: placement.cell, copies: 0, is_rigid: true });
            }
            let child = &mut children[*position];
            child.copies = child.copies.saturating_add(placement.copies());
            child.is_rigid &= placement.transform.orientation().is_some();
        }
        children
    };
    layout.cells.iter().map(of_cell).collect()
}

fn flat_copies(children: &[Vec<Child>], bottom_up: &[CellId], top: CellId) -> Vec<u64> {
    let mut copies = vec![0u64; children.len()];
    copies[top] = 1;
    for &cell in bottom_up.iter().rev() {
        for child in &children[cell] {
            copies[child.cell] = copies[child.cell].saturating_add(copies[cell].saturating_mul(child.copies));
        }
    }
    copies
}

fn refuse_missing_cells(layout: &Layout, bottom_up: &[CellId]) -> Result<(), Fault> {
    let is_missing = |cell: &CellId| layout.undefined.binary_search(cell).is_ok();
    for parent in bottom_up.iter().map(|&cell| &layout.cells[cell]) {
        if let Some(placement) = parent.placements.iter().find(|placement| is_missing(&placement.cell)) {
            let others = bottom_up.iter().copied().filter(|cell| *cell != placement.cell && is_missing(cell));
            let problem = Problem::MissingCells(names(layout, [placement.cell].into_iter().chain(others)));
            return Err(problem.at(placement.offset).in_cell(&parent.name));
        }
    }
    Ok(())
}

/// What a cell amounts to when it is flat.
#[derive(Clone, Copy, Default)]
struct Bulk {
    shapes: u64,
    placements: u64,
    depth: u64,
}

/// Names the lowest cell that has too much in it.
fn refuse_excess(layout: &Layout, bottom_up: &[CellId], limits: &Limits) -> Result<(), Fault> {
    let mut bulks = vec![Bulk::default(); layout.cells.len()];
    for &id in bottom_up {
        let cell = &layout.cells[id];
        let mut bulk = Bulk { shapes: own_weight(cell), ..Bulk::default() };
        let too_many = |what| Fault::from(Problem::TooMany { what, limit: limits.shapes }).in_cell(&cell.name);
        if bulk.shapes > limits.shapes {
            return Err(too_many("shapes"));
        }
        for placement in &cell.placements {
            let (child, copies) = (bulks[placement.cell], placement.copies());
            let placements = if child.shapes == 0 { 0 } else { child.placements.saturating_add(1) };
            bulk.shapes = bulk.shapes.saturating_add(child.shapes.saturating_mul(copies));
            bulk.placements = bulk.placements.saturating_add(placements.saturating_mul(copies));
            bulk.depth = bulk.depth.max(child.depth + 1);
            if bulk.shapes.max(bulk.placements) > limits.shapes {
                let what = if bulk.shapes > limits.shapes { "shapes" } else { "placements" };
                return Err(too_many(what).at(placement.offset));
            }
        }
        bulks[id] = bulk;
    }
    let top = *bottom_up.last().expect("the top cell is under itself");
    let (depth, limit) = (bulks[top].depth, limits.depth.min(Limits::DEEPEST));
    if depth > limit {
        return Err(Fault::from(Problem::TooDeep { depth, limit }).in_cell(&layout.cells[top].name));
    }
    Ok(())
}

/// The cell's own shapes and labels, with a polygon counted once for every four corners.
fn own_weight(cell: &Cell) -> u64 {
    let weights = cell.layers.values().flat_map(|drawing| {
        let polygons = drawing.polygons.iter().map(|outline| outline.len().div_ceil(4) as u64);
        let repeated = drawing.repeated.iter().map(|(shape, repetition)| match shape {
            Shape::Polygon(outline) => repetition.count().saturating_mul(outline.len().div_ceil(4) as u64),
            Shape::Rect(_) | Shape::Label(_) => repetition.count(),
        });
        polygons.chain(repeated).chain([(drawing.rects.len() + drawing.labels.len()) as u64])
    });
    weights.fold(0, u64::saturating_add)
}

fn count(drawing: &Drawing) -> LayerCount {
    let shapes = (drawing.rects.len() + drawing.polygons.len()) as u64;
    let mut count = LayerCount { shapes, labels: drawing.labels.len() as u64 };
    for (shape, repetition) in &drawing.repeated {
        let total = if matches!(shape, Shape::Label(_)) { &mut count.labels } else { &mut count.shapes };
        *total = total.saturating_add(repetition.count());
    }
    count
}
