//! A flat layer as placements of *tiles*: lists of polygons, each kept once for every orientation in which it appears.
//!
//! A *heavy* cell has more flat shapes than a tile should. Its placements of light cells are grouped once for all
//! layers, so that a tile's layers lie on each other; its own shapes are grouped layer by layer.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::drawing::{Irregular, push_at_any_angle, push_transformed, push_turned};
use super::stamps::{Groups, Motif, Stamp};
use super::walk::{Content, Selected, count};
use crate::geometry::{Polygons, Region, Transform};
use crate::grid::{Point, Rect};
use crate::layout::{CellId, Design, LayerId, Placement, Repetition, Shape};

/// A cell is heavy from this share of a tile's weight on. Groups of a few large cells would seldom repeat.
const LONE_SHARE: u64 = 4;

pub struct Tiling {
    /// The most flat shapes in a tile, on all layers.
    pub most: u64,
    /// For each cell, its flat shapes on all layers.
    weights: Vec<u64>,
    /// For each cell, whether it has a placement in or under it that does not map the grid onto itself.
    has_loose: Vec<bool>,
    /// For each heavy cell, the groups of its light placements.
    grouped: FxHashMap<CellId, Vec<(u32, Point)>>,
    /// For each cell, the positions of its rigid placements of heavy cells.
    heavy: Vec<Vec<usize>>,
    groups: Groups,
    /// The motifs of those groups.
    turned_cells: Vec<(CellId, Transform)>,
    /// The shapes that the distinct tiles hold.
    pub distinct_shapes: u64,
    /// About how many tiles the flat layout has.
    pub placed_tiles: u64,
}

/// The polygons of a layer.
#[derive(Default)]
pub struct Tiles {
    pub contents: Vec<Polygons>,
    /// A position in `contents`, and a shift.
    pub placed: Vec<(u32, Point)>,
    /// The shapes of cells that are magnified or turned by an odd angle, where they lie.
    pub loose: Polygons,
}

fn turn_of(transform: &Transform) -> Transform {
    Transform { dx: 0.0, dy: 0.0, ..*transform }
}

fn shift_of(transform: &Transform) -> Point {
    transform.apply(Point::default())
}

fn is_rigid(placement: &Placement) -> bool {
    placement.transform.orientation().is_some()
}

impl Tiling {
    pub fn new(design: &Design, most: u64) -> Self {
        let cells = &design.layout.cells;
        let mut tiling = Self {
            most,
            weights: vec![0; cells.len()],
            has_loose: vec![false; cells.len()],
            grouped: FxHashMap::default(),
            heavy: vec![Vec::new(); cells.len()],
            groups: Groups::default(),
            turned_cells: Vec::new(),
            distinct_shapes: 0,
            placed_tiles: 0,
        };
        let (mut motifs, mut numbers, mut stored) = (Vec::new(), FxHashMap::default(), 0u64);
        let fullest = design.layers.iter().max_by_key(|entry| entry.1.shapes).map(|entry| entry.0);
        let mut has_fullest_layer = vec![false; cells.len()];
        for &id in &design.bottom_up {
            let (cell, mut stamps) = (&cells[id], Vec::new());
            has_fullest_layer[id] = fullest.is_some_and(|layer| cell.layers.contains_key(layer))
                || design.children[id].iter().any(|child| has_fullest_layer[child.cell]);
            let own = cell.layers.values().map(|drawing| count(drawing, Content::Shapes)).fold(0, u64::saturating_add);
            let below = design.children[id].iter().map(|one| tiling.weights[one.cell].saturating_mul(one.copies));
            tiling.weights[id] = below.fold(own, u64::saturating_add);
            tiling.has_loose[id] = design.children[id].iter().any(|one| !one.is_rigid || tiling.has_loose[one.cell]);
            if !tiling.is_heavy(id) && id != design.top {
                continue;
            }
            let listed = cell.layers.values().map(|one| one.rects.len() + one.polygons.len() + one.repeated.len());
            stored += listed.sum::<usize>() as u64;
            for (position, placement) in cell.placements.iter().enumerate() {
                let (child, weight) = (placement.cell, tiling.weights[placement.cell]);
                let Some(orientation) = placement.transform.orientation().filter(|_| weight > 0) else { continue };
                if tiling.is_heavy(child) {
                    tiling.heavy[id].push(position);
                } else {
                    let motif = *numbers.entry((child, orientation)).or_insert_with(|| {
                        let turn = turn_of(&placement.transform);
                        motifs.push(Motif {
                            bbox: turn.apply_to_box(design.cell_boxes[child].unwrap_or_default()),
                            weight,
                        });
                        tiling.turned_cells.push((child, turn));
                        motifs.len() as u32 - 1
                    });
                    let (at, repetition) = (shift_of(&placement.transform), placement.repetition.as_deref());
                    Stamp::push_all(motif, at, repetition, most / weight, &mut stamps);
                }
            }
            // Vias and fill have pitches of their own, and would keep the groups of the cells under them from repeating.
            let is_device = |stamp: &Stamp| has_fullest_layer[tiling.turned_cells[stamp.motif as usize].0];
            let families: (Vec<Stamp>, Vec<Stamp>) = stamps.into_iter().partition(is_device);
            let groups = [families.0, families.1].map(|stamps| tiling.groups.add(&stamps, &motifs, most));
            let tiles = (groups[0].len() + groups[1].len()) as u64 + own / most;
            tiling.placed_tiles = tiling.placed_tiles.saturating_add(tiles.saturating_mul(design.copies[id]));
            tiling.grouped.insert(id, groups.concat());
        }
        tiling.distinct_shapes = stored + tiling.groups.weight;
        tiling
    }

