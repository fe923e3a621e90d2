//! Finds the boxes outside which two layouts draw the same.
//!
//! Each cell of the new layout is paired with an old one, by a hash of its content or else by its name, and the
//! elements of the two cancel. The pairing decides only how much cancels: elements are compared in full.
//! Cost: linear in the stored elements, and in the copies of the arrays that do not cancel whole.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, Hash};

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{placed, shifted};
use crate::geometry::Transform;
use crate::grid::{Point, Rect};
use crate::layout::extent::Extent;
use crate::layout::{CellId, Design, Drawing, LayerId, Placement, Repetition, Shape};

/// A larger array that does not cancel whole counts as changed from end to end.
const MOST_COPIES: u64 = 1 << 20;

/// How many items in a row can be new or gone before two lists fall out of step.
const LOOK_AHEAD: usize = 16;

pub struct Changes {
    /// For each cell of the new layout.
    cells: Vec<CellChanges>,
    /// For each cell of the old and of the new layout, the layers in and under it.
    layers: [Vec<BTreeSet<LayerId>>; 2],
}

#[derive(Default)]
struct CellChanges {
    /// The boxes of the shapes that only the cell or only its partner draws.
    drawn: BTreeMap<LayerId, Vec<Rect>>,
    /// The placements that only one of them has: the layout, the placed cell, and its box.
    placed: Vec<(usize, CellId, Rect)>,
    /// The layers that may differ in or under the cell.
    layers: BTreeSet<LayerId>,
}

/// What an element is, wherever it lies.
#[derive(PartialEq, Eq, Hash)]
enum Body {
    Rect(i64, i64),
    /// From its least vertex, the lesser way round.
    Outline(Vec<Point>),
    /// A number that stands for the cell, and the bits of the transform without its whole shift.
    Cell(u64, [u64; 6]),
}

/// A shape or a placement. `B` is a [`Body`], or its number among those of a pair of cells.
#[derive(Clone, Copy)]
struct Element<'a, B> {
    body: B,
    at: (i64, i64),
    repetition: Option<&'a Repetition>,
    /// Of its first copy.
    bbox: Rect,
    /// The cell that it places, if any.
    cell: CellId,
}

impl Changes {
    pub fn between(old: &Design, new: &Design) -> Self {
        let ((old_prints, old_layers), (new_prints, new_layers)) = rayon::join(|| survey(old), || survey(new));
        let partners = partners(old, new, [&old_prints, &new_prints]);
        let compared = |(cell, partner): (CellId, &Option<CellId>)| match *partner {
            Some(partner) => CellChanges::between([old, new], [partner, cell], &partners),
            None => CellChanges::default(),
        };
        let mut cells: Vec<CellChanges> = partners.par_iter().enumerate().map(compared).collect();
        let layers = [old_layers, new_layers];
        for &cell in &new.bottom_up {
            let unmatched: BTreeSet<_> = cells[cell].placed.iter().map(|&(side, child, _)| (side, child)).collect();
            let in_unmatched = unmatched.into_iter().flat_map(|(side, child)| &layers[side][child]);
            let in_children = children(new, cell).into_iter().flat_map(|child| &cells[child].layers);
            cells[cell].layers = cells[cell].drawn.keys().chain(in_unmatched).chain(in_children).copied().collect();
        }
        Self { cells, layers }
    }

    /// Whether one of the layers may differ in or under this cell of the new layout.
    pub fn touch(&self, cell: CellId, layers: &[LayerId]) -> bool {
        layers.iter().any(|layer| self.cells[cell].layers.contains(layer))
    }

    /// For each cell of the old (0) or the new (1) layout, whether one of the layers is in or under it.
    pub fn holders(&self, side: usize, layers: &[LayerId]) -> Vec<bool> {
        self.layers[side].iter().map(|held| layers.iter().any(|layer| held.contains(layer))).collect()
    }

