//! A layer of polygons. Cloning is cheap, and what is derived from it is derived once.

mod irregular;
mod list;
mod variants;

use std::sync::Arc;

use rayon::prelude::*;

use super::{Polygon, unite, unite_locally};
use crate::geometry::machinery::{Digest, Item, Lazy, RTree, Transform};
use crate::grid::Rect;
pub use list::{Adopted, Polygons};
use variants::Variants;

/// How the polygons of a region lie to each other. A later state promises less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    /// No two touch.
    Merged,
    /// They may touch or overlap, yet operations see them one by one.
    Raw,
    /// They may touch or overlap, and operations see their union.
    Unmerged,
}

#[derive(Clone)]
pub struct Region(Arc<Stored>);

struct Stored {
    polygons: Polygons,
    state: State,
    rtree: Lazy<RTree>,
    variants: Lazy<Variants>,
    union: Lazy<Region>,
}

impl Default for Region {
    fn default() -> Self {
        Self::new(Polygons::default(), State::Merged)
    }
}

impl Region {
    /// Results are cached and reused only inside this box. Outside it, coordinates may have saturated at the `i32` limits.
    pub(in crate::geometry) const CACHEABLE_AREA: Rect = Rect::new(-(1 << 30), -(1 << 30), 1 << 30, 1 << 30);

    pub fn new(polygons: Polygons, state: State) -> Self {
        let is_alone = polygons.len() <= 1 && state == State::Unmerged && !polygons.has_irregular();
        let state = if is_alone { State::Merged } else { state };
        Self::stored(polygons, state, Lazy::default())
    }

    /// A region with an R-tree of boxes that cover its polygons: all over, or wherever the other layer of an
    /// operation comes near them.
    pub fn with_rtree(polygons: Polygons, state: State, rtree: RTree) -> Self {
        Self::stored(polygons, state, Lazy::ready(rtree))
    }

    fn stored(polygons: Polygons, state: State, rtree: Lazy<RTree>) -> Self {
        Self(Arc::new(Stored { polygons, state, rtree, variants: Lazy::default(), union: Lazy::default() }))
    }

    pub fn union_of(polygons: Polygons) -> Self {
        unite(polygons)
    }

    /// The polygons of [`Self::union_of`], in another order.
    pub fn local_union_of(polygons: Polygons) -> Self {
        unite_locally(polygons)
    }

    pub fn of_one(polygon: Polygon) -> Self {
        let mut polygons = Polygons::default();
        polygons.push(polygon.oriented(&Transform::IDENTITY));
        Self::new(polygons, State::Merged)
    }

    pub fn from_rects(rects: impl IntoIterator<Item = Rect>) -> Self {
        let mut polygons = Polygons::default();
        rects.into_iter().for_each(|rect| polygons.push_rect(rect));
        Self::new(polygons, State::Unmerged)
    }

    /// The polygons as they are stored; see [`Self::merged_unless_raw`].
    #[inline]
    pub fn polygons(&self) -> &Polygons {
        &self.0.polygons
    }

    #[inline]
    pub fn polygon(&self, number: usize) -> Polygon<'_> {
        self.0.polygons.get(number)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.polygons.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn vertex_count(&self) -> usize {
        let shapes: Vec<usize> =
            [4].into_iter().chain(self.polygons().shapes.iter().map(|shape| shape.vertex_count())).collect();
        self.polygons().kinds.iter().map(|&kind| shapes[kind as usize]).sum()
    }

    pub fn state(&self) -> State {
        self.0.state
    }

    /// Whether both are clones of one region. Equal polygons are not enough.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether both store the same polygons, in any order, and in the same state.
    pub fn has_polygons_of(&self, other: &Self) -> bool {
        let digest = |region: &Self| region.polygons().iter().map(|polygon| polygon.digest()).sum::<Digest>();
        self.is(other) || ((self.len(), self.state()) == (other.len(), other.state()) && digest(self) == digest(other))
    }

    pub fn bbox(&self) -> Option<Rect> {
        self.0.polygons.boxes.iter().copied().reduce(Rect::union)
    }

    /// The polygons that operations work on: the union, or the stored polygons if the region is raw.
    pub fn merged_unless_raw(&self) -> &Self {
        if self.0.state == State::Unmerged { self.union() } else { self }
    }

    /// The union, in which no two polygons touch.
    pub fn union(&self) -> &Self {
        if self.0.state == State::Merged { self } else { self.0.union.get(|| unite(self.0.polygons.filled())) }
    }

    /// Boxes that cover the stored polygons.
    pub fn rtree(&self) -> &RTree {
        self.0.rtree.get(|| RTree::coherent(&cover(&self.0.polygons)))
    }

    /// The stored polygons that `keep` accepts, in their order.
    pub fn subset(&self, keep: impl Fn(usize) -> bool) -> Self {
        let count = (0..self.len()).filter(|&number| keep(number)).count();
        if count == self.len() {
            return self.clone();
        }
        let mut kept = Polygons::with_capacity(count);
        if count > 0 {
            kept.copy_some(self.polygons(), keep);
        }
        Self::new(kept, self.0.state)
    }

    /// The stored polygons of all, not merged.
    pub fn concat(regions: &[&Self]) -> Self {
        let filled: Vec<&Self> = regions.iter().copied().filter(|region| !region.is_empty()).collect();
        match filled[..] {
            [only] => only.clone(),
            _ => Self::new(
                Polygons::concat(filled.iter().map(|region| region.polygons().clone()).collect()),
                State::Unmerged,
            ),
        }
    }

    /// Of the polygons that operations see.
    pub fn area(&self) -> f64 {
        let merged = self.merged_unless_raw();
        let areas = merged.measure(|polygon| polygon.double_area());
        (0..merged.len()).map(|number| *areas.of(number)).sum::<i128>() as f64 / 2.0
    }

    /// Of the polygons that operations see.
    pub fn perimeter(&self) -> f64 {
        let merged = self.merged_unless_raw();
        let lengths = merged.measure(|polygon| polygon.perimeter());
        (0..merged.len()).map(|number| *lengths.of(number)).sum()
    }
}

impl Polygons {
    /// A copy without the shapes that no polygon uses.
    pub fn compacted(&self) -> Self {
        let mut copy = Self::with_capacity(self.len());
        copy.copy_some(self, |_| true);
        copy
    }

    /// Adds the polygons of another list that `keep` accepts, and only the shapes that they use.
    pub(in crate::geometry) fn copy_some(&mut self, other: &Self, keep: impl Fn(usize) -> bool) {
        let mut kinds = vec![0; other.shapes.len() + 1];
        for number in (0..other.len()).filter(|&number| keep(number)) {
            let kind = other.kinds[number] as usize;
            if kind != 0 && kinds[kind] == 0 {
                self.shapes.push(other.shapes[kind - 1].clone());
                kinds[kind] = self.shapes.len() as u32;
            }
            self.boxes.push(other.boxes[number]);
            self.kinds.push(kinds[kind]);
        }
    }
}

/// Boxes that cover the polygons, numbered by polygon.
pub(in crate::geometry) fn cover(polygons: &Polygons) -> Vec<Item> {
    let sizes: Vec<usize> =
        polygons.shapes.par_iter().with_min_len(256).map(|shape| shape.cover().rects.len()).collect();
    let size = |&kind: &u32| (kind as usize).checked_sub(1).map_or(1, |shape| sizes[shape]);
    let mut items = Vec::with_capacity(polygons.kinds.iter().map(size).sum());
    polygons.iter().enumerate().for_each(|(number, polygon)| polygon.cover(number, |item| items.push(item)));
    items
}
