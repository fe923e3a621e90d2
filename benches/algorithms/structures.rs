//! The structures of `grid`, each under the load that a sweep puts on it.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use griddrc::grid::{IntervalTrie, JohnsonTree, Point, RankTable, VebSet, point_key, radix_sort_by_key};

use crate::input::Input;
use crate::race::{Case, Pairs, Times, race};

pub const CASES: &[Case] = &[
    Case { name: "radix_sort_by_key", rival: "`sort_unstable`", run: sorting },
    Case { name: "RankTable", rival: "sort, binary search", run: ranking },
    Case { name: "VebSet", rival: "`BTreeSet`", run: veb_set },
    Case { name: "JohnsonTree", rival: "`BTreeSet`", run: johnson_tree },
    Case { name: "JohnsonTree", rival: "`VebSet`, on many sets of 16", run: start_up },
    Case { name: "IntervalTrie", rival: "segment tree", run: interval_trie },
];

fn sorting(input: &Input) -> Times {
    let sorted = |sort: fn(&mut [Point])| {
        let mut points = input.points.clone();
        sort(&mut points);
        points
    };
    race(
        || sorted(|points| radix_sort_by_key(points, |&point| point_key(point))),
        || sorted(|points| points.sort_unstable_by_key(|&point| point_key(point))),
    )
}

fn ranking(input: &Input) -> Times {
    let heights = || input.points.iter().map(|point| point.y);
    race(
        || ranks(heights()),
        || {
            let mut sorted = Vec::from_iter(heights());
            sorted.sort_unstable();
            sorted.dedup();
            heights().map(|y| sorted.partition_point(|&other| other < y)).collect()
        },
    )
}

fn ranks(coordinates: impl Iterator<Item = i32> + Clone) -> Vec<usize> {
    let table = RankTable::new(coordinates.clone());
    coordinates.map(|coordinate| table.rank(coordinate)).collect()
}

/// The points' heights above the lowest, as a scanline meets them, and the size of that grid.
fn heights(input: &Input) -> (Vec<i32>, usize) {
    let mut points = input.points.clone();
    radix_sort_by_key(&mut points, |&point| point_key(point));
    let lowest = points.iter().map(|point| point.y).min().unwrap_or(0);
    let heights: Vec<i32> = points.iter().map(|point| point.y - lowest).collect();
    let universe = heights.iter().max().map_or(0, |&highest| highest as usize + 1);
    (heights, universe)
}

trait Set {
    /// Removes `old`, finds the successor of `new`, and inserts it.
    fn step(&mut self, old: i32, new: i32) -> Option<i32>;

    /// Steps through the keys, keeping about the square root of their number in the set.
    fn slide(&mut self, keys: &[i32]) -> i64 {
        let steps = keys.iter().zip(&keys[keys.len().isqrt()..]);
        steps.filter_map(|(&old, &new)| self.step(old, new)).map(i64::from).sum()
    }
}

impl Set for VebSet {
    fn step(&mut self, old: i32, new: i32) -> Option<i32> {
        self.remove(old as usize);
        let next = self.successor(new as usize);
        self.insert(new as usize);
        next.map(|key| key as i32)
    }
}

impl Set for JohnsonTree {
    fn step(&mut self, old: i32, new: i32) -> Option<i32> {
        self.remove(old);
        let next = self.successor(new);
        self.insert(new);
        next
    }
}

impl Set for BTreeSet<i32> {
    fn step(&mut self, old: i32, new: i32) -> Option<i32> {
        self.remove(&old);
        let next = self.range(new..).next().copied();
        self.insert(new);
        next
    }
}

fn veb_set(input: &Input) -> Times {
    let (keys, universe) = heights(input);
    race(|| VebSet::new(universe).slide(&keys), || BTreeSet::new().slide(&keys))
}

fn johnson_tree(input: &Input) -> Times {
    let (keys, _) = heights(input);
    race(|| JohnsonTree::new().slide(&keys), || BTreeSet::new().slide(&keys))
}

fn start_up(input: &Input) -> Times {
    let (keys, universe) = heights(input);
    race(
        || keys.chunks_exact(16).map(|few| JohnsonTree::new().slide(few)).sum::<i64>(),
        || keys.chunks_exact(16).map(|few| VebSet::new(universe).slide(few)).sum(),
    )
}

/// Each step removes an old interval, stabs at the start of a new one, and inserts that.
fn interval_trie(input: &Input) -> Times {
    let mut rects = input.rects.clone();
    rects.sort_unstable();
    let table = RankTable::new(rects.iter().flat_map(|rect| [rect.bottom, rect.top]));
    let intervals: Vec<_> = rects.iter().map(|rect| table.rank(rect.bottom)..=table.rank(rect.top)).collect();
    let window = intervals.len().isqrt();
    let by_trie = || {
        let (mut trie, mut pairs) = (IntervalTrie::new(table.len()), Pairs::default());
        for (id, interval) in intervals.iter().enumerate() {
            trie.remove(id.wrapping_sub(window));
            trie.stab(*interval.start(), |other| pairs.add(id, other));
            trie.insert(id, interval.clone());
        }
        pairs
    };
    race(by_trie, || by_segment_tree(&intervals, table.len(), window))
}

/// An implicit tree with a list at each node. Old intervals are dropped when a query comes upon them.
fn by_segment_tree(intervals: &[RangeInclusive<usize>], leaves: usize, window: usize) -> Pairs {
    let (mut lists, mut pairs) = (vec![Vec::<u32>::new(); 2 * leaves], Pairs::default());
    for (id, interval) in intervals.iter().enumerate() {
        let (mut low, mut end) = (leaves + interval.start(), leaves + interval.end() + 1);
        for node in (0..=low.ilog2()).map(|up| low >> up) {
            lists[node].retain(|&other| other as usize + window > id);
            lists[node].iter().for_each(|&other| pairs.add(id, other as usize));
        }
        while low < end {
            if low % 2 == 1 {
                lists[low].push(id as u32);
            }
            if end % 2 == 1 {
                lists[end - 1].push(id as u32);
            }
            (low, end) = (low.div_ceil(2), end / 2);
        }
    }
    pairs
}
