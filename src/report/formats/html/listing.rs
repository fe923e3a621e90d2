//! The violations of the page, in the order in which `viewer/data.js` reads them.

use indexmap::IndexSet;

use super::stream::Stream;
use crate::grid::{Point, Rect};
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
/// Of a larger marker, only the part near its first point gets one.
const SPAN_UM: f64 = 30.0;

/// The part of the layout that one violation's picture needs.
#[derive(Clone, Copy)]
pub struct Window {
    pub area: Rect,
    /// Its position among those of its rule. If the layout is too large to embed, the low ranks are served.
    pub rank: usize,
}

#[derive(Default)]
pub struct Listing {
    pub stream: Stream,
    /// The stream names a text by its position here.
    pub texts: IndexSet<String>,
    /// One for each listed violation.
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
            let mut faults = FaultNumbers::default();
            for (rank, (number, violation)) in new_first(report, position, share).chain(waived).take(share).enumerate()
            {
                for count in [position, number + 1, faults.of(&violation)] {
                    listing.stream.count(count);
                }
                listing.add_facts(report, &violation);
                listing.add_marker(&violation);
                listing.windows.push(Window { area: window(&violation, report.summary.dbu_um), rank });
            }
        }
        listing
    }

    fn add_facts(&mut self, report: &Report, violation: &Violation) {
        let waiver = violation.waiver.and_then(|waiver| report.summary.waivers.get(waiver));
        self.stream.count(if violation.waiver.is_some() { 2 } else { violation.known.into() });
        for text in [
            &*violation.cell,
            violation.path.join("/").as_str(),
            &wording::measure(violation),
            waiver.map_or("", |waiver| &waiver.reason),
            violation.notes.get(wording::PATH_NOTE).map_or("", String::as_str),
        ] {
            self.stream.count(self.texts.insert_full(Plain(text).to_string()).0);
        }
        self.stream.rect(violation.local_bbox.rect());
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

fn window(violation: &Violation, dbu_um: f64) -> Rect {
    let bbox = violation.bbox.rect();
    let [x, y] = match &violation.marker {
        Shape::Polygon(contours) => contours.iter().flatten().next().copied().unwrap_or_default(),
        &(Shape::Edge([x, y, ..])
        | Shape::EdgePair { edges: [[x, y, ..], _], .. }
        | Shape::Label { at: [x, y], .. }) => [x, y],
    };
    let near = Rect::spanning(Point::new(x, y), Point::new(x, y)).grown((SPAN_UM / dbu_um) as i32);
    if near.touches(bbox) { bbox.clipped(near) } else { bbox }.grown((MARGIN_UM / dbu_um) as i32)
}
