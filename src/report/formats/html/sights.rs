//! Where to look at a violation. A marker can span the die, and a picture of the layout cannot.

use crate::grid::{Point, Rect};
use crate::report::measure::{ShortPath, gate, short_path};
use crate::report::model::{Bbox, Shape, Violation};

/// The most that a picture opens on.
const SPAN_UM: f64 = 20.0;
/// How much of a long edge a picture opens on.
const STRETCH_UM: f64 = 2.0;

pub struct Sights<'a> {
    /// What the picture opens on.
    pub focus: Rect,
    pub stops: Vec<Stop<'a>>,
}

/// A place that the reader can go to: a shape on the path of a short, or an antenna's gate.
pub struct Stop<'a> {
    pub name: &'a str,
    /// The label that the shape is known to belong to, or nothing.
    pub net: &'a str,
    pub is_suspect: bool,
    pub bbox: Rect,
    /// What the picture shows of it.
    pub focus: Rect,
}

impl<'a> Sights<'a> {
    pub fn of(violation: &'a Violation, dbu_um: f64) -> Self {
        let (span, bbox) = ((SPAN_UM / dbu_um) as i32, violation.bbox.rect());
        if let Some(path) = short_path(violation) {
            return Self::of_short(&path, span);
        } else if let Some(gate) = gate(violation, dbu_um).map(dot) {
            let focus = if fits(bbox.union(gate), span) { bbox.union(gate) } else { gate };
            let stop = Stop { name: "gate", net: "", is_suspect: false, bbox: gate, focus: gate };
            return Self { focus, stops: vec![stop] };
        }
        let stretch =
            |edge: [i32; 4], reach: i32| middle(Bbox(edge).rect()).grown(reach + (STRETCH_UM / dbu_um) as i32 / 2);
        let part = match &violation.marker {
            _ if fits(bbox, span) => bbox,
            Shape::Polygon(contours) => {
                let [x, y] = contours.iter().flatten().next().copied().unwrap_or_default();
                dot(Point::new(x, y)).grown(span)
            }
            &Shape::EdgePair { edges: [edge, _], .. } => {
                stretch(edge, violation.measured_um.map_or(span, |um| ((um / dbu_um) as i32).clamp(0, span)))
            }
            &Shape::Edge(edge) => stretch(edge, 0),
            Shape::Label { .. } => bbox,
        };
        Self { focus: if part.touches(bbox) { part.clipped(bbox) } else { bbox }, stops: Vec::new() }
    }

    fn of_short(ShortPath { ends, shapes, suspects }: &ShortPath<'a>, span: i32) -> Self {
        let last = shapes.len() - 1;
        let stop = |(at, &(name, bbox)): (usize, &(&'a str, Rect))| {
            // Of a long wire, the place to see is where the path leaves it.
            let beside = shapes[if at < last { at + 1 } else { at.saturating_sub(1) }].1;
            let joint = if bbox.touches(beside) { bbox.clipped(beside) } else { bbox };
            let focus = [bbox, joint].into_iter().find(|&part| fits(part, span)).unwrap_or(middle(joint));
            let net = match at {
                _ if at == 0 || at < suspects.start => ends[0],
                _ if at == last || at >= suspects.end => ends[1],
                _ => "",
            };
            Stop { name, net, is_suspect: suspects.contains(&at), bbox, focus }
        };
        let stops: Vec<Stop> = shapes.iter().enumerate().map(stop).collect();
        // Among suspects that lie far apart, a small shape between two others of its layer looks most like a bridge.
        let unlikeness = |at: &usize| {
            let around = shapes.get(at.wrapping_sub(1)..at + 2);
            let is_bridge = around.is_some_and(|three| three.iter().all(|shape| shape.0 == three[0].0));
            (
                !is_bridge,
                if is_bridge { shapes[*at].1.area() } else { 0 },
                (2 * at + 1).abs_diff(suspects.start + suspects.end),
            )
        };
        let all = stops[suspects.clone()].iter().map(|stop| stop.bbox).reduce(Rect::union);
        let likeliest = suspects.clone().min_by_key(unlikeness).unwrap_or(0);
        Self { focus: all.filter(|&all| fits(all, span)).unwrap_or(stops[likeliest].focus), stops }
    }
}

fn fits(rect: Rect, span: i32) -> bool {
    rect.width().max(rect.height()) <= span.into()
}

fn dot(point: Point) -> Rect {
    Rect::spanning(point, point)
}

fn middle(rect: Rect) -> Rect {
    dot(Point::new(rect.left.midpoint(rect.right), rect.bottom.midpoint(rect.top)))
}
