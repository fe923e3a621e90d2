//! Cuts work into batches for rayon. The cuts depend on the data alone, so results do not depend on the threads.

use rayon::prelude::*;

use crate::grid::{DisjointSets, radix_sort_by_key};

const BATCH: usize = 1024;

/// Cuts a list that is sorted by group into batches that split no group.
pub fn of_groups<T>(mut items: &[T], group: impl Fn(&T) -> u32) -> Vec<&[T]> {
    let mut batches = Vec::new();
    while !items.is_empty() {
        let last = group(&items[items.len().min(BATCH) - 1]);
        let (batch, rest) = items.split_at(items.partition_point(|item| group(item) <= last));
        batches.push(batch);
        items = rest;
    }
    batches
}

/// Runs `work` on each item in parallel, and gives all that it put out, in the items' order.
pub fn flat_map<T: Sync, U: Send + Copy>(items: &[T], work: impl Fn(&T, &mut Vec<U>) + Sync) -> Vec<U> {
    let batch = |items: &[T]| {
        let mut out = Vec::new();
        items.iter().for_each(|item| work(item, &mut out));
        out
    };
    items.par_chunks((items.len() / 32).clamp(64, 16 * BATCH)).with_max_len(1).map(batch).collect::<Vec<_>>().concat()
}

/// Sorts pairs of numbers, each once.
pub fn distinct(mut pairs: Vec<(u32, u32)>) -> Vec<(u32, u32)> {
    if !pairs.is_sorted() {
        radix_sort_by_key(&mut pairs, |&(a, b)| u64::from(a) << 32 | u64::from(b));
    }
    pairs.dedup();
    pairs
}

/// The connected groups of a bipartite graph, each as its numbers on the one side and on the other.
pub fn connected(links: Vec<(u32, u32)>) -> Vec<(Vec<u32>, Vec<u32>)> {
    let links = distinct(links);
    let mut sets = DisjointSets::new(links.len());
    let mut by_second: Vec<usize> = (0..links.len()).collect();
    by_second.sort_by_key(|&link| links[link].1);
    for link in 1..links.len() {
        if links[link - 1].0 == links[link].0 {
            sets.union(link - 1, link);
        }
        if links[by_second[link - 1]].1 == links[by_second[link]].1 {
            sets.union(by_second[link - 1], by_second[link]);
        }
    }
    let mut grouped: Vec<(usize, (u32, u32))> = (0..links.len()).map(|link| (sets.find(link), links[link])).collect();
    grouped.sort_unstable();
    let sides = |group: &[(usize, (u32, u32))]| {
        let (mut first, mut second): (Vec<u32>, Vec<u32>) = group.iter().map(|entry| entry.1).unzip();
        first.dedup();
        second.sort_unstable();
        second.dedup();
        (first, second)
    };
    grouped.chunk_by(|a, b| a.0 == b.0).map(sides).collect()
}