    /// The changes to these layers in the top cell, unless there are more than `most`.
    pub fn boxes(&self, new: &Design, layers: &[LayerId], most: usize) -> Option<Vec<Rect>> {
        let holders = [0, 1].map(|side| self.holders(side, layers));
        let touched: Vec<bool> = (0..self.cells.len()).map(|cell| self.touch(cell, layers)).collect();
        let (mut boxes, mut open) = (Vec::new(), vec![(new.top, Transform::IDENTITY)]);
        while let Some((cell, transform)) = open.pop() {
            let changes = &self.cells[cell];
            let drawn = layers.iter().filter_map(|layer| changes.drawn.get(layer)).flatten().copied();
            let unmatched = changes.placed.iter().filter(|&&(side, child, _)| holders[side][child]);
            boxes.extend(drawn.chain(unmatched.map(|entry| entry.2)).map(|rect| placed(rect, &transform)));
            // Each of these copies gives at least one box.
            let changed = || new.layout.cells[cell].placements.iter().filter(|placement| touched[placement.cell]);
            let due = changed().map(Placement::copies).fold((boxes.len() + open.len()) as u64, u64::saturating_add);
            if due > most as u64 {
                return None;
            }
            for placement in changed() {
                open.extend(placement.transforms().map(|inner| (placement.cell, transform.after(&inner))));
            }
        }
        Some(boxes)
    }
}

impl CellChanges {
    fn between(designs: [&Design; 2], pair: [CellId; 2], partners: &[Option<CellId>]) -> Self {
        let [old, new] = [0, 1].map(|side| &designs[side].layout.cells[pair[side]]);
        let layers: BTreeSet<LayerId> = old.layers.keys().chain(new.layers.keys()).copied().collect();
        let on_layer = |layer: LayerId| {
            let nothing = Drawing::default();
            let [old, new] = [old, new].map(|cell| cell.layers.get(&layer).unwrap_or(&nothing));
            let rects = out_of_step(&old.rects, &new.rects);
            let polygons = out_of_step(&old.polygons, &new.polygons);
            let repeated = out_of_step(&old.repeated, &new.repeated);
            let sides = [0, 1].map(|side| {
                elements(rects[side].iter().copied(), polygons[side].iter().copied(), repeated[side].iter().copied())
            });
            let boxes: Vec<Rect> = one_sided(sides).iter().flatten().map(Element::whole_box).collect();
            (!boxes.is_empty()).then_some((layer, boxes))
        };
        let placed = || {
            let number = |side: usize, cell: CellId| match (side, partners.get(cell)) {
                (0, _) => cell as u64,
                (_, Some(&Some(partner))) => partner as u64,
                _ => !(cell as u64),
            };
            let sides = [0, 1].map(|side| placements(designs[side], pair[side], move |cell| number(side, cell)));
            let unmatched = one_sided(sides).into_iter().enumerate();
            unmatched
                .flat_map(|(side, all)| all.into_iter().map(move |one| (side, one.cell, one.whole_box())))
                .collect()
        };
        let (drawn, placed) = rayon::join(|| layers.into_par_iter().filter_map(on_layer).collect(), placed);
        Self { drawn, placed, layers: BTreeSet::new() }
    }
}

fn children(design: &Design, cell: CellId) -> FxHashSet<CellId> {
    design.layout.cells[cell].placements.iter().map(|placement| placement.cell).collect()
}

