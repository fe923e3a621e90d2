//! The outline of a polygon that is not a rectangle. Every placement of the polygon shares one `Shape`.
//!
//! Invariant: the hull runs clockwise and holes counter-clockwise, so the material is on the right of each edge;
//! no two edges cross, and no vertex is straight. A contour may touch itself or another at a vertex.
//! The one exception is an *irregular* shape, which no merged region holds; see `region/irregular.rs`.

use super::{Cover, Outline};
use crate::geometry::machinery::{Digest, Fit, Item, Lazy, RTree, diagonal_extent, ring};
use crate::grid::{Edge, Point, Rect};

/// Up to this many edges are quicker to look through than to look up.
const FEW_EDGES: usize = 63;
/// The edges of a slanted shape that share an item of its R-tree.
const RUN: usize = 8;

/// A polygon that owns its outline.
pub enum Form {
    Rect(Rect),
    Shape(Shape),
}

impl Form {
    /// From the hull and then the holes, which already meet the invariant.
    pub fn new<'a>(contours: impl ExactSizeIterator<Item = &'a [Point]> + Clone) -> Self {
        let hull = contours.clone().next().unwrap_or_default();
        let bbox = Rect::around(hull.iter().copied());
        let slanted = contours.clone().any(|contour| ring(contour).any(Edge::is_slanted));
        if contours.len() == 1 && hull.len() == 4 && !slanted {
            return Self::Rect(bbox);
        }
        let mut points = Vec::with_capacity(contours.clone().map(<[Point]>::len).sum());
        let mut holes = Vec::with_capacity(contours.len() - 1);
        for contour in contours {
            if !points.is_empty() {
                holes.push(points.len() as u32);
            }
            points.extend_from_slice(contour);
        }
        let (points, holes) = (points.into(), holes.into());
        let diagonals = slanted.then(|| Box::new(diagonal_extent(hull.iter().copied(), bbox.lower_left())));
        let (drawn, cover, edge_rtree, digest) = Default::default();
        Self::Shape(Shape { bbox, points, holes, diagonals, is_irregular: false, drawn, cover, edge_rtree, digest })
    }

    /// An outline that has no area or crosses itself, as it is. Only its box is known to cover it.
    pub(in crate::geometry) fn irregular(outline: &[Point]) -> Self {
        let bbox = Rect::around(outline.iter().copied());
        if !bbox.has_area() {
            return Self::Rect(bbox);
        }
        let slanted = ring(outline).any(Edge::is_slanted);
        Self::Shape(Shape {
            bbox,
            points: outline.into(),
            holes: Box::default(),
            diagonals: slanted.then(|| Box::new(diagonal_extent(outline.iter().copied(), bbox.lower_left()))),
            is_irregular: true,
            drawn: Box::default(),
            cover: Lazy::ready(Cover { rects: [bbox].into(), exact: 0 }),
            edge_rtree: Lazy::default(),
            digest: Lazy::default(),
        })
    }
}

pub struct Shape {
    /// In the coordinates of `points`. A placement has a box of the same size, and is shifted by the difference.
    pub(in crate::geometry) bbox: Rect,
    points: Box<[Point]>,
    /// Where each hole starts in `points`.
    holes: Box<[u32]>,
    /// For a shape with a slanted edge: its [`diagonal_extent`], from the lower left corner of its box.
    pub(in crate::geometry) diagonals: Option<Box<[i64; 4]>>,
    pub(in crate::geometry) is_irregular: bool,
    /// Empty, or the outline as drawn if that is slanted and touches or crosses itself. Merging starts from it.
    pub(super) drawn: Box<[Point]>,
    cover: Lazy<Cover>,
    edge_rtree: Lazy<Box<RTree>>,
    digest: Lazy<Digest>,
}

impl Shape {
    /// Keeps the rectangles that the shape was merged from as its cover.
    pub(in crate::geometry) fn covered_by(self, cover: Cover) -> Self {
        Self { cover: Lazy::ready(cover), ..self }
    }

    #[inline]
    pub(in crate::geometry) fn contour_count(&self) -> usize {
        self.holes.len() + 1
    }

    #[inline]
    pub(in crate::geometry) fn contour(&self, number: usize) -> &[Point] {
        let start = number.checked_sub(1).map_or(0, |hole| self.holes[hole] as usize);
        &self.points[start..self.holes.get(number).map_or(self.points.len(), |&end| end as usize)]
    }

    #[inline]
    pub(in crate::geometry) fn vertex_count(&self) -> usize {
        self.points.len()
    }

