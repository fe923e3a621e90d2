//! The rectangles that a scanline cuts, searchable by a range of heights.
//!
//! Invariant: a rectangle meets a range exactly when it holds the range's lowest height, which the interval trie
//! answers, or else has its bottom higher up in the range, which the van Emde Boas set answers. Never both.
//! Cost: O(k + log u / log log u) for a search with k results, and the same without k for an update.
//! Source: Karlsson and Overmars, theorems 4.2 and 5.1.

use std::ops::{ControlFlow, RangeInclusive};

use crate::grid::{Bags, IntervalTrie, RankTable, Rect, Ticket};

pub(super) struct ActiveRects {
    spans: IntervalTrie,
    bottoms: Bags,
    tickets: Vec<Ticket>,
}

/// The rectangle's heights, as ranks in a table of bottoms. Two rectangles whose bottoms are in the table share a
/// height exactly when they share a rank, since the higher bottom is then a common height.
pub(super) fn ranks(bottoms: &RankTable, rect: Rect) -> RangeInclusive<usize> {
    bottoms.rank(rect.bottom)..=bottoms.rank_after(rect.top) - 1
}

impl ActiveRects {
    /// For the rectangles `0..count`, over the ranks of `bottoms`.
    pub(super) fn new(bottoms: &RankTable, count: usize) -> Self {
        let tickets = vec![Ticket::default(); count];
        Self { spans: IntervalTrie::new(bottoms.len()), bottoms: Bags::new(bottoms.len()), tickets }
    }

    pub(super) fn insert(&mut self, id: usize, ranks: RangeInclusive<usize>) {
        self.tickets[id] = self.bottoms.insert(*ranks.start(), id);
        self.spans.insert(id, ranks);
    }

    pub(super) fn remove(&mut self, id: usize) {
        self.bottoms.remove(self.tickets[id]);
        self.spans.remove(id);
    }

    pub(super) fn try_each_meeting(
        &self,
        ranks: &RangeInclusive<usize>,
        mut visit: impl FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.bottoms.try_each(ranks.start() + 1..ranks.end() + 1, &mut visit)?;
        self.spans.try_stab(*ranks.start(), &mut visit)
    }
}
