//! Which objects of two layers touch, overlap, or lie within each other.
//!
//! Boxes that are parts of their objects decide at once. Only where one is the box of a slanted edge are the
//! objects themselves compared, and then only inside the boxes' common part.

use super::boolean::outline_in;
use super::index::{Index, Item};
use super::marker::distance_to;
use super::overlay::{Fill, Operand, Overlay};
use super::polygon::{passes_over, sides};
use super::shape::ring;
use super::{Polygon, Region, batches};
use crate::grid::{Edge, Point, Rect};

/// An object of any layer, as the ground that it covers.
#[derive(Clone, Copy)]
pub enum Figure<'a> {
    Polygon(Polygon<'a>),
    /// A quadrilateral, which may have collapsed to an edge or a point.
    Ring([Point; 4]),
}

impl Figure<'_> {
    pub fn of_edge(edge: Edge) -> Self {
        Self::Ring([edge.from, edge.to, edge.to, edge.from])
    }

    fn edges_near(self, window: Rect) -> Vec<Edge> {
        let mut edges = Vec::new();
        match self {
            Self::Polygon(polygon) => polygon.edges_near(window, |edge| edges.push(edge)),
            Self::Ring(points) => edges.extend(ring(&points).filter(|edge| edge.bbox().touches(window))),
        }
        edges
    }

    fn contains(self, point: Point) -> bool {
        match self {
            Self::Polygon(polygon) => polygon.contains(point),
            Self::Ring(points) => {
                ring(&points).any(|edge| edge.contains_point(point))
                    || ring(&points).filter(|&edge| passes_over(edge, point)).count() % 2 == 1
            }
        }
    }

    fn vertex(self) -> Point {
        match self {
            Self::Polygon(polygon) => polygon.vertex(),
            Self::Ring(points) => points[0],
        }
    }
}

/// A layer whose objects are numbered and indexed.
pub trait Objects: Sync {
    fn count(&self) -> usize;
    fn boxes(&self) -> &Index;
    fn figure(&self, number: usize) -> Figure<'_>;
}

impl Objects for Region {
    fn count(&self) -> usize {
        self.len()
    }

    fn boxes(&self) -> &Index {
        self.index()
    }

    fn figure(&self, number: usize) -> Figure<'_> {
        Figure::Polygon(self.polygon(number))
    }
}

/// Whether one lies within the other, or two of their edges in the window pass `meet`.
fn meet(a: Figure, b: Figure, window: Rect, meet: impl Fn(Edge, Edge) -> bool) -> bool {
    if let (Figure::Polygon(a), Figure::Polygon(b)) = (a, b)
        && a.is_diagonally_apart(b, 0)
    {
        return false;
    }
    let near_b = b.edges_near(window);
    a.edges_near(window).into_iter().any(|edge| near_b.iter().any(|&other| meet(edge, other)))
        || a.contains(b.vertex())
        || b.contains(a.vertex())
}

/// Whether the figures touch in the window, or come so close that rounding a crossing can join them.
pub(super) fn almost_touch(a: Figure, b: Figure, window: Rect) -> bool {
    let near = |edge: Edge, other: Edge| edge.is_slanted() && distance_to(edge, other.from) < 0.75;
    meet(a, b, window, |a, b| a.touches(b) || near(a, b) || near(b, a))
}

/// The pairs of objects for which `test` holds on some two of their boxes; some come twice. The smaller layer asks.
fn pairs(a: &Index, b: &Index, test: impl Fn(Item, Item) -> bool + Sync) -> Vec<(u32, u32)> {
    let add = |pairs: &mut Vec<(u32, u32)>, a: Item, b: Item| {
        let pair = (a.object() as u32, b.object() as u32);
        if pairs.last() != Some(&pair) && test(a, b) {
            pairs.push(pair);
        }
    };
    let found = if a.len() <= 2 * b.len() {
        a.join(b, 0, |pairs, item, hits| hits.iter().for_each(|&hit| add(pairs, item, hit)))
    } else {
        b.join(a, 0, |pairs, item, hits| hits.iter().for_each(|&hit| add(pairs, hit, item)))
    };
    found.concat()
}

/// The numbers of the stored objects that share a point, sorted.
pub fn touching(a: &dyn Objects, b: &dyn Objects) -> Vec<(u32, u32)> {
    batches::distinct(pairs(a.boxes(), b.boxes(), |x, y| touch(a, x, b, y)))
}

