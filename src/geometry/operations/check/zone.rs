//! The part of an edge that lies in the zone on another edge's right, at any angle.
//!
//! Sides and contacts are decided exactly. The part's ends are found in floating point and rounded, as KLayout does.

use crate::geometry::machinery::Vector;
use crate::geometry::operations::edges::overlaps;
use crate::geometry::operations::options::{Check, Metric, ZeroDistance};
use crate::grid::{Edge, Point, cross, dot};

/// A part shorter than this share of its edge is only a touch.
const SLIVER: f64 = 1e-10;

/// A range of the parameter that runs from 0 to 1 along an edge.
#[derive(Clone, Copy)]
struct Span(f64, f64);

impl Span {
    const ALL: Self = Self(f64::NEG_INFINITY, f64::INFINITY);
    const NONE: Self = Self(f64::INFINITY, f64::NEG_INFINITY);

    fn and(self, other: Self) -> Self {
        let common = Self(self.0.max(other.0), self.1.min(other.1));
        if common.0 <= common.1 { common } else { Self::NONE }
    }

    /// From the first point of either to the last.
    fn or(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    /// Where a quantity that goes from `start` by `slope` is between `low` and `high`.
    fn between(start: f64, slope: f64, low: f64, high: f64) -> Self {
        if slope == 0.0 {
            return if (low..=high).contains(&start) { Self::ALL } else { Self::NONE };
        }
        let (a, b) = ((low - start) / slope, (high - start) / slope);
        Self(a.min(b), a.max(b))
    }

    /// Where the edge's line is within `radius` of `centre`.
    fn in_disc(edge: Edge, centre: Point, radius: f64) -> Self {
        let (step, start) = (Vector::of(edge), Vector::between(centre, edge.from));
        let nearest = -start.dot(step) / step.dot(step);
        let spread = nearest * nearest - (start.dot(start) - radius * radius) / step.dot(step);
        if spread < 0.0 { Self::NONE } else { Self(nearest - spread.sqrt(), nearest + spread.sqrt()) }
    }
}

/// The part of `edge` that is too near `owner`, on `owner`'s right.
pub fn near_part(edge: Edge, owner: Edge, check: &Check) -> Option<Edge> {
    let edge = right_part(edge, owner, check.zero_distance)?;
    let limit = f64::from(check.distance);
    if edge.is_dot() {
        return holds_point(owner, edge.from, check).then_some(edge);
    }
    // Depth to the right of the owner and distance along it, both times its length.
    let length = owner.length();
    let (start, step) = (owner.from.to(edge.from), edge.vector());
    let (depth, deeper) = (cross(start, owner.vector()) as f64, cross(step, owner.vector()) as f64);
    let (along, farther) = (dot(start, owner.vector()) as f64, dot(step, owner.vector()) as f64);
    let parallel = deeper == 0.0;
    if parallel && !owner.is_dot() && (depth / length).abs().round() >= limit {
        return None;
    }
    let band = if parallel { Span::ALL } else { Span::between(depth, deeper, 0.0, limit * length) };
    let square_length = dot(owner.vector(), owner.vector()) as f64;
    let beside =
        |margin: f64| band.and(Span::between(along, farther, -margin * length, square_length + margin * length));
    let margin = if check.metric == Metric::Square { limit } else { 0.0 };
    let (span, least) = if check.metric == Metric::Euclidean {
        let discs = Span::in_disc(edge, owner.from, limit).or(Span::in_disc(edge, owner.to, limit));
        (if parallel { discs } else { discs.or(beside(0.0)) }, SLIVER)
    } else if owner.is_dot() {
        // The part is centred on the foot of the perpendicular.
        let foot = -(dot(start, step) as f64) / dot(step, step) as f64;
        (Span(foot - margin / edge.length(), foot + margin / edge.length()), -SLIVER)
    } else {
        (beside(margin), SLIVER)
    };
    let (from, to) = (span.0.max(0.0), span.1.min(1.0));
    let at = |share: f64| (Vector::of(edge) * share).added_to(edge.from);
    (to - from >= least).then(|| Edge::new(at(from), at(to)))
}

/// What is left of `edge` in the half-plane on `owner`'s right. A dot has no sides, so as an owner it cuts nothing off.
///
/// Points on the owner's line are at distance zero. On their own they count only as `zero` says, and never where one
/// edge simply continues into the other, as it does at every corner of a polygon.
fn right_part(edge: Edge, owner: Edge, zero: ZeroDistance) -> Option<Edge> {
    let depth = |point: Point| cross(owner.from.to(point), owner.vector());
    let (start, end) = (depth(edge.from), depth(edge.to));
    if owner.is_dot() || (start.min(end) >= 0 && start.max(end) > 0) {
        return Some(edge);
    }
    if start.max(end) > 0 {
        let share = cross(owner.from.to(edge.from), edge.vector()) as f64 / (start - end) as f64;
        let cut = (Vector::of(owner) * share).added_to(owner.from);
        return Some(if start > 0 { Edge::new(edge.from, cut) } else { Edge::new(cut, edge.to) });
    }
    let touch_counts = zero == ZeroDistance::Touching && edge.touches(owner);
    if start == end {
        let overlap_counts = start == 0 && zero == ZeroDistance::Overlapping && overlaps(edge, owner);
        return (touch_counts || overlap_counts).then_some(edge);
    }
    let tip = if start == 0 { edge.from } else { edge.to };
    let continues = edge.to == owner.from || edge.from == owner.to;
    (touch_counts && !continues).then_some(Edge::new(tip, tip))
}

fn holds_point(owner: Edge, point: Point, check: &Check) -> bool {
    let limit = f64::from(check.distance);
    if owner.is_dot() {
        return Edge::new(owner.from, point).length().round() < limit;
    }
    if check.metric == Metric::Euclidean {
        let span = Span::in_disc(owner, point, limit);
        return span.0.max(0.0) <= span.1.min(1.0);
    }
    let margin = if check.metric == Metric::Square { limit * owner.length() } else { 0.0 };
    dot(owner.from.to(point), owner.vector()) as f64 >= -margin
        && dot(point.to(owner.to), owner.vector()) as f64 >= -margin
        && (cross(owner.from.to(point), owner.vector()) as f64 / owner.length()).round() < limit
}
