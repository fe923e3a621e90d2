//! Locates opens: finds where the pieces of a net come closest, seen from above.
//!
//! Pieces that lie over each other are at distance zero. Then layers that are close in the stack win, and of those
//! the broadest overlap, since that is how the two pads of a missing via look.
//! Cost: two pieces are halved in turn, and halves that are farther apart than the best so far are dropped.

use std::cmp::Reverse;

use ordered_float::OrderedFloat;

use super::Nets;
use super::taps::{Tap, taps};
use crate::geometry::EdgePair;
use crate::grid::{Edge, Rect};

/// Gaps are sought between this many of an open's pieces, the largest.
const MAX_PIECES: usize = 100;
/// So few pairs of shapes are quicker to compare than to halve.
const FEW_PAIRS: usize = 64;

pub struct Open {
    pub name: String,
    /// The box of each piece, the one with the most shapes first.
    pub pieces: Vec<Rect>,
    /// Enough gaps to join the pieces, narrowest first.
    pub gaps: Vec<Gap>,
    /// The layer of a well that joins some of the pieces.
    pub through: Option<usize>,
    /// Those of all pieces, sorted.
    pub nets: Vec<usize>,
}

impl Open {
    pub fn describe(&self, nets: &Nets) -> String {
        let well = self.through.map(|well| format!(", joined only through the {}", nets.layers[well].conductor.name));
        format!("{} is in {} pieces{}", self.name, self.pieces.len(), well.unwrap_or_default())
    }
}

pub struct Gap {
    pub pieces: [usize; 2],
    pub layers: [usize; 2],
    /// What lies between the two pieces, or what both cover.
    pub bbox: Rect,
    pub distance: f64,
}

/// A piece of an open: its nets, or if it has none, where its pin is.
pub struct Piece {
    pub nets: Vec<usize>,
    pub bbox: Rect,
}

/// A rectangle of a piece, or a slanted edge of one.
#[derive(Clone, Copy)]
struct Shape {
    bbox: Rect,
    slant: Option<Edge>,
    layer: usize,
}

/// The distance, the steps between the layers, and the narrower side and the area of the overlap.
type Rank = (OrderedFloat<f64>, usize, Reverse<(i64, i128)>);
type Nearest = Option<(Rank, [usize; 2], Rect)>;

pub fn locate(nets: &Nets, opens: Vec<(String, Vec<Piece>)>) -> Vec<Open> {
    if opens.is_empty() {
        return Vec::new();
    }
    let mut wanted = vec![false; nets.count];
    opens.iter().flat_map(|(_, pieces)| pieces).flat_map(|piece| &piece.nets).for_each(|&net| wanted[net] = true);
    let (shapes, steps) = (shapes_by_net(nets, &wanted), steps_between_layers(nets));
    let taps = taps(nets);
    let open = |(name, pieces): (String, Vec<Piece>)| {
        let through = common_well(&taps, &pieces);
        let mut all: Vec<usize> = pieces.iter().flat_map(|piece| &piece.nets).copied().collect();
        all.sort_unstable();
        let gather = |piece: &Piece| {
            let mut shapes: Vec<Shape> = piece.nets.iter().flat_map(|net| &shapes[net]).copied().collect();
            // A well lies under everything, so it tells where a piece is only if there is nothing else.
            let is_wire = |shape: &Shape| !nets.layers[shape.layer].conductor.role.is_well();
            if shapes.iter().any(is_wire) {
                shapes.retain(is_wire);
            }
            (bounds(&shapes).union(piece.bbox), shapes)
        };
        let mut pieces: Vec<(Rect, Vec<Shape>)> = pieces.iter().map(gather).collect();
        pieces.sort_by_key(|(bbox, shapes)| (Reverse(shapes.len()), *bbox));
        let boxes = pieces.iter().map(|&(bbox, _)| bbox).collect();
        pieces.retain(|(_, shapes)| !shapes.is_empty());
        pieces.truncate(MAX_PIECES);
        Open { name, pieces: boxes, gaps: spanning_gaps(&mut pieces, &steps), through, nets: all }
    };
    opens.into_iter().map(open).collect()
}