/// For each stored object of `a`, whether it shares a point with `b`.
pub fn touched(a: &dyn Objects, b: &dyn Objects) -> Vec<bool> {
    let mut touched = vec![false; a.count()];
    if a.boxes().len() > 4 * b.boxes().len() {
        pairs(a.boxes(), b.boxes(), |x, y| touch(a, x, b, y)).iter().for_each(|pair| touched[pair.0 as usize] = true);
    } else {
        let found = a.boxes().join(b.boxes(), 0, |found: &mut Vec<u32>, item, hits| {
            found.extend(hits.iter().any(|&hit| touch(a, item, b, hit)).then_some(item.object() as u32));
        });
        found.iter().flatten().for_each(|&number| touched[number as usize] = true);
    }
    touched
}

/// Whether the objects of two boxes that touch do so too.
#[inline]
fn touch(a: &dyn Objects, x: Item, b: &dyn Objects, y: Item) -> bool {
    (!x.is_rough() & !y.is_rough())
        || meet(a.figure(x.object()), b.figure(y.object()), x.rect.clipped(y.rect), Edge::touches)
}

/// The numbers of the stored polygons that share area, sorted.
pub fn overlapping(a: &Region, b: &Region) -> Vec<(u32, u32)> {
    let sure = batches::distinct(pairs(a.index(), b.index(), |x, y| {
        x.rect.overlaps(y.rect) && !x.is_rough() && !y.is_rough()
    }));
    if !a.index().has_rough() && !b.index().has_rough() {
        return sure;
    }
    let doubtful = pairs(a.index(), b.index(), |x, y| x.rect.overlaps(y.rect) && (x.is_rough() || y.is_rough()));
    let more = batches::flat_map(&batches::distinct(doubtful), |&pair, out| {
        let (first, second) = (a.polygon(pair.0 as usize), b.polygon(pair.1 as usize));
        if sure.binary_search(&pair).is_err() && !is_void(first, second, Fill::And) {
            out.push(pair);
        }
    });
    batches::distinct([sure, more].concat())
}

/// Whether `a` and `b`, or `a` less `b`, has no area.
fn is_void(a: Polygon, b: Polygon, fill: Fill) -> bool {
    let (first, second) = (Figure::Polygon(a), Figure::Polygon(b));
    let window = a.bbox().clipped(b.bbox());
    let near_b = second.edges_near(a.bbox());
    if near_b.is_empty() {
        return b.contains(a.vertex()) == (fill == Fill::Not);
    }
    if fill == Fill::And && !meet(first, second, window, Edge::touches) {
        return true;
    }
    Overlay::with(|overlay| {
        overlay.add_edges(Operand::A, outline_in(a, if fill == Fill::And { window } else { a.bbox() }).into_iter());
        overlay.add_edges(Operand::B, outline_in(b, window).into_iter());
        overlay.is_void(fill)
    })
}

/// For each stored polygon of `a`, whether it has no area outside `b`, which is united.
pub fn inside(a: &Region, b: &Region) -> Vec<bool> {
    #[derive(Default)]
    struct Batch {
        /// A polygon's number for each of its boxes that is covered.
        covered: Vec<u32>,
        doubtful: Vec<(u32, u32)>,
    }
    let found = a.index().join(b.index(), 0, |batch: &mut Batch, item, hits| {
        let exact = hits.iter().filter(|hit| !hit.is_rough() && hit.rect.overlaps(item.rect));
        let covered = exact.clone().any(|hit| hit.rect.contains(item.rect))
            || (exact.clone().nth(1).is_some()
                && Overlay::with(|overlay| {
                    overlay.add_edges(Operand::A, sides(item.rect).into_iter());
                    exact.for_each(|hit| overlay.add_rect(Operand::B, hit.rect));
                    overlay.is_void(Fill::Not)
                }));
        if covered {
            batch.covered.push(item.object() as u32);
        } else if item.is_rough() || hits.iter().any(|hit| hit.is_rough()) {
            batch.doubtful.extend(hits.iter().map(|hit| (item.object() as u32, hit.object() as u32)));
        }
    });
    let mut covered = vec![0u32; a.len()];
    found.iter().flat_map(|batch| &batch.covered).for_each(|&number| covered[number as usize] += 1);
    let all_covered = |(number, &count): (usize, &u32)| count > 0 && count as usize == a.polygon(number).cover_size();
    let mut inside: Vec<bool> = covered.iter().enumerate().map(all_covered).collect();
    let doubtful = batches::distinct(found.into_iter().flat_map(|batch| batch.doubtful).collect());
    let proven = batches::flat_map(&doubtful, |&(inner, outer), out| {
        let (polygon, around) = (a.polygon(inner as usize), b.polygon(outer as usize));
        if around.bbox().contains(polygon.bbox()) && is_void(polygon, around, Fill::Not) {
            out.push(inner);
        }
    });
    proven.into_iter().for_each(|number| inside[number as usize] = true);
    inside
}