/// For each cell, a hash that ignores names and the order of elements; and the layers in and under it.
fn survey(design: &Design) -> (Vec<u64>, Vec<BTreeSet<LayerId>>) {
    fn sum<'a>(salt: Option<LayerId>, elements: impl Iterator<Item = Element<'a, Body>>) -> u64 {
        let hashes = elements.map(|element| FxBuildHasher.hash_one((salt, element.key())));
        hashes.map(|hash| xxhash_rust::xxh3::xxh3_64(&hash.to_le_bytes())).fold(0, u64::wrapping_add)
    }
    let cells = &design.layout.cells;
    let (mut prints, mut layers) = (vec![0; cells.len()], vec![BTreeSet::new(); cells.len()]);
    for &cell in &design.bottom_up {
        let below = children(design, cell).into_iter().flat_map(|child| &layers[child]);
        layers[cell] = cells[cell].layers.keys().chain(below).copied().collect();
        if cell != design.top {
            let drawn = cells[cell].layers.iter().map(|(&layer, drawing)| sum(Some(layer), shapes(drawing)));
            prints[cell] = drawn.fold(sum(None, placements(design, cell, |child| prints[child])), u64::wrapping_add);
        }
    }
    (prints, layers)
}

/// For each cell of the new layout, the old cell that it is compared with.
fn partners(old: &Design, new: &Design, [old_prints, new_prints]: [&[u64]; 2]) -> Vec<Option<CellId>> {
    let below_top = || old.bottom_up.iter().copied().filter(|&cell| cell != old.top);
    let by_name: FxHashMap<&str, CellId> = below_top().map(|cell| (&*old.layout.cells[cell].name, cell)).collect();
    let by_print: FxHashMap<u64, CellId> = below_top().map(|cell| (old_prints[cell], cell)).collect();
    let mut partners = vec![None; new.layout.cells.len()];
    for &cell in &new.bottom_up {
        let (namesake, print) = (by_name.get(&*new.layout.cells[cell].name), new_prints[cell]);
        let equal = namesake.filter(|&&other| old_prints[other] == print).or(by_print.get(&print));
        partners[cell] = equal.or(namesake).copied();
    }
    partners[new.top] = Some(old.top);
    partners
}

/// What is left of two lists once the items that they have in the same order are dropped. An edited copy keeps its
/// order, and this is many times as fast as hashing.
fn out_of_step<'a, T: PartialEq>(mut old: &'a [T], mut new: &'a [T]) -> [Vec<&'a T>; 2] {
    let mut left = [Vec::new(), Vec::new()];
    while let ([first, ..], [other, ..]) = (old, new) {
        let find = |item: &T, list: &[T]| list.iter().take(LOOK_AHEAD).position(|later| later == item);
        let (skipped, matched) = match find(first, new).map(|at| [0, at]).or_else(|| Some([find(other, old)?, 0])) {
            Some(skipped) => (skipped, 1),
            None => ([1, 1], 0),
        };
        left[0].extend(&old[..skipped[0]]);
        left[1].extend(&new[..skipped[1]]);
        (old, new) = (&old[skipped[0] + matched..], &new[skipped[1] + matched..]);
    }
    left[0].extend(old);
    left[1].extend(new);
    left
}

fn shapes(drawing: &Drawing) -> impl Iterator<Item = Element<'_, Body>> {
    elements(drawing.rects.iter(), drawing.polygons.iter(), drawing.repeated.iter())
}

fn elements<'a>(
    rects: impl Iterator<Item = &'a Rect>,
    polygons: impl Iterator<Item = &'a Box<[Point]>>,
    repeated: impl Iterator<Item = &'a (Shape, Repetition)>,
) -> impl Iterator<Item = Element<'a, Body>> {
    let repeated = repeated.filter_map(|(shape, repetition)| match shape {
        Shape::Rect(rect) => Some(Element::of_rect(*rect, Some(repetition))),
        Shape::Polygon(outline) => Element::of_outline(outline, Some(repetition)),
        Shape::Label(_) => None,
    });
    let rects = rects.map(|&rect| Element::of_rect(rect, None));
    rects.chain(polygons.filter_map(|outline| Element::of_outline(outline, None))).chain(repeated)
}

