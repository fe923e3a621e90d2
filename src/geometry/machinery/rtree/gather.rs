//! Sends a leaf of queries down a tree, and lists the items that each touches.
//!
//! The processor cannot predict whether a box touches, so the work runs in phases that append to flat lists
//! without branching on it: the leaves that each query enters, the leaves in which it finds something, the items.

use super::lanes::{LANES, Lanes, pack};
use super::{Item, RTree, x86};
#[cfg(target_arch = "x86_64")]
use crate::grid::Rect;

/// A list of numbers with room after its end, so that a write need not wait for the decision to keep it.
#[derive(Default)]
struct LaneList {
    slots: Vec<u32>,
    len: usize,
}

impl LaneList {
    /// Appends `16 * row + lane` for each set bit of a 16-bit mask.
    #[inline(always)]
    fn push_lanes(&mut self, row: usize, mask: u32, pack: &impl Fn(&mut [u32], u32, u32)) {
        if self.slots.len() < self.len + LANES {
            self.slots.resize(2 * self.len + 16 * LANES, 0);
        }
        pack(&mut self.slots[self.len..self.len + LANES], (row * LANES) as u32, mask);
        self.len += mask.count_ones() as usize;
    }

    #[inline(always)]
    fn take(&mut self) -> &[u32] {
        &self.slots[..std::mem::take(&mut self.len)]
    }
}

/// The result of a gather, and the buffers for the next.
#[derive(Default)]
pub struct Gathered {
    /// The nodes of one level that are entered, and their children that touch the queries' box.
    nodes: LaneList,
    children: LaneList,
    /// Each is 16 times a leaf's number, plus a query's lane.
    visits: LaneList,
    /// Each is 16 times a visit's number, plus an item's lane.
    found: LaneList,
    /// The items that each query touches. The caller empties them.
    pub hits: [Vec<Item>; LANES],
}

pub struct Queries<'a> {
    pub tree: &'a RTree,
    pub leaf: usize,
    pub reach: i32,
    /// The queries are a leaf of the tree that they search, and meet only the items after themselves.
    pub later_only: bool,
}

impl RTree {
    /// Gives a bit for each query that touches something.
    #[inline]
    pub(super) fn gather(&self, queries: &Queries, out: &mut Gathered) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if let Some(any) = x86::gather(self, queries, out) {
            return any;
        }
        self.gather_with(queries, out, Lanes::touching, pack)
    }

    #[inline(always)]
    pub(super) fn gather_with(
        &self,
        queries: &Queries,
        out: &mut Gathered,
        touching: impl Fn(&Lanes, Rect) -> u32,
        pack: impl Fn(&mut [u32], u32, u32),
    ) -> u32 {
        let boxes = queries.tree.levels[0][queries.leaf].grown(queries.reach.max(0));
        let (window, asking) = (boxes.bbox(), queries.tree.live(0, queries.leaf));
        let first_leaf = if queries.later_only { queries.leaf } else { 0 };
        let Gathered { nodes, children, visits, found, hits } = out;
        nodes.push_lanes(0, 1, &pack);
        for level in (1..self.levels.len()).rev() {
            let (row, first) = (&self.levels[level][..], first_leaf >> (4 * (level - 1)));
            for node in nodes.take().iter().map(|&node| node as usize) {
                let later = u32::MAX << first.saturating_sub(node * LANES).min(LANES);
                children.push_lanes(node, touching(&row[node], window) & self.live(level, node) & later, &pack);
            }
            let active = |child: usize| touching(&boxes, row[child / LANES].get(child)) & asking;
            for child in children.take().iter().map(|&child| child as usize) {
                if level == 1 {
                    visits.push_lanes(child, active(child), &pack);
                } else {
                    nodes.push_lanes(child / LANES, u32::from(active(child) != 0) << (child % LANES), &pack);
                }
            }
        }

        let (leaves, visits) = (&self.levels[0][..], visits.take());
        let (last_leaf, last_live) = (leaves.len() - 1, self.live(0, leaves.len() - 1));
        let own_leaf = if queries.later_only { queries.leaf } else { usize::MAX };
        for (number, &visit) in visits.iter().enumerate() {
            let (leaf, query) = (visit as usize / LANES, visit as usize % LANES);
            let live = if leaf == last_leaf { last_live } else { u32::MAX };
            let wanted = if leaf == own_leaf { live & u32::MAX << 1 << query } else { live };
            found.push_lanes(number, touching(&leaves[leaf], boxes.get(query)) & wanted, &pack);
        }

        let mut any = 0;
        for found in found.take().iter().map(|&found| found as usize) {
            let visit = visits[found / LANES] as usize;
            let (leaf, query, lane) = (visit / LANES, visit % LANES, found % LANES);
            hits[query].push(Item { rect: leaves[leaf].get(lane), tag: self.tags[leaf * LANES + lane] });
            any |= 1 << query;
        }
        any
    }
}
