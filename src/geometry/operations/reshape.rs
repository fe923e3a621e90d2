//! Moves the vertices of polygons: to the grid, or by a transform.

use super::corners::Grid;
use crate::geometry::machinery::Transform;
use crate::geometry::values::{Polygon, Polygons, Region, State};
use crate::grid::Point;

/// Moves each vertex to the nearest grid point; halves go up and to the right.
pub fn snap(region: &Region, grid: Grid) -> Region {
    let region = region.merged_unless_raw();
    let misfits = grid.misfits(region);
    if misfits.is_empty() && region.state() == State::Merged {
        return region.clone();
    }
    let nearest = |value: i32, grid: i32| {
        let (value, grid) = (i64::from(value), i64::from(grid.max(1)));
        ((value + grid / 2).div_euclid(grid) * grid).clamp(i32::MIN.into(), i32::MAX.into()) as i32
    };
    let mut out = Polygons::default();
    out.copy_some(region.polygons(), |number| misfits.binary_search(&number).is_err());
    for &number in &misfits {
        push_moved(region.polygon(number), |p| Point::new(nearest(p.x, grid.x), nearest(p.y, grid.y)), &mut out);
    }
    Region::new(out, State::Unmerged)
}

/// Transforms the stored polygons.
pub fn transform(region: &Region, transform: &Transform) -> Region {
    if transform.orientation().is_some() {
        return Region::new(region.polygons().oriented(transform), region.state());
    }
    let mut out = Polygons::default();
    region.polygons().iter().for_each(|polygon| push_moved(polygon, |point| transform.apply(point), &mut out));
    Region::new(out, State::Unmerged)
}

fn push_moved(polygon: Polygon, moved: impl Fn(Point) -> Point, out: &mut Polygons) {
    let contours = polygon.contours().map(|contour| contour.iter().map(|&point| moved(point)).collect());
    let contours: Vec<Vec<Point>> = contours.collect();
    if polygon.is_irregular() { out.push_drawn(&contours[0]) } else { out.push_contours(&contours) }
}
