//! Where a value that was computed in a window is sure to equal the flat one.
//!
//! ```text
//!   +-------------------+   what was read
//!   |  +-------------+  |   sure: each operation takes its reach off this box
//!   |  |   +-----+   |  |
//! ==|==|===|==   |   |  |   an open polygon: it leaves the sure box, so its whole is unknown
//!   |  |   | core| # |  |   a closed one
//! ```
//!
//! Inside the sure box the value covers the same points as the flat one, and no slanted edge that could bend crosses that box.
//! Two open polygons may be one in the flat layer, and one may be two.

use crate::geometry::{Digest, Edges, Region, State};
use crate::grid::{Edge, Rect};
use crate::plan::Value;

/// A step's value in one window. Outside `sure` it can hold anything.
#[derive(Clone)]
pub struct Local {
    pub value: Value,
    pub sure: Rect,
    /// Within this part of `sure`, the objects are also stored as in the flat value: cut up alike, pairs in like order.
    pub stored: Rect,
    /// It may have slanted edges.
    pub is_slanted: bool,
    /// The grid on which those may be cut, if they are diagonals that never bend. They can then cross the sure box.
    pub grid: Option<i32>,
    /// Halves were rounded away from the origin, so a copy on the other side of an axis can differ.
    pub is_rounded: bool,
    /// Even outside `sure`, it covers nothing that the flat value does not.
    pub is_subset: bool,
}

impl Local {
    /// The most of a box at which the value can be cut without rounding.
    pub fn cuttable(&self, rect: Rect, core: Rect) -> Rect {
        let mut trust = Trust::new(rect, core);
        match self.grid {
            _ if !self.is_slanted => {}
            Some(grid) => return on_grid(rect, grid),
            None => trust.clear_of(&slants(&self.value, core).into_iter().map(Edge::bbox).collect::<Vec<_>>()),
        }
        trust.rect
    }
}

/// The most of a box whose sides are on the grid.
pub fn on_grid(rect: Rect, grid: i32) -> Rect {
    let (up, down) = (|at: i32| at + (-at).rem_euclid(grid), |at: i32| at - at.rem_euclid(grid));
    Rect::new(up(rect.left), up(rect.bottom), down(rect.right), down(rect.top))
}

/// A box that gives way, on the side where that costs the core's margin least.
#[derive(Clone, Copy)]
pub struct Trust {
    pub rect: Rect,
    core: Rect,
}

impl Trust {
    pub fn new(rect: Rect, core: Rect) -> Self {
        Self { rect, core }
    }

    pub fn exclude(&mut self, doubt: Rect) {
        let Self { rect, core } = *self;
        if !rect.touches(doubt) {
            return;
        }
        let gap = |low: i32, high: i32| i64::from(high) - i64::from(low);
        let cuts = [
            (gap(doubt.right, core.left), Rect { left: doubt.right.saturating_add(1), ..rect }),
            (gap(core.right, doubt.left), Rect { right: doubt.left.saturating_sub(1), ..rect }),
            (gap(doubt.top, core.bottom), Rect { bottom: doubt.top.saturating_add(1), ..rect }),
            (gap(core.top, doubt.bottom), Rect { top: doubt.bottom.saturating_sub(1), ..rect }),
        ];
        self.rect = cuts.into_iter().max_by_key(|cut| cut.0).map_or(rect, |cut| cut.1);
    }

    pub fn exclude_all(&mut self, doubts: impl IntoIterator<Item = Rect>) {
        doubts.into_iter().for_each(|doubt| self.exclude(doubt));
    }

    /// Gives way until none of the boxes of slanted edges is near its border, or the core is lost.
    pub fn clear_of(&mut self, slants: &[Rect]) {
        while self.rect.contains(self.core) {
            let before = self.rect;
            for slant in slants.iter().map(|slant| slant.grown(2)) {
                if !self.rect.contains(slant) {
                    self.exclude(slant);
                }
            }
            if self.rect == before {
                return;
            }
        }
    }
}

/// Whether an object with this box is seen whole.
#[inline]
pub fn is_closed(bbox: Rect, sure: Rect) -> bool {
    (sure.left < bbox.left) & (bbox.right < sure.right) & (sure.bottom < bbox.bottom) & (bbox.top < sure.top)
}

/// Whether an object with this box may be seen in part.
#[inline]
pub fn is_open(bbox: Rect, sure: Rect) -> bool {
    sure.touches(bbox) & !is_closed(bbox, sure)
}

/// The box of each stored object.
pub fn stored_boxes(value: &Value) -> Box<dyn Iterator<Item = Rect> + '_> {
    match value {
        Value::Region(region) => Box::new((0..region.len()).map(|number| region.polygons().bbox(number))),
        Value::Edges(edges) => Box::new(edges.list().iter().map(|edge| edge.bbox())),
        _ => Box::new(value.boxes().into_iter()),
    }
}

/// The boxes of the stored objects that may be seen in part. Of an outline, only the edges of such polygons are listed.
pub fn open_boxes(value: &Value, sure: Rect) -> Vec<Rect> {
    let of_open = |region: &Region| region.subset(|number| is_open(region.polygons().bbox(number), sure));
    let outline = if let Value::Edges(edges) = value { edges.outline_of() } else { None };
    let value = &outline.map_or(value.clone(), |region| Value::Edges(Edges::outline(&of_open(region))));
    stored_boxes(value).filter(|&bbox| is_open(bbox, sure)).collect()
}

/// The slanted edges of the stored objects, less those of polygons inside `safe`.
pub fn slants(value: &Value, safe: Rect) -> Vec<Edge> {
    match value {
        Value::Region(region) if region.polygons().has_slanted() => {
            let polygons = region.polygons().iter().filter(|one| one.is_slanted() && !safe.contains(one.bbox()));
            polygons.flat_map(|polygon| polygon.edges().filter(|edge| edge.is_slanted())).collect()
        }
        Value::Edges(edges) => edges.filtered_by_angle(&Edge::is_slanted).list().to_vec(),
        Value::Pairs(pairs) => {
            let slanted = pairs.list().iter().filter(|pair| pair.first.is_slanted() || pair.second.is_slanted());
            slanted.map(|pair| Edge::new(pair.bbox().lower_left(), pair.bbox().upper_right())).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether it matters how the value is cut up: its stored objects touch, or merging changes them.
pub fn is_tangled(value: &Value) -> bool {
    let same_edges = |edges: &Edges| {
        let digest = |edges: &Edges| edges.list().iter().map(|&edge| Digest::default().and_edge(edge)).sum::<Digest>();
        edges.len() == edges.union().len() && digest(edges) == digest(edges.union())
    };
    match value {
        Value::Region(region) => region.state() != State::Merged && touches_itself(region),
        Value::Edges(edges) => edges.state() != State::Merged && !same_edges(edges),
        _ => false,
    }
}

fn touches_itself(region: &Region) -> bool {
    crate::geometry::contact::touching(region, region).iter().any(|pair| pair.0 != pair.1)
}

pub fn is_raw(value: &Value) -> bool {
    match value {
        Value::Region(region) => region.state() == State::Raw,
        Value::Edges(edges) => edges.state() == State::Raw,
        _ => false,
    }
}
