//! Remembers what small groups of polygons resolved to, wherever they lay.
//!
//! The same few shapes meet in the same way in every placement of a cell and at most ends of wires. A group is
//! known by its members' shapes and their places relative to each other, and its result shares its shapes too,
//! which later steps again work on once. The overlay does not depend on where its input lies, so nothing changes.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Polygon, Polygons};
use crate::grid::{Point, Rect};

/// Larger groups seldom repeat.
const MOST_MEMBERS: usize = 24;
/// When it has this many groups, a memo starts afresh; it stays in the cache that way.
const MOST_GROUPS: usize = 1 << 14;

/// The address of a polygon's shape, or 0 for a rectangle; and its box.
type Placement = (usize, Rect);

#[derive(Default)]
pub struct Memo {
    known: FxHashMap<Box<[Placement]>, (Point, Range<usize>)>,
    results: Polygons,
    key: Vec<Placement>,
}

impl Memo {
    /// Appends what `resolve` appends for this group. `first` has a role of its own, such as the subject of
    /// a boolean. The order of the `others` does not matter.
    pub fn resolve<'a>(
        &mut self,
        first: Option<Polygon<'a>>,
        others: impl ExactSizeIterator<Item = Polygon<'a>>,
        out: &mut Polygons,
        resolve: impl FnOnce(&mut Polygons),
    ) {
        if others.len() > MOST_MEMBERS {
            return resolve(out);
        }
        self.key.clear();
        self.key.extend(first.into_iter().chain(others).map(|polygon| (polygon.shape_address(), polygon.bbox())));
        let bbox = self.key.iter().fold(Rect::EMPTY, |all, part| all.union(part.1));
        if bbox.width().max(bbox.height()) > i32::MAX.into() {
            return resolve(out);
        }
        let origin = bbox.lower_left();
        self.key.iter_mut().for_each(|part| part.1 = part.1.shifted(origin.shift_to(Point::default())));
        self.key[usize::from(first.is_some())..].sort_unstable();
        if let Some((found_at, range)) = self.known.get(&self.key[..]) {
            return out.share(&self.results, range.clone(), found_at.shift_to(origin));
        }
        if self.known.len() == MOST_GROUPS {
            self.known.clear();
            self.results.clear();
        }
        let before = self.results.len();
        resolve(&mut self.results);
        out.share(&self.results, before..self.results.len(), Point::default());
        self.known.insert(self.key[..].into(), (origin, before..self.results.len()));
    }
}

/// The memos of one operation; each batch borrows one. Keys hold the addresses of shapes, so the operation's inputs must
/// outlive the memos.
#[derive(Default)]
pub struct Memos(Mutex<Vec<Memo>>);

impl Memos {
    pub fn with<T>(&self, work: impl FnOnce(&mut Memo) -> T) -> T {
        let spare = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut memo = spare().pop().unwrap_or_default();
        let result = work(&mut memo);
        spare().push(memo);
        result
    }
}
