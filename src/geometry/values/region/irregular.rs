//! Outlines that have no area or cross themselves.
//!
//! Checks on drawn shapes look for exactly these, so a region that is not merged can hold them as they are.
//! They can be measured, moved and reported. Whatever needs their area *fills* them first: an outline without area
//! then vanishes, and a bow tie becomes its two triangles.

use super::{Polygons, Region};
use crate::geometry::machinery::{crosses_itself, double_area, ring};
use crate::geometry::values::{Form, Polygon};
use crate::grid::{Point, Rect};

impl Polygons {
    /// Adds a rectangle, even one without area.
    #[inline]
    pub fn push_drawn_rect(&mut self, rect: Rect) {
        self.boxes.push(rect);
        self.kinds.push(0);
    }

    /// As [`Self::push_outline`], but an irregular outline stays as it is.
    pub fn push_drawn(&mut self, outline: &[Point]) {
        let area = double_area(ring(outline));
        if outline.is_empty() || (area != 0 && !crosses_itself(outline)) {
            return self.push_outline(outline);
        }
        let mut points = outline.to_vec();
        points.dedup();
        if points.len() > 1 && points.first() == points.last() {
            points.pop();
        }
        // Where neither direction is clockwise, KLayout takes the other one.
        if area <= 0 {
            points.reverse();
        }
        match Form::irregular(&points) {
            Form::Rect(rect) => self.push_drawn_rect(rect),
            shape => self.push(shape),
        }
    }

    pub(super) fn has_irregular(&self) -> bool {
        self.shapes.iter().any(|shape| shape.is_irregular) || !self.boxes.iter().all(|rect| rect.has_area())
    }

    /// A copy without irregular outlines.
    pub(super) fn filled(&self) -> Self {
        if !self.has_irregular() {
            return self.clone();
        }
        let mut filled = Self::with_capacity(self.len());
        filled.copy_some(self, |number| !self.get(number).is_irregular());
        let irregular = self.iter().filter(|polygon| polygon.is_irregular());
        irregular.flat_map(Polygon::contours).for_each(|outline| filled.push_outline(&outline));
        filled
    }
}

impl Region {
    /// The same stored polygons, with the irregular ones filled.
    pub fn filled(&self) -> Self {
        match self.state() != super::State::Merged && self.polygons().has_irregular() {
            true => Self::new(self.polygons().filled(), self.state()),
            false => self.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::State;
    use super::*;

    #[test]
    fn an_outline_covers_the_same_area_whether_it_is_filled_first_or_last() {
        for seed in 0..500 {
            let mut random = fastrand::Rng::with_seed(seed);
            let corners = random.usize(1..7);
            let outline: Vec<Point> =
                (0..corners).map(|_| Point::new(60 * random.i32(0..3), 60 * random.i32(0..3))).collect();
            let (mut drawn, mut filled) = (Polygons::default(), Polygons::default());
            drawn.push_drawn(&outline);
            filled.push_outline(&outline);
            assert!(!drawn.is_empty(), "seed {seed}");

            let [drawn, filled] = [drawn, filled].map(|polygons| Region::new(polygons, State::Unmerged));
            assert!(!drawn.union().polygons().has_irregular(), "seed {seed}");
            assert_eq!(drawn.area(), filled.area(), "seed {seed}");
        }
    }
}
