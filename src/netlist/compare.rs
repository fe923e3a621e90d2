//! Compares a netlist with the cells and nets of a layout. Nothing here knows geometry.
//!
//! Once instances are paired, every pin and label is a *terminal* with two nets: the one it should be on, and the one
//! it is on. A net of the layout with terminals of several netlist nets is one short, and a net of the netlist with
//! terminals on several layout nets is one open. Instances are never blamed for their wiring, so nothing cascades.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::intent::Intent;
use super::matching::{Circuit, Instance, Pair, Paired};
use super::verilog::Netlist;
use super::{Difference, Placed, Terminal, pairing, plain_name};

#[derive(Debug, Default)]
pub struct Comparison {
    /// For each short, the nets that it joins, with their terminals on it.
    pub shorts: Vec<Vec<(String, Vec<Terminal>)>>,
    /// For each open, the net and the terminals of each piece.
    pub opens: Vec<(String, Vec<Vec<Terminal>>)>,
    pub differences: Vec<Difference>,
    /// Pins that the connected layers do not reach, such as those of wells.
    pub unchecked_pins: BTreeSet<String>,
    pub paired: usize,
    /// The netlist's name for the layout's nets.
    pub names: FxHashMap<usize, String>,
    /// The labels that name a net of the netlist.
    pub labels: Vec<usize>,
}

pub fn compare(netlist: &Netlist, layout: &Placed) -> Comparison {
    let intent = Intent::new(netlist, layout);
    let gate_of = pair(netlist, layout, &intent);
    let mut comparison = Comparison { paired: gate_of.iter().flatten().count(), ..Comparison::default() };
    let mut names = intent.nets.clone();
    // Each terminal, after the net that it should be on and the net that it is on.
    let mut terminals = Vec::new();
    for (number, (text, on)) in layout.labels.iter().enumerate() {
        if let Some(net) = intent.net_named(text) {
            terminals.push((net, *on, Terminal::Label(number)));
            comparison.labels.push(number);
        }
    }
    for (number, cell) in layout.cells.iter().enumerate() {
        let master = &layout.masters[cell.master];
        let gate = gate_of[number].filter(|&gate| intent.masters[gate] == Some(cell.master));
        if gate.is_none() && !intent.is_passive(master) {
            continue;
        }
        for (pin, &on) in cell.nets.iter().enumerate() {
            let wanted = match (gate, master.pins.get(pin)) {
                (Some(gate), Some(_)) => intent.pins[gate][pin],
                (None, Some(name)) if intent.supply_of(name).is_none() => continue,
                (None, Some(name)) => intent.supply_of(name),
                (_, None) => None,
            };
            let wanted = wanted.unwrap_or_else(|| {
                let owner = gate.map(|gate| &netlist.gates[gate].name).or(cell.name.as_ref()).unwrap_or(&master.name);
                names.push(format!("{owner}/{}", master.pins.get(pin).map_or("(inside)", String::as_str)));
                names.len() - 1
            });
            terminals.push((wanted, on, Terminal::Pin { cell: number, pin }));
        }
    }
    terminals.sort_unstable();
    let pieces: Vec<_> = terminals.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).collect();
    let listed = |piece: &[(usize, usize, Terminal)]| piece.iter().map(|&(.., terminal)| terminal).collect::<Vec<_>>();
    for net in pieces.chunk_by(|a, b| a[0].0 == b[0].0).filter(|pieces| pieces.len() > 1) {
        comparison.opens.push((names[net[0][0].0].clone(), net.iter().map(|piece| listed(piece)).collect()));
    }
    let mut by_layout = pieces.clone();
    by_layout.sort_by_key(|piece| piece[0].1);
    for net in by_layout.chunk_by(|a, b| a[0].1 == b[0].1).filter(|pieces| pieces.len() > 1) {
        comparison.shorts.push(net.iter().map(|piece| (names[piece[0].0].clone(), listed(piece))).collect());
    }
    let named = by_layout.iter().rev().filter(|piece| piece[0].0 < intent.nets.len());
    comparison.names = named.map(|piece| (piece[0].1, names[piece[0].0].clone())).collect();
    let found_on = pieces.iter().map(|piece| (piece[0].0, piece[0].1)).collect();
    comparison.differences = instance_differences(netlist, layout, &intent, gate_of, &found_on);
    comparison.differences.extend(intent.differences);
    comparison.unchecked_pins = intent.unchecked_pins;
    comparison
}

