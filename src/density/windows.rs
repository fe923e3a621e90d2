//! Plans the windows in which density is measured, and measures a region's area in each.
//!
//! A plan is a list of spans for each axis; the windows are their products. Their borders cut the plane into cells.
//! Each edge adds the signed area beneath it to the cells that it passes, and a table of running sums then gives any
//! window's area at once, however much the windows overlap.
//! Cost: O(edges + crossings of edges with borders + cells).

use crate::geometry::{Region, round};
use crate::grid::{Edge, Point, Rect};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct WindowPlan {
    pub columns: Vec<(i32, i32)>,
    pub rows: Vec<(i32, i32)>,
}

/// One axis of KLayout's tiling, in micrometres.
#[derive(Clone, Copy, Debug)]
pub struct Tiling {
    pub size: f64,
    pub step: f64,
    pub origin: Option<f64>,
    pub count: Option<u32>,
}

/// Some merged polygons of a layer, and the shift that takes them to their place.
pub struct Part<'a> {
    pub region: &'a Region,
    pub shift: Point,
    /// Their box before the shift, and their area, if those are known. They then serve where no border is in the way.
    pub summary: Option<(Rect, f64)>,
}

impl<'a> Part<'a> {
    pub fn whole(region: &'a Region) -> Self {
        Self { region: region.union(), shift: Point::default(), summary: None }
    }
}

impl WindowPlan {
    /// Steps from the lower left. The last window of each axis is moved back to end with the frame.
    pub fn inside(frame: Rect, size: [i32; 2], step: [i32; 2]) -> Self {
        let spans = |low: i32, high: i32, axis: usize| {
            let last = high.saturating_sub(size[axis]).max(low);
            let starts = (low..last).step_by(step[axis] as usize).chain([last]);
            starts.map(|start| (start, start.saturating_add(size[axis]).min(high))).collect()
        };
        Self { columns: spans(frame.left, frame.right, 0), rows: spans(frame.bottom, frame.top, 1) }
    }

    /// As KLayout tiles: centred on the frame or from an origin, and overhanging. A single tile is no window at all.
    pub fn tiled(frame: Option<Rect>, tilings: [Tiling; 2], dbu: f64) -> Self {
        let placed = tilings.iter().all(|tiling| tiling.origin.is_some() && tiling.count.is_some());
        let Some(frame) = frame.or(placed.then(Rect::default)) else { return Self::default() };
        let [columns, rows] = [(tilings[0], frame.left, frame.right), (tilings[1], frame.bottom, frame.top)]
            .map(|(tiling, low, high)| tiling.spans(f64::from(low) * dbu, f64::from(high) * dbu, dbu));
        if columns.len() * rows.len() == 1 { Self::default() } else { Self { columns, rows } }
    }

    pub fn windows(&self) -> Vec<Rect> {
        let column = |&(left, right)| self.rows.iter().map(move |&(bottom, top)| Rect::new(left, bottom, right, top));
        self.columns.iter().flat_map(column).collect()
    }

    /// The area that the parts cover of each of [`Self::windows`].
    pub fn areas(&self, parts: &[Part]) -> Vec<f64> {
        if self.columns.is_empty() || self.rows.is_empty() {
            return Vec::new();
        }
        let mut cells = Cells::new(self);
        parts.iter().for_each(|part| cells.add_part(part));
        let sums = cells.running_sums();
        let at = |x: i32, y: i32| sums[rank(&cells.xs, x.into()) * cells.ys.len() + rank(&cells.ys, y.into())];
        let area = |w: Rect| at(w.right, w.top) - at(w.left, w.top) - at(w.right, w.bottom) + at(w.left, w.bottom);
        self.windows().into_iter().map(area).collect()
    }
}

