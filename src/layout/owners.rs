//! Finds the placements that a place in the top cell belongs to.
//!
//! A query walks down from the top cell through the placements whose boxes touch the place and that hold one of its
//! layers. Cost: a search of an index for each cell on the way. Labels are not shapes here.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::copies::CopyIndex;
use super::extent::Extent;
use super::{CellId, Design, Drawing, LayerId, Placement, Repetition, Shape};
use crate::geometry::{Fit, Item, Lazy, RTree, Transform, diagonal_extent, ring, sides};
use crate::grid::{Edge, Point, Rect};

/// An outline with more vertices is searched, not walked: each of its violations asks about it.
const FEW_VERTICES: usize = 64;

/// One copy of a cell in the flat layout.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub cell: CellId,
    /// The way down from the top cell; empty for the top cell itself.
    pub path: Vec<PathElement>,
    /// From the cell's coordinates to the top cell's.
    pub transform: Transform,
}

/// One copy of one of a cell's placements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PathElement {
    pub parent: CellId,
    /// A position in the parent's placements.
    pub placement: usize,
    /// A position in the placement's repetition, or 0.
    pub copy: u64,
}

impl PathElement {
    /// The instance's name, or else its cell's; in an array, followed by `[column,row]` or `[copy]`.
    pub fn name(&self, design: &Design) -> String {
        self.indexed(design, own_name(design, self.placement(design)))
    }

    fn indexed(&self, design: &Design, name: &str) -> String {
        match self.placement(design).repetition.as_deref() {
            None => name.to_owned(),
            Some(Repetition::Lattice { columns, .. }) => {
                format!("{name}[{},{}]", self.copy % columns, self.copy / columns)
            }
            Some(Repetition::Listed(_)) => format!("{name}[{}]", self.copy),
        }
    }

    fn placement<'a>(&self, design: &'a Design) -> &'a Placement {
        &design.layout.cells[self.parent].placements[self.placement]
    }

    /// From the placed cell's coordinates to its parent's.
    pub fn transform(&self, design: &Design) -> Transform {
        let Placement { transform, repetition, .. } = self.placement(design);
        transform.shifted(repetition.as_ref().map_or((0, 0), |repetition| repetition.shift(self.copy)))
    }
}

fn own_name<'a>(design: &'a Design, placement: &'a Placement) -> &'a str {
    placement.name.as_deref().unwrap_or(&design.layout.cells[placement.cell].name)
}

/// For each placement of the cell, its number among those of its name, from 1; or 0 if it has the name to itself.
/// They are counted by their origins, from left to right and then upwards.
fn namesakes(design: &Design, cell: CellId) -> Vec<u32> {
    let placements = &design.layout.cells[cell].placements;
    let mut groups = FxHashMap::<_, Vec<usize>>::default();
    for (position, placement) in placements.iter().enumerate() {
        groups.entry((own_name(design, placement), placement.repetition.is_some())).or_default().push(position);
    }
    let mut numbers = vec![0; placements.len()];
    for mut group in groups.into_values().filter(|group| group.len() > 1) {
        group.sort_by_key(|&position| {
            let Transform { dx, dy, .. } = placements[position].transform;
            (dx as i64, dy as i64)
        });
        group.into_iter().zip(1..).for_each(|(position, number)| numbers[position] = number);
    }
    numbers
}

/// Indexes are built when a query first needs them. Threads may share it.
pub struct Owners<'a> {
    design: &'a Design,
    cells: Vec<Lazy<Box<CellIndex<'a>>>>,
    /// For each layer and cell, whether the cell has the layer in it or under it.
    holders: BTreeMap<LayerId, Lazy<Vec<bool>>>,
}

struct CellIndex<'a> {
    placements: CopyIndex<'a>,
    shapes: BTreeMap<LayerId, Lazy<LayerIndex<'a>>>,
    namesakes: Lazy<Vec<u32>>,
}

struct LayerIndex<'a> {
    members: CopyIndex<'a>,
    /// For each member with a long outline, an R-tree of its edges.
    outlines: BTreeMap<usize, Lazy<RTree>>,
    /// For each single polygon, its `diagonal_extent`. The box of a long slanted wire holds thousands of others.
    diagonals: Vec<[i64; 4]>,
}

impl<'a> Owners<'a> {
    pub fn new(design: &'a Design) -> Self {
        let cells = design.layout.cells.iter().map(|_| Lazy::default()).collect();
        Self { design, cells, holders: design.layers.keys().map(|&layer| (layer, Lazy::default())).collect() }
    }

