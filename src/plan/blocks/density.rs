//! Density: a placement that lies between the windows' borders counts by its block's area.

use rayon::prelude::*;

use super::block::Block;
use super::layer::Layer;
use crate::density::{self, Density, Part};
use crate::geometry::Region;
use crate::layout::Design;
use crate::plan::Value;

/// The layers are the measured one and perhaps a boundary. `None` if the boundary has to cut polygons.
pub fn apply(rule: &Density, layers: &[Layer], design: &Design) -> Option<Value> {
    let (layer, boundary) = (&layers[0], layers.get(1).map(|boundary| boundary.to_flat().region()));
    if layer.flat.is_some() || boundary.as_ref().is_some_and(|boundary| density::clips(rule, boundary)) {
        return None;
    }
    let all = layer.union().placements();
    let measured = |block: &Block| {
        let region = block.value.region();
        let area = region.polygons().iter().map(|polygon| polygon.area()).sum();
        (region, (block.bbox, area))
    };
    let blocks: Vec<(Region, _)> = all.blocks.par_iter().map(measured).collect();
    let parts = all.placed.iter().map(|one| {
        let (region, summary) = &blocks[one.block as usize];
        Part { region, shift: one.shift, summary: Some(*summary) }
    });
    let parts: Vec<Part> = parts.collect();
    let found = density::check_parts(rule, &parts, Some(layer.bbox), boundary.as_ref(), design.layout.dbu_um);
    Some(Value::Findings(found.into()))
}
