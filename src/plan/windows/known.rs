//! The part of a value that a window sees, where that value was computed on whole layers.

use xxhash_rust::xxh3::xxh3_128;

use super::trust::{Trust, on_grid};
use crate::geometry::boolean::boolean;
use crate::geometry::options::Boolean;
use crate::geometry::{Edges, Item, Labels, Pairs, Polygons, Region, State};
use crate::grid::{Edge, Point, Rect};
use crate::plan::Value;

/// Objects that agree with the value where `trust` holds, which gives way until polygons can be cut at it.
/// `grid` is that on which the value's diagonals may be cut.
pub fn seen(value: &Value, window: Rect, grid: Option<i32>, trust: &mut Trust) -> Value {
    let mut items = Vec::new();
    if !value.is_empty() {
        value.objects().rtree().search(window, |item| items.push(item));
    }
    items.sort_unstable_by_key(|item| item.object());
    let numbers = || items.chunk_by(|a, b| a.object() == b.object()).map(|items| items[0].object());
    match value {
        Value::Region(region) => {
            let boxes = items.iter().filter(|item| item.is_box_only()).map(|item| item.rect);
            let boxes: Vec<Rect> = boxes.collect();
            match grid.filter(|_| !boxes.is_empty()) {
                Some(grid) => trust.rect = on_grid(window, grid).grown(-1),
                None => trust.clear_of(&boxes),
            }
            Value::Region(polygons(region, &items, trust.rect.grown(1)))
        }
        Value::Edges(edges) => {
            let clamped =
                |p: Point| Point::new(p.x.clamp(window.left, window.right), p.y.clamp(window.bottom, window.top));
            let cut =
                |edge: Edge| if edge.is_slanted() { edge } else { Edge::new(clamped(edge.from), clamped(edge.to)) };
            Value::Edges(Edges::new(numbers().map(|number| cut(edges.list()[number])).collect(), edges.state()))
        }
        Value::Pairs(pairs) => Value::Pairs(Pairs::new(numbers().map(|number| pairs.list()[number]).collect())),
        Value::Labels(all) => Value::Labels(Labels::new(numbers().map(|number| all.list()[number].clone()).collect())),
        Value::Findings(_) | Value::Nets(_) | Value::Number(_) => unreachable!("windows are given only layers"),
    }
}

/// The polygons of the items, which are sorted by polygon, cut at the window.
fn polygons(region: &Region, items: &[Item], window: Rect) -> Region {
    let mut out = Polygons::default();
    for items in items.chunk_by(|a, b| a.object() == b.object()).filter(|_| window.has_area()) {
        let number = items[0].object();
        let whole = |out: &mut Polygons| out.share(region.polygons(), number..number + 1, Point::default());
        if window.contains(region.polygons().bbox(number)) || region.polygon(number).is_irregular() {
            whole(&mut out);
        } else if items.iter().any(|item| item.is_box_only() && item.rect.touches(window)) {
            let mut one = Polygons::default();
            whole(&mut one);
            let cut = boolean(&Region::new(one, State::Merged), &Region::from_rects([window]), Boolean::And);
            out.append(cut.polygons().clone());
        } else if let [only] = items {
            out.push_rect(only.rect.clipped(window));
        } else {
            let cut = Region::from_rects(items.iter().map(|item| item.rect.clipped(window)));
            out.append(cut.union().polygons().clone());
        }
    }
    Region::new(out, region.state())
}

/// A 128-bit hash of what [`seen`] gave, measured from `origin`.
pub fn digest(value: &Value, sure: Rect, origin: Point) -> u128 {
    let hash = |points: &[Point], salt: &[u8]| {
        let relative = points.iter().map(|&point| origin.shift_to(point));
        let bytes = relative.flat_map(|point| [point.x, point.y]).flat_map(i32::to_le_bytes);
        xxh3_128(&bytes.chain(salt.iter().copied()).collect::<Vec<u8>>())
    };
    let sum = |hashes: &mut dyn Iterator<Item = u128>| hashes.fold(0, u128::wrapping_add);
    let of_edge = |edge: Edge| {
        let Edge { from, to } = edge.shifted(origin.shift_to(Point::default()));
        xxh3_128(bytemuck::cast_slice(&[from.x, from.y, to.x, to.y]))
    };
    let objects = match value {
        Value::Region(region) => {
            let shapes = region.measure(|polygon| {
                let back = polygon.bbox().lower_left().shift_to(origin);
                sum(&mut polygon.edges().map(|edge| of_edge(edge.shifted(back))))
            });
            let of_polygon = |number: usize| {
                let at = origin.shift_to(region.polygons().bbox(number).lower_left());
                xxh3_128(bytemuck::cast_slice(&[
                    *shapes.of(number),
                    u128::from(at.x as u32) << 32 | u128::from(at.y as u32),
                ]))
            };
            sum(&mut (0..region.len()).map(of_polygon))
        }
        Value::Edges(edges) => sum(&mut edges.list().iter().copied().map(of_edge)),
        Value::Pairs(pairs) => sum(&mut pairs.list().iter().map(|pair| {
            xxh3_128(bytemuck::cast_slice(&[of_edge(pair.first), of_edge(pair.second), pair.symmetric.into()]))
        })),
        Value::Labels(all) => sum(&mut all.list().iter().map(|label| hash(&[label.at], label.text.as_bytes()))),
        Value::Findings(_) | Value::Nets(_) | Value::Number(_) => unreachable!("windows are given only layers"),
    };
    objects.wrapping_add(hash(&[sure.lower_left(), sure.upper_right()], b"sure"))
}
