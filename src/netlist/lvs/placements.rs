//! The layout's devices, in the placed cells that the schematic has too.
//!
//! A cell is *sealed* if each of its placements has a labelled net for every pin, and nothing outside is on any other
//! net of its devices. Such a placement can stand as one element, and those with the same devices on the same pattern
//! of nets, a *variant*, need be compared with the schematic's cell only once. A black box is sealed by decree.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::models::{Classes, MEASURES};
use super::reduce::Element;
use super::schematic::{Body, Schematic};
use crate::devices::{Circuit, Model, Owner, Ownership};
use crate::glob::Glob;
use crate::grid::{DisjointSets, Point, Rect};
use crate::layout::{CellId, Design, PathElement};
use crate::netlist::placed::{Master, spots};
use crate::netlist::plain_name;
use crate::nets::extract::join_all;
use crate::nets::op::LabelRules;
use crate::nets::{Nets, Spot};

/// A cell of the layout that is a cell of the schematic.
pub struct Shared {
    pub cell: usize,
    /// The schematic's pins that are compared, and the places of their labels.
    pub pins: Vec<usize>,
    pub points: Vec<Vec<(usize, Point)>>,
    /// The pins of a black box that have no label, and whether each is a well or a supply that the deck does not reach.
    pub unlabelled: Vec<(usize, bool)>,
    pub is_black_box: bool,
    pub is_sealed: bool,
}

#[derive(Default)]
pub struct Node {
    devices: Vec<u32>,
    pub children: Vec<usize>,
    /// Where each pin of a shared cell is.
    pub spots: Vec<Option<Spot>>,
    pub variant: u128,
    /// Whether it is in a black box, or is one.
    pub is_hidden: bool,
}

/// What an element of the layout is.
#[derive(Clone, Copy)]
pub enum Source {
    Device(usize),
    Placement(usize),
}

pub struct Placements<'a> {
    pub design: &'a Design,
    pub nets: &'a Nets,
    pub circuit: &'a Circuit,
    pub ownership: Ownership,
    /// For each owner.
    pub nodes: Vec<Node>,
    pub shared: FxHashMap<CellId, Shared>,
    /// For each net, the one that stands for it and those joined to it outside the layout or in a black box.
    pub joined: Vec<usize>,
}

