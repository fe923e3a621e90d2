//! Makes a cell of a Verilog module, whose gates are instances of the library's subcircuits.
//!
//! A netlist may leave out supply pins. One with a customary name goes to the supply of its name or its level, and a
//! well's pin goes to the supply that its transistors hang from.

use rustc_hash::FxHashMap;

use super::elaborate::Builder;
use super::schematic::{Body, Call, Cell, Pin, Schematic};
use crate::devices::Kind;
use crate::netlist::intent::{bit_names, level_of};
use crate::netlist::plain_name;
use crate::netlist::verilog::{Drawn, Level, Netlist};

/// How the pins of a library cell are found.
struct Pins {
    /// In lower case and sorted, and the position of each.
    names: Vec<String>,
    positions: Vec<usize>,
}

impl Pins {
    fn of(cell: &Cell) -> Self {
        let mut all: Vec<_> = cell.pins.iter().map(|pin| plain_name(&pin.name).to_ascii_lowercase()).zip(0..).collect();
        all.sort_unstable();
        let (names, positions) = all.into_iter().unzip();
        Self { names, positions }
    }
}

impl Builder<'_> {
    /// The module of that name, or if it need not fit, the only one that no other uses.
    pub fn module(&mut self, name: &str, must_fit: bool) -> Result<Option<usize>, String> {
        let context = self.context;
        if must_fit && !context.verilog.iter().any(|source| source.text.contains(name)) {
            return Ok(None);
        }
        let is_cell = |name: &str| {
            let subcircuit = context.library.find(name, None).map(|one| &context.library.subcircuits[one]);
            (context.is_black_box)(name) || subcircuit.is_some_and(|one| !one.is_empty())
        };
        let drawn = |name: &str| if is_cell(name) { Drawn::Leaf } else { Drawn::Nothing };
        let netlist = match must_fit {
            true => Netlist::read_named(context.verilog, name, &drawn),
            false => Netlist::read(context.verilog, name, &drawn).map(Some),
        };
        let Some(netlist) = netlist.map_err(|error| error.to_string())? else { return Ok(None) };
        self.spend(netlist.gates.len())?;
        let port =
            |name: &String| Pin { name: name.clone(), net: netlist.names[name], is_global: false, is_used: true };
        let pins = netlist.ports.iter().map(port).collect();
        let mut cell =
            Cell { name: name.to_owned(), pins, nets: netlist.nets.clone(), body: Body::Verilog, ..Cell::default() };
        let mut callees = FxHashMap::<&str, (usize, Pins)>::default();
        // Each call's pins that the netlist does not mention.
        let mut unspoken = Vec::new();
        for gate in &netlist.gates {
            if !callees.contains_key(&*gate.cell) {
                let callee = self.cell_named(&gate.cell)?;
                callees.insert(&gate.cell, (callee, Pins::of(&self.schematic.cells[callee])));
            }
            let (number, pins) = callees.get_mut(&*gate.cell).expect("it was just added");
            let callee = &mut self.schematic.cells[*number];
            let mut nets: Vec<Option<Option<usize>>> = vec![None; callee.pins.len()];
            let is_on_supply =
                |net| gate.connections.iter().any(|pin| pin.nets == [net] && level_of(&pin.port).is_some());
            for connection in &gate.connections {
                let port = plain_name(&connection.port).to_ascii_lowercase();
                for (bit, &net) in
                    bit_names(port, connection, &pins.names).iter().rev().zip(connection.nets.iter().rev())
                {
                    match pins.names.binary_search(bit).or_else(|_| pins.names.binary_search(&format!("{bit}!"))) {
                        Ok(at) => nets[pins.positions[at]] = Some(net),
                        // The library may leave out a supply or a well that none of the cell's devices is on.
                        Err(_) if net.is_none() || level_of(bit).is_some() => {}
                        Err(_) if callee.parts == 0 && (callee.body == Body::Spice || is_on_supply(net)) => {}
                        Err(_) if callee.body == Body::Spice => {
                            let (instance, cell, port) = (&gate.name, &gate.cell, &connection.port);
                            return Err(format!(
                                "instance `{instance}` connects `{port}`, but the subcircuit `{cell}` has no pin `{bit}`; \
                                 give the library that the netlist was made with"
                            ));
                        }
                        Err(_) => {
                            let name = format!("{}{}", connection.port, bit.find('[').map_or("", |at| &bit[at..]));
                            callee.pins.push(Pin {
                                name: name.clone(),
                                net: callee.nets.len(),
                                is_global: false,
                                is_used: false,
                            });
                            callee.nets.push(name);
                            *pins = Pins::of(callee);
                            nets.push(Some(net));
                        }
                    }
                }
            }
            unspoken.extend((0..nets.len()).filter(|&pin| nets[pin].is_none()).map(|pin| (cell.calls.len(), pin)));
            cell.calls.push(Call {
                name: gate.name.clone(),
                cell: *number,
                nets: nets.into_iter().map(Option::flatten).collect(),
            });
        }
        let labels = (context.labels)(name);
        Supplies::new(&netlist, &self.schematic, &cell, labels).connect(&mut cell, &unspoken);
        cell.calls.iter().for_each(|call| self.schematic.cells[call.cell].note_connected(&call.nets));
        let cell = self.add(cell);
        if self.schematic.cells[cell].weight > context.most { Err(self.too_large()) } else { Ok(Some(cell)) }
    }
}

