//! Carries out one step, by calling the geometry that it names.

use super::properties::Emptiness;
use super::{Op, Source, Total, Value, net_steps};
use crate::geometry::corners::Grid;
use crate::geometry::edges::Location;
use crate::geometry::options::{Boolean, Contact, CornerForm, Float, Keep, Selection};
use crate::geometry::{
    EdgePair, Edges, Label, Labels, Mirror, Pairs, Polygons, Region, State, Transform, boolean, check, corners,
    corridors, edges, filter, growth, hulls, merge, reshape, round, rounding, samples, select, size, smoothing,
};
use crate::glob::Glob;
use crate::grid::{Edge, Point, Rect};
use crate::layout::{Content, Design, Selected};

pub fn apply(op: &Op, emptiness: Emptiness, inputs: &[Value], design: &Design) -> Value {
    match (op, inputs) {
        (Op::Net(op), _) => net_steps::apply(op, inputs, design),
        (Op::Join, _) => join(inputs),
        (Op::ForEach(body), _) => body.run(inputs, design),
        (&Op::GrowWithin { dx, dy, corners, rounds }, [seeds, fence]) => {
            Value::Region(growth::grow_within(&seeds.region(), &fence.region(), [dx, dy], corners, rounds))
        }
        (&Op::Corridors { length }, [seeds, fence]) => {
            Value::Region(corridors::corridors(&seeds.region(), &fence.region(), length))
        }
        (&Op::Samples { sight }, [cuts, contexts @ ..]) => {
            let contexts: Vec<Region> = contexts.iter().map(Value::region).collect();
            Value::Region(samples::samples(&cuts.region(), &contexts, sight))
        }
        (Op::Provided(keep), [layer, condition]) => all_or_nothing(layer, keep.keeps(!condition.is_empty())),
        (&Op::WithTotal { total, bounds, keep }, [layer]) => {
            let total = derive(&Op::Total(total), layer).number().unwrap_or_default();
            all_or_nothing(layer, keep.keeps(bounds.contains(total.floor())))
        }
        (_, [first, second])
            if emptiness.passes_first_alone() && second.is_empty() && !matches!(first, Value::Findings(_)) =>
        {
            first.clone()
        }
        (_, []) => read(op, design),
        (_, [input]) => derive(op, input),
        (_, [first, second, ..]) => combine(op, first, second),
    }
}

fn all_or_nothing(layer: &Value, is_kept: bool) -> Value {
    if is_kept && !matches!(layer, Value::Findings(_)) { layer.clone() } else { layer.subset(|_| is_kept) }
}

fn unchecked(op: &Op) -> ! {
    unreachable!("the inputs of `{}` are checked when the step is added", op.name())
}

fn read(op: &Op, design: &Design) -> Value {
    fn selected<'a>(design: &'a Design, source: &'a Source, content: Content) -> Selected<'a> {
        Selected::new(design, &source.layers, &source.cells, content)
    }
    let edge = |[x1, y1, x2, y2]: [i32; 4]| Edge::new(Point::new(x1, y1), Point::new(x2, y2));
    match op {
        Op::Shapes(source) => Value::Region(selected(design, source, Content::Shapes).region()),
        Op::DrawnShapes(source) => Value::Region(selected(design, source, Content::Shapes).drawn()),
        Op::SelfCrossing(source) => Value::Region(selected(design, source, Content::Shapes).self_crossing()),
        Op::Labels(source) => Value::Labels(selected(design, source, Content::Labels).labels()),
        Op::Extent => Value::Region(Region::from_rects(design.cell_boxes[design.top])),
        Op::Foreign(foreign) => foreign.value(),
        Op::Empty(kind) => Value::empty(*kind),
        Op::PolygonList(list) => {
            let mut polygons = Polygons::default();
            for contours in list {
                let points = |contour: &Vec<[i32; 2]>| contour.iter().map(|&[x, y]| Point::new(x, y)).collect();
                match &contours.iter().map(points).collect::<Vec<Vec<Point>>>()[..] {
                    [hull] => polygons.push_drawn(hull),
                    contours => polygons.push_contours(contours),
                }
            }
            Value::Region(Region::new(polygons, State::Unmerged))
        }
        Op::EdgeList(list) => Value::Edges(Edges::new(list.iter().copied().map(edge).collect(), State::Unmerged)),
        Op::PairList(list) => {
            Value::Pairs(Pairs::new(list.iter().map(|&[a, b]| EdgePair::new(edge(a), edge(b))).collect()))
        }
        _ => unchecked(op),
    }
}