    fn is_heavy(&self, cell: CellId) -> bool {
        self.weights[cell] > self.most / LONE_SHARE
    }

    /// The shapes of some layers. With `as_drawn` they are those of [`Selected::drawn`]; else they have its union.
    pub fn tiles(&self, design: &Design, layers: &[LayerId], as_drawn: bool) -> Tiles {
        let selected = &Selected::new(design, layers, &[], Content::Shapes);
        let mut reader = Reader {
            tiling: self,
            design,
            selected,
            irregular: if as_drawn { Irregular::Kept } else { Irregular::Filled },
            may_merge: !as_drawn && selected.is_manhattan(),
            outlines: Outlines::default(),
            own_groups: Groups::default(),
            own: FxHashMap::default(),
            palette: Polygons::default(),
            painted: FxHashMap::default(),
            contents: FxHashMap::default(),
            tiles: Tiles::default(),
        };
        reader.place(design.top, &Transform::IDENTITY, &mut FxHashMap::default());
        reader.place_loose(design.top, &Transform::IDENTITY, false);
        reader.tiles
    }
}

/// The distinct shapes that heavy cells draw, each with its first vertex at the origin.
#[derive(Default)]
struct Outlines {
    shapes: Vec<Shape>,
    motifs: Vec<Motif>,
    rects: FxHashMap<Point, u32>,
    polygons: FxHashMap<Box<[Point]>, u32>,
}

impl Outlines {
    fn add(shapes: &mut Vec<Shape>, motifs: &mut Vec<Motif>, shape: Shape) -> u32 {
        motifs.push(Motif { bbox: shape.bbox(), weight: 1 });
        shapes.push(shape);
        shapes.len() as u32 - 1
    }

    fn of_rect(&mut self, rect: Rect) -> (u32, Point) {
        let size = rect.lower_left().shift_to(rect.upper_right());
        let add = || Self::add(&mut self.shapes, &mut self.motifs, Shape::Rect(Rect::new(0, 0, size.x, size.y)));
        (*self.rects.entry(size).or_insert_with(add), rect.lower_left())
    }

    fn of_polygon(&mut self, outline: &[Point]) -> (u32, Point) {
        let start = outline.first().copied().unwrap_or_default();
        let moved = outline.iter().map(|&point| start.shift_to(point)).collect();
        let mut add = |moved: &[Point]| Self::add(&mut self.shapes, &mut self.motifs, Shape::Polygon(moved.into()));
        (*self.polygons.entry(moved).or_insert_with_key(|moved| add(moved)), start)
    }
}

/// What a group is made of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Members {
    Cells,
    Shapes,
}

/// For a heavy cell in one orientation: its tiles, without those of the heavy cells that it places.
type Turned = FxHashMap<(CellId, Option<usize>), Vec<(u32, Point)>>;

struct Reader<'a> {
    tiling: &'a Tiling,
    design: &'a Design,
    selected: &'a Selected<'a>,
    irregular: Irregular,
    /// Whether light cells may be merged before they are placed. See `placing.rs`.
    may_merge: bool,
    outlines: Outlines,
    own_groups: Groups,
    own: FxHashMap<CellId, Vec<(u32, Point)>>,
    /// The polygons of each light cell and outline, in each orientation that was asked for.
    palette: Polygons,
    painted: FxHashMap<(Members, usize, Option<usize>), Range<usize>>,
    /// The position in the tiles of each group in each orientation, unless it is empty.
    contents: FxHashMap<(Members, u32, Option<usize>), Option<u32>>,
    tiles: Tiles,
}