struct Supplies<'a> {
    netlist: &'a Netlist,
    schematic: &'a Schematic,
    labels: Vec<String>,
    /// The main net of each level, low first.
    main: [Option<usize>; 2],
    /// The net for supply pins of each name.
    named: FxHashMap<String, usize>,
}

impl<'a> Supplies<'a> {
    fn new(netlist: &'a Netlist, schematic: &'a Schematic, cell: &Cell, labels: Vec<String>) -> Self {
        let mut spoken = FxHashMap::<(&str, usize), usize>::default();
        for call in &cell.calls {
            let pins = schematic.cells[call.cell].pins.iter().zip(&call.nets);
            pins.filter_map(|(pin, &net)| Some((&*pin.name, net?)))
                .for_each(|key| *spoken.entry(key).or_default() += 1);
        }
        let main = [false, true].map(|level| {
            let declared = netlist.levels.iter().find(|(_, known)| *known == Level::Supply(level)).map(|&(net, _)| net);
            let of_level = spoken.iter().filter(|((pin, _), _)| level_of(pin) == Some(level));
            let usual = of_level.map(|(&(_, net), &count)| (count, net)).max().map(|(_, net)| net);
            let port = || cell.pins.iter().find(|port| level_of(&port.name) == Some(level)).map(|port| port.net);
            declared.or(usual).or_else(port)
        });
        Self { netlist, schematic, labels, main, named: FxHashMap::default() }
    }

    fn connect(mut self, cell: &mut Cell, unspoken: &[(usize, usize)]) {
        let (cells, wells) = (&self.schematic.cells, self.wells());
        let pin_of = |cell: &Cell, call: usize, pin: usize| &cells[cell.calls[call].cell].pins[pin];
        for &(call, number) in unspoken {
            let pin = pin_of(cell, call, number);
            if let Some(&net) = self.named.get(&pin.name) {
                cell.calls[call].nets[number] = Some(net);
            } else if pin.is_global || level_of(&pin.name).is_some() {
                cell.calls[call].nets[number] = Some(self.supply(&pin.name, cell));
            }
        }
        for &(call, number) in unspoken {
            let Some(&level) = wells.get(&*pin_of(cell, call, number).name) else { continue };
            let Call { cell: callee, nets, .. } = &mut cell.calls[call];
            let own = cells[*callee].pins.iter().zip(&*nets).find(|(pin, _)| level_of(&pin.name) == Some(level));
            nets[number] = nets[number].or(own.and_then(|(_, &net)| net)).or(self.main[usize::from(level)]);
        }
        for &(net, level) in &self.netlist.levels {
            if let Level::Constant(level) = level {
                cell.joins.extend(self.main[usize::from(level)].map(|supply| [supply, net]));
                // Joined nets go by the name of the first, which a constant is.
                if let Some(supply) = self.main[usize::from(level)] {
                    cell.nets[net] = cell.nets[supply].clone();
                }
            }
        }
    }

    /// The net or the label of that name, or else the main supply of its level.
    fn supply(&mut self, pin: &str, cell: &mut Cell) -> usize {
        let level = level_of(pin);
        let main = level.and_then(|level| self.main[usize::from(level)]);
        let is_labelled = self.labels.iter().any(|label| label == pin);
        let net = self.netlist.names.get(pin).copied().or(main.filter(|_| !is_labelled)).unwrap_or_else(|| {
            let mut fitting = self.labels.iter().filter(|label| level.is_some() && level_of(label) == level);
            let only = fitting.next().filter(|_| fitting.next().is_none());
            let name = only.map_or(pin, String::as_str).to_owned();
            cell.pins.iter().find(|known| known.name == name).map(|known| known.net).unwrap_or_else(|| {
                cell.pins.push(Pin { name: name.clone(), net: cell.nets.len(), is_global: true, is_used: true });
                cell.nets.push(name);
                cell.nets.len() - 1
            })
        });
        level.into_iter().for_each(|level| _ = self.main[usize::from(level)].get_or_insert(net));
        self.named.insert(pin.to_owned(), net);
        net
    }

    /// The names of the pins that are bulks of transistors, each with the level that most of those hang from.
    fn wells(&self) -> FxHashMap<&'a str, bool> {
        let mut votes = FxHashMap::<&str, i64>::default();
        for cell in &self.schematic.cells {
            let names: FxHashMap<usize, &str> = cell.pins.iter().map(|pin| (pin.net, &*pin.name)).collect();
            for device in cell.devices.iter().filter(|one| self.schematic.usages[one.usage].kind == Some(Kind::Mos)) {
                let [drain, _, source, bulk] = device.nets[..] else { continue };
                let Some(&well) = names.get(&bulk).filter(|_| bulk != drain && bulk != source) else { continue };
                for level in [drain, source].iter().filter_map(|end| level_of(names.get(end)?)) {
                    *votes.entry(well).or_default() += if level { 1 } else { -1 };
                }
            }
        }
        votes.into_iter().map(|(well, votes)| (well, votes > 0)).collect()
    }
}
