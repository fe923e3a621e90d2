//! Operations that take each object of a layer by itself.

use super::block::{Block, back};
use super::layer::Layer;
use super::placements::{Classes, Placed, Placements};
use super::{Step, union};
use crate::geometry::State;
use crate::geometry::options::{CornerForm, Filter, Kissing, Measure, Relation};
use crate::grid::Point;
use crate::plan::collected::Collected;
use crate::plan::properties::Reads;
use crate::plan::{Kind, Op, Total, Value};

/// Where a block stands in for the blocks that lie far from both axes, in each quadrant.
const FAR: i32 = 1 << 28;

/// `None` for an operation that needs the flat layer.
pub fn apply(step: Step, stored: &Layer) -> Option<Layer> {
    let is_region = stored.kind == Kind::Region;
    let layer = || if step.properties.reads == Reads::Merged { stored.merged_unless_raw() } else { stored };
    let same = || layer().state;
    let state = match *step.op {
        Op::Merge { min_cover: min_cover @ 2.., kissing } if is_region => {
            return union::covered(stored, min_cover, kissing);
        }
        Op::Merge { kissing: Kissing::Apart, .. } if is_region => {
            return Some(each_block(step, stored.union(), State::Merged));
        }
        Op::Merge { .. } => return Some(stored.union().clone()),
        Op::Raw if stored.state != State::Unmerged => return Some(stored.clone()),
        Op::Raw => State::Raw,
        Op::Size { dx, dy, .. } if (dx < 0 && dy < 0) || (dx, dy) == (0, 0) => same(),
        Op::Polygons { .. } if is_region => same(),
        Op::Edges if stored.kind == Kind::Edges => same(),
        Op::Edges if is_region && same() == State::Merged => State::Merged,
        Op::Edges if stored.kind == Kind::Labels => State::Raw,
        Op::Filter(_) | Op::WithEdge(..) | Op::ForEach(_) | Op::MayHaveHoles(_) | Op::MatchLabels { .. } => same(),
        Op::LabelDots | Op::ExtentPart { as_edges: true, .. } => State::Raw,
        Op::Extended(by) if by.joined => return None,
        Op::Check(ref check) if is_region && matches!(check.relation, Relation::Width | Relation::Notch) => {
            State::Merged
        }
        Op::Size { .. }
        | Op::Snap { .. }
        | Op::Rounded(_)
        | Op::Holes
        | Op::ShortHoles(_)
        | Op::Hull(_)
        | Op::Extents { .. }
        | Op::ExtentPart { .. }
        | Op::Edges
        | Op::EdgesByEnds { .. }
        | Op::FirstEdges
        | Op::SecondEdges
        | Op::Polygons { .. }
        | Op::Extended(_)
        | Op::Segments { .. }
        | Op::Corners { form: CornerForm::Boxes | CornerForm::Dots | CornerForm::Pairs, .. }
        | Op::InteriorAngle { .. }
        | Op::OffGrid { .. } => State::Unmerged,
        _ => return None,
    };
    Some(each_block(step, layer(), state))
}

fn each_block(step: Step, layer: &Layer, state: State) -> Layer {
    let (all, kind) = (layer.placements(), step.properties.result);
    let phases: Vec<Point> = all.placed.iter().map(|&one| phase(step.op, all.block(one), one.shift)).collect();
    if phases.iter().all(|&phase| phase == Point::default()) {
        let made = all.map(|block| step.apply(std::slice::from_ref(&block.value)));
        // These list the edges of polygons. Other edges stay an outline, which most rules never list.
        let lists = matches!(step.op, Op::Check(_) | Op::Filter(Filter { measure: Measure::Length, .. }));
        return layer.beside(
            kind,
            state,
            if lists { made.refined(kind, layer.blocking.tile_shapes / 2) } else { made },
        );
    }
    let classes = Classes::new(all.placed.iter().zip(&phases).map(|(one, &phase)| (one.block, phase)));
    let blocks = classes.map(|sample| {
        let mut moved = Collected::default();
        moved.add(&all.block(all.placed[sample]).value, phases[sample]);
        Block::new(step.apply(&[moved.into_value(layer.kind, layer.state)]))
    });
    let place =
        |((&one, &phase), block): ((&Placed, &Point), u32)| Placed { block, shift: phase.shift_to(one.shift), ..one };
    layer.beside(kind, state, Placements::distinct(blocks, all.placed.iter().zip(&phases).zip(classes.of).map(place)))
}

/// A shift of the block at which the operation gives what it gives at `shift`. Rounding goes away from the axes.
fn phase(op: &Op, block: &Block, shift: Point) -> Point {
    match *op {
        Op::OffGrid { x, y } | Op::Snap { x, y } => {
            Point::new(shift.x.rem_euclid(x.max(1)), shift.y.rem_euclid(y.max(1)))
        }
        Op::Segments { length, fraction, .. } if !block.has_slants() && (0.0..=1.0).contains(&fraction.0) => {
            // Far from the axes, a sum with a coordinate also hides the error of the product with the fraction.
            let size = block.bbox.width().max(block.bbox.height()) + i64::from(length).abs();
            let around = block.bbox.shifted(shift).grown((8 * size).min(FAR.into()) as i32);
            let far = |low: i32, high: i32| (low > 0 || high < 0).then_some(low.signum() * FAR);
            let corner = far(around.left, around.right).zip(far(around.bottom, around.top));
            corner.map_or(shift, |(x, y)| Point::new(x, y).shifted(back(block.bbox.lower_left())))
        }
        Op::Segments { .. } | Op::Rounded(_) => shift,
        Op::Polygons { grow: 0 } => Point::default(),
        Op::Extended(_) | Op::Polygons { .. } if block.has_slants() => shift,
        _ => Point::default(),
    }
}

/// `None` for a sum of fractions, whose rounding follows the order of the flat layer.
pub fn total(total: Total, layer: &Layer) -> Option<f64> {
    let seen = || layer.merged_unless_raw().placements();
    let double_area = |block: &Block| block.value.region().polygons().iter().map(|one| one.double_area()).sum::<i128>();
    let length = |block: &Block| match &block.value {
        Value::Edges(edges) => edges.length(),
        value => value.region().perimeter(),
    };
    match total {
        Total::Count => Some(layer.len as f64),
        Total::Area => Some(seen().total(double_area) as f64 / 2.0),
        Total::Length => {
            (layer.kind == Kind::Edges || !layer.merged_unless_raw().has_slants()).then(|| seen().total(length))
        }
    }
}
