//! The one routine behind merging, booleans and sizing: outlines in, the polygons of a winding rule out.
//!
//! Outlines without a slanted edge go through the sweep in `manhattan`; the others are cut at their crossings
//! by `noding` and swept in `arrangement`, in a large input only within `windows`.
//! Where there are very many small outlines, `islands` resolves those that lie apart one group at a time.
//! Callers bring only the few polygons that touch each other.

mod arrangement;
mod islands;
mod manhattan;
mod noding;
mod windows;

use std::cell::RefCell;
use std::ops::Range;

use serde::Deserialize;

use super::ring;
use crate::geometry::machinery::Pass;
use crate::grid::{Edge, Point, Rect};
pub use arrangement::Arrangement;
pub use islands::{Loop, resolve_loops};
use manhattan::Sweep;
pub use noding::crossing;
use windows::Windows;

/// With fewer edges, setting the slanted ones apart does not pay.
const MANY_EDGES: usize = 512;

/// Which operand an outline belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    A,
    B,
}

/// The winding numbers of both operands in one word: A's in the low half.
pub type Winding = i64;

impl Operand {
    #[inline]
    pub fn winding(self) -> Winding {
        if self == Self::A { 1 } else { 1 << 32 }
    }
}

/// Whether shapes that touch only at a corner form one polygon.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kissing {
    #[default]
    Joined,
    Apart,
}

/// Which area is inside the result. Clockwise outlines count positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    /// A's winding is not zero.
    NonZero,
    /// A's winding is at least this.
    AtLeast(i32),
    And,
    Not,
}

impl Fill {
    #[inline(always)]
    pub fn covers(self, winding: Winding) -> bool {
        let a = winding as i32;
        let b = (winding - i64::from(a)) >> 32;
        match self {
            Self::NonZero => a != 0,
            Self::AtLeast(count) => a >= count,
            Self::And => (a > 0) & (b > 0),
            Self::Not => (a > 0) & (b <= 0),
        }
    }
}

/// Collects outlines and resolves them. It keeps its buffers, since most uses are tiny.
#[derive(Default)]
pub struct Overlay {
    edges: Vec<(Edge, Winding)>,
    slanted: bool,
    /// The ranges of `edges` that are drawn outlines.
    drawn: Vec<Range<usize>>,
    sweep: Sweep,
    traced: Traced,
}

impl Overlay {
    /// Lends an empty overlay from this thread's spares.
    pub fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static SPARE: RefCell<Vec<Overlay>> = const { RefCell::new(Vec::new()) });
        let mut overlay = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        let result = Pass::Overlay.run(|| work(&mut overlay));
        overlay.clear();
        if overlay.edges.capacity() < 1 << 16 {
            SPARE.with_borrow_mut(|spare| spare.push(overlay));
        }
        result
    }

    fn clear(&mut self) {
        self.edges.clear();
        self.drawn.clear();
        self.slanted = false;
    }

    #[inline]
    pub fn add_rect(&mut self, operand: Operand, rect: Rect) {
        self.edges.extend(ring(&rect.corners()).map(|edge| (edge, operand.winding())));
    }

    /// The edges have to form closed outlines.
    pub fn add_edges(&mut self, operand: Operand, edges: impl Iterator<Item = Edge>) {
        self.add_wound(operand.winding(), edges);
    }

    /// Adds closed outlines that each count `winding` times.
    pub fn add_wound(&mut self, winding: Winding, edges: impl Iterator<Item = Edge>) {
        edges.filter(|edge| !edge.is_dot()).for_each(|edge| {
            self.slanted |= edge.is_slanted();
            self.edges.push((edge, winding));
        });
    }

    /// Adds to operand A a slanted outline that may touch or cross itself. It counts once wherever it winds at all.
    ///
    /// Its own crossings are rounded together with all others, which can differ from resolving it first: an edge that
    /// one of them bends also bends to the vertices of its neighbours.
    pub fn add_drawn(&mut self, outline: impl Iterator<Item = Edge>) {
        let start = self.edges.len();
        self.add_edges(Operand::A, outline);
        self.drawn.push(start..self.edges.len());
    }

    /// Hands over the polygons of the result one by one, and empties the overlay.
    pub fn contours(&mut self, fill: Fill, kissing: Kissing, found: impl FnMut(Contours)) {
        self.traced.clear();
        let is_large = self.slanted && self.edges.len() >= MANY_EDGES && fill != Fill::NonZero && self.drawn.is_empty();
        let windows = is_large.then(|| Windows::over(&self.edges)).flatten();
        if let Some(windows) = windows.filter(|windows| windows.spare_most(&self.edges)) {
            windows.trace(&mut self.edges, fill, kissing, &mut self.traced);
        } else if self.slanted {
            Arrangement::with_drawn(&self.edges, &self.drawn).trace(fill, kissing, &mut self.traced);
        } else {
            self.sweep.run(&self.edges, fill, kissing);
            self.sweep.trace(&mut self.traced);
        }
        self.traced.hand_over(found);
        self.clear();
    }

    /// Whether the result has no area. Empties the overlay.
    pub fn is_void(&mut self, fill: Fill) -> bool {
        let void = if self.slanted {
            !Arrangement::with_drawn(&self.edges, &self.drawn).covers_any(fill)
        } else {
            self.sweep.run(&self.edges, fill, Kissing::Joined);
            self.sweep.is_void()
        };
        self.clear();
        void
    }

    /// Appends the result as horizontal strips, each as wide as it can be, and empties the overlay.
    /// A slanted edge counts as a step: horizontal from its start, then vertical.
    pub fn strips(&mut self, fill: Fill, out: &mut Vec<Rect>) {
        self.sweep.run(&self.edges, fill, Kissing::Joined);
        self.sweep.strips(out);
        self.clear();
    }
}

/// One polygon of a result.
#[derive(Clone, Copy)]
pub struct Contours<'a> {
    points: &'a [Point],
    ranges: &'a [(u32, u32, u32)],
}

impl<'a> Contours<'a> {
    /// The clockwise hull, then the holes.
    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = &'a [Point]> + Clone {
        self.ranges.iter().map(move |&(_, start, end)| &self.points[start as usize..end as usize])
    }
}

/// Contours as a sweep finds them: every hull before its holes.
#[derive(Default)]
struct Traced {
    points: Vec<Point>,
    /// Each contour's polygon, and its range of `points`.
    contours: Vec<(u32, u32, u32)>,
    polygons: u32,
}

impl Traced {
    fn clear(&mut self) {
        self.points.clear();
        self.contours.clear();
        self.polygons = 0;
    }

    fn new_polygon(&mut self) -> u32 {
        self.polygons += 1;
        self.polygons - 1
    }

    /// Makes the points since the last contour a contour of the polygon.
    fn close_contour(&mut self, polygon: u32) {
        let start = self.contours.last().map_or(0, |contour| contour.2);
        self.contours.push((polygon, start, self.points.len() as u32));
    }

    /// Each contour with its polygon.
    fn each(&self) -> impl Iterator<Item = (u32, &[Point])> {
        self.contours.iter().map(|&(polygon, start, end)| (polygon, &self.points[start as usize..end as usize]))
    }

    fn hand_over(&mut self, mut found: impl FnMut(Contours)) {
        if self.contours.len() > self.polygons as usize {
            self.contours.sort_unstable();
        }
        for contours in self.contours.chunk_by(|a, b| a.0 == b.0) {
            found(Contours { points: &self.points, ranges: contours });
        }
    }
}
