//! The sweeps over rectangles.

use std::collections::{BTreeMap, BTreeSet};

use griddrc::benchmarking::{Fit, Item, RTree};
use griddrc::grid::{DisjointSets, Edge, Point, Rect};
use griddrc::scanline::{
    boundary_pairs, closure, components, components_by_trie, orthogonal_crossings, points_in_rects,
    points_in_rects_by_trie, touching_pairs, touching_pairs_between, touching_pairs_by_trie,
};

use crate::input::{Input, corners, halves};
use crate::race::{Case, Pairs, Timed, Times, against, pairs, race};
use crate::rtree;

pub const CASES: &[Case] = &[
    Case { name: "orthogonal_crossings", rival: "sweep with `BTreeSet`", run: crossings },
    Case { name: "boundary_pairs", rival: "R-tree", run: boundaries },
    Case {
        name: "touching_pairs_by_trie",
        rival: "R-tree",
        run: |input| against(|| pairs!(touching_pairs_by_trie, &input.rects), touching_by_rtree(input)),
    },
    Case {
        name: "touching_pairs",
        rival: "R-tree",
        run: |input| against(|| pairs!(touching_pairs, &input.rects), touching_by_rtree(input)),
    },
    Case { name: "touching_pairs_between", rival: "R-tree", run: two_sets },
    Case { name: "touching_pairs_between", rival: "the checker's trees, built for it", run: two_new_trees },
    Case { name: "touching_pairs_between", rival: "the checker's trees, kept", run: two_kept_trees },
    Case {
        name: "points_in_rects_by_trie",
        rival: "R-tree",
        run: |input| against(|| pairs!(points_in_rects_by_trie, &input.points, &input.rects), points_by_rtree(input)),
    },
    Case {
        name: "points_in_rects",
        rival: "R-tree",
        run: |input| against(|| pairs!(points_in_rects, &input.points, &input.rects), points_by_rtree(input)),
    },
    Case {
        name: "components_by_trie",
        rival: "R-tree, union-find",
        run: |input| against(|| components_by_trie(&input.rects), components_by_rtree(input)),
    },
    Case {
        name: "components",
        rival: "R-tree, union-find",
        run: |input| against(|| components(&input.rects), components_by_rtree(input)),
    },
    Case { name: "closure", rival: "sweeps with `BTreeMap`", run: closures },
];

fn touching_by_rtree(input: &Input) -> Timed {
    input.shared("touching", || pairs!(rtree::within, input.rects.iter().copied()))
}

fn points_by_rtree(input: &Input) -> Timed {
    let dots = || input.points.iter().map(|&point| Rect::spanning(point, point));
    input.shared("points", || pairs!(rtree::between, dots(), input.rects.iter().copied()))
}

fn components_by_rtree(input: &Input) -> Timed {
    input.shared("components", || {
        let mut sets = DisjointSets::new(input.rects.len());
        rtree::within(input.rects.iter().copied(), |i, j| sets.union(i, j));
        sets.into_numbers()
    })
}

fn two_sets(input: &Input) -> Times {
    let [a, b] = halves(&input.rects);
    race(|| pairs!(touching_pairs_between, &a, &b), || pairs!(rtree::between, a.iter().copied(), b.iter().copied()))
}

fn tree(rects: &[Rect]) -> RTree {
    RTree::new(&Vec::from_iter(rects.iter().enumerate().map(|(number, &rect)| Item::new(rect, number, Fit::Whole))))
}

fn joined(a: &RTree, b: &RTree) -> Pairs {
    let add = |pairs: &mut Pairs, item: Item, hits: &[Item]| {
        hits.iter().for_each(|hit| pairs.add(item.object(), hit.object()));
    };
    a.join(b, 0, add).into_iter().fold(Pairs::default(), Pairs::and)
}

fn two_new_trees(input: &Input) -> Times {
    let [a, b] = halves(&input.rects);
    race(|| pairs!(touching_pairs_between, &a, &b), || joined(&tree(&a), &tree(&b)))
}

fn two_kept_trees(input: &Input) -> Times {
    let [a, b] = halves(&input.rects);
    let (first, second) = (tree(&a), tree(&b));
    race(|| pairs!(touching_pairs_between, &a, &b), || joined(&first, &second))
}

