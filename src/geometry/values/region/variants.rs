//! Work on single polygons, done once for all polygons that differ only in their place.
//!
//! A million contacts are one variant, and a cell's polygon is one for each orientation of the cell. The result
//! is the flat one as long as the work does not depend on where the polygon lies.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Polygons, Region};
use crate::geometry::values::Polygon;
use crate::grid::Point;

/// Variants in a parallel batch.
const BATCH: usize = 128;

pub(super) struct Variants {
    /// The variant of each polygon; empty if there is only one.
    of: Vec<u32>,
    /// A polygon of each variant.
    samples: Vec<u32>,
}

impl Variants {
    fn new(polygons: &Polygons) -> Self {
        let mut samples = Vec::new();
        let mut by_shape = vec![None; polygons.shapes.len()];
        let mut by_address = FxHashMap::default();
        let mut by_size = FxHashMap::default();
        let mut last = None;
        let mut of: Vec<u32> = Vec::new();
        for (number, (&bbox, &kind)) in polygons.boxes.iter().zip(&polygons.kinds).enumerate() {
            let mut add = || {
                samples.push(number as u32);
                samples.len() as u32 - 1
            };
            let size = bbox.lower_left().shift_to(bbox.upper_right());
            let variant = match last {
                _ if !Region::CACHEABLE_AREA.contains(bbox) => add(),
                _ if kind != 0 => *by_shape[kind as usize - 1]
                    .get_or_insert_with(|| *by_address.entry(polygons.get(number).shape_address()).or_insert_with(add)),
                Some((known, variant)) if known == size => variant,
                _ => last.insert((size, *by_size.entry(size).or_insert_with(add))).1,
            };
            if variant != 0 && of.is_empty() {
                of = vec![0; polygons.len()];
            }
            if let Some(slot) = of.get_mut(number) {
                *slot = variant;
            }
        }
        Self { of, samples }
    }

    #[inline]
    fn of(&self, polygon: usize) -> usize {
        self.of.get(polygon).map_or(0, |&variant| variant as usize)
    }
}

/// A value for each polygon of a region.
pub struct Measured<'a, T> {
    variants: &'a Variants,
    values: Vec<T>,
}

impl<T> Measured<'_, T> {
    #[inline]
    pub fn of(&self, polygon: usize) -> &T {
        &self.values[self.variants.of(polygon)]
    }
}

impl Region {
    fn variants(&self) -> &Variants {
        self.0.variants.get(|| Variants::new(self.polygons()))
    }

    /// Measures each stored polygon. The measure must not depend on the polygon's place.
    pub fn measure<T: Send>(&self, measure: impl Fn(Polygon) -> T + Sync) -> Measured<'_, T> {
        let variants = self.variants();
        let samples = variants.samples.par_iter().with_min_len(BATCH);
        Measured { variants, values: samples.map(|&sample| measure(self.polygon(sample as usize))).collect() }
    }

    /// The stored polygons that pass a test which does not depend on their place.
    pub fn filtered(&self, test: impl Fn(Polygon) -> bool + Sync) -> Self {
        let passes = self.measure(test);
        match passes.values.iter().filter(|&&passes| passes).count() {
            0 => Self::default(),
            count if count == passes.values.len() => self.clone(),
            _ => self.subset(|number| *passes.of(number)),
        }
    }

    /// Runs `derive` on a sample of each variant. Gives each batch's output, and where each variant's part of it ends.
    fn derive_samples<S: Default + Send>(
        &self,
        derive: impl Fn(Polygon, &mut S) + Sync,
        length: impl Fn(&S) -> usize + Sync,
    ) -> (Vec<S>, Vec<Vec<usize>>) {
        let batch = |samples: &[u32]| {
            let mut out = S::default();
            let mut end = |&sample: &u32| {
                derive(self.polygon(sample as usize), &mut out);
                length(&out)
            };
            let ends = samples.iter().map(&mut end).collect();
            (out, ends)
        };
        self.variants().samples.par_chunks(BATCH).with_max_len(8).map(batch).unzip()
    }

    /// Visits each polygon whose variant derived something: with the batch, the range in it, and the shift.
    fn place_derived(&self, ends: &[Vec<usize>], mut place: impl FnMut(usize, usize, Range<usize>, Point)) {
        if ends.iter().all(|ends| ends.last() == Some(&0)) {
            return;
        }
        let (variants, boxes) = (self.variants(), &self.polygons().boxes);
        for (number, bbox) in boxes.iter().enumerate() {
            let variant = variants.of(number);
            let (batch, at) = (variant / BATCH, variant % BATCH);
            let range = at.checked_sub(1).map_or(0, |before| ends[batch][before])..ends[batch][at];
            if !range.is_empty() {
                let shift = boxes[variants.samples[variant] as usize].lower_left().shift_to(bbox.lower_left());
                place(number, batch, range, shift);
            }
        }
    }

    /// Derives objects from each stored polygon. `place` gets each with its polygon's number and the shift to apply.
    pub(in crate::geometry) fn derive<T: Copy + Send, U>(
        &self,
        derive: impl Fn(Polygon, &mut Vec<T>) + Sync,
        place: impl Fn(usize, T, Point) -> U,
    ) -> Vec<U> {
        let (batches, ends) = self.derive_samples(derive, Vec::len);
        let mut count = 0;
        self.place_derived(&ends, |_, _, range, _| count += range.len());
        let mut out = Vec::with_capacity(count);
        self.place_derived(&ends, |number, batch, range, shift| {
            out.extend(batches[batch][range].iter().map(|&object| place(number, object, shift)));
        });
        out
    }

    /// Derives polygons from each stored polygon.
    pub(in crate::geometry) fn derive_polygons(&self, derive: impl Fn(Polygon, &mut Polygons) + Sync) -> Polygons {
        let (batches, ends) = self.derive_samples(derive, Polygons::len);
        let mut out = Polygons::default();
        let adopted: Vec<_> = batches.iter().map(|batch| out.adopt(batch)).collect();
        self.place_derived(&ends, |_, batch, range, shift| out.place(&batches[batch], adopted[batch], range, shift));
        out
    }
}
