//! The R-tree against tests of all pairs.

use super::gather::{Gathered, Queries};
use super::lanes::{LANES, Lanes, pack};
use super::{Fit, Item, RTree};
use crate::grid::Rect;
use crate::grid::samples::{Sampler, pairs_between, pairs_within};

fn items(rects: &[Rect]) -> Vec<Item> {
    rects.iter().enumerate().map(|(number, &rect)| Item::new(rect, number, Fit::Whole)).collect()
}

fn listed(pairs: &mut Vec<(usize, usize)>, item: Item, hits: &[Item]) {
    pairs.extend(hits.iter().map(|hit| (item.object(), hit.object())));
}

fn sorted(pairs: impl IntoIterator<Item = (usize, usize)>) -> Vec<(usize, usize)> {
    let mut pairs: Vec<_> = pairs.into_iter().collect();
    pairs.sort_unstable();
    pairs
}

#[test]
fn joins_and_searches_find_each_pair_once() {
    for seed in 0..60 {
        let mut sampler = Sampler::new(seed);
        let (a, b, reach) = (sampler.rects(400), sampler.rects(400), [0, 1, 3, i32::MAX][seed as usize % 4]);
        let build = [RTree::new, RTree::coherent, RTree::in_order][seed as usize % 3];
        let (first, second) = (build(&items(&a)), build(&items(&b)));
        let near = |a: Rect, b: Rect| a.grown(reach).touches(b);
        assert_eq!(sorted(first.join(&second, reach, listed).concat()), pairs_between(&a, &b, near), "seed {seed}");
        let own = first.self_join(reach, listed).concat().into_iter().map(|(i, j)| (i.min(j), i.max(j)));
        assert_eq!(sorted(own), pairs_within(&a, near), "seed {seed}");
        let mut found = Vec::new();
        for (number, &window) in a.iter().enumerate() {
            second.search(window, |item| found.push((number, item.object())));
        }
        assert_eq!(sorted(found), pairs_between(&a, &b, Rect::touches), "seed {seed}");
    }
}

#[test]
fn the_portable_code_finds_what_the_vector_code_does() {
    for seed in 0..40 {
        let rtree = RTree::new(&items(&Sampler::new(seed).rects(600)));
        for leaf in 0..rtree.len().div_ceil(LANES) {
            let queries = Queries { tree: &rtree, leaf, reach: 1, later_only: seed % 2 == 0 };
            let (mut chosen, mut portable) = (Gathered::default(), Gathered::default());
            rtree.gather(&queries, &mut chosen);
            rtree.gather_with(&queries, &mut portable, Lanes::touching, pack);
            assert_eq!(chosen.hits, portable.hits, "seed {seed}");
        }
    }
}

#[test]
fn a_rewritten_index_has_only_the_kept_items() {
    for seed in 0..40 {
        let rects = Sampler::new(seed).rects(400);
        let rtree = RTree::new(&items(&rects)).rewritten(|item| (item.object() % 3 == 0).then_some(item));
        let expected = pairs_between(&rects, &rects, Rect::touches).into_iter().filter(|(i, j)| i % 3 + j % 3 == 0);
        assert_eq!(sorted(rtree.join(&rtree, 0, listed).concat()), sorted(expected), "seed {seed}");
    }
}

#[test]
#[should_panic(expected = "more than 2^30 shapes")]
fn an_object_number_beyond_30_bits_is_refused() {
    assert_eq!(Item::new(Rect::default(), (1 << 30) - 1, Fit::BoxOnly).object(), (1 << 30) - 1);
    Item::new(Rect::default(), 1 << 30, Fit::Whole);
}
