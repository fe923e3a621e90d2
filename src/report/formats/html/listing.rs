//! The violations of the page, in the order in which `viewer/data.js` reads them.

use indexmap::IndexSet;

use super::sights::Sights;
use super::stream::Stream;
use super::unlisted::{Standing, add_unlisted};
use crate::grid::Rect;
use crate::report::fold::FaultNumbers;
use crate::report::formats::{fair_share, new_first};
use crate::report::model::{Shape, Violation};
use crate::report::{List, Plain, Report, wording};

const MOST_VIOLATIONS: usize = 200_000;
/// Once the outlines have this many points, a long one is shown by its box.
const MOST_POINTS: usize = 2_000_000;
const SHORT_OUTLINE: usize = 16;
/// How much of the layout around a marker is worth a picture.
const MARGIN_UM: f64 = 3.0;

/// A part of the layout that a violation's pictures need.
#[derive(Clone, Copy)]
pub struct Window {
    pub area: Rect,
    /// A position in the list.
    pub violation: usize,
    /// About its position among those of its rule. If the layout is too large to embed, the low ranks are served.
    pub rank: usize,
}

#[derive(Default)]
pub struct Listing {
    pub stream: Stream,
    /// The stream names a text by its position here.
    pub texts: IndexSet<String>,
    pub unlisted: Stream,
    /// How many violations are listed.
    pub count: usize,
    /// At least one for each of them, in their order.
    pub windows: Vec<Window>,
    points: usize,
}

impl Listing {
    pub fn of(report: &Report) -> Self {
        let rules = &report.summary.rules;
        let share = fair_share(rules.iter().map(|rule| rule.count + rule.waived), MOST_VIOLATIONS);
        let mut listing = Self::default();
        for (position, rule) in rules.iter().enumerate() {
            let waived = (rule.count..).zip(report.violations(position, List::Waived));
            let (mut faults, mut listed) = (FaultNumbers::default(), [0; 3]);
            for (rank, (number, violation)) in new_first(report, position, share).chain(waived).take(share).enumerate()
            {
                let list = if violation.waiver.is_some() { List::Waived } else { List::Open };
                let standing = Standing::of(list, violation.known) as usize;
                listed[standing] += 1;
                for count in [position, number + 1, faults.of(&violation), standing] {
                    listing.stream.count(count);
                }
                listing.add_facts(report, &violation);
                listing.add_marker(&violation);
                listing.add_sights(&violation, rank, report.summary.dbu_um);
                listing.count += 1;
            }
            if rule.count + rule.waived > share {
                add_unlisted(&mut listing.unlisted, report, position, listed);
            }
        }
        listing
    }

    fn add_text(&mut self, text: &str) {
        self.stream.count(self.texts.insert_full(Plain(text).to_string()).0);
    }

    fn add_facts(&mut self, report: &Report, violation: &Violation) {
        let waiver = violation.waiver.and_then(|waiver| report.summary.waivers.get(waiver));
        let reason = waiver.map_or("", |waiver| &waiver.reason);
        for text in [&*violation.cell, &violation.placement(), &wording::measure(violation), reason] {
            self.add_text(text);
        }
        self.stream.count(violation.path_cells.len());
        violation.path_cells.iter().for_each(|cell| self.add_text(cell));
        self.stream.rect(violation.local_bbox.rect());
    }

    /// 0, or 1 and the part that the picture opens on; then the stops.
    fn add_sights(&mut self, violation: &Violation, rank: usize, dbu_um: f64) {
        let Sights { focus, stops } = Sights::of(violation, dbu_um);
        let is_part = focus != violation.bbox.rect();
        self.stream.count(is_part.into());
        if is_part {
            self.stream.rect(focus);
        }
        self.stream.count(stops.len());
        for stop in &stops {
            self.add_text(stop.name);
            self.add_text(stop.net);
            self.stream.count(stop.is_suspect.into());
            self.stream.rect(stop.bbox);
            self.stream.rect(stop.focus);
        }
        let window =
            |area: Rect, rank| Window { area: area.grown((MARGIN_UM / dbu_um) as i32), violation: self.count, rank };
        self.windows.push(window(focus, rank));
        self.windows
            .extend(stops.iter().filter(|stop| !focus.contains(stop.focus)).map(|stop| window(stop.focus, rank + 1)));
    }

    /// 1 for a closed marker or 0 for lines, then the lists of points.
    fn add_marker(&mut self, violation: &Violation) {
        let frame = [violation.bbox.rect().corners().map(|corner| [corner.x, corner.y]).to_vec()];
        let (closed, lists): (bool, Vec<&[[i32; 2]]>) = match &violation.marker {
            Shape::Polygon(contours) => {
                let points: usize = contours.iter().map(Vec::len).sum();
                let fits = points <= SHORT_OUTLINE || self.points + points <= MOST_POINTS;
                self.points += if fits { points } else { 0 };
                (true, if fits { contours.as_slice() } else { &frame }.iter().map(Vec::as_slice).collect())
            }
            Shape::Edge(edge) => (false, vec![edge.as_chunks().0]),
            Shape::EdgePair { edges, .. } => (false, edges.iter().map(|edge| edge.as_chunks().0).collect()),
            Shape::Label { at, .. } => (false, vec![std::slice::from_ref(at)]),
        };
        self.stream.count(closed.into());
        self.stream.count(lists.len());
        lists.into_iter().for_each(|points| self.stream.points(points.iter().copied()));
    }
}
