//! Finds the library cells of a layout, and the nets at their pins.
//!
//! A pin is the labels of one text in a cell. The cell is trusted to join them, perhaps through a layer that is not
//! extracted. Wiring inside a cell that bears no label counts as a pin that nothing may touch.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::inside::inner_nets;
use super::plain_name;
use super::verilog::{Connection, Netlist};
use crate::geometry::Transform;
use crate::glob::Glob;
use crate::grid::{DisjointSets, Point, Rect};
use crate::layout::{Cell, CellId, Design, PathElement};
use crate::nets::extract::{Layer, join_all, labels_of};
use crate::nets::op::{LabelRules, Role};
use crate::nets::{Nets, Spot};

/// A library cell.
pub struct Master {
    pub name: String,
    /// Sorted.
    pub pins: Vec<String>,
    /// The pins that are labelled only on wells.
    pub wells: BTreeSet<String>,
    /// The texts on its other layers.
    pub texts: BTreeSet<String>,
    /// The layers and points of each pin, and then of each inner net.
    pub points: Vec<Vec<(usize, Point)>>,
}

pub struct Instance {
    pub master: usize,
    /// The names from the top down, joined by `/`, if the layout names the instance.
    pub name: Option<String>,
    pub bbox: Rect,
    /// The joined net at each pin, and then at each inner net.
    pub nets: Vec<usize>,
    transform: Transform,
}

pub struct Placed {
    pub masters: Vec<Master>,
    pub cells: Vec<Instance>,
    /// The text and the joined net of each of [`Nets::labels`].
    pub labels: Vec<(String, usize)>,
    /// For each extracted net, a number that it shares with those joined to it by a pin or outside the block.
    pub joined: Vec<usize>,
    /// The numbers of joined nets are below this. A pin that lies on no shape has one of its own.
    pub nets: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Terminal {
    Label(usize),
    Pin { cell: usize, pin: usize },
}

impl Placed {
    pub fn find(netlist: &Netlist, design: &Design, nets: &Nets, rules: &LabelRules) -> Self {
        let library = library_cells(netlist, design, nets);
        let mut cells = instances(design, &library);
        let mut masters: Vec<Master> =
            library.par_iter().map(|&cell| Master::new(&design.layout.cells[cell], nets)).collect();
        // Two placements of each, since a fault in one can part wiring that the cell joins.
        let mut samples = vec![Vec::new(); masters.len()];
        for cell in &cells {
            samples[cell.master].truncate(1);
            samples[cell.master].push(cell.transform);
        }
        let hiding = hiding_pins(netlist, &masters);
        masters.par_iter_mut().zip(&library).zip(samples).zip(hiding).for_each(|(((master, &cell), sample), hides)| {
            let inner =
                sample.iter().filter(|_| !hides).map(|sample| inner_nets(&design.layout.cells[cell], sample, nets));
            master.points.extend(inner.min_by_key(Vec::len).into_iter().flatten().map(|point| vec![point]));
        });
        let on_pins = |cell: &Instance| -> Vec<Vec<Spot>> {
            masters[cell.master].points.iter().map(|points| spots(points, &cell.transform, nets).collect()).collect()
        };
        let on_pins: Vec<_> = cells.par_iter().map(on_pins).collect();

        let mut sets = DisjointSets::new(nets.count);
        on_pins.iter().flatten().flat_map(|spots| spots.windows(2)).for_each(|two| sets.union(two[0].net, two[1].net));
        let outside = Glob::of_labels(&rules.joined_outside);
        let excused = nets.labels.iter().filter(|(_, text)| outside.matches(text));
        join_all(&mut sets, excused.map(|(spot, text)| (text, spot.net)));
        let joined: Vec<usize> = (0..nets.count).map(|net| sets.find(net)).collect();

        let mut unused = nets.count..;
        for (cell, pins) in cells.iter_mut().zip(on_pins) {
            cell.nets = pins
                .iter()
                .filter_map(|spots| spots.first().map(|spot| joined[spot.net]).or_else(|| unused.next()))
                .collect();
        }
        let labels = nets.labels.iter().map(|(spot, text)| (plain_name(text), joined[spot.net])).collect();
        Self { masters, cells, labels, joined, nets: unused.start }
    }

    pub fn spots(&self, terminal: Terminal, nets: &Nets) -> Vec<Spot> {
        match terminal {
            Terminal::Label(label) => vec![nets.labels[label].0],
            Terminal::Pin { cell, pin } => {
                let cell = &self.cells[cell];
                spots(&self.masters[cell.master].points[pin], &cell.transform, nets).collect()
            }
        }
    }