impl<'a> Placements<'a> {
    /// `ports` are the nets that lead outside.
    pub fn new(
        (design, nets, circuit): (&'a Design, &'a Nets, &'a Circuit),
        rules: &LabelRules,
        schematic: &Schematic,
        ports: impl Iterator<Item = usize>,
    ) -> Self {
        let shared = shared_cells(design, nets, schematic);
        let mut ownership = Ownership::find(circuit, nets, design);
        add_black_boxes(&mut ownership.owners, design, &shared);
        let mut nodes: Vec<Node> = ownership.owners.iter().map(|_| Node::default()).collect();
        ownership.of_devices.iter().zip(0..).for_each(|(&owner, device)| nodes[owner as usize].devices.push(device));
        let mut sets = DisjointSets::new(nets.count);
        for (number, owner) in ownership.owners.iter().enumerate() {
            let Some((parent, _)) = owner.parent else { continue };
            let black_box = shared.get(&owner.cell).filter(|cell| cell.is_black_box);
            nodes[parent as usize].children.push(number);
            nodes[number].is_hidden = nodes[parent as usize].is_hidden || black_box.is_some();
            for points in black_box.iter().flat_map(|cell| &cell.points) {
                join_all(&mut sets, spots(points, &owner.transform, nets).map(|spot| ((), spot.net)));
            }
        }
        nodes.par_iter_mut().zip(&ownership.owners).for_each(|(node, owner)| {
            let pins = shared.get(&owner.cell).iter().flat_map(|cell| &cell.points).collect::<Vec<_>>();
            node.spots = pins.into_iter().map(|points| spots(points, &owner.transform, nets).next()).collect();
        });
        let outside = Glob::of_labels(&rules.joined_outside);
        join_all(
            &mut sets,
            nets.labels.iter().filter(|(_, text)| outside.matches(text)).map(|(spot, text)| (text, spot.net)),
        );
        let joined = (0..nets.count).map(|net| sets.find(net)).collect();
        let mut placements = Self { design, nets, circuit, ownership, nodes, shared, joined };
        placements.seal(ports);
        placements
    }

    fn seal(&mut self, ports: impl Iterator<Item = usize>) {
        let mut uses = vec![0u32; self.nets.count];
        let devices = self.nodes.iter().filter(|node| !node.is_hidden).flat_map(|node| &node.devices);
        let terminals = devices.flat_map(|&one| self.circuit.terminals(&self.circuit.devices[one as usize]));
        let boxed = self.nodes.iter().filter(|node| node.is_hidden).flat_map(|node| node.spots.iter().flatten());
        let nets = terminals.map(|terminal| terminal.net as usize).chain(boxed.map(|spot| spot.net)).chain(ports);
        nets.for_each(|net| uses[self.joined[net]] += 1);
        let swappable: Vec<_> = self.circuit.models.iter().map(Model::swappable).collect();
        let is_candidate = |&owner: &usize| !self.nodes[owner].is_hidden && self.shared_at(owner).is_some();
        let candidates = (1..self.nodes.len()).into_par_iter().filter(is_candidate);
        for (owner, variant) in
            candidates.map(|owner| (owner, self.variant(owner, &uses, &swappable))).collect::<Vec<_>>()
        {
            self.nodes[owner].variant = variant.unwrap_or(0);
            self.shared.entry(self.ownership.owners[owner].cell).and_modify(|cell| cell.is_sealed &= variant.is_some());
        }
    }

    /// A hash of the placement's devices and their nets, if it is sealed. `uses` counts the terminals on each net.
    fn variant(&self, owner: usize, uses: &[u32], swappable: &[Option<[usize; 2]>]) -> Option<u128> {
        let Owner { cell, transform, .. } = &self.ownership.owners[owner];
        let (back, mut devices, mut waiting) = (transform.inverse(), Vec::new(), vec![owner]);
        while let Some(node) = waiting.pop().map(|one| &self.nodes[one]) {
            if node.is_hidden {
                return None;
            }
            let own = node.devices.iter().map(|&one| &self.circuit.devices[one as usize]);
            devices.extend(own.map(|device| (back.apply_to_box(device.bbox), device)));
            waiting.extend(&node.children);
        }
        devices.sort_unstable_by_key(|&(bbox, device)| (bbox, device.model));
        // Each net's number in the cell, and its terminals there.
        let mut local = FxHashMap::<usize, (u64, u32)>::default();
        let mut words = vec![*cell as u64];
        for spot in &self.nodes[owner].spots {
            let next = local.len() as u64;
            words.push(local.entry(self.joined[spot.as_ref()?.net]).or_insert((next, 0)).0);
        }
        let pins = local.len() as u64;
        for (_, device) in devices {
            let (model, mut terminals) = (self.circuit.model(device), device.terminals);
            let height = |end: usize| {
                let at = back.apply(device.terminals[end].at);
                i64::from(at.x) + i64::from(at.y)
            };
            if let Some([a, b]) = swappable[device.model as usize].filter(|&[a, b]| height(a) > height(b)) {
                terminals.swap(a, b);
            }
            words.push(device.model.into());
            words.extend(MEASURES.map(|measure| self.circuit.size(device)[measure].to_bits()));
            for terminal in &terminals[..model.terminals] {
                let next = local.len() as u64;
                let (number, count) = local.entry(self.joined[terminal.net as usize]).or_insert((next, 0));
                words.push(*number);
                *count += 1;
            }
        }
        let is_sealed = local.iter().all(|(&net, &(number, count))| number < pins || count == uses[net]);
        is_sealed.then(|| xxhash_rust::xxh3::xxh3_128(bytemuck::cast_slice(&words)))
    }

    pub fn shared_at(&self, owner: usize) -> Option<&Shared> {
        self.shared.get(&self.ownership.owners[owner].cell)
    }

    /// What is in a placement. Those inside it that `is_whole` accepts are one element each.
    pub fn elements(
        &self,
        owner: usize,
        classes: &Classes,
        is_whole: &dyn Fn(&Shared) -> bool,
    ) -> (Vec<Element>, Vec<Source>) {
        let (mut elements, mut sources, mut waiting) = (Vec::new(), Vec::new(), vec![owner]);
        let mut unused = self.nets.count..;
        while let Some(node) = waiting.pop().map(|one| &self.nodes[one]) {
            for number in node.devices.iter().map(|&one| one as usize) {
                let device = &self.circuit.devices[number];
                let (class, models) = classes.of_models[device.model as usize];
                let terminals =
                    (0..classes.all[class].terminals).map(|pin| device.terminals[classes.all[class].terminal(pin)]);
                let nets = terminals.map(|terminal| self.joined[terminal.net as usize]).collect();
                elements.push(Element {
                    class,
                    models,
                    nets,
                    size: MEASURES.map(|one| self.circuit.size(device)[one]),
                });
                sources.push(Source::Device(number));
            }
            for &child in &node.children {
                let Some(shared) = self.shared_at(child).filter(|shared| is_whole(shared)) else {
                    waiting.push(child);
                    continue;
                };
                let net = |spot: &Option<Spot>| spot.map(|spot| self.joined[spot.net]).or_else(|| unused.next());
                elements.push(Element::instance(
                    classes,
                    shared.cell,
                    self.nodes[child].spots.iter().filter_map(net).collect(),
                ));
                sources.push(Source::Placement(child));
            }
        }
        (elements, sources)
    }

    pub fn bbox(&self, owner: usize) -> Rect {
        let Owner { cell, transform, .. } = &self.ownership.owners[owner];
        transform.apply_to_box(self.design.cell_boxes[*cell].unwrap_or_default())
    }

    /// The names from `top` down, if the layout names the placement.
    pub fn name(&self, owner: usize, top: usize) -> Option<String> {
        let (parent, step) = self.ownership.owners[owner].parent?;
        self.design.layout.cells[step.parent].placements[step.placement].name.as_ref()?;
        let above = if parent as usize == top { String::new() } else { self.name(parent as usize, top)? + "/" };
        Some(above + &step.name(self.design))
    }
}

/// The cells of which each side has one of that name.
fn shared_cells(design: &Design, nets: &Nets, schematic: &Schematic) -> FxHashMap<CellId, Shared> {
    let mut by_name = FxHashMap::<String, Vec<usize>>::default();
    let mut has_joins = Vec::new();
    for (number, cell) in schematic.cells.iter().enumerate() {
        let mut pins: Vec<usize> = cell.pins.iter().map(|pin| pin.net).collect();
        pins.sort_unstable();
        let below = cell.calls.iter().any(|call| has_joins[call.cell]);
        has_joins.push(below || !cell.joins.is_empty() || pins.windows(2).any(|two| two[0] == two[1]));
        by_name.entry(cell.name.to_ascii_lowercase()).or_default().extend((number != schematic.top).then_some(number));
    }
    let share = |&id: &CellId| {
        let drawn = &design.layout.cells[id];
        let [number] = by_name.get(&drawn.name.to_ascii_lowercase())?[..] else { return None };
        let (cell, master) = (&schematic.cells[number], Master::new(drawn, nets));
        let is_black_box = cell.body == Body::BlackBox;
        let mut shared = Shared {
            cell: number,
            pins: Vec::new(),
            points: Vec::new(),
            unlabelled: Vec::new(),
            is_black_box,
            is_sealed: true,
        };
        let lower: FxHashMap<String, usize> =
            master.pins.iter().map(|name| name.to_ascii_lowercase()).zip(0..).collect();
        for (pin, name) in
            cell.pins.iter().enumerate().filter(|(_, pin)| pin.is_used).map(|(at, pin)| (at, plain_name(&pin.name)))
        {
            match master.pins.binary_search(&name).ok().or_else(|| lower.get(&name.to_ascii_lowercase()).copied()) {
                Some(label) => {
                    shared.pins.push(pin);
                    shared.points.push(master.points[label].clone());
                }
                None => shared.unlabelled.push((pin, master.texts.contains(&name))),
            }
        }
        let is_plain = cell.parts > 0 && !has_joins[number] && shared.unlabelled.is_empty();
        (is_black_box || is_plain).then_some((id, shared))
    };
    let mut shared: Vec<_> = design.bottom_up.par_iter().filter(|&&id| id != design.top).filter_map(share).collect();
    // Of names that differ only in letter case, none is sure to be meant.
    let mut claims = vec![0; schematic.cells.len()];
    shared.iter().for_each(|(_, one)| claims[one.cell] += 1);
    shared.retain(|(id, one)| claims[one.cell] == 1 || design.layout.cells[*id].name == schematic.cells[one.cell].name);
    // A black box that the layout lacks is a missing instance, and not an empty cell. It gets a number that no cell has.
    let mut is_drawn = vec![false; schematic.cells.len()];
    shared.iter().for_each(|(_, one)| is_drawn[one.cell] = true);
    for (number, cell) in
        schematic.cells.iter().enumerate().filter(|(at, cell)| cell.body == Body::BlackBox && !is_drawn[*at])
    {
        let pins = (0..cell.pins.len()).filter(|&pin| cell.pins[pin].is_used).collect();
        let absent = Shared {
            cell: number,
            pins,
            points: Vec::new(),
            unlabelled: Vec::new(),
            is_black_box: true,
            is_sealed: true,
        };
        shared.push((design.layout.cells.len() + number, absent));
    }
    shared.into_iter().collect()
}

/// A black box need hold no device, and so need not be an owner yet.
fn add_black_boxes(owners: &mut Vec<Owner>, design: &Design, shared: &FxHashMap<CellId, Shared>) {
    let is_black_box = |cell: CellId| shared.get(&cell).is_some_and(|cell| cell.is_black_box);
    let mut leads_there = vec![false; design.layout.cells.len()];
    for &id in &design.bottom_up {
        leads_there[id] =
            is_black_box(id) || design.layout.cells[id].placements.iter().any(|one| leads_there[one.cell]);
    }
    if !leads_there[design.top] {
        return;
    }
    let known: FxHashMap<_, u32> = owners.iter().zip(0..).filter_map(|(owner, at)| Some((owner.parent?, at))).collect();
    let mut waiting = vec![0u32];
    while let Some(owner) = waiting.pop() {
        let Owner { cell: parent, transform, .. } = owners[owner as usize];
        let placements = design.layout.cells[parent].placements.iter().enumerate();
        for (placement, placed) in placements.filter(|(_, placed)| leads_there[placed.cell]) {
            for step in (0..placed.copies()).map(|copy| PathElement { parent, placement, copy }) {
                let child = known.get(&(owner, step)).copied().unwrap_or_else(|| {
                    let transform = transform.after(&step.transform(design));
                    owners.push(Owner { cell: placed.cell, parent: Some((owner, step)), transform });
                    owners.len() as u32 - 1
                });
                waiting.extend((!is_black_box(placed.cell)).then_some(child));
            }
        }
    }
}
