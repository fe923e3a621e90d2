//! Selects large polygons by the small ones on them. A marker layer over a whole core has millions of those, and one
//! of them, a *witness*, settles it.

use rayon::prelude::*;

use super::block::back;
use super::layer::Layer;
use crate::geometry::{Item, Region};
use crate::plan::{Kind, Value};

/// So many subjects are soon made flat.
const MOST_SUBJECTS: usize = 50_000;

/// The subjects that surely share area with the other layer, and the rest. `None` unless they are few, and large.
pub fn split(subject: &Layer, other: &Layer) -> Option<[Layer; 2]> {
    let are_regions = subject.kind == Kind::Region && other.kind == Kind::Region;
    if !are_regions || subject.len > MOST_SUBJECTS || other.flat.is_some() || !subject.is_far_coarser_than(other) {
        return None;
    }
    let (region, all): (Region, _) = (subject.to_flat().region(), other.placements());
    let has_witness = |item: &Item| {
        let mut found = false;
        all.rtree().search(item.rect, |hit| {
            if !found {
                let one = all.placed[hit.object()];
                let (block, window) = (all.block(one), item.rect.shifted(back(one.shift)));
                let is_sure = |hit: Item| !hit.is_box_only() && hit.rect.overlaps(window) && hit.rect.has_area();
                block.cover().search(window, |hit| found |= is_sure(hit));
            }
        });
        found
    };
    let mut items: Vec<Item> =
        region.rtree().items().filter(|item| !item.is_box_only() && item.rect.has_area()).collect();
    items.sort_unstable_by_key(|item| item.object());
    let of_polygon = |own: &[Item]| own.iter().any(has_witness).then(|| own[0].object());
    let sure: Vec<usize> = items.par_chunk_by(|a, b| a.object() == b.object()).filter_map(of_polygon).collect();
    let part = |wanted: bool| region.subset(|number| sure.binary_search(&number).is_ok() == wanted);
    Some([true, false].map(|wanted| subject.beside_flat(Value::Region(part(wanted)))))
}
