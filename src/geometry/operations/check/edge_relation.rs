//! The test of two edges: whether they violate a check, and which parts of them do.
//!
//! The edges are first reversed as the relation requires, which makes every check a width check: each edge
//! looks to its right for the other. A distance of exactly the limit passes.
//!
//! ```text
//!        b  <----+=========+------        The marker on b is its part within a's zone:
//!              .'           '.            a rectangle of depth d on a's right, with quarter
//!             (   a's zone    )           discs at its ends (Euclidean), squares (square),
//!        a         <------                or nothing (projection).
//! ```

use super::zone;
use crate::geometry::machinery::Vector;
use crate::geometry::operations::options::{Check, Metric, Relation, ZeroDistance};
use crate::grid::{Edge, Point, Rect, dot};

pub struct EdgeRelation<'a> {
    pub check: &'a Check,
    pub kind: Relation,
    reverse_first: bool,
    reverse_second: bool,
    /// Among horizontal and vertical edges, only those that face each other can violate.
    pub facing_only: bool,
    /// Violations that their own polygons shield are dropped as they are found.
    pub shields: bool,
    /// Every other polygon of the second layer is going to shield, so what one plainly does may be dropped too.
    pub third_shields: bool,
    least_cosine: f64,
}

impl<'a> EdgeRelation<'a> {
    pub fn new(check: &'a Check) -> Self {
        let (reverse_first, reverse_second) = match check.relation {
            Relation::Width | Relation::Overlap => (false, false),
            Relation::Notch | Relation::Isolated | Relation::Space | Relation::Separation => (true, true),
            Relation::Enclosing => (false, true),
            Relation::Enclosed => (true, false),
        };
        let limit = check.angle_limit.0;
        Self {
            check,
            kind: check.relation,
            reverse_first,
            reverse_second,
            facing_only: limit <= 90.0,
            shields: check.shielded,
            third_shields: false,
            least_cosine: limit.to_radians().cos() + 1e-10,
        }
    }

    /// Edges whose boxes are farther apart than this, in x or in y, pass.
    #[inline]
    pub fn reach(&self) -> i32 {
        self.check.distance.saturating_sub(1).max(0)
    }

    /// Reverses an edge of the first layer if the relation requires it. Applied twice, it gives the edge back.
    #[inline]
    pub fn first(&self, edge: Edge) -> Edge {
        if self.reverse_first { edge.reversed() } else { edge }
    }

    #[inline]
    pub fn second(&self, edge: Edge) -> Edge {
        if self.reverse_second { edge.reversed() } else { edge }
    }

    /// The violating parts of both edges, in their own directions.
    #[inline]
    pub fn measure(&self, first: Edge, second: Edge) -> Option<(Edge, Edge)> {
        let (a, b) = (self.first(first), self.second(second));
        let parts = match (Heading::of(a), Heading::of(b)) {
            (Some(x), Some(y)) if x.opposite() == y => self.facing(a, b, x),
            (Some(x), Some(y)) if x == y || self.facing_only => None,
            _ => self.at_any_angle(a, b),
        }?;
        if !self.projection_fits(a, b) || self.least_cosine > 1.0 && !a.is_dot() && !b.is_dot() {
            return None;
        }
        Some(if self.check.whole_edges { (first, second) } else { (self.first(parts.0), self.second(parts.1)) })
    }

    /// [`Self::at_any_angle`] for opposite horizontal or vertical edges, in integers.
    #[inline]
    pub(super) fn facing(&self, a: Edge, b: Edge, heading: Heading) -> Option<(Edge, Edge)> {
        let limit = i64::from(self.check.distance);
        let ((a_start, a_line), (a_end, _)) = (heading.frame(a.from), heading.frame(a.to));
        let ((b_end, b_line), (b_start, _)) = (heading.frame(b.from), heading.frame(b.to));
        let (depth, gap) = (b_line - a_line, a_start.max(b_start) - a_end.min(b_end));
        if depth < 0 || depth >= limit || gap >= limit {
            return None;
        }
        let counts = match self.check.zero_distance {
            ZeroDistance::Touching => gap <= 0,
            ZeroDistance::Overlapping => gap < 0,
            ZeroDistance::Never => false,
        };
        let room = limit * limit - depth * depth;
        let beyond = match self.check.metric {
            _ if depth == 0 && !counts => return None,
            Metric::Projection if gap < 0 => 0,
            Metric::Euclidean if gap <= 0 || gap * gap < room => ((room as f64).sqrt() + 0.5) as i64,
            Metric::Square => limit,
            _ => return None,
        };
        let point = |along: i64, line: i64| heading.point(along, line);
        Some((
            Edge::new(point(a_start.max(b_start - beyond), a_line), point(a_end.min(b_end + beyond), a_line)),
            Edge::new(point(b_end.min(a_end + beyond), b_line), point(b_start.max(a_start - beyond), b_line)),
        ))
    }