fn common_well(taps: &[Tap], pieces: &[Piece]) -> Option<usize> {
    let piece_of: rustc_hash::FxHashMap<usize, usize> =
        pieces.iter().zip(0..).flat_map(|(piece, number)| piece.nets.iter().map(move |&net| (net, number))).collect();
    let is_common = |in_well: &&[Tap]| {
        let mut pieces = in_well.iter().flat_map(|tap| [tap.net, tap.well_net]).filter_map(|net| piece_of.get(&net));
        pieces.next().is_some_and(|first| pieces.any(|other| other != first))
    };
    taps.chunk_by(|a, b| a.well == b.well).find(is_common).map(|in_well| in_well[0].well.0)
}

/// Prim's algorithm on the pieces.
fn spanning_gaps(pieces: &mut [(Rect, Vec<Shape>)], steps: &[Vec<usize>]) -> Vec<Gap> {
    // Each piece that is not joined yet, the nearest joined one, and where.
    let mut waiting: Vec<(usize, usize, Nearest)> = (1..pieces.len()).map(|piece| (piece, 0, None)).collect();
    let (mut gaps, mut latest) = (Vec::new(), 0);
    loop {
        for (piece, from, nearest) in &mut waiting {
            let [(_, a), (_, b)] = pieces.get_disjoint_mut([latest, *piece]).expect("a joined piece does not wait");
            let before = *nearest;
            approach(a, b, steps, nearest);
            *from = if *nearest == before { *from } else { latest };
        }
        let next = (0..waiting.len()).min_by_key(|&at| waiting[at].2);
        let Some((piece, from, Some((rank, layers, bbox)))) = next.map(|at| waiting.remove(at)) else { break };
        gaps.push(Gap { pieces: [from, piece], layers, bbox, distance: rank.0.0 });
        latest = piece;
    }
    gaps.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    gaps
}

/// Improves `nearest` with the closest two shapes of `a` and `b`.
fn approach(a: &mut [Shape], b: &mut [Shape], steps: &[Vec<usize>], nearest: &mut Nearest) {
    let (around_a, around_b) = (bounds(a), bounds(b));
    if nearest.is_some_and(|(rank, ..)| distance(around_a, around_b) > rank.0.0) {
    } else if a.len() * b.len() <= FEW_PAIRS {
        let found = a.iter().flat_map(|a| b.iter().map(|b| compare(a, b, steps)));
        *nearest = found.chain(*nearest).min();
    } else if a.len() >= b.len() {
        halves(a, around_a, around_b).into_iter().for_each(|half| approach(half, b, steps, nearest));
    } else {
        halves(b, around_b, around_a).into_iter().for_each(|half| approach(a, half, steps, nearest));
    }
}

/// The half nearer to `other` comes first.
fn halves(shapes: &mut [Shape], around: Rect, other: Rect) -> [&mut [Shape]; 2] {
    let middle = |bbox: Rect| match around.width() > around.height() {
        true => i64::from(bbox.left) + i64::from(bbox.right),
        false => i64::from(bbox.bottom) + i64::from(bbox.top),
    };
    let half = shapes.len() / 2;
    let border = middle(shapes.select_nth_unstable_by_key(half, |shape| middle(shape.bbox)).1.bbox);
    let (low, high) = shapes.split_at_mut(half);
    if middle(other) < border { [low, high] } else { [high, low] }
}

fn compare(a: &Shape, b: &Shape, steps: &[Vec<usize>]) -> (Rank, [usize; 2], Rect) {
    let common = a.bbox.clipped(b.bbox);
    let between = Rect::spanning(common.lower_left(), common.upper_right());
    let distance =
        if a.slant.is_none() && b.slant.is_none() { distance(a.bbox, b.bbox) } else { slanted_distance(a, b) };
    let overlap = if distance == 0.0 { (between.width().min(between.height()), between.area()) } else { (0, 0) };
    ((distance.into(), steps[a.layer][b.layer], Reverse(overlap)), [a.layer, b.layer], between)
}

