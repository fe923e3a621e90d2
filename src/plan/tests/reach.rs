//! Changing the inputs farther away than an operation's reach changes nothing here.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::operations::operation;
use super::run_on;
use crate::geometry::boolean::boolean;
use crate::geometry::edges::{Location, clip};
use crate::geometry::options::{Boolean, Check, Relation};
use crate::geometry::{EdgePair, Edges, Label, Labels, Marker, Pairs, Region, check, sides};
use crate::grid::Rect;
use crate::plan::apply::apply;
use crate::plan::properties::Reach;
use crate::plan::{Kind, Op, Value};

const HERE: Rect = Rect::new(40, 40, 60, 60);

fn rect(rng: &mut Rng) -> Rect {
    let (x, y) = (rng.i32(0..100), rng.i32(0..100));
    Rect::new(x, y, x + rng.i32(1..12), y + rng.i32(1..12))
}

/// A layer that is made from the rectangles, with the objects of the `extra` ones added.
fn layer(kind: Kind, rects: &[Rect], extra: &[Rect]) -> Value {
    let all = Region::from_rects(rects.iter().chain(extra).copied());
    match kind {
        Kind::Edges => Value::Edges(Edges::outline(&all)),
        Kind::Pairs => {
            let pairs =
                check::regions(&Region::from_rects(rects.iter().copied()), None, &Check::new(Relation::Space, 5));
            let more = extra.iter().map(|&rect| EdgePair::new(sides(rect)[0], sides(rect)[2]));
            Value::Pairs(Pairs::new(pairs.list().iter().copied().chain(more).collect()))
        }
        Kind::Labels => {
            let label = |rect: &Rect| Label { at: rect.lower_left(), text: "a".into() };
            Value::Labels(Labels::new(rects.iter().chain(extra).map(label).collect()))
        }
        _ => Value::Region(all),
    }
}

/// What the reach says decides the result here, as boxes.
fn deciding(reach: Reach, inputs: &[Value]) -> Vec<Rect> {
    let objects: Vec<Rect> = inputs.iter().flat_map(Value::boxes).collect();
    let widened = |near: Vec<Rect>, by: i32| {
        let met = objects.iter().filter(|object| near.iter().any(|rect| rect.touches(**object)));
        met.map(|object| object.grown(by)).chain(near.clone()).collect()
    };
    match reach {
        Reach::Distance(by) => vec![HERE.grown(by)],
        Reach::Objects(by) => widened(widened(vec![HERE.grown(by)], by), 0),
        Reach::Layer => unreachable!("it is decided everywhere"),
    }
}

/// `None` if a slanted edge crosses the border: that counts as a whole.
fn seen_here(value: &Value) -> Option<Vec<Marker>> {
    let (here, value) = (Region::from_rects([HERE]), value.merged());
    let seen = match &value {
        Value::Region(region) => {
            let mut edges = region.polygons().iter().flat_map(|polygon| polygon.edges());
            let crosses = |bbox: Rect| bbox.touches(HERE) && !HERE.contains(bbox);
            edges.all(|edge| !edge.is_slanted() || !crosses(edge.bbox())).then_some(())?;
            Value::Region(boolean(region, &here, Boolean::And))
        }
        Value::Edges(edges) => Value::Edges(clip(edges, &here, &[Location::Inside]).union().clone()),
        Value::Pairs(pairs) => {
            let is_here = |pair: EdgePair| pair.first.bbox().touches(HERE) || pair.second.bbox().touches(HERE);
            value.subset(|number| is_here(pairs.list()[number]))
        }
        _ => {
            let boxes = value.boxes();
            value.subset(|number| boxes[number].touches(HERE))
        }
    };
    Some(seen.findings().map(|finding| finding.marker).collect())
}

#[test]
fn a_change_beyond_the_reach_changes_nothing_here() {
    let (run, mut tried) = (run_on(&[vec![HERE]]), BTreeSet::new());
    for seed in 0..2500 {
        let mut rng = Rng::with_seed(seed);
        let (op, count) = operation(&mut rng);
        let any = [Kind::Region, Kind::Region, Kind::Edges, Kind::Pairs, Kind::Labels];
        let fitting = (0..20).map(|_| Vec::from_iter((0..count).map(|_| rng.choice(any).unwrap())));
        let Some((properties, kinds)) = { fitting }.find_map(|kinds| Some((op.properties(&kinds).ok()?, kinds))) else {
            continue;
        };
        if properties.reach == Reach::Layer {
            continue;
        }
        let rects: Vec<Vec<Rect>> = kinds.iter().map(|_| (0..45).map(|_| rect(&mut rng)).collect()).collect();
        let before: Vec<Value> = kinds.iter().zip(&rects).map(|(&kind, rects)| layer(kind, rects, &[])).collect();
        let deciding = deciding(properties.reach, &before);
        let mut far = || {
            (0..40)
                .map(|_| rect(&mut rng))
                .filter(|rect| !deciding.iter().any(|near| near.touches(*rect)))
                .collect::<Vec<_>>()
        };
        let after: Vec<Value> = kinds.iter().zip(&rects).map(|(&kind, rects)| layer(kind, rects, &far())).collect();
        let [before, after] =
            [before, after].map(|inputs| seen_here(&apply(&op, properties.emptiness, &inputs, run.design())));
        if let (Some(before), Some(after)) = (before, after) {
            assert_eq!(before, after, "seed {seed}: {op:?} on {kinds:?}");
            tried.extend((!before.is_empty()).then(|| format!("{op:?}").split([' ', '(']).next().unwrap().to_owned()));
        }
    }
    let expected = "Boolean Check Corners Edges EdgesByEnds Extended Filter FirstEdges InsidePart InteriorAngle Intersections \
                    Join LabelDots MatchLabels MayHaveHoles Merge OffGrid Polygons Pull Raw SecondEdges Segments Select Size Snap";
    assert_eq!(Vec::from_iter(tried), Vec::from_iter(expected.split_whitespace()));
}

#[test]
fn a_reach_that_is_too_short_is_noticed() {
    let (run, op) = (run_on(&[vec![HERE]]), Op::Size { dx: 3, dy: 3, corners: Default::default() });
    let emptiness = op.properties(&[Kind::Region]).unwrap().emptiness;
    let seen = |extra: &[Rect]| seen_here(&apply(&op, emptiness, &[layer(Kind::Region, &[], extra)], run.design()));
    assert_ne!(seen(&[]), seen(&[Rect::new(62, 45, 70, 50)]));
}