fn derive(op: &Op, input: &Value) -> Value {
    match (op, input) {
        (Op::Total(Total::Count), _) => Value::Number(input.len() as f64),
        (&Op::Transform { mirror, degrees, magnification, dx, dy }, _) => {
            let mirror = if mirror { Mirror::Yes } else { Mirror::No };
            transformed(input, &Transform::new(mirror, degrees.0, magnification.0, (dx.0, dy.0)))
        }
        (&Op::Extents { dx, dy }, _) => {
            let mut boxes = Polygons::default();
            let all = input.boxes().into_iter().map(|rect| grown(rect, dx, dy));
            all.filter(|rect| rect.width().min(rect.height()) >= 0).for_each(|rect| boxes.push_drawn_rect(rect));
            Value::Region(Region::new(boxes, State::Unmerged))
        }
        (&Op::ExtentPart { fractions, dx, dy, as_edges }, _) => {
            let diagonals = input.boxes().into_iter().map(|rect| part_of(rect, fractions));
            match as_edges {
                true => Value::Edges(Edges::new(diagonals.collect(), State::Raw)),
                false => Value::Region(Region::from_rects(diagonals.map(|edge| grown(edge.bbox(), dx, dy)))),
            }
        }
        (_, Value::Edges(edges)) => from_edges(op, edges),
        (_, Value::Pairs(pairs)) => from_pairs(op, pairs),
        (_, Value::Labels(labels)) => from_labels(op, labels),
        _ => from_region(op, &input.region()),
    }
}

fn from_region(op: &Op, region: &Region) -> Value {
    Value::Region(match *op {
        Op::Merge { min_cover, kissing } => merge::merge(region, min_cover, kissing),
        Op::Raw if region.state() != State::Unmerged => region.clone(),
        Op::Raw => Region::new(region.polygons().clone(), State::Raw),
        Op::Size { dx, dy, corners } => size::size(region, dx, dy, corners),
        Op::Snap { x, y } => reshape::snap(region, Grid { x, y }),
        Op::Filter(filter) => filter::polygons(region, filter),
        Op::WithEdge(filter, keep) => {
            let region = region.union();
            let has_one = select::polygons_by_edges(region, &filter::edges(&Edges::outline(region), filter));
            region.subset(|number| keep.keeps(has_one[number]))
        }
        Op::Rounded(by) => rounding::rounded(region, by),
        Op::Smoothed(by) => smoothing::smoothed(region, by),
        Op::Holes => hulls::holes(region),
        Op::ShortHoles(most) => hulls::short_holes(region, most as f64),
        Op::Hull(kind) => hulls::hulls(region, kind),
        Op::Closure(kind) => hulls::closure(region, kind),
        Op::Polygons { .. } | Op::MayHaveHoles(_) => region.clone(),
        Op::Edges => return Value::Edges(Edges::outline(region)),
        Op::EdgesByEnds { ends, keep } => return Value::Edges(corners::edges_by_ends(region, ends, keep)),
        Op::Corners { turn, absolute, keep, form } => {
            // Between two limits, a turn of -90 degrees is also one of 270.
            let circles: &[f64] = if turn.min.is_some() && turn.max.is_some() { &[0.0, 360.0, -360.0] } else { &[0.0] };
            let fits = |angle: f64| circles.iter().any(|full| turn.contains(angle + full));
            let pairs = corners::corners(region, |angle| keep.keeps(fits(if absolute { angle.abs() } else { angle })));
            let dots = pairs.list().iter().map(|pair| Edge::new(pair.first.to, pair.first.to));
            match form {
                CornerForm::Boxes => Region::from_rects(dots.map(|dot| dot.bbox().grown(1))),
                CornerForm::Dots => return Value::Edges(Edges::new(dots.collect(), State::Unmerged)),
                CornerForm::Pairs => return Value::Pairs(pairs.clone()),
            }
        }
        Op::InteriorAngle { angle, keep } => return Value::Pairs(corners::by_interior_angle(region, angle, keep)),
        Op::OffGrid { x, y } => return Value::Pairs(corners::off_grid(region, Grid { x, y })),
        Op::Check(ref check) => return Value::Pairs(check::regions(region, None, check)),
        Op::Total(Total::Area) => return Value::Number(region.area()),
        Op::Total(Total::Length) => return Value::Number(region.perimeter()),
        _ => unchecked(op),
    })
}

