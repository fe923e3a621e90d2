//! A packed Hilbert R-tree of boxes, and the joins that find every box's neighbours.
//!
//! The tree is static, with sixteen children a node, stored by coordinate so that one node is tested with
//! a few vector instructions. A join sends a whole leaf of queries down the other tree together, and enters a node
//! only if one of them touches it: so ten boxes against a million visit ten neighbourhoods.
//! A layer is joined a dozen times in a deck, which is why it keeps a tree and is not swept each time.

mod gather;
mod lanes;
mod order;
#[cfg(test)]
mod tests;
mod tree;
#[cfg(target_arch = "x86_64")]
mod x86;

use rayon::prelude::*;

use crate::geometry::machinery::Pass;
use crate::grid::Rect;
use gather::{Gathered, Queries};
use lanes::LANES;
pub use tree::RTree;

/// A box that stands for an object, or for a part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Item {
    pub rect: Rect,
    tag: u32,
}

/// How an item's box relates to its object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// The box is the object.
    Whole,
    /// The box is a part of the object.
    Part,
    /// A bounding box only: it holds a part of the object, and may hold area outside it.
    BoxOnly,
}

impl Item {
    /// Panics if the number does not fit in 30 bits, since it would then name another object.
    #[inline]
    pub fn new(rect: Rect, object: usize, fit: Fit) -> Self {
        assert!(
            object < 1 << 30,
            "a layer has more than 2^30 shapes or edges, which is the limit; check the layout cell by cell with --top"
        );
        Self { rect, tag: (object as u32) << 2 | fit as u32 }
    }

    /// An item that fits its object as this one does.
    #[inline]
    pub fn moved(self, rect: Rect, object: usize) -> Self {
        Self { tag: Self::new(rect, object, Fit::Whole).tag | self.tag & 3, rect }
    }

    #[inline]
    pub fn object(self) -> usize {
        (self.tag >> 2) as usize
    }

    #[inline]
    pub fn is_whole(self) -> bool {
        self.tag & 3 == Fit::Whole as u32
    }

    #[inline]
    pub fn is_box_only(self) -> bool {
        self.tag & 3 == Fit::BoxOnly as u32
    }
}

/// Which of the targets a query meets.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Among {
    All,
    /// Queries and targets are the same tree, and each pair is wanted once.
    Later,
}

impl RTree {
    /// Visits each item that has targets within `reach` in x and in y, with all of them.
    ///
    /// Runs in parallel. Each batch of items has its own state, and the batches do not depend on the threads.
    pub fn join<S: Default + Send>(
        &self,
        targets: &Self,
        reach: i32,
        visit: impl Fn(&mut S, Item, &[Item]) + Sync,
    ) -> Vec<S> {
        self.join_among(targets, reach, Among::All, visit)
    }

    /// As [`Self::join`] with itself, but each pair of items comes once.
    pub fn self_join<S: Default + Send>(&self, reach: i32, visit: impl Fn(&mut S, Item, &[Item]) + Sync) -> Vec<S> {
        self.join_among(self, reach, Among::Later, visit)
    }

    fn join_among<S: Default + Send>(
        &self,
        targets: &Self,
        reach: i32,
        among: Among,
        visit: impl Fn(&mut S, Item, &[Item]) + Sync,
    ) -> Vec<S> {
        if self.is_empty() || targets.is_empty() {
            return Vec::new();
        }
        let leaves = self.len().div_ceil(LANES);
        let batch = (leaves / 32).clamp(if targets.len() < 4096 { 16 } else { 1 }, 512);
        let run = |number: usize, gathered: &mut Gathered| {
            let mut state = S::default();
            for leaf in number * batch..leaves.min((number + 1) * batch) {
                let queries = Queries { tree: self, leaf, reach, later_only: among == Among::Later };
                for lane in lanes::each(targets.gather(&queries, gathered)) {
                    visit(&mut state, self.item(leaf * LANES + lane), &gathered.hits[lane]);
                    gathered.hits[lane].clear();
                }
            }
            state
        };
        (0..leaves.div_ceil(batch))
            .into_par_iter()
            .with_max_len(1)
            .map(|number| Pass::TreeJoin.run(|| Gathered::with(|gathered| run(number, gathered))))
            .collect()
    }

    pub fn has_box_only(&self) -> bool {
        self.box_only > 0
    }

    pub fn box_only_count(&self) -> usize {
        self.box_only
    }

    /// The mean number of items that an item touches, from a sample.
    pub fn crowding(&self) -> usize {
        let stride = (self.len() / 48).max(1) | 1;
        let (mut touched, mut sampled) = (0, 0);
        for position in (0..self.len()).step_by(stride) {
            self.search(self.item(position).rect, |_| touched += 1);
            sampled += 1;
        }
        touched / sampled.max(1)
    }
}
