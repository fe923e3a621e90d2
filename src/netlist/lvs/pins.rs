//! Tells a fault at the pins of a repeated cell once, though it shows in the wiring of each placement.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::hierarchy::{Comparison, Level};
use super::wording::{Finding, What};
use crate::devices::Owner;
use crate::geometry::Polygons;
use crate::grid::{DisjointSets, Point};
use crate::layout::{Cell, push_drawing};
use crate::netlist::matching::Pair;
use crate::netlist::placed::spots;
use crate::nets::op::Role;
use crate::nets::{Nets, Spot};

/// For a cell of the schematic with one of its pins, and for an open: the pieces that each placement would join.
type PartedPins = BTreeMap<Pair, BTreeMap<usize, Vec<BTreeSet<usize>>>>;

/// Two pins that are on one net in every placement of a cell, and should not be.
struct ShortedPins {
    /// One of the placements.
    owner: usize,
    copies: usize,
    pins: [usize; 2],
    /// The schematic's nets at them, for each instance.
    nets: Vec<Pair>,
}

impl Level<'_> {
    /// Finds the shorts between a cell's pins, and takes the schematic's nets at them for one.
    pub fn join_shorted_pins(&mut self) -> Vec<Finding> {
        let mut shorts = self.shorted_in_every_placement();
        if shorts.is_empty() {
            return Vec::new();
        }
        // A cell that is always wired to a faulty one seems to have a short too, but on no further nets.
        shorts.sort_by_cached_key(|short| Reverse(short.nets.iter().flatten().collect::<FxHashSet<_>>().len()));
        let (mut findings, mut joins, mut sets) = (Vec::new(), Vec::new(), DisjointSets::new(self.flat.same.len()));
        for ShortedPins { owner, copies, pins, nets } in shorts {
            if nets.iter().any(|&[a, b]| sets.find(a) != sets.find(b)) {
                nets.iter().for_each(|&[a, b]| sets.union(a, b));
                findings.push(self.shorted_pins(owner, pins, copies));
                joins.extend(nets);
            }
        }
        self.flat.join(&joins);
        findings
    }

    fn shorted_in_every_placement(&self) -> Vec<ShortedPins> {
        let mut by_class = BTreeMap::<usize, Vec<Pair>>::new();
        self.sealed().for_each(|one| by_class.entry(self.elements[one[0]].class).or_default().push(one));
        let mut instances = FxHashMap::<usize, Vec<usize>>::default();
        self.flat.elements.iter().zip(0..).for_each(|(one, at)| instances.entry(one.class).or_default().push(at));
        let (layout, mut shorts) = (self.comparison.layout, Vec::new());
        for (class, placed) in by_class.iter().filter(|(_, placed)| placed.len() > 1) {
            let wanted = || instances.get(class).into_iter().flatten().map(|&at| &self.flat.elements[at].nets);
            let ([element, owner], mut earlier) = (placed[0], FxHashMap::default());
            // A well's pin is on the net of a supply's, which shows the short better.
            let mut pins = Vec::from_iter(0..self.elements[element].nets.len());
            let is_well = |spot: Spot| layout.nets.layers[spot.layer].conductor.role.is_well();
            pins.sort_by_key(|&pin| layout.nodes[owner].spots[pin].is_none_or(is_well));
            for pin in pins {
                let nets: Vec<usize> = placed.iter().map(|&[at, _]| self.elements[at].nets[pin]).collect();
                let is_local = nets.iter().any(|&net| net != nets[0]);
                let first = *earlier.entry(nets).or_insert(pin);
                // Two nets that all placements share may as well be shorted anywhere else.
                let mut apart = wanted().map(|nets| [nets[first], nets[pin]]).filter(|[a, b]| a != b);
                if apart.next().is_some_and(|one| is_local || apart.any(|other| other != one)) {
                    let nets = wanted().map(|nets| [nets[first], nets[pin]]).collect();
                    shorts.push(ShortedPins { owner, copies: placed.len(), pins: [first, pin], nets });
                }
            }
        }
        shorts
    }
}