    #[inline]
    pub(in crate::geometry) fn edges(&self) -> Outline<'_> {
        Outline::of_shape(self, Point::default())
    }

    pub(in crate::geometry) fn cover(&self) -> &Cover {
        self.cover.get(|| Cover::of(self))
    }

    /// Equal for shapes that differ only by a shift.
    #[inline]
    pub(super) fn digest(&self) -> Digest {
        *self.digest.get(|| {
            let back = self.bbox.lower_left().shift_to(Point::default());
            let of = |edge: Edge| Digest::default().and_edge(edge.shifted(back));
            let edges: Digest = self.edges().map(of).sum();
            edges.and_number(self.is_irregular.into()) + ring(&self.drawn).map(of).sum()
        })
    }

    /// Keeps the outline that the shape was resolved from.
    pub(super) fn drawn_as(self, outline: &[Point]) -> Self {
        Self { drawn: outline.into(), ..self }
    }

    /// Visits the edges whose boxes touch the window.
    #[inline]
    pub(in crate::geometry) fn edges_near(&self, window: Rect, mut visit: impl FnMut(Edge)) {
        if self.points.len() <= FEW_EDGES {
            return (0..self.contour_count())
                .for_each(|number| few_edges_near(self.contour(number), window, &mut visit));
        }
        if self.diagonals.is_some() {
            return self.runs_near(window, &mut visit);
        }
        // An item's number says at which corner of its box the edge starts. Contours are already in spatial order.
        let rtree = self.edge_rtree.get(|| {
            let item = |edge: Edge| {
                let corner = usize::from(edge.from.x > edge.to.x) + 2 * usize::from(edge.from.y > edge.to.y);
                Item::new(edge.bbox(), corner, Fit::Whole)
            };
            let mut items = Vec::with_capacity(self.points.len());
            self.edges().for_each(|edge| items.push(item(edge)));
            Box::new(RTree::in_order(&items))
        });
        rtree.search(window, |item| {
            let Rect { left, bottom, right, top } = item.rect;
            let (x1, x2) = if item.object() & 1 == 0 { (left, right) } else { (right, left) };
            let (y1, y2) = if item.object() & 2 == 0 { (bottom, top) } else { (top, bottom) };
            visit(Edge::new(Point::new(x1, y1), Point::new(x2, y2)));
        });
    }

    /// The R-tree of a slanted shape has an item for each run of edges, numbered by its first vertex, since curves have
    /// many short edges.
    fn runs_near(&self, window: Rect, visit: &mut impl FnMut(Edge)) {
        let rtree = self.edge_rtree.get(|| {
            let contours = [0].iter().chain(&self.holes).zip(0..);
            let starts =
                contours.flat_map(|(&start, number)| (start as usize..).take(self.contour(number).len()).step_by(RUN));
            let item = |start| {
                Item::new(self.run(start).fold(Rect::EMPTY, |all, edge| all.union(edge.bbox())), start, Fit::Whole)
            };
            Box::new(RTree::in_order(&starts.map(item).collect::<Vec<_>>()))
        });
        rtree.search(window, |item| {
            self.run(item.object()).filter(|edge| edge.bbox().touches(window)).for_each(&mut *visit)
        });
    }

    /// The edges from a vertex on, up to the end of its contour.
    #[inline]
    fn run(&self, start: usize) -> impl Iterator<Item = Edge> {
        let number = self.holes.partition_point(|&hole| hole as usize <= start);
        let (contour, first) =
            (self.contour(number), number.checked_sub(1).map_or(0, |hole| self.holes[hole] as usize));
        let edge = move |at: usize| Edge::new(contour[at], *contour.get(at + 1).unwrap_or(&contour[0]));
        (start - first..contour.len()).take(RUN).map(edge)
    }
}

/// Finds the edges without a branch for each: one misses the window if both of its ends are beyond one side.
#[inline]
fn few_edges_near(points: &[Point], window: Rect, visit: &mut impl FnMut(Edge)) {
    let beyond = |point: &Point| {
        u32::from(point.x < window.left)
            | u32::from(point.x > window.right) << 1
            | u32::from(point.y < window.bottom) << 2
            | u32::from(point.y > window.top) << 3
    };
    let (mut near, mut next) = (0u64, beyond(&points[0]));
    for point in points.iter().rev() {
        let own = beyond(point);
        (near, next) = (near << 1 | u64::from(own & next == 0), own);
    }
    while near != 0 {
        let at = near.trailing_zeros() as usize;
        visit(Edge::new(points[at], *points.get(at + 1).unwrap_or(&points[0])));
        near &= near - 1;
    }
}