    pub(super) fn at_any_angle(&self, a: Edge, b: Edge) -> Option<(Edge, Edge)> {
        if self.check.distance <= 0 || !a.bbox().grown(self.reach()).touches(b.bbox()) || self.is_far(a, b) {
            return None;
        }
        let angle_counts = if a.is_dot() || b.is_dot() {
            a != b || self.check.zero_distance == ZeroDistance::Touching
        } else if self.check.angle_limit == 90.0 {
            dot(a.vector(), b.vector()) < 0
        } else {
            -Vector::of(a).unit().dot(Vector::of(b).unit()) >= self.least_cosine
        };
        if !angle_counts {
            return None;
        }
        Some((zone::near_part(a, b, self.check)?, zone::near_part(b, a, self.check)?))
    }

    /// A quick, sufficient test that `b` lies far to one side of `a`'s line. The box of a long slanted edge touches
    /// those of hundreds of others.
    #[inline]
    fn is_far(&self, a: Edge, b: Edge) -> bool {
        let along = Vector::of(a);
        let [from, to] = [b.from, b.to].map(|end| along.cross(Vector::between(a.from, end)));
        let limit = (f64::from(self.check.distance) + 2.0) * (along.x.abs() + along.y.abs());
        from.min(to) > limit || from.max(to) < -limit
    }

    fn projection_fits(&self, a: Edge, b: Edge) -> bool {
        let Check { min_projection: min, max_projection: max, .. } = *self.check;
        let fits = |onto: Edge, edge: Edge| {
            let (along, length) = (Vector::of(onto).unit(), onto.length());
            let [start, end] =
                [edge.from, edge.to].map(|p| Vector::between(onto.from, p).dot(along).clamp(0.0, length));
            let projection = (end - start).abs().round() as i64;
            min <= projection && max.is_none_or(|max| projection < max)
        };
        (min <= 0 && max.is_none()) || fits(a, b) || fits(b, a)
    }

    /// A box that every edge which violates has to touch.
    #[inline]
    pub fn surroundings(&self, edge: Edge) -> Rect {
        edge.bbox().grown(self.reach())
    }

    /// A box that every edge which faces `edge` and violates has to touch.
    #[inline]
    pub fn zone(&self, edge: Edge, heading: Heading) -> Rect {
        let (own, all) = (edge.bbox(), edge.bbox().grown(self.reach()));
        match heading {
            Heading::East => Rect { top: own.top, ..all },
            Heading::West => Rect { bottom: own.bottom, ..all },
            Heading::North => Rect { left: own.left, ..all },
            Heading::South => Rect { right: own.right, ..all },
        }
    }
}

/// The direction of a horizontal or vertical edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heading {
    East,
    West,
    North,
    South,
}

impl Heading {
    pub const ALL: [Self; 4] = [Self::East, Self::West, Self::North, Self::South];

    /// `None` for a slanted edge or a dot.
    #[inline]
    pub fn of(edge: Edge) -> Option<Self> {
        let (vertical, horizontal) = (edge.from.x == edge.to.x, edge.from.y == edge.to.y);
        let backward = (edge.to.x < edge.from.x) | (edge.to.y < edge.from.y);
        (vertical != horizontal).then_some(Self::ALL[2 * usize::from(vertical) + usize::from(backward)])
    }

    #[inline]
    pub fn opposite(self) -> Self {
        Self::ALL[self as usize ^ 1]
    }

    /// A point's distance along the heading, and to its right.
    #[inline]
    fn frame(self, point: Point) -> (i64, i64) {
        let (x, y) = (i64::from(point.x), i64::from(point.y));
        match self {
            Self::East => (x, -y),
            Self::West => (-x, y),
            Self::North => (y, x),
            Self::South => (-y, -x),
        }
    }

    #[inline]
    fn point(self, along: i64, right: i64) -> Point {
        let (x, y) = match self {
            Self::East => (along, -right),
            Self::West => (-along, right),
            Self::North => (right, along),
            Self::South => (-right, -along),
        };
        Point::new(x as i32, y as i32)
    }
}