/// The cell right of `xs[column]` and above `ys[row]` is at `column * ys.len() + row`. The top row has no ceiling.
struct Cells {
    xs: Vec<f64>,
    ys: Vec<f64>,
    /// The area between the edges in a cell and its floor.
    areas: Vec<f64>,
    /// The width of those edges, with which they also cover all cells beneath.
    widths: Vec<f64>,
}

impl Cells {
    fn new(plan: &WindowPlan) -> Self {
        let [xs, ys] = [&plan.columns, &plan.rows].map(|spans| {
            let borders: std::collections::BTreeSet<i32> = spans.iter().flat_map(|&(low, high)| [low, high]).collect();
            borders.into_iter().map(f64::from).collect::<Vec<_>>()
        });
        Self { areas: vec![0.0; xs.len() * ys.len()], widths: vec![0.0; xs.len() * ys.len()], xs, ys }
    }

    fn add_part(&mut self, part: &Part) {
        let summed = part.summary.and_then(|(bbox, area)| Some((self.holding(bbox.shifted(part.shift))?, area)));
        if let Some((cell, area)) = summed {
            self.areas[cell] += area;
        } else {
            let edges = part.region.polygons().iter().flat_map(|polygon| polygon.edges());
            edges.for_each(|edge| self.add(edge.shifted(part.shift)));
        }
    }

    /// The cell that has all of the box.
    fn holding(&self, bbox: Rect) -> Option<usize> {
        let between = |borders: &[f64], low: i32, high: i32| {
            let first = rank(borders, low.into());
            (borders[first] <= low.into() && *borders.get(first + 1)? >= high.into()).then_some(first)
        };
        Some(between(&self.xs, bbox.left, bbox.right)? * self.ys.len() + between(&self.ys, bbox.bottom, bbox.top)?)
    }

    fn add(&mut self, edge: Edge) {
        if edge.from.x == edge.to.x {
            return;
        }
        // Material is on the right of an edge, so beneath one that runs to the right.
        let (sign, edge) = if edge.from.x < edge.to.x { (1.0, edge) } else { (-1.0, edge.reversed()) };
        let [x1, y1, x2, y2] = [edge.from.x, edge.from.y, edge.to.x, edge.to.y].map(f64::from);
        let slope = (y2 - y1) / (x2 - x1);
        for column in rank(&self.xs, x1)..self.xs.len() - 1 {
            let (left, right) = (x1.max(self.xs[column]), x2.min(self.xs[column + 1]));
            if left >= right {
                break;
            }
            let (start, end) = (y1 + slope * (left - x1), y1 + slope * (right - x1));
            let (low, high) = (start.min(end), start.max(end));
            for row in rank(&self.ys, low)..=rank(&self.ys, high) {
                let (bottom, top) = (low.max(self.ys[row]), self.ys.get(row + 1).map_or(high, |&y| y.min(high)));
                if bottom <= top {
                    let width = sign * (right - left) * if low == high { 1.0 } else { (top - bottom) / (high - low) };
                    self.areas[column * self.ys.len() + row] += width * (0.5 * (bottom + top) - self.ys[row]);
                    self.widths[column * self.ys.len() + row] += width;
                }
            }
        }
    }

    /// The area left of and below each crossing of borders.
    fn running_sums(&self) -> Vec<f64> {
        let rows = self.ys.len();
        let mut sums = vec![0.0; self.areas.len()];
        for first in (0..self.xs.len() - 1).map(|column| column * rows) {
            let (mut above, mut area) = (self.widths[first..first + rows].iter().sum::<f64>(), 0.0);
            for row in 0..rows - 1 {
                above -= self.widths[first + row];
                area += self.areas[first + row] + above * (self.ys[row + 1] - self.ys[row]);
                sums[first + rows + row + 1] = sums[first + row + 1] + area;
            }
        }
        sums
    }
}

/// The last border that is not beyond the value, or else the first.
fn rank(borders: &[f64], value: f64) -> usize {
    borders.partition_point(|&border| border <= value).saturating_sub(1)
}

