//! Distance checks against a twin that measures every pair of edges, and tries every edge as a shield.

use super::edge_relation::{EdgeRelation, Heading};
use super::shielding::Gap;
use super::suspects::Violation;
use super::{edges, regions, regions_where};
use crate::geometry::machinery::sides;
use crate::geometry::operations::options::{Check, Metric, Relation, ZeroDistance};
use crate::geometry::tests::{Soup, picture};
use crate::geometry::values::{Edges, Pairs, Region, State};
use crate::grid::{Edge, Rect};

const RELATIONS: [Relation; 8] = [
    Relation::Width,
    Relation::Notch,
    Relation::Isolated,
    Relation::Space,
    Relation::Separation,
    Relation::Enclosing,
    Relation::Enclosed,
    Relation::Overlap,
];

fn some_check(soup: &mut Soup, relation: Relation) -> Check {
    let metric = [Metric::Euclidean, Metric::Square, Metric::Projection][soup.rng.usize(0..3)];
    let zero_distance = [ZeroDistance::Touching, ZeroDistance::Overlapping, ZeroDistance::Never][soup.rng.usize(0..3)];
    Check { metric, zero_distance, shielded: soup.rng.bool(), ..Check::new(relation, soup.rng.i32(1..7)) }
}

/// Sorted. In a check on one layer, the order within a pair does not count.
fn sorted(pairs: impl IntoIterator<Item = (Edge, Edge)>, relation: Relation) -> Vec<(Edge, Edge)> {
    let order = |(a, b): (Edge, Edge)| if relation.takes_two_layers() { (a, b) } else { (a.min(b), a.max(b)) };
    let mut pairs: Vec<_> = pairs.into_iter().map(order).collect();
    pairs.sort_unstable();
    pairs
}

fn listed(pairs: &Pairs, relation: Relation) -> Vec<(Edge, Edge)> {
    sorted(pairs.list().iter().map(|pair| (pair.first, pair.second)), relation)
}

fn owned_edges(region: &Region) -> Vec<(usize, Edge)> {
    (0..region.len()).flat_map(|number| region.polygon(number).edges().map(move |edge| (number, edge))).collect()
}

/// As an edge layer has them: where a tip touches the middle of an edge, its halves are one.
fn merged_edges(region: &Region) -> Vec<(usize, Edge)> {
    let edges = Edges::new(owned_edges(region).into_iter().map(|owned| owned.1).collect(), State::Unmerged);
    edges.union().list().iter().map(|&edge| (0, edge)).collect()
}

fn all_pairs(first: &Region, second: &Region, check: &Check) -> Vec<(Edge, Edge)> {
    all_pairs_of(&owned_edges(first), &owned_edges(second), check)
}

fn all_pairs_of(own: &[(usize, Edge)], second: &[(usize, Edge)], check: &Check) -> Vec<(Edge, Edge)> {
    let (relation, two_layers) = (EdgeRelation::new(check), check.relation.takes_two_layers());
    let others = if two_layers { second } else { own };
    let mut found = Vec::new();
    for (&(i, a), &(j, b)) in own.iter().flat_map(|a| others.iter().map(move |b| (a, b))) {
        let compared = match check.relation {
            Relation::Width | Relation::Notch => i == j && a < b,
            Relation::Isolated => i < j,
            Relation::Space => (i, a) < (j, b),
            _ => true,
        };
        let Some(parts) = compared.then(|| relation.measure(a, b)).flatten() else { continue };
        let violation = Violation { whole: (a, b), parts };
        let mut gaps = Gap::as_seen(&violation, check.relation).take(if i == j && !two_layers { 1 } else { 2 });
        let within = matches!(check.relation, Relation::Width | Relation::Notch);
        let by_own = own.iter().filter(|&&(number, edge)| number == i && edge != a && (two_layers || edge != b));
        let by_others = others.iter().filter(|&&other| !within && other != (j, b) && (two_layers || other != (i, a)));
        let is_open = |gap: Gap| !by_own.clone().chain(by_others.clone()).any(|&(_, edge)| gap.is_spanned_by(edge));
        if !check.shielded || gaps.any(is_open) {
            found.push(parts);
        }
    }
    sorted(found, check.relation)
}

#[test]
fn checks_on_regions_find_what_all_pairs_do() {
    let mut markers = 0;
    for seed in 0..150 {
        let mut soup = Soup::new(seed);
        let draw = if seed % 5 < 2 { Soup::slanted_region } else { Soup::region };
        let (first, second) = (draw(&mut soup).union().clone(), draw(&mut soup).union().clone());
        for relation in RELATIONS {
            let check = some_check(&mut soup, relation);
            let found = listed(&regions(&first, relation.takes_two_layers().then_some(&second), &check), relation);
            assert_eq!(found, all_pairs(&first, &second, &check), "seed {seed}, {check:?}");
            markers += found.len();
        }
    }
    assert!(markers > 3000);
}

#[test]
fn fill_against_a_layer_that_includes_it_finds_what_all_pairs_do() {
    let mut markers = 0;
    for seed in 0..300 {
        let mut soup = Soup::new(seed);
        let mut square = |_| {
            let (x, y) = (soup.rng.i32(0..40), soup.rng.i32(0..40));
            Rect::new(x, y, x + soup.rng.i32(1..5), y + soup.rng.i32(1..5))
        };
        let all = Region::from_rects((0..30).map(&mut square)).union().clone();
        let fill = all.subset(|number| number % 3 > 0);
        let check = Check { shielded: true, ..some_check(&mut soup, Relation::Separation) };
        let found = listed(&regions(&fill, Some(&all), &check), check.relation);
        assert_eq!(found, all_pairs(&fill, &all, &check), "seed {seed}, {check:?}");
        markers += found.len();
    }
    assert!(markers > 0);
}