fn placements(
    design: &Design,
    cell: CellId,
    number: impl Fn(CellId) -> u64,
) -> impl Iterator<Item = Element<'_, Body>> {
    design.layout.cells[cell].placements.iter().filter_map(move |Placement { cell, transform, repetition, .. }| {
        let Transform { xx, xy, yx, yy, dx, dy } = *transform;
        let at = if dx.fract() == 0.0 && dy.fract() == 0.0 { (dx as i64, dy as i64) } else { (0, 0) };
        // Adding zero turns a negative zero into a positive one.
        let bits = [xx, xy, yx, yy, dx - at.0 as f64, dy - at.1 as f64].map(|entry| (entry + 0.0).to_bits());
        let (body, bbox) = (Body::Cell(number(*cell), bits), placed(design.cell_boxes[*cell]?, transform));
        Some(Element { body, at, repetition: repetition.as_deref(), bbox, cell: *cell })
    })
}

/// The elements of each side that the other lacks. Arrays cancel whole, or else copy by copy, since writers group
/// the same copies in different ways.
fn one_sided<'a>(sides: [impl Iterator<Item = Element<'a, Body>>; 2]) -> [Vec<Element<'a, usize>>; 2] {
    let mut bodies = IndexSet::<Body, FxBuildHasher>::default();
    let numbered = sides.map(|elements| {
        let numbered = elements.map(|Element { body, at, repetition, bbox, cell }| Element {
            body: bodies.insert_full(body).0,
            at,
            repetition,
            bbox,
            cell,
        });
        numbered.collect()
    });
    let left = cancelled(numbered);
    if left.iter().any(Vec::is_empty) || left.iter().flatten().all(|element| element.repetition.is_none()) {
        return left;
    }
    cancelled(left.map(|elements| elements.into_iter().flat_map(Element::copies).collect()))
}

fn cancelled(sides: [Vec<Element<'_, usize>>; 2]) -> [Vec<Element<'_, usize>>; 2] {
    let keys = sides.each_ref().map(|side| side.iter().map(Element::key).collect::<FxHashSet<_>>());
    [0, 1].map(|side| sides[side].iter().filter(|element| !keys[1 - side].contains(&element.key())).copied().collect())
}

impl<'a> Element<'a, Body> {
    fn of_rect(bbox: Rect, repetition: Option<&'a Repetition>) -> Self {
        let (body, at) = (Body::Rect(bbox.width(), bbox.height()), (bbox.left.into(), bbox.bottom.into()));
        Self { body, at, repetition, bbox, cell: 0 }
    }

    fn of_outline(outline: &[Point], repetition: Option<&'a Repetition>) -> Option<Self> {
        let (least, &start) = outline.iter().enumerate().min_by_key(|entry| entry.1)?;
        let mut points: Vec<Point> = outline.iter().map(|&point| start.shift_to(point)).collect();
        points.rotate_left(least);
        if points.last() < points.get(1) {
            points[1..].reverse();
        }
        let (at, bbox) = (Point::default().to(start), Rect::around(outline.iter().copied()));
        Some(Self { body: Body::Outline(points), at, repetition, bbox, cell: 0 })
    }
}

impl<'a, B: Eq + Hash> Element<'a, B> {
    fn key(&self) -> (&B, (i64, i64), Option<&'a Repetition>) {
        (&self.body, self.at, self.repetition)
    }

    fn whole_box(&self) -> Rect {
        Extent::from(self.bbox).repeated(self.repetition).rounded()
    }
}

impl Element<'_, usize> {
    /// Each copy as an element; or the element itself.
    fn copies(self) -> impl Iterator<Item = Self> {
        let array = self.repetition.filter(|repetition| repetition.count() <= MOST_COPIES);
        let copy = move |(dx, dy)| {
            let (at, bbox) = ((self.at.0 + dx, self.at.1 + dy), shifted(self.bbox, (dx, dy)));
            Self { at, bbox, repetition: None, ..self }
        };
        array.into_iter().flat_map(Repetition::shifts).map(copy).chain(array.is_none().then_some(self))
    }
}