impl Tiling {
    fn spans(self, low: f64, high: f64, dbu: f64) -> Vec<(i32, i32)> {
        let on_grid = |length: f64| (0.5 + length / dbu + 1e-10).floor();
        let border = 0.5 * (self.size - self.step);
        let covering = || ((high - low + 2.0 * border.max(0.0)) / self.step - 1e-10).ceil();
        let count = self.count.map_or_else(covering, f64::from).max(1.0);
        let step = on_grid(self.step);
        let first = on_grid(self.origin.unwrap_or(0.5 * (low + high) - 0.5 * count * step * dbu));
        // KLayout cuts off the fraction where it passes the border to its box.
        let border = (border / dbu * (1.0 + 1e-12)).trunc();
        (0..count as u32)
            .map(|tile| first + f64::from(tile) * step)
            .map(|at| (round(at - border), round(at + step + border)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Polygons, State};
    use crate::grid::Point;

    fn tiled(width: i32, size: f64, step: f64, origin: Option<f64>) -> WindowPlan {
        WindowPlan::tiled(Some(Rect::new(0, 0, width, 100)), [Tiling { size, step, origin, count: None }; 2], 1.0)
    }

    #[test]
    fn the_last_window_moves_inside_and_none_is_larger_than_the_frame() {
        let plan = WindowPlan::inside(Rect::new(10, 0, 240, 60), [100, 100], [50, 50]);
        assert_eq!(
            plan,
            WindowPlan { columns: vec![(10, 110), (60, 160), (110, 210), (140, 240)], rows: vec![(0, 60)] }
        );
        assert_eq!(WindowPlan::inside(Rect::new(0, 0, 200, 100), [100, 100], [100, 100]).windows().len(), 2);
    }

    #[test]
    fn tiles_are_centred_and_overhang() {
        assert_eq!(tiled(250, 100.0, 100.0, None).columns, [(-25, 75), (75, 175), (175, 275)]);
        assert_eq!(tiled(250, 100.0, 100.0, Some(0.0)).columns, [(0, 100), (100, 200), (200, 300)]);
        let overlapping = tiled(200, 100.0, 50.0, None).windows();
        assert_eq!((overlapping.len(), overlapping[0]), (15, Rect::new(-50, -50, 50, 50)));
    }

    #[test]
    fn areas_agree_with_counting_unit_squares() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut point = || Point::new(random.i32(-5..30), random.i32(-5..30));
            let rects: Vec<Rect> = (0..6).map(|_| Rect::spanning(point(), point())).collect();
            let plan = WindowPlan::inside(Rect::new(0, 0, 23, 21), [9, 7], [4, 8]);
            let count = |w: Rect| {
                let squares =
                    (w.left..w.right).flat_map(|x| (w.bottom..w.top).map(move |y| Rect::new(x, y, x + 1, y + 1)));
                squares.filter(|&square| rects.iter().any(|rect| rect.contains(square))).count() as f64
            };
            let counted: Vec<f64> = plan.windows().into_iter().map(count).collect();
            assert_eq!(plan.areas(&[Part::whole(&Region::from_rects(rects.iter().copied()))]), counted, "seed {seed}");
        }
    }

    #[test]
    fn a_slanted_edge_is_shared_out_between_windows() {
        let mut triangle = Polygons::default();
        triangle.push_outline(&[Point::new(-10, -10), Point::new(-10, 40), Point::new(40, -10)]);
        let plan = WindowPlan::inside(Rect::new(0, 0, 40, 40), [20, 20], [20, 20]);
        let areas = plan.areas(&[Part::whole(&Region::new(triangle, State::Merged))]);
        assert!(areas.iter().zip([350.0, 50.0, 50.0, 0.0]).all(|(a, b)| (a - b).abs() < 1e-9), "{areas:?}");
    }

    #[test]
    fn a_single_tile_is_no_window() {
        assert_eq!(tiled(100, 100.0, 100.0, None).windows(), []);
    }
}