impl Reader<'_> {
    /// The limit on nesting bounds this recursion, and those below.
    fn place(&mut self, cell: CellId, transform: &Transform, known: &mut Turned) {
        let (tiling, shift) = (self.tiling, shift_of(transform));
        let tiles =
            known.entry((cell, transform.orientation())).or_insert_with(|| self.turned(cell, &turn_of(transform)));
        self.tiles.placed.extend(tiles.iter().map(|&(content, at)| (content, at.shifted(shift))));
        let placements = &self.design.layout.cells[cell].placements;
        for placement in tiling.heavy[cell].iter().map(|&position| &placements[position]) {
            if self.selected.count_in(placement.cell) > 0 {
                placement.transforms().for_each(|inner| self.place(placement.cell, &transform.after(&inner), known));
            }
        }
    }

    fn turned(&mut self, cell: CellId, turn: &Transform) -> Vec<(u32, Point)> {
        if !self.own.contains_key(&cell) {
            let groups = self.group_own_shapes(cell);
            self.own.insert(cell, groups);
        }
        let (tiling, own) = (self.tiling, self.own[&cell].clone());
        let cells = tiling.grouped[&cell].iter().map(|&group| (Members::Cells, group));
        let groups = cells.chain(own.into_iter().map(|group| (Members::Shapes, group)));
        groups
            .filter_map(|(members, (group, at))| Some((self.content(members, group, turn)?, turn.apply(at))))
            .collect()
    }

    fn group_own_shapes(&mut self, cell: CellId) -> Vec<(u32, Point)> {
        let (most, mut stamps) = (self.tiling.most / 2, Vec::new());
        let mut push =
            |(motif, at), repetition: Option<&Repetition>| Stamp::push_all(motif, at, repetition, most, &mut stamps);
        for drawing in self.selected.drawings(cell) {
            drawing.rects.iter().for_each(|&rect| push(self.outlines.of_rect(rect), None));
            drawing.polygons.iter().for_each(|outline| push(self.outlines.of_polygon(outline), None));
            for (shape, repetition) in &drawing.repeated {
                match shape {
                    Shape::Rect(rect) => push(self.outlines.of_rect(*rect), Some(repetition)),
                    Shape::Polygon(outline) => push(self.outlines.of_polygon(outline), Some(repetition)),
                    Shape::Label(_) => {}
                }
            }
        }
        self.own_groups.add(&stamps, &self.outlines.motifs, most)
    }

    fn content(&mut self, members: Members, group: u32, turn: &Transform) -> Option<u32> {
        let key = (members, group, turn.orientation());
        if let Some(&known) = self.contents.get(&key) {
            return known;
        }
        let groups = if members == Members::Cells { &self.tiling.groups } else { &self.own_groups };
        let mut polygons = Polygons::default();
        for stamp in groups.list[group as usize].clone() {
            let range = match members {
                Members::Shapes => self.paint_outline(stamp.motif as usize, turn),
                Members::Cells => {
                    let (cell, inner) = &self.tiling.turned_cells[stamp.motif as usize];
                    self.paint_cell(*cell, &turn.after(inner))
                }
            };
            for shift in stamp.shifts().take_while(|_| !range.is_empty()) {
                polygons.share(&self.palette, range.clone(), turn.apply(shift));
            }
        }
        let number = (!polygons.is_empty()).then(|| {
            self.tiles.contents.push(polygons);
            self.tiles.contents.len() as u32 - 1
        });
        *self.contents.entry(key).or_insert(number)
    }

    fn paint_outline(&mut self, outline: usize, turn: &Transform) -> Range<usize> {
        let range = self.painted.entry((Members::Shapes, outline, turn.orientation())).or_insert_with(|| {
            let before = self.palette.len();
            match &self.outlines.shapes[outline] {
                Shape::Rect(rect) => self.irregular.push_rect(turn.apply_to_box(*rect), &mut self.palette),
                Shape::Polygon(points) => push_transformed(points, turn, self.irregular, &mut self.palette),
                Shape::Label(_) => {}
            }
            before..self.palette.len()
        });
        range.clone()
    }

    /// A light cell with all that it places, but for what is loose.
    fn paint_cell(&mut self, cell: CellId, turn: &Transform) -> Range<usize> {
        let key = (Members::Cells, cell, turn.orientation());
        if self.selected.count_in(cell) == 0 {
            return 0..0;
        } else if let Some(range) = self.painted.get(&key) {
            return range.clone();
        }
        let mut polygons = Polygons::default();
        self.selected.drawings(cell).for_each(|drawing| push_turned(drawing, turn, self.irregular, &mut polygons));
        for placement in self.design.layout.cells[cell].placements.iter().filter(|placement| is_rigid(placement)) {
            let range = self.paint_cell(placement.cell, &turn.after(&turn_of(&placement.transform)));
            for inner in placement.transforms().take_while(|_| !range.is_empty()) {
                polygons.share(&self.palette, range.clone(), shift_of(&turn.after(&inner)));
            }
        }
        if self.may_merge && polygons.len() > 1 && self.selected.copies(cell) > 1 {
            polygons = Region::local_union_of(polygons).polygons().clone();
        }
        let before = self.palette.len();
        self.palette.append(polygons);
        self.painted.entry(key).or_insert(before..self.palette.len()).clone()
    }

    fn place_loose(&mut self, cell: CellId, transform: &Transform, is_loose: bool) {
        for drawing in self.selected.drawings(cell).filter(|_| is_loose) {
            push_at_any_angle(drawing, transform, self.irregular, &mut self.tiles.loose);
        }
        if !is_loose && !self.tiling.has_loose[cell] {
            return;
        }
        for placement in &self.design.layout.cells[cell].placements {
            let is_loose = is_loose || !is_rigid(placement);
            if self.selected.count_in(placement.cell) > 0 && (is_loose || self.tiling.has_loose[placement.cell]) {
                placement
                    .transforms()
                    .for_each(|inner| self.place_loose(placement.cell, &transform.after(&inner), is_loose));
            }
        }
    }
}
