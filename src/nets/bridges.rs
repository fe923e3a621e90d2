//! Thins a layer of cuts to those that connect something new.
//!
//! Ten thousand vias between two plates make the same nets as one. A rule that does not measure the cuts themselves
//! needs only a spanning forest of them.
//! Cost: the search for touching polygons, and then nearly O(1) for each cut.

use crate::geometry::Region;
use crate::geometry::contact::touching;
use crate::grid::{DisjointSets, Rect};

/// Some of the merged cuts, which join the polygons of the other layers just as all do.
/// A cut is left out only if `may_drop` accepts its box.
pub fn bridges(cuts: &Region, others: &[Region], may_drop: impl Fn(Rect) -> bool) -> Region {
    const NONE: u32 = u32::MAX;
    let cuts = cuts.union();
    let mut keep: Vec<bool> = (0..cuts.len()).map(|cut| !may_drop(cuts.polygons().bbox(cut))).collect();
    let (mut contacts, mut start) = (Vec::new(), 0);
    for other in others.iter().map(Region::union) {
        let droppable = touching(cuts, other).into_iter().filter(|pair| !keep[pair.0 as usize]);
        contacts.extend(droppable.map(|(cut, polygon)| (cut as usize, start + polygon)));
        start += other.len() as u32;
    }
    // A cut ties each polygon that it touches to the first one. It is kept if any of those ties is new.
    let (mut sets, mut first) = (DisjointSets::new(start as usize), vec![NONE; cuts.len()]);
    for (cut, polygon) in contacts {
        if first[cut] == NONE {
            first[cut] = polygon;
        } else if sets.find(first[cut] as usize) != sets.find(polygon as usize) {
            sets.union(first[cut] as usize, polygon as usize);
            keep[cut] = true;
        }
    }
    cuts.subset(|cut| keep[cut])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For each polygon of the layers, the least polygon on its net.
    fn nets(cuts: &Region, layers: &[Region]) -> Vec<usize> {
        let polygons: Vec<Region> = (layers.iter().map(Region::union))
            .flat_map(|layer| (0..layer.len()).map(|number| layer.subset(|other| other == number)))
            .collect();
        let mut nets: Vec<usize> = (0..polygons.len()).collect();
        for cut in (0..cuts.len()).map(|number| cuts.subset(|other| other == number)) {
            let met = (0..polygons.len()).filter(|&number| !touching(&cut, &polygons[number]).is_empty());
            let met: Vec<usize> = met.map(|number| nets[number]).collect();
            nets.iter_mut().filter(|net| met.contains(net)).for_each(|net| *net = *met.iter().min().unwrap());
        }
        nets
    }

    #[test]
    fn the_cuts_that_are_kept_make_the_same_nets() {
        let (mut all, mut kept) = (0, 0);
        for seed in 0..40 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut layer = |count: usize, side: i32| {
                let corners: Vec<_> = (0..count).map(|_| (rng.i32(0..60), rng.i32(0..60))).collect();
                Region::from_rects(corners.into_iter().map(|(x, y)| Rect::new(x, y, x + side, y + side)))
                    .union()
                    .clone()
            };
            let (cuts, layers) = (layer(60, 2), [layer(8, 12), layer(8, 12), layer(3, 9)]);
            let thinned = bridges(&cuts, &layers, |bbox| bbox.left > 5);
            assert_eq!(nets(&thinned, &layers), nets(&cuts, &layers), "seed {seed}");
            (all, kept) = (all + cuts.len(), kept + thinned.len());
        }
        assert!(2 * kept < all, "{kept} of {all} were kept");
    }
}