fn from_edges(op: &Op, edges: &Edges) -> Value {
    match *op {
        Op::Merge { .. } => Value::Edges(edges.union().clone()),
        Op::Edges => Value::Edges(edges.clone()),
        Op::Raw => Value::Edges(edges.raw()),
        Op::Filter(filter) => Value::Edges(filter::edges(edges, filter)),
        Op::Extended(by) => Value::Region(edges::extended(edges, by)),
        Op::Segments { part, length, fraction } => Value::Edges(edges::segments(edges, part, length, fraction.0)),
        Op::Check(ref check) => Value::Pairs(check::edges(edges, None, check)),
        Op::Total(Total::Length) => Value::Number(edges.length()),
        _ => unchecked(op),
    }
}

fn from_pairs(op: &Op, pairs: &Pairs) -> Value {
    match *op {
        Op::Merge { .. } | Op::Raw => Value::Pairs(pairs.clone()),
        Op::Filter(filter) => Value::Pairs(filter::pairs(pairs, filter)),
        Op::Edges => Value::Edges(pairs.edges(|pair| [pair.first, pair.second])),
        Op::FirstEdges => Value::Edges(pairs.edges(|pair| [pair.first])),
        Op::SecondEdges => Value::Edges(pairs.edges(|pair| [pair.second])),
        Op::Polygons { grow } => Value::Region(pairs.polygons(grow)),
        _ => unchecked(op),
    }
}

fn from_labels(op: &Op, labels: &Labels) -> Value {
    let dots = labels.list().iter().map(|label| Edge::new(label.at, label.at));
    match *op {
        Op::Merge { .. } | Op::Raw => Value::Labels(labels.clone()),
        Op::Polygons { grow } => Value::Region(Region::from_rects(dots.map(|dot| dot.bbox().grown(grow)))),
        Op::LabelDots | Op::Edges => Value::Edges(Edges::new(dots.collect(), State::Raw)),
        Op::MatchLabels { ref pattern, literal, keep } => {
            let glob = Glob::new(pattern);
            let matches = |text: &str| if literal { text == pattern } else { glob.matches(text) };
            Value::Labels(labels.subset(|number| keep.keeps(matches(&labels.list()[number].text))))
        }
        _ => unchecked(op),
    }
}

fn combine(op: &Op, first: &Value, second: &Value) -> Value {
    match (op, first, second) {
        (&Op::Select(selection), ..) => selected(first, second, selection),
        (&Op::Pull(contact), ..) => selected(second, first, Selection::new(contact, Keep::Matching)),
        (Op::Check(check), Value::Edges(a), Value::Edges(b)) => Value::Pairs(check::edges(a, Some(b), check)),
        (Op::Check(check), ..) => Value::Pairs(check::regions(&first.region(), Some(&second.region()), check)),
        (Op::Intersections, Value::Edges(a), Value::Edges(b)) => Value::Edges(edges::intersections(a, b)),
        (&Op::Boolean(operation), Value::Edges(a), Value::Edges(b)) => Value::Edges(edges::boolean(a, b, operation)),
        (_, Value::Edges(edges), _) => {
            let places: &[Location] = match op {
                Op::Boolean(Boolean::And) => &[Location::Inside, Location::Border],
                Op::InsidePart(Keep::Matching) => &[Location::Inside],
                Op::InsidePart(Keep::Others) => &[Location::Outside, Location::Border],
                _ => &[Location::Outside],
            };
            Value::Edges(edges::clip(edges, &second.region(), places))
        }
        (&Op::Boolean(operation), Value::Labels(_), _) => {
            let keep = if operation == Boolean::And { Keep::Matching } else { Keep::Others };
            selected(first, second, Selection::new(Contact::Interacting, keep))
        }
        (&Op::Boolean(operation), ..) => Value::Region(boolean::boolean(&first.region(), &second.region(), operation)),
        _ => unchecked(op),
    }
}

