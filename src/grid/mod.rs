//! Integer primitives, and the structures under the sweeps.
//!
//! The sources that the files name are listed in [`scanline`](crate::scanline).

mod bags;
mod disjoint_sets;
mod interval_trie;
mod johnson_tree;
mod primitives;
mod radix_sort;
mod rank_table;
mod rational_point;
#[cfg(test)]
pub(crate) mod samples;
mod veb_set;

pub(crate) use bags::{Bags, Ticket};
pub use disjoint_sets::DisjointSets;
pub use interval_trie::IntervalTrie;
pub use johnson_tree::JohnsonTree;
pub use primitives::{Edge, Point, Rect};
pub(crate) use primitives::{cross, dot};
pub use radix_sort::{coordinate_key, point_key, radix_sort_by_key};
pub use rank_table::RankTable;
pub use rational_point::RationalPoint;
pub use veb_set::VebSet;

/// An index or a count as the structures store it.
#[inline]
pub(crate) fn index(value: usize) -> u32 {
    u32::try_from(value).expect("a grid structure holds fewer than 2^32 items")
}