    /// The deepest instance that holds all the shapes of these layers that touch the box; else the top cell.
    pub fn owner(&self, marker: Rect, layers: &[LayerId]) -> Instance {
        let mut common: Option<Vec<PathElement>> = None;
        let is_flat = self.design.layout.cells[self.design.top].placements.is_empty();
        self.walk(marker, layers, |here| {
            // Nothing under the owner found so far can change it.
            let common = match &mut common {
                Some(common) if here.path.starts_with(common) => return Descent::BackTo(common.len()),
                _ if !is_flat && !layers.iter().any(|&layer| self.draws(here, layer, marker)) => return Descent::Into,
                common => common.get_or_insert_with(|| here.path.clone()),
            };
            common.truncate(common.iter().zip(&here.path).take_while(|(a, b)| a == b).count());
            Descent::BackTo(common.len())
        });
        let path = common.unwrap_or_default();
        let cell = path.last().map_or(self.design.top, |step| step.placement(self.design).cell);
        let transform = path.iter().fold(Transform::IDENTITY, |outer, step| outer.after(&step.transform(self.design)));
        Instance { cell, path, transform }
    }

    /// The names along a path, each with its number among its namesakes, as in `row#2/bit[3,0]`; `None` if it has none.
    pub fn numbered_path(&self, path: &[PathElement]) -> Option<String> {
        let design = self.design;
        let number = |step: &PathElement| {
            self.index(step.parent).namesakes.get(|| namesakes(design, step.parent))[step.placement]
        };
        let name = |step: &PathElement| match number(step) {
            0 => step.name(design),
            number => step.indexed(design, &format!("{}#{number}", own_name(design, step.placement(design)))),
        };
        path.iter().any(|step| number(step) > 0).then(|| Vec::from_iter(path.iter().map(name)).join("/"))
    }

    /// Each instance that itself draws one of these layers at the point, with that layer; by layer, then by path.
    pub fn drawn_at(&self, point: Point, layers: &[LayerId]) -> Vec<(Instance, LayerId)> {
        let (place, mut found) = (Rect::spanning(point, point), Vec::new());
        self.walk(place, layers, |here| {
            let drawn = layers.iter().filter(|&&layer| self.draws(here, layer, place));
            found.extend(drawn.map(|&layer| (here.clone(), layer)));
            Descent::Into
        });
        found.sort_by(|a, b| (a.1, &a.0.path).cmp(&(b.1, &b.0.path)));
        found
    }

    /// Visits the instances near the place that hold one of the layers, each before those under it.
    fn walk(&self, place: Rect, layers: &[LayerId], mut visit: impl FnMut(&Instance) -> Descent) {
        let holders: Vec<&[bool]> = layers.iter().filter_map(|&layer| self.holders(layer)).collect();
        let mut here = Instance { cell: self.design.top, path: Vec::new(), transform: Transform::IDENTITY };
        // One entry for each instance on the way down, with its children that are still to be visited.
        let mut open = Vec::new();
        loop {
            match visit(&here) {
                Descent::BackTo(depth) => open.truncate(depth),
                Descent::Into => {
                    let children = self.index(here.cell).placements.touching(window(place, &here.transform));
                    open.push((here.cell, here.transform, children));
                }
            }
            loop {
                let Some((parent, outer, children)) = open.last_mut() else { return };
                let mut steps = children.map(|(placement, copy)| PathElement { parent: *parent, placement, copy });
                let holds =
                    |step: &PathElement| holders.iter().any(|holders| holders[step.placement(self.design).cell]);
                if let Some(step) = steps.find(holds) {
                    here.cell = step.placement(self.design).cell;
                    here.transform = outer.after(&step.transform(self.design));
                    here.path.truncate(open.len() - 1);
                    here.path.push(step);
                    break;
                }
                open.pop();
            }
        }
    }

    /// Whether one of the cell's own shapes touches the place.
    fn draws(&self, here: &Instance, layer: LayerId, place: Rect) -> bool {
        let Some(drawing) = self.design.layout.cells[here.cell].layers.get(&layer) else { return false };
        let index = self.index(here.cell).shapes[&layer].get(|| shape_index(drawing));
        let (rects, polygons) = (drawing.rects.len(), drawing.polygons.len());
        let local = window(place, &here.transform);
        let near = diagonal_extent(local.corners().into_iter(), Point::default());
        index.members.touching(local).any(|(member, copy)| {
            let touches = |outline: &[Point], shift: (i64, i64)| {
                let by = Point::new(shift.0 as i32, shift.1 as i32);
                let placed = |at: usize| here.transform.apply(outline[at % outline.len()].shifted(by));
                let edge = |at: usize| Edge::new(placed(at), placed(at + 1));
                let Some(rtree) = index.outlines.get(&member) else {
                    return outline_touches(place, |_, visit| (0..outline.len()).map(edge).for_each(visit));
                };
                let (rtree, transform) = (rtree.get(|| edge_rtree(outline)), Transform::IDENTITY.shifted(shift));
                let transform = here.transform.after(&transform);
                outline_touches(place, |near, visit| {
                    rtree.search(window(near, &transform), |item| visit(edge(item.object())));
                })
            };
            if member < rects {
                return touches(&drawing.rects[member].corners(), (0, 0));
            } else if member < rects + polygons {
                let own = index.diagonals[member - rects];
                let is_apart = own[0] > near[1] || near[0] > own[1] || own[2] > near[3] || near[2] > own[3];
                return !is_apart && touches(&drawing.polygons[member - rects], (0, 0));
            }
            match &drawing.repeated[member - rects - polygons] {
                (Shape::Rect(rect), repetition) => touches(&rect.corners(), repetition.shift(copy)),
                (Shape::Polygon(outline), repetition) => touches(outline, repetition.shift(copy)),
                (Shape::Label(_), _) => false,
            }
        })
    }

