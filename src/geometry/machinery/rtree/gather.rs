//! Sends a leaf of queries down a tree, and lists the items that each touches.
//!
//! The processor cannot predict whether a box touches, so the work runs in phases that fill flat lists
//! without branching on it: the leaves that each query enters, the leaves in which it finds something, the items.

use std::cell::RefCell;

use super::lanes::{LANES, Lanes, pack};
#[cfg(target_arch = "x86_64")]
use super::x86;
use super::{Item, RTree};
use crate::grid::Rect;

/// A list of lanes, each as 16 times a row plus its number.
#[derive(Default)]
struct LaneList {
    masks: Vec<u16>,
    /// With room after the end, so that a write need not wait for the decision to keep it.
    slots: Vec<u32>,
}

impl LaneList {
    /// Lists the set bits of a 16-bit mask for each entry; `row_of` gets the entry's position and the entry.
    ///
    /// All masks come first. In one loop, each test's loads would wait for a store whose address follows from the last test.
    #[inline(always)]
    fn fill(
        &mut self,
        entries: &[u32],
        mask_of: impl Fn(usize) -> u32,
        row_of: impl Fn(usize, u32) -> u32,
        pack: &impl Fn(&mut [u32], u32, u32),
    ) -> &[u32] {
        if self.masks.len() < entries.len() {
            self.masks.resize(2 * entries.len() + LANES, 0);
        }
        let (masks, mut count) = (&mut self.masks[..entries.len()], 0);
        for (slot, &entry) in masks.iter_mut().zip(entries) {
            let mask = mask_of(entry as usize);
            (*slot, count) = (mask as u16, count + mask.count_ones() as usize);
        }
        if self.slots.len() < count + LANES {
            self.slots.resize(2 * count + 4 * LANES, 0);
        }
        let (slots, mut len) = (&mut self.slots[..], 0);
        for (position, (&mask, &entry)) in masks.iter().zip(entries).enumerate() {
            pack(&mut slots[len..len + LANES], row_of(position, entry) * LANES as u32, mask.into());
            len += mask.count_ones() as usize;
        }
        &self.slots[..count]
    }
}

/// The result of a gather, and the buffers for the next.
#[derive(Default)]
pub struct Gathered {
    /// The nodes of one level that are entered, and their children that touch the queries' box.
    nodes: Vec<u32>,
    children: LaneList,
    /// Each is 16 times a leaf's number, plus a query's lane.
    visits: LaneList,
    /// Each is 16 times a visit's number, plus an item's lane.
    found: LaneList,
    /// The items that each query touches. The caller empties them.
    pub hits: [Vec<Item>; LANES],
}

impl Gathered {
    /// Lends the buffers that this thread has used before. The many small joins of blocks would each grow their own.
    #[inline]
    pub fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static SPARE: RefCell<Vec<Gathered>> = const { RefCell::new(Vec::new()) });
        let mut gathered = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        let result = work(&mut gathered);
        if gathered.found.slots.len().max(gathered.visits.slots.len()) < 1 << 16 {
            SPARE.with_borrow_mut(|spare| spare.push(gathered));
        }
        result
    }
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
        nodes.clear();
        nodes.push(0);
        let mut level = self.levels.len() - 1;
        let visits = loop {
            let (row, first) = (&self.levels[level][..], first_leaf >> (4 * (level - 1)));
            let near = |node: usize| {
                let later = u32::MAX << first.saturating_sub(node * LANES).min(LANES);
                touching(&row[node], window) & self.live(level, node) & later
            };
            let children = children.fill(nodes, near, |_, node| node, &pack);
            let active = |child: usize| touching(&boxes, row[child / LANES].get(child)) & asking;
            if level == 1 {
                break visits.fill(children, active, |_, leaf| leaf, &pack);
            }
            nodes.resize(children.len(), 0);
            let mut kept = 0;
            for &child in children {
                nodes[kept] = child;
                kept += usize::from(active(child as usize) != 0);
            }
            nodes.truncate(kept);
            level -= 1;
        };

        let leaves = &self.levels[0][..];
        let (last_leaf, last_live) = (leaves.len() - 1, self.live(0, leaves.len() - 1));
        let own_leaf = if queries.later_only { queries.leaf } else { usize::MAX };
        let met = |visit: usize| {
            let (leaf, query) = (visit / LANES, visit % LANES);
            let live = if leaf == last_leaf { last_live } else { u32::MAX };
            let wanted = if leaf == own_leaf { live & u32::MAX << 1 << query } else { live };
            touching(&leaves[leaf], boxes.get(query)) & wanted
        };
        let found = found.fill(visits, met, |number, _| number as u32, &pack);

        let mut any = 0;
        for found in found.iter().map(|&found| found as usize) {
            let visit = visits[found / LANES] as usize;
            let (leaf, query, lane) = (visit / LANES, visit % LANES, found % LANES);
            hits[query].push(Item { rect: leaves[leaf].get(lane), tag: self.tags[leaf * LANES + lane] });
            any |= 1 << query;
        }
        any
    }
}
