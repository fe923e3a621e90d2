//! Which polygons lie around each polygon of a layer, judged by their boxes.

use crate::geometry::machinery::batches;
use crate::geometry::values::{Polygons, Region, State};
use crate::grid::{Point, Rect};

/// The numbers of the stored polygons whose boxes are less than `distance` apart in x and in y, sorted.
/// At a distance of 0 the boxes overlap.
pub fn pairs_by_boxes(first: &Region, second: &Region, distance: i32) -> Vec<(u32, u32)> {
    let boxes = |region: &Region| Region::from_rects(region.polygons().iter().map(|polygon| polygon.bbox()));
    let (first, second) = (boxes(first), boxes(second));
    let found = first.rtree().join(second.rtree(), distance - 1, |out: &mut Vec<(u32, u32)>, item, hits| {
        let near = hits.iter().filter(|hit| distance > 0 || hit.rect.overlaps(item.rect));
        out.extend(near.map(|hit| (item.object() as u32, hit.object() as u32)));
    });
    batches::distinct(found.concat())
}

/// A layer's number, the address of a polygon's shape, and its box as seen from the subject.
pub type Feature = (usize, usize, Rect);

/// The neighbours, on several layers, of each polygon of the first. A polygon is not its own neighbour.
pub struct Surroundings<'a> {
    layers: &'a [Region],
    pairs: Vec<Vec<(u32, u32)>>,
}

impl<'a> Surroundings<'a> {
    /// A layer that is not `wanted` has no neighbours.
    pub fn new(layers: &'a [Region], wanted: impl Fn(usize) -> bool, distance: i32) -> Self {
        let on =
            |layer: usize| if wanted(layer) { pairs_by_boxes(&layers[0], &layers[layer], distance) } else { vec![] };
        let mut pairs: Vec<_> = (0..layers.len()).map(on).collect();
        pairs[0].retain(|pair| pair.0 != pair.1);
        Self { layers, pairs }
    }

    pub fn subject(&self, subject: usize) -> Region {
        self.picked(0, [subject].into_iter(), State::Merged)
    }

    pub fn near(&self, subject: usize, layer: usize) -> Region {
        self.picked(layer, self.numbers(subject, layer), self.layers[layer].state())
    }

    /// Fills `key` with the subject and its neighbours, relative to the point that is returned. Subjects with equal keys
    /// give equal results but for a shift. `None` outside [`Region::CACHEABLE_AREA`], where results cannot be reused.
    pub fn describe(&self, subject: usize, key: &mut Vec<Feature>) -> Option<Point> {
        let origin = self.layers[0].polygon(subject).bbox().lower_left();
        let near = |layer: usize| self.numbers(subject, layer).map(move |number| (layer, number));
        key.clear();
        for (layer, number) in [(0, subject)].into_iter().chain((0..self.layers.len()).flat_map(near)) {
            let polygon = self.layers[layer].polygon(number);
            if !Region::CACHEABLE_AREA.contains(polygon.bbox()) {
                return None;
            }
            key.push((layer, polygon.shape_address(), polygon.bbox().shifted(origin.shift_to(Point::default()))));
        }
        key[1..].sort_unstable();
        Some(origin)
    }

    fn numbers(&self, subject: usize, layer: usize) -> impl Iterator<Item = usize> {
        let pairs = &self.pairs[layer];
        let own = &pairs[pairs.partition_point(|pair| (pair.0 as usize) < subject)..];
        own.iter().take_while(move |pair| pair.0 as usize == subject).map(|pair| pair.1 as usize)
    }

    fn picked(&self, layer: usize, numbers: impl Iterator<Item = usize>, state: State) -> Region {
        let mut polygons = Polygons::default();
        numbers.for_each(|number| polygons.share(self.layers[layer].polygons(), number..number + 1, Point::default()));
        Region::new(polygons, state)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::tests::Soup;

    #[test]
    fn pairs_agree_with_testing_all_boxes() {
        for seed in 0..200 {
            let mut soup = Soup::new(seed);
            let (first, second, distance) = (soup.region(), soup.region(), soup.rng.i32(0..4));
            let all = (0..first.len() as u32).flat_map(|a| (0..second.len() as u32).map(move |b| (a, b)));
            let is_near = |&(a, b): &(u32, u32)| {
                first.polygon(a as usize).bbox().grown(distance).overlaps(second.polygon(b as usize).bbox())
            };
            assert_eq!(pairs_by_boxes(&first, &second, distance), all.filter(is_near).collect::<Vec<_>>(), "{seed}");
        }
    }
}