#[test]
fn checks_on_curves_and_on_many_holes_find_what_all_pairs_do() {
    let mut markers = 0;
    for seed in 0..24 {
        let mut soup = Soup::new(seed);
        let (draw, scale): (fn(&mut Soup) -> Region, _) = match seed % 8 {
            0 | 1 => (Soup::perforated_region, 2),
            _ => (Soup::curved_region, 8),
        };
        let (first, second) = (draw(&mut soup).union().clone(), soup.curved_region().union().clone());
        let relation = RELATIONS[seed as usize % 8];
        let check = some_check(&mut soup, relation);
        let angle_limit = [90.0, 80.0, 120.0][seed as usize % 3].into();
        let check = Check { distance: scale * check.distance, angle_limit, ..check };
        let found = listed(&regions(&first, relation.takes_two_layers().then_some(&second), &check), relation);
        assert_eq!(found, all_pairs(&first, &second, &check), "seed {seed}, {check:?}");
        markers += found.len();
    }
    assert!(markers > 500, "{markers}");
}

#[test]
fn a_polygon_with_many_edges_is_checked_by_the_sweep() {
    let mut soup = Soup::new(0);
    let teeth = (0..420).map(|tooth| Rect::new(6 * tooth, 0, 6 * tooth + soup.rng.i32(1..6), soup.rng.i32(2..12)));
    let comb = Region::from_rects(teeth.chain([Rect::new(0, -3, 2520, 0)])).union().clone();
    for relation in [Relation::Width, Relation::Notch] {
        let check = Check::new(relation, 3);
        assert_eq!(listed(&regions(&comb, None, &check), relation), all_pairs(&comb, &comb, &check));
    }
}

#[test]
fn checks_on_edges_do_not_depend_on_how_the_edges_are_kept() {
    for seed in 0..100 {
        let mut soup = Soup::new(seed);
        let (first, second) = (soup.slanted_region().union().clone(), soup.region().union().clone());
        let forms = |region: &Region| {
            let outline = Edges::outline(region);
            [Edges::new(outline.list().to_vec(), State::Merged), outline]
        };
        for relation in [Relation::Space, Relation::Separation, Relation::Enclosing] {
            let check = Check { shielded: false, ..some_check(&mut soup, relation) };
            let expected = all_pairs_of(&merged_edges(&first), &merged_edges(&second), &check);
            for (a, b) in forms(&first).iter().flat_map(|a| forms(&second).map(|b| (a, b))) {
                let found = edges(a, relation.takes_two_layers().then_some(&b), &check);
                assert_eq!(listed(&found, relation), expected, "seed {seed}, {check:?}");
            }
        }
    }
}

#[test]
fn the_integer_measure_equals_the_general_one() {
    for seed in 0..3000 {
        let mut soup = Soup::new(seed);
        let check = some_check(&mut soup, Relation::Width);
        let (relation, first, second) = (EdgeRelation::new(&check), sides(soup.rect()), sides(soup.rect()));
        for side in 0..4 {
            let (a, b) = (first[side], second[(side + 2) % 4]);
            let heading = Heading::of(a).unwrap();
            assert_eq!(relation.facing(a, b, heading), relation.at_any_angle(a, b), "{a:?} {b:?} {check:?}");
        }
    }
}

#[test]
fn leaving_out_lone_markers_keeps_those_that_meet_at_a_corner() {
    for seed in 0..300 {
        let mut soup = Soup::new(seed);
        let draw = if seed % 5 == 0 { Soup::slanted_region } else { Soup::region };
        let (outer, inner, check) = (draw(&mut soup), draw(&mut soup), some_check(&mut soup, Relation::Enclosing));
        let meeting = Check { angle_limit: 100.0.into(), ..Check::new(Relation::Width, 1) };
        let corners = |corners_only| {
            let pairs = regions(&outer, Some(&inner), &Check { corners_only, ..check.clone() });
            listed(&edges(&pairs.edges(|pair| [pair.second]), None, &meeting), Relation::Width)
        };
        assert_eq!(corners(true), corners(false), "seed {seed}");
    }
}

#[test]
fn a_notch_exactly_at_the_limit_is_legal() {
    let metal = picture(["##..##", "######"]);
    assert_eq!(regions(&metal, None, &Check::new(Relation::Notch, 2)).list().len(), 0);
    assert_eq!(regions(&metal, None, &Check::new(Relation::Notch, 3)).list().len(), 1);
}

#[test]
fn a_wire_between_two_others_hides_them_from_each_other() {
    let wires = picture(["#.#.#", "#.#.#"]);
    let count = |shielded| regions(&wires, None, &Check { shielded, ..Check::new(Relation::Space, 4) }).list().len();
    assert_eq!((count(true), count(false)), (2, 3));
}

#[test]
fn a_polygon_that_is_not_compared_does_not_shield() {
    let wires = picture(["#.#.#", "#.#.#"]).union().clone();
    let is_outer = |number: usize| wires.polygon(number).bbox().left != 2;
    let found = regions_where(&wires, None, &Check::new(Relation::Space, 4), |a, b| is_outer(a) && is_outer(b));
    assert_eq!(found.list().iter().map(|pair| pair.bbox()).collect::<Vec<_>>(), [Rect::new(1, 0, 4, 2)]);
}

#[test]
fn the_first_edge_of_a_width_marker_comes_first_along_the_contour() {
    let found = regions(&picture(["#", "#", "#"]), None, &Check::new(Relation::Width, 2));
    assert_eq!(found.list().iter().map(|pair| (pair.first.from.x, pair.second.from.x)).collect::<Vec<_>>(), [(0, 1)]);
}
