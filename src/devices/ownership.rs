//! Finds the placed cell that each device belongs to: the deepest that draws all of its conductors at its middle.
//! Wells and implants do not count, since a parent often draws them over its cells.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Circuit, Device};
use crate::geometry::Transform;
use crate::grid::{Point, Rect};
use crate::layout::{CellId, Design, LayerId, Owners, PathElement};
use crate::nets::Nets;

/// Devices in one batch, whose paths are in memory together.
const BATCH: usize = 1 << 16;

pub struct Ownership {
    /// The top cell first; each comes after its parent. Only placements with a device in or under them are here.
    pub owners: Vec<Owner>,
    /// For each device, a position in `owners`.
    pub of_devices: Vec<u32>,
    pub of_rejects: Vec<u32>,
}

/// One copy of a cell in the flat layout.
pub struct Owner {
    pub cell: CellId,
    /// Its parent's position, and its placement there. The top cell has none.
    pub parent: Option<(u32, PathElement)>,
    /// From the cell's coordinates to the top cell's.
    pub transform: Transform,
}

impl Ownership {
    pub fn find(circuit: &Circuit, nets: &Nets, design: &Design) -> Self {
        let index = Owners::new(design);
        let drawn = |layer: usize| nets.layers[layer].conductor.drawn.iter().copied();
        let path = |at: Point, layers: &[LayerId]| index.owner(Rect::spanning(at, at), layers).path;
        let of_device = |device: &Device| {
            let all = circuit.terminals(device).iter().map(|terminal| terminal.layer as usize);
            let is_well = |layer: &usize| nets.layers[*layer].conductor.role.is_well();
            let only_wells = all.clone().all(|layer| is_well(&layer));
            let mut layers: Vec<LayerId> = all.filter(|layer| only_wells || !is_well(layer)).flat_map(drawn).collect();
            layers.sort_unstable();
            layers.dedup();
            path(device.at, &layers)
        };
        let mut owners = vec![Owner { cell: design.top, parent: None, transform: Transform::IDENTITY }];
        let mut known = FxHashMap::default();
        let mut number = |path: Vec<PathElement>| {
            path.into_iter().fold(0, |parent: u32, step| {
                *known.entry((parent, step)).or_insert_with(|| {
                    let cell = design.layout.cells[step.parent].placements[step.placement].cell;
                    let transform = owners[parent as usize].transform.after(&step.transform(design));
                    owners.push(Owner { cell, parent: Some((parent, step)), transform });
                    owners.len() as u32 - 1
                })
            })
        };
        let mut of_devices = Vec::with_capacity(circuit.devices.len());
        for batch in circuit.devices.chunks(BATCH) {
            of_devices.extend(batch.par_iter().map(of_device).collect::<Vec<_>>().into_iter().map(&mut number));
        }
        // A parent's wires can run over a cell's device, so the lowest conductor there decides.
        let of_reject = |at: Point| {
            let wires = (0..nets.layers.len()).filter(|&layer| !nets.layers[layer].conductor.role.is_well());
            let lowest = wires
                .map(|layer| drawn(layer).collect::<Vec<_>>())
                .find(|layers| !index.drawn_at(at, layers).is_empty());
            path(at, &lowest.unwrap_or_default())
        };
        let of_rejects = circuit.rejects.iter().map(|reject| number(of_reject(reject.at))).collect();
        Self { owners, of_devices, of_rejects }
    }

    /// For each owner, the outermost one at or above it whose cell `wanted` accepts. The top cell is never one.
    pub fn outermost(&self, wanted: impl Fn(CellId) -> bool) -> Vec<Option<u32>> {
        let mut found: Vec<Option<u32>> = Vec::with_capacity(self.owners.len());
        for (owner, number) in self.owners.iter().zip(0..) {
            let own = |(parent, _): (u32, _)| found[parent as usize].or(wanted(owner.cell).then_some(number));
            found.push(owner.parent.and_then(own));
        }
        found
    }
}
