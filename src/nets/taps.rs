//! Which nets reach into which wells.

use super::Nets;
use super::op::Role;
use crate::geometry::contact::touching;

/// The taps of one net in one well.
#[derive(Clone, Copy, Debug)]
pub struct Tap {
    /// The well's layer, and its polygon there. All of the substrate is polygon 0.
    pub well: (usize, usize),
    pub well_net: usize,
    pub net: usize,
    pub area: i128,
}

/// Sorted by well, and then by net.
pub fn taps(nets: &Nets) -> Vec<Tap> {
    let mut all = Vec::new();
    for (number, well) in nets.layers.iter().enumerate() {
        for layer in well.conductor.taps.iter().map(|&layer| &nets.layers[layer]) {
            all.extend(touching(&layer.region, &well.region).into_iter().map(|(tap, polygon)| Tap {
                well: (number, if well.conductor.role == Role::Substrate { 0 } else { polygon as usize }),
                well_net: well.net_of[polygon as usize] as usize,
                net: layer.net_of[tap as usize] as usize,
                area: layer.region.polygon(tap as usize).double_area(),
            }));
        }
    }
    all.sort_unstable_by_key(|tap| (tap.well, tap.net));
    let sum = |same: &[Tap]| Tap { area: same.iter().map(|tap| tap.area).sum(), ..same[0] };
    all.chunk_by(|a, b| (a.well, a.net) == (b.well, b.net)).map(sum).collect()
}
