//! Hands a layer's objects to a deck's block, and takes back those that the block chose.
//!
//! Cost: linear in the layer's vertices.

use super::protocol::{Reply, Unit};
use crate::geometry::Marker;
use crate::grid::{Edge, Point};
use crate::plan::{Kind, Op, Value};

/// Ruby unpacks this many objects at a time.
const BATCH: usize = 4096;

/// Three strings for each batch. The first has `u32`s: for each object the number of its lists of coordinates,
/// and the length of each. The second has the coordinates, as `i32` on the grid or as `f64` in micrometres.
/// The third has the labels' texts, each ended by a zero byte.
pub fn encode(value: &Value, unit: Unit, dbu_um: f64) -> Reply {
    let mut reply = Reply::new();
    for (sent, marker) in value.findings().map(|finding| finding.marker).enumerate() {
        if sent % BATCH == 0 {
            reply.resize(reply.len() + 3, Vec::new());
        }
        let [.., sizes, coordinates, texts] = reply.as_mut_slice() else { unreachable!("a batch was just begun") };
        let lists = if let Marker::Polygon(contours) = &marker { contours.len() } else { 1 };
        sizes.extend((lists as u32).to_le_bytes());
        for_each_list(&marker, |points| {
            sizes.extend((2 * points.len() as u32).to_le_bytes());
            for number in points.iter().flat_map(|point| [point.x, point.y]) {
                match unit {
                    Unit::Grid => coordinates.extend(number.to_le_bytes()),
                    Unit::Micrometres => coordinates.extend((f64::from(number) * dbu_um).to_le_bytes()),
                }
            }
        });
        if let Marker::Label(label) = &marker {
            texts.extend(label.text.bytes().filter(|&byte| byte != 0).chain([0]));
        }
    }
    reply
}

/// An operation that lists the objects whose verdict is `1`, or `None` if that is all of them.
pub fn pick(value: &Value, kind: Kind, verdicts: &[u8]) -> Result<Option<Op>, String> {
    if !verdicts.contains(&b'0') {
        return Ok(None);
    }
    if !verdicts.contains(&b'1') {
        return Ok(Some(Op::Empty(kind)));
    }
    let (mut polygons, mut edges, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
    let ends = |edge: Edge| [edge.from.x, edge.from.y, edge.to.x, edge.to.y];
    let outline = |contour: Vec<Point>| contour.into_iter().map(|point| [point.x, point.y]).collect();
    for (marker, &verdict) in value.findings().map(|finding| finding.marker).zip(verdicts) {
        match marker {
            _ if verdict != b'1' => {}
            Marker::Polygon(contours) => polygons.push(contours.into_iter().map(outline).collect()),
            Marker::Edge(edge) => edges.push(ends(edge)),
            Marker::Pair(pair) => pairs.push([ends(pair.first), ends(pair.second)]),
            Marker::Label(_) => return Err("griddrc does not support a block that selects texts; use `texts`".into()),
        }
    }
    Ok(Some(match kind {
        Kind::Edges => Op::EdgeList(edges),
        Kind::Pairs => Op::PairList(pairs),
        _ => Op::PolygonList(polygons),
    }))
}

fn for_each_list(marker: &Marker, mut visit: impl FnMut(&[Point])) {
    match marker {
        Marker::Polygon(contours) => contours.iter().for_each(|contour| visit(contour)),
        Marker::Edge(edge) => visit(&[edge.from, edge.to]),
        Marker::Pair(pair) => visit(&[pair.first.from, pair.first.to, pair.second.from, pair.second.to]),
        Marker::Label(label) => visit(&[label.at]),
    }
}
