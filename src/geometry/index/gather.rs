//! Sends a leaf of queries down a tree, and lists the items that each touches.
//!
//! Whether a box touches is a coin toss to the processor, so the work runs in phases that append to flat lists
//! without branching on it: the leaves that each query enters, the leaves in which it finds something, the items.

use super::lanes::{LANES, Lanes, each};
use super::{Index, Item};
use crate::grid::Rect;

/// The walk's stack: under sixteen waiting nodes on each of eight levels.
const STACK: usize = 128;

/// A list of numbers with room after its end, so that a write need not wait for the decision to keep it.
#[derive(Default)]
struct Roomy {
    slots: Vec<u64>,
    len: usize,
}

impl Roomy {
    /// Appends `base + lane` for each set bit of a 16-bit mask; the first `USUAL` without a branch.
    #[inline(always)]
    fn push_lanes<const USUAL: usize>(&mut self, base: u64, mut mask: u32) {
        if self.slots.len() < self.len + LANES {
            self.slots.resize(2 * self.len + 16 * LANES, 0);
        }
        let (room, count) = (&mut self.slots[self.len..self.len + LANES], mask.count_ones() as usize);
        let mut write = |slot: &mut u64| {
            *slot = base + u64::from(mask.trailing_zeros());
            mask &= mask.wrapping_sub(1);
        };
        room[..USUAL].iter_mut().for_each(&mut write);
        if count > USUAL {
            room[USUAL..].iter_mut().for_each(write);
        }
        self.len += count;
    }

    #[inline(always)]
    fn take(&mut self) -> &mut [u64] {
        &mut self.slots[..std::mem::take(&mut self.len)]
    }
}

/// The result of a gather, and the buffers for the next.
#[derive(Default)]
pub struct Gathered {
    /// Each is a leaf's number times 16, plus a query's lane.
    visits: Roomy,
    /// Each is a query's lane above 32 bits of an item's position.
    found: Roomy,
    /// The items that each query touches. The caller empties them.
    pub hits: [Vec<Item>; LANES],
}

pub struct Queries<'a> {
    pub tree: &'a Index,
    pub leaf: usize,
    pub reach: i32,
    /// The queries are a leaf of the tree that they search, and meet only the items after themselves.
    pub later_only: bool,
}

impl Index {
    /// Gives a bit for each query that touches something.
    #[inline]
    pub(super) fn gather(&self, queries: &Queries, out: &mut Gathered) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if super::lanes::has_avx2() {
            #[allow(unsafe_code, reason = "AVX2 is chosen at run time; docs/performance.md has the gain")]
            // SAFETY: the processor has the features that the function enables, which is all that it requires.
            return unsafe { self.gather_avx2(queries, out) };
        }
        self.gather_with(queries, out, Lanes::touching)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,popcnt")]
    fn gather_avx2(&self, queries: &Queries, out: &mut Gathered) -> u32 {
        self.gather_with(queries, out, |lanes, rect| lanes.touching_avx2(rect))
    }

    #[inline(always)]
    pub(super) fn gather_with(
        &self,
        queries: &Queries,
        out: &mut Gathered,
        touching: impl Fn(&Lanes, Rect) -> u32,
    ) -> u32 {
        let boxes = queries.tree.levels[0][queries.leaf].grown(queries.reach.max(0));
        let (window, asking) = (boxes.bbox(), queries.tree.live(0, queries.leaf));
        let first_leaf = if queries.later_only { queries.leaf } else { 0 };
        let mut stack = [(0u8, 0u32); STACK];
        stack[0] = (self.levels.len() as u8 - 1, 0);
        let mut depth = 1;
        while depth > 0 {
            depth -= 1;
            let (level, node) = (usize::from(stack[depth].0), stack[depth].1 as usize);
            let lanes = &self.levels[level][node];
            let earlier = (first_leaf >> (4 * (level - 1))).saturating_sub(node * LANES).min(LANES);
            for lane in each(touching(lanes, window) & self.live(level, node) & u32::MAX << earlier) {
                let (active, child) = (touching(&boxes, lanes.get(lane)) & asking, node * LANES + lane);
                if level > 1 {
                    stack[depth] = (level as u8 - 1, child as u32);
                    depth += usize::from(active != 0);
                } else {
                    out.visits.push_lanes::<8>((child * LANES) as u64, active);
                }
            }
        }

        let (leaves, visits) = (&self.levels[0][..], out.visits.take());
        let (last_leaf, last_live) = (leaves.len() - 1, self.live(0, leaves.len() - 1));
        let own_leaf = if queries.later_only { queries.leaf } else { usize::MAX };
        let mut fruitful = 0;
        for at in 0..visits.len() {
            let visit = visits[at];
            let (leaf, query) = (visit as usize / LANES, visit as usize % LANES);
            let live = if leaf == last_leaf { last_live } else { u32::MAX };
            let wanted = if leaf == own_leaf { live & u32::MAX << 1 << query } else { live };
            let mask = touching(&leaves[leaf], boxes.get(query)) & wanted;
            visits[fruitful] = u64::from(mask) << 32 | visit;
            fruitful += usize::from(mask != 0);
        }

        let mut any = 0;
        for &visit in &visits[..fruitful] {
            let (mask, query) = ((visit >> 32) as u32, visit % LANES as u64);
            out.found.push_lanes::<3>(query << 32 | (u64::from(visit as u32) - query), mask);
            any |= 1 << query;
        }
        for &found in &*out.found.take() {
            let position = found as u32 as usize;
            let item = Item { rect: leaves[position / LANES].get(position), tag: self.tags[position] };
            out.hits[(found >> 32) as usize % LANES].push(item);
        }
        any
    }
}
