//! The packed Hilbert R-tree: building it, and walking it for one window or for a leaf of queries.
//!
//! Invariant: lane `l` of node `n` on one level is the bounding box of node `16 n + l` on the level below.

use rayon::prelude::*;

use super::Fit;
use super::Item;
use super::lanes::{LANES, Lanes, each};
use super::order::spatial_order;
use crate::geometry::machinery::Pass;
use crate::grid::Rect;

/// Items are kept in their given order if a search for one of them enters no more nodes than this, on average.
const NODES_ENTERED: usize = 14;

#[derive(Default)]
pub struct RTree {
    /// The leaves first, the root last; at least two levels unless empty.
    pub(super) levels: Vec<Vec<Lanes>>,
    pub(super) tags: Vec<u32>,
    pub(super) box_only: usize,
}

impl RTree {
    pub fn new(items: &[Item]) -> Self {
        Pass::TreeBuilding.run(|| Self::sorted(items))
    }

    fn sorted(items: &[Item]) -> Self {
        let Some(order) = spatial_order(items) else { return Self::in_order(items) };
        let mut tags = vec![0; items.len()];
        let leaves = tags.par_chunks_mut(LANES).enumerate().with_min_len(1024);
        let leaves = leaves.map(|(number, tags)| leaf(tags, |lane| items[order.get(number * LANES + lane)])).collect();
        Self::over(leaves, tags)
    }

    /// For items that probably lie near their neighbours in the list: sorts them only if a sample says otherwise.
    pub fn coherent(items: &[Item]) -> Self {
        let rtree = Self::in_order(items);
        if items.len() <= LANES * LANES {
            return rtree;
        }
        let (entered, sample) = (std::cell::Cell::new(0), items.iter().step_by((items.len() / 32) | 1));
        let most = NODES_ENTERED * sample.len();
        for item in sample.take_while(|_| entered.get() <= most) {
            let counting = |lanes: &Lanes, rect: Rect| {
                entered.set(entered.get() + 1);
                lanes.touching(rect)
            };
            rtree.search_with(Rect::spanning(item.rect.lower_left(), item.rect.lower_left()), &mut |_| {}, counting);
        }
        if entered.get() <= most {
            return rtree;
        }
        drop(rtree);
        Self::new(items)
    }

    /// For items that already lie near their neighbours in the list. Stays on the calling thread.
    pub fn in_order(items: &[Item]) -> Self {
        let mut tags = vec![0; items.len()];
        Pass::TreeBuilding.run(|| {
            let leaves =
                tags.chunks_mut(LANES).zip(items.chunks(LANES)).map(|(tags, items)| leaf(tags, |lane| items[lane]));
            Self::over(leaves.collect(), tags)
        })
    }

    fn over(leaves: Vec<Lanes>, tags: Vec<u32>) -> Self {
        let mut levels = vec![leaves];
        while let Some(below) = levels.last().filter(|level| level.len() > usize::from(levels.len() > 1)) {
            levels.push(below.chunks(LANES).map(|nodes| Lanes::of(nodes.iter().map(Lanes::bbox))).collect());
        }
        let box_only = tags.iter().filter(|&&tag| tag & 3 == Fit::BoxOnly as u32).count();
        Self { levels, tags, box_only }
    }

    /// Changes or drops each item in place, keeping their order.
    pub fn rewritten(mut self, mut rewrite: impl FnMut(Item) -> Option<Item>) -> Self {
        let mut kept = 0;
        for position in 0..self.len() {
            if let Some(item) = rewrite(self.item(position)) {
                self.levels[0][kept / LANES].set(kept, item.rect);
                self.tags[kept] = item.tag;
                kept += 1;
            }
        }
        let mut leaves = self.levels.into_iter().next().unwrap_or_default();
        leaves.truncate(kept.div_ceil(LANES));
        (kept..leaves.len() * LANES).for_each(|unused| leaves[kept / LANES].set(unused, Rect::EMPTY));
        self.tags.truncate(kept);
        Self::over(leaves, self.tags)
    }

    pub fn len(&self) -> usize {
        self.tags.len()
    }

    pub fn is_empty(&self) -> bool {
        self.tags.is_empty()
    }

    #[inline(always)]
    pub(super) fn item(&self, position: usize) -> Item {
        Item { rect: self.levels[0][position / LANES].get(position), tag: self.tags[position] }
    }

    /// The items, each near the one before.
    pub fn items(&self) -> impl Iterator<Item = Item> {
        (0..self.len()).map(|position| self.item(position))
    }

    /// A bit for each lane of a node that is in use.
    #[inline(always)]
    pub(super) fn live(&self, level: usize, node: usize) -> u32 {
        let below = if level == 0 { self.len() } else { self.levels[level - 1].len() };
        (1 << (below - node * LANES).min(LANES)) - 1
    }

    pub fn touches(&self, window: Rect) -> bool {
        let mut any = false;
        self.search(window, |_| any = true);
        any
    }

    /// Visits the items that touch the window.
    #[inline]
    pub fn search(&self, window: Rect, mut visit: impl FnMut(Item)) {
        if self.is_empty() {
            return;
        }
        #[cfg(target_arch = "x86_64")]
        if super::x86::search(self, window, &mut visit) {
            return;
        }
        self.search_with(window, &mut visit, Lanes::touching);
    }

    #[inline(always)]
    pub(super) fn search_with(
        &self,
        window: Rect,
        visit: &mut impl FnMut(Item),
        touching: impl Fn(&Lanes, Rect) -> u32,
    ) {
        // `waiting[level]` holds the children still to enter of the current node on that level.
        let mut waiting = [0u32; 9];
        let root = self.levels.len() - 1;
        let (mut level, mut node) = (root, 0);
        waiting[root] = touching(&self.levels[root][0], window) & self.live(root, 0);
        loop {
            let Some(lane) = each(waiting[level]).next() else {
                if level == root {
                    return;
                }
                (level, node) = (level + 1, node / LANES);
                continue;
            };
            waiting[level] &= waiting[level] - 1;
            let child = node * LANES + lane;
            let found = touching(&self.levels[level - 1][child], window) & self.live(level - 1, child);
            if level == 1 {
                each(found).for_each(|lane| visit(self.item(child * LANES + lane)));
            } else {
                (level, node) = (level - 1, child);
                waiting[level] = found;
            }
        }
    }
}

/// Packs an item for each of the tags, and fills those in.
#[inline]
fn leaf(tags: &mut [u32], item: impl Fn(usize) -> Item) -> Lanes {
    let mut leaf = Lanes::EMPTY;
    for (lane, tag) in tags.iter_mut().enumerate() {
        let item = item(lane);
        leaf.set(lane, item.rect);
        *tag = item.tag;
    }
    leaf
}