    fn index(&self, cell: CellId) -> &CellIndex<'a> {
        self.cells[cell].get(|| {
            let (design, cell) = (self.design, &self.design.layout.cells[cell]);
            // A child's box is rounded, and a magnification would make much of what the rounding took.
            let placements = cell.placements.iter().map(|placement| {
                let slack = i32::from(placement.transform.orientation().is_none());
                let child = design.cell_boxes[placement.cell]?.grown(slack);
                Some((placement.transform.apply_to_box(child).grown(slack), placement.repetition.as_deref()))
            });
            let shapes = cell.layers.keys().map(|&layer| (layer, Lazy::default())).collect();
            Box::new(CellIndex { placements: CopyIndex::new(placements), shapes, namesakes: Lazy::default() })
        })
    }

    fn holders(&self, layer: LayerId) -> Option<&[bool]> {
        let cells = &self.design.layout.cells;
        Some(self.holders.get(&layer)?.get(|| {
            let mut holds = vec![false; cells.len()];
            for &id in &self.design.bottom_up {
                let cell = &cells[id];
                holds[id] = cell.layers.contains_key(&layer) || cell.placements.iter().any(|child| holds[child.cell]);
            }
            holds
        }))
    }
}

/// Where a walk goes after an instance.
enum Descent {
    Into,
    /// On to the next instance that is at most this many placements deep.
    BackTo(usize),
}

/// Members are the rectangles, then the polygons, then the repeated shapes.
fn shape_index(drawing: &Drawing) -> LayerIndex<'_> {
    let polygons = drawing.polygons.iter().map(|outline| Rect::around(outline.iter().copied()));
    let single = drawing.rects.iter().copied().chain(polygons).map(|bbox| (bbox, None));
    let repeated = drawing.repeated.iter().map(|(shape, repetition)| (shape.bbox(), Some(repetition)));
    let vertices =
        |(shape, _): &(Shape, Repetition)| if let Shape::Polygon(outline) = shape { outline.len() } else { 0 };
    let lengths = drawing.polygons.iter().map(|outline| outline.len()).chain(drawing.repeated.iter().map(vertices));
    let long = (drawing.rects.len()..).zip(lengths).filter(|&(_, length)| length > FEW_VERTICES);
    LayerIndex {
        members: CopyIndex::new(single.chain(repeated).map(Some)),
        diagonals: drawing
            .polygons
            .iter()
            .map(|outline| diagonal_extent(outline.iter().copied(), Point::default()))
            .collect(),
        outlines: long.map(|(member, _)| (member, Lazy::default())).collect(),
    }
}

/// Each edge is numbered by its first vertex.
fn edge_rtree(outline: &[Point]) -> RTree {
    let items = ring(outline).enumerate().map(|(number, edge)| Item::new(edge.bbox(), number, Fit::Whole));
    RTree::in_order(&items.collect::<Vec<_>>())
}

/// A box in a cell that holds whatever can touch the place once it is transformed and rounded.
fn window(place: Rect, transform: &Transform) -> Rect {
    let slack = i32::from(transform.orientation().is_none());
    Extent::from(place.grown(slack)).transformed(&transform.inverse()).rounded().grown(slack)
}

/// The inside is where the outline winds round a point. `edges_near` visits at least the edges that touch a box.
fn outline_touches(place: Rect, edges_near: impl Fn(Rect, &mut dyn FnMut(Edge))) -> bool {
    let corner = place.lower_left();
    let meets = |edge: Edge| {
        edge.bbox().touches(place)
            && (!edge.is_slanted()
                || place.contains_point(edge.from)
                || sides(place).iter().any(|side| side.touches(edge)))
    };
    let turn = |edge: Edge| match (edge.from.y <= corner.y, edge.to.y <= corner.y) {
        (true, false) => i32::from(edge.side_of(corner).is_gt()),
        (false, true) => -i32::from(edge.side_of(corner).is_lt()),
        _ => 0,
    };
    let (mut met, mut winding) = (false, 0);
    edges_near(place, &mut |edge| met = met || meets(edge));
    if !met {
        edges_near(Rect::new(corner.x, corner.y, i32::MAX, corner.y), &mut |edge| winding += turn(edge));
    }
    met || winding != 0
}
