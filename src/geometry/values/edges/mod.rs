//! A layer of directed edges. Cloning is cheap.

mod merge;
mod origin;

use std::sync::Arc;

use super::join;
use super::{Object, Objects, Region, State};
use crate::geometry::machinery::{Fit, Item, Lazy, RTree};
use crate::grid::{Edge, Rect};
use origin::{Origin, outline_edges};

#[derive(Clone)]
pub struct Edges(Arc<Stored>);

struct Stored {
    origin: Origin,
    list: Lazy<Vec<Edge>>,
    /// `Merged` means that no two edges on one line overlap, or abut in one direction.
    state: State,
    rtree: Lazy<RTree>,
    union: Lazy<Edges>,
}

impl Default for Edges {
    fn default() -> Self {
        Self::new(Vec::new(), State::Merged)
    }
}

impl Edges {
    pub fn new(list: Vec<Edge>, state: State) -> Self {
        Self::stored(Origin::Listed, Lazy::ready(list), state)
    }

    /// The edges of the polygons that operations see, with the material on their right.
    pub fn outline(region: &Region) -> Self {
        let region = region.merged_unless_raw();
        match region.state() {
            State::Merged if region.polygons().has_slanted() => Self::mended_outline(region),
            State::Merged => Self::lazy(Origin::Outline(region.clone())),
            _ => Self::new(outline_edges(region, |_| true), State::Unmerged),
        }
    }

    /// A tip that touches the middle of an edge cuts it in two. As merged edges, the halves are one again.
    fn mended_outline(region: &Region) -> Self {
        let is_cut = region.measure(|polygon| polygon.is_slanted() && polygon.touches_itself());
        let [cut, whole] = [true, false].map(|wanted| region.subset(|number| *is_cut.of(number) == wanted));
        let mended = merge::merge(&outline_edges(&cut, |_| true));
        Self::both(Self::lazy(Origin::Outline(whole)), Self::new(mended, State::Merged))
    }

    fn lazy(origin: Origin) -> Self {
        Self::stored(origin, Lazy::default(), State::Merged)
    }

    fn stored(origin: Origin, list: Lazy<Vec<Edge>>, state: State) -> Self {
        Self(Arc::new(Stored { origin, list, state, rtree: Lazy::default(), union: Lazy::default() }))
    }

    pub fn list(&self) -> &[Edge] {
        self.0.list.get(|| self.0.origin.list())
    }

    pub fn state(&self) -> State {
        self.0.state
    }

    pub fn bbox(&self) -> Option<Rect> {
        self.outline_of().map_or_else(|| self.list().iter().map(|edge| edge.bbox()).reduce(Rect::union), Region::bbox)
    }

    /// The edges that operations work on: the union, or the stored edges if the layer is raw.
    pub fn merged_unless_raw(&self) -> &Self {
        if self.0.state == State::Unmerged { self.union() } else { self }
    }

    /// With collinear edges joined, and opposite ones cancelled.
    pub fn union(&self) -> &Self {
        match self.0.state {
            State::Merged => self,
            _ => self.0.union.get(|| Self::new(merge::merge(self.list()), State::Merged)),
        }
    }

    /// The stored edges, which later operations see one by one.
    pub fn raw(&self) -> Self {
        if self.0.state == State::Unmerged { Self::new(self.list().to_vec(), State::Raw) } else { self.clone() }
    }

    pub fn subset(&self, keep: impl Fn(usize) -> bool) -> Self {
        let kept = self.list().iter().enumerate().filter(|entry| keep(entry.0)).map(|entry| *entry.1);
        Self::new(kept.collect(), self.0.state)
    }

    /// The stored edges of all, not merged.
    pub fn concat(layers: &[&Self]) -> Self {
        let filled: Vec<&Self> = layers.iter().copied().filter(|edges| !edges.is_empty()).collect();
        match filled[..] {
            [only] => only.clone(),
            _ => Self::new(filled.iter().map(|edges| edges.list()).collect::<Vec<_>>().concat(), State::Unmerged),
        }
    }

    /// Of the edges that operations see.
    pub fn length(&self) -> f64 {
        self.merged_unless_raw().list().iter().map(|edge| edge.length().round()).sum()
    }

    /// As [`Self::join`] with the merged edges of `other` that touch, which may be cut short beyond the visited edge.
    ///
    /// What a layer merges to on an edge depends only on the edges that touch it, so the layer is not merged as a whole.
    pub(in crate::geometry) fn join_merged<S: Default + Send>(
        &self,
        other: &Self,
        visit: impl Fn(&mut S, usize, &[Edge]) + Sync,
    ) -> Vec<S> {
        let is_plain = |edges: &Self| edges.list().iter().all(|edge| !edge.is_slanted() & !edge.is_dot());
        if other.state() != State::Unmerged || !is_plain(other) || !is_plain(self) {
            return self.join(other.merged_unless_raw(), 0, visit);
        }
        let batches = self.join(other, 0, |(state, merged): &mut (S, Vec<Edge>), number, near| {
            near.clone_into(merged);
            merge::merge_few(merged);
            visit(state, number, merged);
        });
        batches.into_iter().map(|batch| batch.0).collect()
    }

    /// Visits each stored edge, by its number, with the stored edges of `other` within `reach`, if it has any.
    pub(in crate::geometry) fn join<S: Default + Send>(
        &self,
        other: &Self,
        reach: i32,
        visit: impl Fn(&mut S, usize, &[Edge]) + Sync,
    ) -> Vec<S> {
        let run = |(state, near, polygons): &mut (S, Vec<Edge>, Vec<usize>), item: Item, hits: &[Item]| {
            near.clear();
            match other.outline_of() {
                None => near.extend(hits.iter().map(|hit| other.list()[hit.object()])),
                Some(region) => {
                    distinct_objects(hits, polygons);
                    for &number in polygons.iter() {
                        region.polygon(number).edges_near(item.rect.grown(reach), |edge| near.push(edge));
                    }
                }
            }
            visit(state, item.object(), near);
        };
        let targets = other.outline_of().map_or(other as &dyn Objects, |region| region);
        join(self, targets, reach, run).into_iter().map(|batch| batch.0).collect()
    }
}

/// Replaces the list by the objects of the items, each once.
#[inline]
pub(in crate::geometry) fn distinct_objects(items: &[Item], objects: &mut Vec<usize>) {
    objects.clear();
    if items.iter().all(|item| item.object() == items[0].object()) {
        return objects.extend(items.first().map(|item| item.object()));
    }
    objects.extend(items.iter().map(|item| item.object()));
    objects.sort_unstable();
    objects.dedup();
}

impl Objects for Edges {
    fn count(&self) -> usize {
        self.list().len()
    }

    fn rtree(&self) -> &RTree {
        self.0.rtree.get(|| {
            let fit = |edge: &Edge| if edge.is_slanted() { Fit::BoxOnly } else { Fit::Whole };
            let items = self.list().iter().enumerate().map(|(number, edge)| Item::new(edge.bbox(), number, fit(edge)));
            RTree::coherent(&items.collect::<Vec<_>>())
        })
    }

    fn object(&self, number: usize) -> Object<'_> {
        Object::of_edge(self.list()[number])
    }
}
