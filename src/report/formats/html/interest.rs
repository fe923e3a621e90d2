//! Tells in constant time whether a box may touch any of many windows. It never says no wrongly.
//!
//! The windows are painted onto a raster of tiles, and the raster is summed in both directions.
//! Cost: O(windows + tiles) to build.

use crate::grid::Rect;

const MOST_TILES_ACROSS: i64 = 1024;

pub struct Interest {
    bounds: Rect,
    tile: i64,
    /// The length of a row of `sums`.
    stride: usize,
    /// At `(column, row)`, the number of painted tiles to the left and below.
    sums: Vec<i32>,
}

impl Interest {
    pub fn new(windows: &[Rect]) -> Self {
        let bounds = windows.iter().copied().reduce(Rect::union).unwrap_or_default();
        let across = (32 * windows.len() as i64).clamp(1, MOST_TILES_ACROSS);
        let tile = bounds.width().max(bounds.height()) / across + 1;
        let (stride, rows) = ((bounds.width() / tile) as usize + 3, (bounds.height() / tile) as usize + 3);
        let mut interest = Self { bounds, tile, stride, sums: vec![0; stride * rows] };
        for &window in windows {
            for (corner, sign) in interest.corners(window) {
                interest.sums[corner + stride + 1] += sign;
            }
        }
        interest.sum_up();
        interest.sums.iter_mut().for_each(|cover| *cover = i32::from(*cover > 0));
        interest.sum_up();
        interest
    }

    pub fn may_touch(&self, rect: Rect) -> bool {
        let painted = || self.corners(rect.clipped(self.bounds)).map(|(corner, sign)| sign * self.sums[corner]);
        rect.touches(self.bounds) && painted().iter().sum::<i32>() > 0
    }

    /// The corners of the tiles under a box, as positions in `sums`, with their signs in a sum over those tiles.
    fn corners(&self, rect: Rect) -> [(usize, i32); 4] {
        let tile = |side: i32, origin: i32| ((i64::from(side) - i64::from(origin)) / self.tile) as usize;
        let (left, right) = (tile(rect.left, self.bounds.left), tile(rect.right, self.bounds.left) + 1);
        let (bottom, top) = (tile(rect.bottom, self.bounds.bottom), tile(rect.top, self.bounds.bottom) + 1);
        [(left, bottom, 1), (right, bottom, -1), (left, top, -1), (right, top, 1)]
            .map(|(column, row, sign)| (row * self.stride + column, sign))
    }

    fn sum_up(&mut self) {
        let stride = self.stride;
        for row in (stride..self.sums.len()).step_by(stride) {
            let mut in_row = 0;
            for at in row..row + stride {
                in_row += self.sums[at];
                self.sums[at] = in_row + self.sums[at - stride];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Point;

    #[test]
    fn it_finds_every_touching_box_and_errs_by_at_most_a_tile() {
        for seed in 0..100 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut rect = || {
                let corner = Point::new(random.i32(-300..300), random.i32(-300..300));
                Rect::spanning(corner, corner.shifted(Point::new(random.i32(0..90), random.i32(0..90))))
            };
            let windows: Vec<Rect> = (0..=seed % 6).map(|_| rect()).collect();
            let interest = Interest::new(&windows);
            for query in (0..100).map(|_| rect()) {
                let touches = |query: Rect| windows.iter().any(|window| window.touches(query));
                assert!(interest.may_touch(query) || !touches(query), "seed {seed}");
                assert!(!interest.may_touch(query) || touches(query.grown(interest.tile as i32)), "seed {seed}");
            }
        }
    }
}