fn slanted_distance(a: &Shape, b: &Shape) -> f64 {
    let holds = |outer: &Shape, inner: &Shape| outer.slant.is_none() && outer.bbox.contains(inner.bbox);
    let edges = |shape: &Shape| {
        let [p, q, r, s] = shape.bbox.corners();
        shape.slant.map_or([(p, q), (q, r), (r, s), (s, p)].map(|(from, to)| Edge::new(from, to)), |edge| [edge; 4])
    };
    let apart = edges(a)
        .into_iter()
        .flat_map(|first| edges(b).map(|second| EdgePair { first, second, symmetric: true }.distance()));
    if holds(a, b) || holds(b, a) { 0.0 } else { apart.fold(f64::INFINITY, f64::min) }
}

fn distance(a: Rect, b: Rect) -> f64 {
    let common = a.clipped(b);
    let [dx, dy] = [common.width(), common.height()].map(|overlap| overlap.min(0) as f64);
    (dx * dx + dy * dy).sqrt()
}

fn bounds(shapes: &[Shape]) -> Rect {
    shapes.iter().fold(Rect::EMPTY, |all, shape| all.union(shape.bbox))
}

fn shapes_by_net(nets: &Nets, wanted: &[bool]) -> rustc_hash::FxHashMap<usize, Vec<Shape>> {
    let mut shapes = rustc_hash::FxHashMap::<usize, Vec<Shape>>::default();
    for (layer, source) in nets.layers.iter().enumerate() {
        let (region, owners) = source.part(|net| wanted[net]);
        for item in region.rtree().items().filter(|item| !region.polygon(item.object()).is_slanted()) {
            shapes.entry(owners[item.object()]).or_default().push(Shape { bbox: item.rect, slant: None, layer });
        }
        for (polygon, &net) in region.polygons().iter().zip(&owners).filter(|(polygon, _)| polygon.is_slanted()) {
            let mut strips = Vec::new();
            polygon.strips(&mut strips);
            shapes.entry(net).or_default().extend(strips.into_iter().map(|bbox| Shape { bbox, slant: None, layer }));
            let slants = polygon.edges().filter(|edge| edge.is_slanted());
            shapes.entry(net).or_default().extend(slants.map(|edge| Shape {
                bbox: edge.bbox(),
                slant: Some(edge),
                layer,
            }));
        }
    }
    shapes
}

/// The fewest connections from each layer to each other.
fn steps_between_layers(nets: &Nets) -> Vec<Vec<usize>> {
    let layers = nets.layers.len();
    let from = |start: usize| {
        let mut steps = vec![layers; layers];
        steps[start] = 0;
        for &[a, b] in nets.connections.iter().cycle().take(layers * nets.connections.len()) {
            (steps[a], steps[b]) = (steps[a].min(steps[b] + 1), steps[b].min(steps[a] + 1));
        }
        steps
    };
    (0..layers).map(from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halving_finds_what_comparing_all_pairs_finds() {
        let steps = [vec![0, 2], vec![2, 0]];
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let [mut a, mut b] = [0, 1].map(|piece| {
                let shape = |_| {
                    let (x, y) = (random.i32(0..400) + piece * (seed as i32 * 3), random.i32(0..400));
                    let bbox = Rect::new(x, y, x + random.i32(1..9), y + random.i32(1..9));
                    let slant = random.bool().then_some(Edge::new(bbox.lower_left(), bbox.upper_right()));
                    Shape { bbox, slant, layer: random.usize(0..2) }
                };
                (0..30).map(shape).collect::<Vec<_>>()
            });
            let expected = a.iter().flat_map(|a| b.iter().map(|b| compare(a, b, &steps))).min();
            let mut nearest = None;
            approach(&mut a, &mut b, &steps, &mut nearest);
            assert_eq!(nearest, expected, "seed {seed}");
        }
    }
}
