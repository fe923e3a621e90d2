//! Finds the violations of a check on regions.
//!
//! Within one polygon they are found once for each variant. Between polygons, a join of the covering boxes names
//! the few pairs of polygons that can violate, and only their edges near each other are measured.

use rayon::prelude::*;

use super::gauge::Gauge;
use super::shielding::Gap;
use super::suspects::{Suspects, Violation};
use crate::geometry::edges::distinct_objects;
use crate::geometry::index::Item;
use crate::geometry::options::{Metric, Relation};
use crate::geometry::{Polygon, Region, batches};
use crate::grid::Edge;

/// A violation, with the numbers of the polygons that own its two edges.
#[derive(Clone, Copy)]
pub struct Found {
    pub violation: Violation,
    pub owners: (u32, u32),
}

#[derive(Default)]
struct Workspace {
    suspects: Suspects,
    first: Vec<Edge>,
    second: Vec<Edge>,
    objects: Vec<usize>,
    found: Vec<Found>,
    /// Pairs of polygons that several boxes may name.
    later: Vec<(u32, u32)>,
}

/// The violations between two edges of one polygon, less those that the polygon itself shields.
pub fn within_polygons(region: &Region, gauge: &Gauge) -> Vec<Found> {
    thread_local!(static WORKSPACE: std::cell::RefCell<Workspace> = std::cell::RefCell::default());
    let of_polygon = |polygon: Polygon, out: &mut Vec<Violation>| {
        WORKSPACE.with_borrow_mut(|Workspace { suspects, first: edges, .. }| {
            edges.clear();
            polygon.edges().for_each(|edge| edges.push(edge));
            suspects.within(gauge, edges, |violation| out.push(violation));
        });
    };
    let unshielded = |polygon: Polygon, out: &mut Vec<Violation>| {
        let mut all = Vec::new();
        of_polygon(polygon, &mut all);
        let is_shielded = |found: &Violation| Gap::of(found).is_shielded_by(polygon, &[found.whole.0, found.whole.1]);
        out.extend(all.into_iter().filter(|found| !gauge.check.shielded || !is_shielded(found)));
    };
    let mut found = Vec::new();
    region.derive(unshielded, |number, Violation { whole, parts }, shift| {
        let shifted = |(a, b): (Edge, Edge)| (a.shifted(shift), b.shifted(shift));
        let violation = Violation { whole: shifted(whole), parts: shifted(parts) };
        found.push(Found { violation, owners: (number as u32, number as u32) });
    });
    found
}

/// The violations between different polygons of one region, each once.
pub fn among_polygons(region: &Region, gauge: &Gauge) -> Vec<Found> {
    let ordered = matches!(gauge.check.relation, Relation::Enclosing | Relation::Enclosed);
    let batches = region.index().self_join(gauge.reach(), |work: &mut Workspace, item, hits| {
        for hit in hits.iter().filter(|hit| hit.object() != item.object() && is_near(gauge, item, **hit)) {
            let (a, b) = (item.object().min(hit.object()) as u32, item.object().max(hit.object()) as u32);
            work.later.push((a, b));
            work.later.extend(ordered.then_some((b, a)));
        }
    });
    finish(region, region, gauge, batches)
}

/// The violations between the polygons of two regions.
pub fn between_regions(first: &Region, second: &Region, gauge: &Gauge) -> Vec<Found> {
    let first_asks = match gauge.check.relation {
        _ if first.len() > 16 * second.len() => false,
        _ if second.len() > 16 * first.len() => true,
        Relation::Enclosing => false,
        Relation::Enclosed => true,
        _ => first.index().len() < second.index().len(),
    };
    let (asking, asked) = if first_asks { (first, second) } else { (second, first) };
    let batches = asking.index().join(asked.index(), gauge.reach(), |work: &mut Workspace, item, hits| {
        // A box with the whole reach around it inside the other layer has none of that layer's edges near.
        let around = item.rect.grown(gauge.reach().saturating_add(1));
        let is_deep = |hit: &Item| !hit.is_rough() && hit.rect.contains(around);
        if !hits.iter().any(|&hit| is_near(gauge, item, hit)) || (is_merged(asked) && hits.iter().any(is_deep)) {
            return;
        }
        let mut objects = std::mem::take(&mut work.objects);
        distinct_objects(hits, &mut objects);
        for &other in &objects {
            let owners =
                if first_asks { (item.object() as u32, other as u32) } else { (other as u32, item.object() as u32) };
            if item.is_whole() { work.compare(first, second, owners, gauge) } else { work.later.push(owners) }
        }
        work.objects = objects;
    });
    finish(first, second, gauge, batches)
}

fn is_merged(region: &Region) -> bool {
    region.state() == crate::geometry::State::Merged
}

/// Whether the boxes leave room for a violation. Parallel slanted edges compare a rounded distance, never a longer one.
#[inline]
fn is_near(gauge: &Gauge, a: Item, b: Item) -> bool {
    let common = a.rect.clipped(b.rect);
    let (dx, dy) = ((-common.width()).max(0), (-common.height()).max(0));
    gauge.check.metric == Metric::Square
        || a.is_rough()
        || b.is_rough()
        || dx * dx + dy * dy < i64::from(gauge.check.distance).pow(2)
}

fn finish(first: &Region, second: &Region, gauge: &Gauge, batches: Vec<Workspace>) -> Vec<Found> {
    let (mut found, later): (Vec<_>, Vec<_>) = batches.into_iter().map(|work| (work.found, work.later)).unzip();
    let later = batches::distinct(later.concat());
    found.par_extend(later.par_chunks(256).map(|pairs| {
        let mut work = Workspace::default();
        pairs.iter().for_each(|&owners| work.compare(first, second, owners, gauge));
        work.found
    }));
    found.concat()
}

impl Workspace {
    fn compare(&mut self, first: &Region, second: &Region, owners: (u32, u32), gauge: &Gauge) {
        let (a, b) = (first.polygon(owners.0 as usize), second.polygon(owners.1 as usize));
        self.first.clear();
        self.second.clear();
        a.edges_near(b.bbox().grown(gauge.reach()), |edge| self.first.push(edge));
        if self.first.is_empty() {
            return;
        }
        b.edges_near(a.bbox().grown(gauge.reach()), |edge| self.second.push(edge));
        self.suspects
            .between(gauge, &self.first, &self.second, |violation| self.found.push(Found { violation, owners }));
    }
}

/// Drops the violations that an edge shields: any of `second`, and of `first` only those of the owner.
/// Without `first`, both edges belong to `second`.
pub fn unshielded(found: Vec<Found>, first: Option<&Region>, second: &Region) -> Vec<Found> {
    let index = second.index();
    batches::flat_map(&found, |&found, out| {
        let (gap, (a, b)) = (Gap::of(&found.violation), found.violation.whole);
        let mut shielded = first.is_some_and(|first| gap.is_shielded_by(first.polygon(found.owners.0 as usize), &[a]));
        let mut last = None;
        index.search(gap.bbox, |item| {
            let number = item.object() as u32;
            if !shielded && last.replace(number) != Some(number) {
                let (owns_first, owns_second) = (first.is_none() && number == found.owners.0, number == found.owners.1);
                let own = &[a, b][usize::from(!owns_first)..1 + usize::from(owns_second)];
                shielded = gap.is_shielded_by(second.polygon(item.object()), own);
            }
        });
        out.extend((!shielded).then_some(found));
    })
}