pub fn selected(first: &Value, second: &Value, selection: Selection) -> Value {
    let first = first.merged();
    let matches = matches(&first, second, selection);
    first.subset(|number| selection.keep.keeps(matches[number]))
}

/// Whether each stored object of the first layer has the selection's contact with the second.
pub fn matches(first: &Value, second: &Value, selection: Selection) -> Vec<bool> {
    let (contact, any_contact) = (selection.contact, selection.is_any_contact());
    match (first, second) {
        (Value::Edges(a), Value::Edges(b)) if any_contact || contact != Contact::Interacting => {
            select::edges_by_edges(a, b, contact)
        }
        (Value::Region(a), Value::Edges(b)) if any_contact => select::polygons_by_edges(a, b),
        // Whether there is any contact does not depend on how a region is merged.
        (_, Value::Region(b)) if any_contact => select::interacting(first.objects(), b, selection),
        _ if contact == Contact::Interacting => {
            select::interacting(first.objects(), second.merged().objects(), selection)
        }
        (Value::Edges(edges), _) => select::edges_by_region(edges, &second.merged().region(), contact),
        (Value::Pairs(pairs), _) => select::pairs_by_region(pairs, &second.merged().region(), contact),
        _ => select::polygons(&first.region(), &second.merged().region(), selection),
    }
}

fn join(inputs: &[Value]) -> Value {
    let (mut regions, mut edges, mut pairs, mut labels) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for input in inputs {
        match input {
            Value::Edges(layer) => edges.push(layer),
            Value::Pairs(layer) => pairs.push(layer.list()),
            Value::Labels(layer) => labels.push(layer.list()),
            _ => regions.push(input.region()),
        }
    }
    match inputs.first() {
        Some(Value::Edges(_)) => Value::Edges(Edges::concat(&edges)),
        Some(Value::Pairs(_)) => Value::Pairs(Pairs::new(pairs.concat())),
        Some(Value::Labels(_)) => Value::Labels(Labels::new(labels.concat())),
        _ => Value::Region(Region::concat(&regions.iter().collect::<Vec<_>>())),
    }
}

fn transformed(input: &Value, transform: &Transform) -> Value {
    let edge = |edge: Edge| {
        let moved = Edge::new(transform.apply(edge.from), transform.apply(edge.to));
        if transform.mirrors() { moved.reversed() } else { moved }
    };
    let pair = |pair: &EdgePair| EdgePair { first: edge(pair.first), second: edge(pair.second), ..*pair };
    let label = |label: &Label| Label { at: transform.apply(label.at), text: label.text.clone() };
    match input {
        Value::Edges(edges) => {
            Value::Edges(Edges::new(edges.list().iter().copied().map(edge).collect(), State::Unmerged))
        }
        Value::Pairs(pairs) => Value::Pairs(Pairs::new(pairs.list().iter().map(pair).collect())),
        Value::Labels(labels) => Value::Labels(Labels::new(labels.list().iter().map(label).collect())),
        _ => Value::Region(reshape::transform(&input.region(), transform)),
    }
}

fn grown(rect: Rect, dx: i32, dy: i32) -> Rect {
    let (wide, tall) = (rect.grown(dx), rect.grown(dy));
    Rect::new(wide.left, tall.bottom, wide.right, tall.top)
}

/// The diagonal of a part of the box, given as fractions of its sides.
fn part_of(rect: Rect, [x1, y1, x2, y2]: [Float; 4]) -> Edge {
    let along = |start: i32, length: i64, fraction: Float| start.saturating_add(round(length as f64 * fraction.0));
    let point = |x, y| Point::new(along(rect.left, rect.width(), x), along(rect.bottom, rect.height(), y));
    Edge::new(point(x1, y1), point(x2, y2))
}
