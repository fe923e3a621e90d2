//! Random operations, for the tests of the table and of windows.

use fastrand::Rng;

use crate::geometry::options::{
    Boolean, Bounds, Check, Contact, CornerForm, CornerMode, EdgeEnds, EdgePart, Extension, Filter, Hull, Keep,
    Kissing, Measure, Metric, Relation, Selection, Sides,
};
use crate::plan::{Op, Total};

pub fn check(rng: &mut Rng) -> Check {
    use Relation::{Enclosed, Enclosing, Isolated, Notch, Overlap, Separation, Space, Width};
    let relation =
        rng.choice([Width, Width, Space, Space, Notch, Isolated, Separation, Enclosing, Enclosed, Overlap]).unwrap();
    let mut check = Check::new(relation, rng.i32(1..7));
    check.metric = rng.choice([Metric::Euclidean, Metric::Projection, Metric::Square]).unwrap();
    match rng.u8(0..16) {
        0 => check.whole_edges = true,
        1 => check.shielded = false,
        2 => check.min_projection = rng.i64(1..9),
        3 => check.max_projection = Some(rng.i64(1..30)),
        4 => check.excused_sides = vec![Sides::One],
        7 => (check.whole_edges, check.excused_sides) = (true, vec![Sides::One, Sides::TwoOpposite]),
        5 => check.negative = true,
        6 => check.angle_limit = 100.0.into(),
        _ => {}
    }
    check
}

/// Some operation, and how many inputs it takes.
pub fn operation(rng: &mut Rng) -> (Op, usize) {
    use Contact::{BothEdges, Covering, Identical, Inside, Interacting, Outside, Overlapping};
    use Measure::{
        Angle, Area, AspectRatio, BoxMax, BoxMin, Distance, Holes, IsRectangle, IsRectilinear, IsSquare, Length,
    };
    let keep = rng.choice([Keep::Matching, Keep::Others]).unwrap();
    let contact = rng.choice([Interacting, Interacting, Overlapping, Inside, Outside, Covering, Identical]).unwrap();
    let (by, turn) = (rng.i32(-3..5), Bounds::exactly(rng.choice([-90.0, 90.0, 45.0]).unwrap()));
    let labels = Op::MatchLabels { pattern: "a".into(), literal: true, keep };
    match rng.u8(0..44) {
        0..7 => (Op::Boolean(rng.choice([Boolean::And, Boolean::Or, Boolean::Not, Boolean::Xor]).unwrap()), 2),
        11 if contact == Identical => (Op::Select(Selection::new(BothEdges, keep)), 2),
        7..12 => (Op::Select(Selection { min: 1 + u32::from(rng.u8(0..6) == 0), ..Selection::new(contact, keep) }), 2),
        12..16 => {
            let corners = rng.choice([CornerMode::Square, CornerMode::Square, CornerMode::Octagon, CornerMode::Acute]);
            (Op::Size { dx: by, dy: if rng.u8(0..5) == 0 { 0 } else { by }, corners: corners.unwrap() }, 1)
        }
        16..23 => {
            let check = check(rng);
            let inputs = 1 + usize::from(check.relation.takes_two_layers());
            (Op::Check(check), inputs)
        }
        23..28 => {
            let measures = [
                Area,
                Length,
                Length,
                BoxMin,
                BoxMax,
                AspectRatio,
                Holes,
                IsRectangle,
                IsSquare,
                IsRectilinear,
                Angle,
                Distance,
            ];
            let measure = rng.choice(measures).unwrap();
            let limit = if measure == Area { 80.0 } else { rng.choice([1.0, 4.0, 9.0]).unwrap() };
            (Op::Filter(Filter { measure, bounds: Bounds::half_open(None, Some(limit)), keep, both: rng.bool() }), 1)
        }
        28..31 => (Op::Edges, 1),
        31 => (rng.choice([Op::FirstEdges, Op::SecondEdges]).unwrap(), 1),
        32..34 => (Op::Polygons { grow: rng.i32(0..2) }, 1),
        34 => (
            Op::Extended(Extension { begin: by, end: 1, inside: rng.i32(0..3), outside: 1, joined: rng.u8(0..4) == 0 }),
            1,
        ),
        35..37 => (Op::Join, 2),
        37 => {
            (Op::Merge { min_cover: rng.u32(1..3), kissing: rng.choice([Kissing::Joined, Kissing::Apart]).unwrap() }, 1)
        }
        38 => rng
            .choice([
                (Op::InsidePart(keep), 2),
                (Op::Intersections, 2),
                (Op::Pull(contact), 2),
                (Op::Provided(keep), 2),
            ])
            .unwrap(),
        39 => (
            rng.choice([
                Op::Raw,
                Op::Holes,
                Op::Hull(Hull::Filled),
                Op::Extents { dx: 1, dy: 0 },
                Op::LabelDots,
                Op::MayHaveHoles(9),
                labels,
            ])
            .unwrap(),
            1,
        ),
        40 => (
            rng.choice([
                Op::OffGrid { x: 3, y: 2 },
                Op::Snap { x: 3, y: 3 },
                Op::Total(Total::Area),
                Op::Total(Total::Count),
            ])
            .unwrap(),
            1,
        ),
        41 => {
            let form = rng.choice([CornerForm::Boxes, CornerForm::Dots, CornerForm::Pairs]).unwrap();
            (Op::Corners { turn, absolute: false, keep: Keep::Matching, form }, 1)
        }
        42 => (Op::InteriorAngle { angle: Bounds::half_open(None, rng.choice([90.0, 91.0])), keep: Keep::Matching }, 1),
        _ => {
            let part = rng.choice([EdgePart::Start, EdgePart::Center]).unwrap();
            let segments = Op::Segments { part, length: 3, fraction: 0.5.into() };
            (rng.choice([segments, Op::EdgesByEnds { ends: EdgeEnds::Convex, keep }]).unwrap(), 1)
        }
    }
}