    /// Where the terminal is, even if no shape is there.
    pub fn place(&self, terminal: Terminal, nets: &Nets) -> Point {
        match (self.spots(terminal, nets).first(), terminal) {
            (Some(spot), _) => spot.at,
            (None, Terminal::Label(label)) => nets.labels[label].0.at,
            (None, Terminal::Pin { cell, pin }) => {
                self.cells[cell].transform.apply(self.masters[self.cells[cell].master].points[pin][0].1)
            }
        }
    }
}

pub fn spots(points: &[(usize, Point)], transform: &Transform, nets: &Nets) -> impl Iterator<Item = Spot> {
    points.iter().filter_map(|&(layer, at)| nets.spot(layer, transform.apply(at)))
}

/// The cells that the netlist uses, and those with pins that hold none of them.
fn library_cells(netlist: &Netlist, design: &Design, nets: &Nets) -> Vec<CellId> {
    let used: FxHashSet<&str> = netlist.gates.iter().map(|gate| &*gate.cell).collect();
    let mut holds_used = vec![false; design.layout.cells.len()];
    let mut library = Vec::new();
    for &id in design.bottom_up.iter().filter(|&&id| id != design.top) {
        let cell = &design.layout.cells[id];
        let has_pins = nets.layers.iter().any(|layer| !labels_of(cell, &layer.conductor.labels).is_empty());
        let is_used = used.contains(&*cell.name);
        holds_used[id] = is_used || cell.placements.iter().any(|placement| holds_used[placement.cell]);
        library.extend((is_used || (has_pins && !holds_used[id])).then_some(id));
    }
    library.sort_unstable();
    library
}

/// The outermost placements of the library's cells, without their nets.
fn instances(design: &Design, library: &[CellId]) -> Vec<Instance> {
    let mut leads_there = vec![false; design.layout.cells.len()];
    for &id in &design.bottom_up {
        let below = design.layout.cells[id].placements.iter().any(|placement| leads_there[placement.cell]);
        leads_there[id] = design.cell_boxes[id].is_some() && (below || library.binary_search(&id).is_ok());
    }
    let mut instances = Vec::new();
    let mut waiting = vec![(design.top, Transform::IDENTITY, String::new())];
    while let Some((parent, outer, prefix)) = waiting.pop() {
        let placements = design.layout.cells[parent].placements.iter().enumerate();
        for (number, placement) in placements.filter(|(_, placement)| leads_there[placement.cell]) {
            for (copy, transform) in (0..).zip(placement.transforms().map(|inner| outer.after(&inner))) {
                let name = format!("{prefix}{}", PathElement { parent, placement: number, copy }.name(design));
                match (library.binary_search(&placement.cell), design.cell_boxes[placement.cell]) {
                    (Ok(master), Some(bbox)) => instances.push(Instance {
                        master,
                        name: placement.name.is_some().then_some(name),
                        bbox: transform.apply_to_box(bbox),
                        nets: Vec::new(),
                        transform,
                    }),
                    _ => waiting.push((placement.cell, transform, name + "/")),
                }
            }
        }
    }
    instances
}

impl Master {
    pub fn new(cell: &Cell, nets: &Nets) -> Self {
        let mut pins = BTreeMap::<String, Vec<(usize, Point)>>::new();
        // A library can come without what lies under its routing. Pins there cannot be checked.
        let is_drawn = |(_, layer): &(usize, &Layer)| layer.conductor.role == Role::Routing || !layer.region.is_empty();
        for (number, layer) in nets.layers.iter().enumerate().filter(is_drawn) {
            for label in labels_of(cell, &layer.conductor.labels) {
                pins.entry(plain_name(&label.text)).or_default().push((number, label.at));
            }
        }
        let all_layers: Vec<_> = cell.layers.keys().copied().collect();
        let texts = labels_of(cell, &all_layers).iter().map(|label| plain_name(&label.text)).collect();
        let on_wells =
            |points: &[(usize, Point)]| points.iter().all(|point| nets.layers[point.0].conductor.role.is_well());
        let wells = pins.iter().filter(|(_, points)| on_wells(points)).map(|(name, _)| name.clone()).collect();
        let (pins, points) = pins.into_iter().unzip();
        Self { name: cell.name.clone(), pins, wells, texts, points }
    }
}

/// For each master, whether the netlist uses a pin that has no label there, so that any of its unlabelled wires may be
/// that pin. One that always goes with a labelled pin, as a well does with its supply, is none of them.
fn hiding_pins(netlist: &Netlist, masters: &[Master]) -> Vec<bool> {
    let numbers: FxHashMap<&str, usize> = masters.iter().map(|master| &*master.name).zip(0..).collect();
    let mut hiding = vec![false; masters.len()];
    let port_of = |pin: &'_ String| pin.split('[').next().unwrap_or_default().to_owned();
    let ports: Vec<FxHashSet<String>> =
        masters.iter().map(|master| master.pins.iter().map(port_of).collect()).collect();
    for (gate, &master) in netlist.gates.iter().filter_map(|gate| Some((gate, numbers.get(&*gate.cell)?))) {
        let is_labelled = |pin: &&Connection| ports[master].contains(&pin.port);
        let mut others =
            gate.connections.iter().filter(|pin| !is_labelled(pin) && pin.nets.iter().any(Option::is_some));
        hiding[master] |=
            others.any(|pin| gate.connections.iter().filter(is_labelled).all(|known| known.nets != pin.nets));
    }
    hiding
}