fn boundaries(Input { rects, .. }: &Input) -> Times {
    let inside = |a: Rect, b: Rect| b.left < a.left && a.right < b.right && b.bottom < a.bottom && a.top < b.top;
    let by_rtree = || {
        let mut pairs = Pairs::default();
        rtree::within(rects.iter().copied(), |i, j| {
            if !inside(rects[i], rects[j]) && !inside(rects[j], rects[i]) {
                pairs.add(i, j);
            }
        });
        pairs
    };
    race(|| pairs!(boundary_pairs, rects), by_rtree)
}

/// The bottoms of half of the rectangles against the left sides of the others.
fn crossings(input: &Input) -> Times {
    let [a, b] = halves(&input.rects);
    let side = |rects: &[Rect], end: usize| {
        Vec::from_iter(rects.iter().map(|&rect| Edge::new(Point::new(rect.left, rect.bottom), corners(rect)[end])))
    };
    let (horizontals, verticals) = (side(&a, 3), side(&b, 1));
    let by_btree = || {
        let spans = horizontals.iter().zip(0_u32..).flat_map(|(edge, h)| [(edge.from.x, 0_u8, h), (edge.to.x, 2, h)]);
        let mut events = Vec::from_iter(spans.chain(verticals.iter().zip(0..).map(|(edge, v)| (edge.from.x, 1, v))));
        events.sort_unstable_by_key(|&(x, kind, _)| 4 * i64::from(x) + i64::from(kind));
        let (mut active, mut pairs) = (BTreeSet::new(), Pairs::default());
        for (_, kind, id) in events {
            match kind {
                0 => _ = active.insert((horizontals[id as usize].from.y, id)),
                2 => _ = active.remove(&(horizontals[id as usize].from.y, id)),
                _ => {
                    let Edge { from, to } = verticals[id as usize];
                    active.range((from.y, 0)..=(to.y, u32::MAX)).for_each(|&(_, h)| pairs.add(h as usize, id as usize));
                }
            }
        }
        pairs
    };
    race(|| pairs!(orthogonal_crossings, &horizontals, &verticals), by_btree)
}

fn closures(Input { rects, .. }: &Input) -> Times {
    let area = |rects: Vec<Rect>| rects.into_iter().map(Rect::area).sum::<i128>();
    let turned =
        |rects: Vec<Rect>| Vec::from_iter(rects.iter().map(|r| Rect::new(-r.right, -r.top, -r.left, -r.bottom)));
    race(|| area(closure(rects)), || area(north_east_by_btree(&turned(north_east_by_btree(rects)))))
}

fn north_east_by_btree(rects: &[Rect]) -> Vec<Rect> {
    let both_sides = rects.iter().zip(0_u32..).flat_map(|(rect, id)| [(rect.left, false, id), (rect.right, true, id)]);
    let mut events = Vec::from_iter(both_sides);
    events.sort_unstable_by_key(|&(x, leaves, _)| 2 * i64::from(x) + i64::from(leaves));
    let (mut active, mut pieces) = (BTreeSet::new(), BTreeMap::<i32, Rect>::new());
    let mut finished = Vec::from_iter(rects.iter().copied().filter(|rect| rect.left == rect.right));
    for (x, leaves, id) in events {
        let mut rect = rects[id as usize];
        if leaves {
            active.remove(&(rect.bottom, id));
            let next = active.range((rect.bottom, 0)..).next().map(|&(bottom, _)| bottom);
            if let Some(piece) = (next != Some(rect.bottom)).then(|| pieces.remove(&rect.bottom)).flatten() {
                finished.extend((piece.left < x).then_some(Rect { right: x, ..piece }));
                pieces.extend(next.filter(|&y| y <= piece.top).map(|y| (y, Rect::new(x, y, x, piece.top))));
            }
            continue;
        }
        active.insert((rect.bottom, id));
        rect.right = x;
        while let Some((_, &piece)) =
            pieces.range(..=rect.top).next_back().filter(|(_, piece)| piece.top >= rect.bottom)
        {
            pieces.remove(&piece.bottom);
            if piece.bottom <= rect.bottom && rect.top <= piece.top {
                rect = piece;
                break;
            }
            finished.extend((piece.left < x).then_some(Rect { right: x, ..piece }));
            rect = Rect { left: x, ..rect.union(piece) };
        }
        pieces.insert(rect.bottom, rect);
    }
    finished
}
