//! Distance checks in a window.
//!
//! Edges that violate are found locally. What is not local is whether a third edge shields a pair that leaves the
//! window, and whether two open polygons are one. So the check first runs without shielding and without limits on the
//! projection. Nearly always that finds nothing, which settles it; else the pairs that hang on those questions are doubted.

use rustc_hash::FxHashSet;

use super::trust::{Trust, is_open};
use crate::geometry::options::{Check, Relation};
use crate::geometry::{EdgePair, Pairs, Region, check};
use crate::grid::{Point, Rect, cross, dot};
use crate::plan::Value;

/// Whether a pair of this check can depend on what lies far along its edges. Windows can then only show that there is none.
pub fn looks_along_edges(check: &Check) -> bool {
    check.whole_edges || check.opposite.is_some() || !check.excused_sides.is_empty()
}

/// `common` is where all inputs are sure. `sure` and `stored` come in less the check's reach, and give way to doubts.
pub fn pairs(check: &Check, inputs: &[Value], common: Rect, sure: &mut Trust, stored: &mut Trust) -> Pairs {
    let within = sure.rect;
    let near = |pairs: Pairs| pairs.subset(|number| pairs.list()[number].bbox().touches(within));
    let run = |check: &Check| {
        near(match inputs {
            [Value::Edges(first)] => check::edges(first, None, check),
            [Value::Edges(first), Value::Edges(second)] => check::edges(first, Some(second), check),
            _ => check::regions(&inputs[0].region(), inputs.get(1).map(Value::region).as_ref(), check),
        })
    };
    let unshielded =
        Check { shielded: false, whole_edges: false, opposite: None, excused_sides: Vec::new(), ..check.clone() };
    let plain = Check { min_projection: 0, max_projection: None, ..unshielded.clone() };
    let polygons = matches!(inputs[0], Value::Region(_)).then(|| Polygons::new(inputs[0].region(), common));
    let boxes = |pairs: &Pairs| pairs.list().iter().map(|pair| pair.bbox()).collect::<Vec<_>>();

    // Two open polygons may be one, and one may be two.
    let relation = match check.relation {
        Relation::Width => Some(Relation::Overlap),
        Relation::Notch | Relation::Isolated => Some(Relation::Space),
        _ => None,
    };
    if let Some((polygons, relation)) = polygons.as_ref().zip(relation) {
        sure.exclude_all(boxes(&near(check::regions(&polygons.open(), None, &Check { relation, ..plain.clone() }))));
    }

    // Only pairs on open polygons can be in doubt. Among cuts in metal those are few, and pairs can be many.
    if let (Some(polygons), [_, second]) = (&polygons, inputs)
        && plain == (Check { shielded: false, ..check.clone() })
        && polygons.region.len() > 4 * second.len()
    {
        let open = polygons.region.subset(|number| is_open(polygons.region.polygons().bbox(number), within));
        let [all, standing] = [&plain, check].map(|check| near(check::regions(&open, Some(&second.region()), check)));
        let standing: FxHashSet<&EdgePair> = standing.list().iter().collect();
        let is_doubtful = |pair: &&EdgePair| !standing.contains(pair) || (check.shielded && polygons.open_at(pair) > 1);
        sure.exclude_all(all.list().iter().filter(is_doubtful).map(|pair| pair.bbox()));
        return run(check);
    }
    let mut all = run(&plain);
    if all.list().is_empty() || looks_along_edges(check) {
        sure.exclude_all(boxes(&all));
        return Pairs::default();
    }
    let leaves = |pair: &EdgePair| is_open(pair.bbox(), within);
    if plain != unshielded {
        let is_unmeasured = |pair: &&EdgePair| leaves(pair) || !is_parallel(pair);
        sure.exclude_all(all.list().iter().filter(is_unmeasured).map(|pair| pair.bbox()));
        all = run(&unshielded);
    }
    let is_one_layer = !check.relation.takes_two_layers();
    let Some(polygons) = polygons else {
        stored.exclude_all(all.list().iter().filter(|pair| is_one_layer && leaves(pair)).map(|pair| pair.bbox()));
        return all;
    };
    let found = if check.shielded { run(check) } else { all.clone() };
    if found.list().len() != all.list().len() {
        // In a space check any polygon shields. Else it matters whose edge does.
        let standing: FxHashSet<&EdgePair> = found.list().iter().collect();
        let is_doubtful = |pair: &&EdgePair| {
            !standing.contains(pair)
                && (leaves(pair) || (check.relation != Relation::Space && polygons.open_at(pair) > 0))
        };
        sure.exclude_all(all.list().iter().filter(is_doubtful).map(|pair| pair.bbox()));
    }
    for pair in found.list().iter().filter(|_| polygons.open_count > 0) {
        let open = polygons.open_at(pair);
        let is_doubtful = match check.relation {
            Relation::Width => open > 0 && !(check.shielded && faces(pair)),
            Relation::Space | Relation::Notch | Relation::Isolated => false,
            _ => check.shielded && open > 1,
        };
        if is_doubtful {
            sure.exclude(pair.bbox());
        }
        // The order of the edges follows the whole contour, unless they belong to two polygons.
        let is_unordered =
            || leaves(pair) || ![pair.first.from, pair.second.from].iter().any(|&at| polygons.is_closed_at(at));
        if is_one_layer && open > 0 && is_unordered() {
            stored.exclude(pair.bbox());
        }
    }
    found
}

/// Whether both edges are horizontal or both vertical. Their parts then show how far they project on each other.
pub fn is_parallel(pair: &EdgePair) -> bool {
    let is_plain = !pair.first.is_slanted() && !pair.first.is_dot() && !pair.second.is_dot();
    is_plain && cross(pair.first.vector(), pair.second.vector()) == 0
}

/// Whether the edges run side by side for some length. Unshielded in a width check, they then have one polygon between them.
fn faces(pair: &EdgePair) -> bool {
    let along = |point: Point| dot(pair.first.vector(), pair.first.from.to(point));
    let (a, b) = (along(pair.second.from), along(pair.second.to));
    is_parallel(pair) && a.max(b) > 0 && a.min(b) < along(pair.first.to)
}

/// The first layer of a check, and which of its polygons are open.
struct Polygons {
    region: Region,
    is_open: Vec<bool>,
    open_count: usize,
}

impl Polygons {
    fn new(region: Region, sure: Rect) -> Self {
        let region = region.merged_unless_raw().clone();
        let is_open: Vec<bool> =
            (0..region.len()).map(|number| is_open(region.polygons().bbox(number), sure)).collect();
        Self { open_count: is_open.iter().filter(|&&is_open| is_open).count(), region, is_open }
    }

    fn open(&self) -> Region {
        self.region.subset(|number| self.is_open[number])
    }

    /// How many open polygons are at the pair's box: 0, 1, or 2 for more.
    fn open_at(&self, pair: &EdgePair) -> usize {
        let (mut first, mut several) = (None, false);
        self.region.rtree().search(pair.bbox().grown(1), |item| {
            several |= self.is_open[item.object()] && *first.get_or_insert(item.object()) != item.object();
        });
        usize::from(first.is_some()) + usize::from(several)
    }

    /// Whether the point lies on closed polygons alone.
    fn is_closed_at(&self, point: Point) -> bool {
        let (mut closed, mut open) = (false, false);
        self.region.rtree().search(Rect::spanning(point, point).grown(1), |item| {
            *(if self.is_open[item.object()] { &mut open } else { &mut closed }) = true;
        });
        closed && !open
    }
}
