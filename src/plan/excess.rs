//! Refuses a distance check that would compare nearly everything with everything, as one with a mistyped unit does.
//!
//! The neighbours of a sample of boxes are counted before the check starts.

use super::{Node, Op, Run, Stopped, Value};
use crate::geometry::options::{Check, Relation};
use crate::grid::Rect;
use crate::nets::NetOp;

/// A check is refused if it has more pairs of neighbours than this, which would take gigabytes...
const MOST_PAIRS: f64 = 2e7;
/// ...and more than this many for each box. Sign-off rules have a few.
const MOST_NEIGHBOURS: f64 = 100.0;

const SAMPLES: usize = 64;

/// Refuses a folded step if it would have to measure too many pairs of neighbours on these inputs.
pub fn refuse_excess(run: &Run, node: Node, inputs: &[Value]) -> Result<(), Stopped> {
    let Some((distance, pairs)) = excess(run.step(node).0, inputs) else { return Ok(()) };
    let micrometres = (f64::from(distance) * run.design().layout.dbu_um * 1e6).round() / 1e6;
    Err(Stopped::TooDear { node, culprit: format!("the check `{}`", run.describe(node)), micrometres, pairs })
}

/// Whether a square of twice the check's distance has at least `most` vertices of the second layer, in the mean.
/// That clears most checks, and is quicker than building a tree for the sample.
pub fn may_be_excessive(check: &Check, vertices: [f64; 2], most: f64, bbox: impl FnOnce() -> Rect) -> bool {
    let square = (2.0 * f64::from(check.distance)).powi(2);
    vertices[0] * vertices[1] >= MOST_PAIRS && square * vertices[1] >= most * bbox().area() as f64
}

/// The distance of a check, and about how many pairs it has, if they are too many.
pub fn excess(op: &Op, inputs: &[Value]) -> Option<(i32, u64)> {
    let (check, layers): (&Check, &[Value]) = match op {
        Op::Check(check) => (check, inputs),
        Op::Net(NetOp::Check(rule)) => (&rule.check, &inputs[1..]),
        _ => return None,
    };
    let (first, second) = (layers.first()?, layers.last()?);
    let is_within_polygons = matches!((first, check.relation), (Value::Region(_), Relation::Width | Relation::Notch));
    let count =
        |layer: &Value| if let Value::Region(region) = layer { region.vertex_count() } else { layer.len() } as f64;
    if !may_be_excessive(check, [count(first), count(second)], 16.0, || second.bbox().unwrap_or_default()) {
        return None;
    }
    let (first, second) = (first.merged(), second.merged());
    let (asking, asked) = (first.objects().rtree(), second.objects().rtree());
    let (stride, mut neighbours) = (asking.len().div_ceil(SAMPLES).max(1), 0usize);
    for item in asking.items().step_by(stride) {
        asked.search(item.rect.grown(check.distance), |hit| {
            neighbours += usize::from(!is_within_polygons || hit.object() == item.object());
        });
    }
    let pairs = neighbours as f64 * stride as f64;
    (pairs > MOST_PAIRS.max(MOST_NEIGHBOURS * (asking.len() + asked.len()) as f64))
        .then_some((check.distance, pairs as u64))
}