impl Comparison<'_> {
    /// A cut in a cell can part the wiring of a pin, and with it the net at each placement. Of those opens under `top`
    /// one is left: the one inside the cell if there is such, and else the first.
    pub fn merge_parted_pins(&self, top: usize, findings: &mut Vec<Finding>) {
        if findings.iter().filter(|finding| matches!(finding.what, What::Open(..))).count() < 2 {
            return;
        }
        let mut open_of = FxHashMap::<usize, usize>::default();
        for (number, finding) in findings.iter().enumerate() {
            if let (What::Open(_, pieces), None) = (&finding.what, &finding.cell) {
                open_of.extend(pieces.iter().map(|&net| (net, number)));
            }
        }
        let mut is_told = vec![false; findings.len()];
        for ([cell, pin], mut opens) in self.parted_pins(top, &open_of) {
            // An open with further pieces has another cause too.
            opens.retain(|&open, parts| {
                !is_told[open] && matches!(&findings[open].what, What::Open(_, pieces) if are_joined(parts, pieces))
            });
            let cell = &self.schematic.cells[cell];
            let pin = &cell.pins[pin].name;
            let is_inside = |finding: &Finding| {
                finding.cell.as_ref() == Some(&cell.name) && matches!(&finding.what, What::Open(net, _) if net == pin)
            };
            let kept = usize::from(!findings.iter().any(is_inside));
            opens.keys().skip(kept).for_each(|&open| is_told[open] = true);
            if let Some(&first) = opens.keys().next().filter(|_| kept == 1 && opens.len() > 1) {
                let copies: usize = opens.values().map(Vec::len).sum();
                findings[first].remark =
                    Some(format!("pin {pin} is in pieces in {copies} placements of {}", cell.name));
            }
        }
        let mut is_told = is_told.into_iter();
        findings.retain(|_| is_told.next() == Some(false));
    }

    /// The placements whose own wiring is on several pieces of an open, with labels of only one pin on those.
    fn parted_pins(&self, top: usize, open_of: &FxHashMap<usize, usize>) -> PartedPins {
        let layout = self.layout;
        let (mut parted, mut wiring) = (PartedPins::new(), FxHashMap::default());
        let mut waiting = layout.nodes[top].children.clone();
        while let Some(owner) = waiting.pop() {
            waiting.extend(&layout.nodes[owner].children);
            let Some(shared) = layout.shared_at(owner) else { continue };
            let Owner { cell, transform, .. } = &layout.ownership.owners[owner];
            let pieces_at = |points: &[(usize, Point)]| {
                let nets = spots(points, transform, layout.nets).map(|spot| layout.joined[spot.net]);
                nets.filter_map(|net| Some((*open_of.get(&net)?, net))).collect::<Vec<_>>()
            };
            // For each open, the pins and the pieces that it has here.
            let mut here = BTreeMap::<usize, [BTreeSet<usize>; 2]>::new();
            for (&pin, points) in shared.pins.iter().zip(&shared.points) {
                for (open, net) in pieces_at(points) {
                    let [pins, pieces] = here.entry(open).or_default();
                    pins.insert(pin);
                    pieces.insert(net);
                }
            }
            if here.is_empty() {
                continue;
            }
            let own = wiring.entry(*cell).or_insert_with(|| on_wiring(&layout.design.layout.cells[*cell], layout.nets));
            for (open, net) in pieces_at(own) {
                here.entry(open).and_modify(|[_, pieces]| _ = pieces.insert(net));
            }
            for (open, [pins, pieces]) in here {
                if let Some(&pin) = pins.first().filter(|_| pins.len() == 1 && pieces.len() > 1) {
                    parted.entry([shared.cell, pin]).or_default().entry(open).or_default().push(pieces);
                }
            }
        }
        parted
    }
}

/// A point on each shape that the cell itself draws on a routing layer.
fn on_wiring(cell: &Cell, nets: &Nets) -> Vec<(usize, Point)> {
    let mut points = Vec::new();
    for (number, layer) in nets.layers.iter().enumerate().filter(|(_, one)| one.conductor.role == Role::Routing) {
        let mut polygons = Polygons::default();
        let drawings = layer.conductor.drawn.iter().filter_map(|drawn| cell.layers.get(drawn));
        drawings.for_each(|drawing| push_drawing(drawing, &mut polygons));
        points.extend(polygons.iter().map(|polygon| (number, polygon.vertex())));
    }
    points
}

/// Whether the pieces would be one if those of each part were.
fn are_joined(parts: &[BTreeSet<usize>], pieces: &[usize]) -> bool {
    let numbers: FxHashMap<usize, usize> = pieces.iter().copied().zip(0..).collect();
    let mut sets = DisjointSets::new(pieces.len());
    for part in parts {
        part.iter().zip(part.iter().skip(1)).for_each(|(a, b)| sets.union(numbers[a], numbers[b]));
    }
    (1..pieces.len()).all(|piece| sets.find(piece) == sets.find(0))
}