/// The gate of each cell: by name where both have the same, and by structure for the rest.
fn pair(netlist: &Netlist, layout: &Placed, intent: &Intent) -> Vec<Option<usize>> {
    let key = |name: &str| plain_name(name).replace('/', ".");
    let mut by_name: FxHashMap<String, usize> = netlist.gates.iter().map(|gate| key(&gate.name)).zip(0..).collect();
    let mut gate_of: Vec<_> = layout.cells.iter().map(|cell| by_name.remove(&key(cell.name.as_ref()?))).collect();

    // Fill and decap cells are all alike, and the pins that are always on one net tell nothing.
    let active: Vec<bool> = layout.masters.iter().map(|master| !intent.is_passive(master)).collect();
    let telling = |master: usize| {
        let pins = layout.masters[master].pins.iter().enumerate();
        pins.filter(|(_, name)| intent.supply_of(name).is_none()).map(|(pin, _)| pin)
    };
    let gates: Vec<(usize, usize)> = intent
        .masters
        .iter()
        .enumerate()
        .filter_map(|(gate, master)| Some((gate, master.filter(|&m| active[m])?)))
        .collect();
    let cells: Vec<usize> = (0..layout.cells.len()).filter(|&cell| active[layout.cells[cell].master]).collect();
    if cells.iter().all(|&cell| gate_of[cell].is_some()) {
        return gate_of;
    }
    let mut wanted = Circuit { instances: Vec::new(), nets: intent.nets.len() };
    for &(gate, kind) in &gates {
        let mut loose = || {
            wanted.nets += 1;
            wanted.nets - 1
        };
        let nets = telling(kind).map(|pin| intent.pins[gate][pin].unwrap_or_else(&mut loose)).collect();
        wanted.instances.push(Instance { kind, nets, is_symmetric: false });
    }
    let instance = |&cell: &usize| {
        let cell = &layout.cells[cell];
        Instance {
            kind: cell.master,
            nets: telling(cell.master).map(|pin| cell.nets[pin]).collect(),
            is_symmetric: false,
        }
    };
    let found = Circuit { instances: cells.iter().map(instance).collect(), nets: layout.nets };

    let ports: Vec<Pair> = layout.labels.iter().filter_map(|(text, on)| Some([intent.net_named(text)?, *on])).collect();
    let position_of = |cell: usize| gates.binary_search_by_key(&gate_of[cell]?, |&(gate, _)| gate).ok();
    let named: Vec<Pair> = cells.iter().enumerate().filter_map(|(at, &cell)| Some([position_of(cell)?, at])).collect();
    let taken: BTreeSet<usize> = gate_of.iter().flatten().copied().collect();
    for Paired { pair: [gate, cell], .. } in pairing::pair([&wanted, &found], &ports, &named, pairing::MOST_ATTEMPTS) {
        let (gate, cell) = (gates[gate].0, cells[cell]);
        gate_of[cell] = gate_of[cell].or((!taken.contains(&gate)).then_some(gate));
    }
    gate_of
}

/// Instances that only one side has, or that are of another cell. `found_on` gives a netlist net's layout net.
fn instance_differences(
    netlist: &Netlist,
    layout: &Placed,
    intent: &Intent,
    mut gate_of: Vec<Option<usize>>,
    found_on: &FxHashMap<usize, usize>,
) -> Vec<Difference> {
    let paired: BTreeSet<usize> = gate_of.iter().flatten().copied().collect();
    let mut spare = BTreeMap::<_, Vec<usize>>::new();
    for (number, cell) in layout.cells.iter().enumerate().filter(|&(number, _)| gate_of[number].is_none()) {
        let pins = layout.masters[cell.master].pins.iter().zip(&cell.nets);
        pins.filter(|(name, _)| !intent.is_supply(name))
            .for_each(|(name, &on)| spare.entry((&**name, on)).or_default().push(number));
    }
    let mut differences = Vec::new();
    for (number, gate) in netlist.gates.iter().enumerate().filter(|(number, _)| !paired.contains(number)) {
        if intent.is_passive_gate(gate) {
            continue;
        }
        // A spare cell with a pin of the same name on the same net stands in its place.
        let places =
            gate.connections.iter().filter_map(|pin| Some((&*pin.port, *found_on.get(&(*pin.nets.first()?)?)?)));
        let rarest = places.filter_map(|place| spare.get(&place)).min_by_key(|cells| cells.len());
        match rarest.and_then(|cells| cells.iter().find(|&&cell| gate_of[cell].is_none())) {
            Some(&cell) => gate_of[cell] = Some(number),
            None => {
                differences.push(Difference::MissingInstance { instance: gate.name.clone(), cell: gate.cell.clone() })
            }
        }
    }
    for (placed, gate) in layout.cells.iter().zip(gate_of) {
        let master = &layout.masters[placed.master];
        let (cell, bbox) = (master.name.clone(), placed.bbox);
        match gate.map(|gate| &netlist.gates[gate]) {
            Some(gate) if gate.cell == cell || (intent.is_passive_gate(gate) && intent.is_passive(master)) => {}
            Some(gate) => {
                differences.push(Difference::WrongCell {
                    instance: gate.name.clone(),
                    expected: gate.cell.clone(),
                    cell,
                    bbox,
                });
            }
            None if intent.is_passive(master) => {}
            None => differences.push(Difference::ExtraInstance { instance: placed.name.clone(), cell, bbox }),
        }
    }
    differences
}
