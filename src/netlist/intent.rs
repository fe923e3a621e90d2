//! What a netlist asks of the layout's pins, with what it leaves unsaid filled in.
//!
//! A netlist may leave out supply pins, and cells that have no others (fill, tap, decap). So supply pins are told
//! by their use: pins of one name that share few nets in the layout, and that the netlist ties to few nets or to none.
//! Constants stand for the supply of their level.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::verilog::{Connection, Gate, Level, Netlist};
use super::{Difference, Master, Placed, plain_name};

/// With several power domains, a supply pin is still on the same net in at least this many instances on average.
const INSTANCES_OF_A_DOMAIN: usize = 16;

pub struct Intent {
    /// The netlist's nets, and then the supplies that it does not have.
    pub nets: Vec<String>,
    /// The layout's cell for each gate.
    pub masters: Vec<Option<usize>>,
    /// The net of each gate's pins, in the order of [`Master::pins`].
    pub pins: Vec<Vec<Option<usize>>>,
    pub unchecked_pins: BTreeSet<String>,
    pub differences: BTreeSet<Difference>,
    named: FxHashMap<String, usize>,
    /// The supply pins, each with its net if that is always the same.
    supplies: BTreeMap<String, Option<usize>>,
    /// The supply pins that the netlist never connects.
    unspoken: BTreeSet<String>,
}

/// How often pins of one name occur, and on which nets.
type Uses<'a> = BTreeMap<&'a str, FxHashMap<usize, usize>>;

impl Intent {
    pub fn new(netlist: &Netlist, layout: &Placed) -> Self {
        let master_of: FxHashMap<&str, usize> = layout.masters.iter().map(|master| &*master.name).zip(0..).collect();
        let mut intent = Self {
            nets: netlist.nets.clone(),
            masters: netlist.gates.iter().map(|gate| master_of.get(&*gate.cell).copied()).collect(),
            pins: Vec::new(),
            unchecked_pins: BTreeSet::new(),
            differences: BTreeSet::new(),
            named: netlist.names.iter().map(|(name, &net)| (plain_name(name), net)).collect(),
            supplies: BTreeMap::new(),
            unspoken: BTreeSet::new(),
        };
        intent.find_supplies(netlist, layout);
        let same = intent.tie_constants(netlist);
        for (gate, master) in netlist.gates.iter().zip(intent.masters.clone()) {
            let pins = master.map(|master| intent.pins_of(gate, &layout.masters[master])).unwrap_or_default();
            intent.pins.push(pins);
        }
        let pins = intent.pins.iter_mut().flatten().chain(intent.supplies.values_mut()).flatten();
        pins.chain(intent.named.values_mut()).for_each(|net| *net = same.get(net).copied().unwrap_or(*net));
        let labels: FxHashSet<&str> = layout.labels.iter().map(|(text, _)| &**text).collect();
        let missing = netlist.ports.iter().filter(|port| !labels.contains(&*plain_name(port)));
        intent.differences.extend(missing.map(|port| Difference::MissingPort { port: port.clone(), like: None }));
        intent
    }

    /// The net that a label of the top cell names.
    pub fn net_named(&self, label: &str) -> Option<usize> {
        self.named.get(label).copied()
    }

    pub fn is_supply(&self, pin: &str) -> bool {
        self.supplies.contains_key(pin)
    }

    pub fn supply_of(&self, pin: &str) -> Option<usize> {
        *self.supplies.get(pin)?
    }

    /// Whether the cell has only supply pins.
    pub fn is_passive(&self, master: &Master) -> bool {
        master.pins.iter().all(|pin| self.is_supply(pin))
    }

    pub fn is_passive_gate(&self, gate: &Gate) -> bool {
        gate.connections.iter().all(|pin| self.is_supply(&pin.port) || self.unchecked_pins.contains(&pin.port))
    }

    fn find_supplies(&mut self, netlist: &Netlist, layout: &Placed) {
        let (mut wanted, mut found) = (Uses::new(), Uses::new());
        for Connection { port, nets, .. } in netlist.gates.iter().flat_map(|gate| &gate.connections) {
            let uses = wanted.entry(port).or_default();
            nets.iter().flatten().for_each(|&net| *uses.entry(net).or_default() += 1);
        }
        for cell in &layout.cells {
            for (pin, &net) in layout.masters[cell.master].pins.iter().zip(&cell.nets) {
                *found.entry(pin).or_default().entry(net).or_default() += 1;
            }
        }
        let shared = |uses: &FxHashMap<usize, usize>, among: usize| uses.len() * among <= uses.values().sum();
        let is_well = |pin: &str| layout.masters.iter().any(|master| master.wells.contains(pin));
        let usual =
            |uses: &FxHashMap<usize, usize>| uses.iter().map(|(&on, &count)| (count, on)).max().map(|(_, on)| on);
        let mut found: Vec<_> = found.into_iter().filter(|(pin, _)| !pin.contains('[')).collect();
        found.sort_by_cached_key(|(pin, _)| is_well(pin));
        // The supply on each net of the layout. A well that the netlist leaves out belongs to the supply that taps it.
        let mut supply_on = FxHashMap::default();
        for (pin, uses) in found {
            let named_so = level_of(pin).is_some() || is_well(pin);
            let net = match wanted.get(pin) {
                _ if !named_so && !shared(&uses, 2) => continue,
                None if is_well(pin) && uses.keys().any(|on| supply_on.contains_key(on)) => {
                    self.unspoken.insert(pin.to_owned());
                    let tapped = uses.iter().filter_map(|(on, count)| Some((count, *supply_on.get(on)?)));
                    tapped.max().map(|(_, net)| net)
                }
                None => Some(self.unspoken_supply(pin, &uses, netlist, layout)),
                Some(nets) if nets.len() == 1 => nets.keys().next().copied(),
                Some(nets) if !nets.is_empty() && (named_so || shared(nets, INSTANCES_OF_A_DOMAIN)) => None,
                Some(_) => continue,
            };
            supply_on.extend(usual(&uses).zip(net).filter(|_| !is_well(pin)));
            self.supplies.insert(pin.to_owned(), net);
        }
    }

    /// The net of a supply pin that the netlist never connects: the one of its name, a supply port that it lies on,
    /// or a new one.
    fn unspoken_supply(
        &mut self,
        pin: &str,
        uses: &FxHashMap<usize, usize>,
        netlist: &Netlist,
        layout: &Placed,
    ) -> usize {
        self.unspoken.insert(pin.to_owned());
        let fits = |text: &String| {
            level_of(text).is_some_and(|level| level_of(pin) != Some(!level)) && netlist.ports.contains(text)
        };
        let port = layout
            .labels
            .iter()
            .filter(|(text, on)| uses.contains_key(on) && fits(text))
            .max_by_key(|(_, on)| uses[on]);
        self.net_named(pin).or_else(|| self.net_named(&port?.0)).unwrap_or_else(|| {
            self.named.insert(pin.to_owned(), self.nets.len());
            self.nets.push(pin.to_owned());
            self.nets.len() - 1
        })
    }

    /// The supply that stands for each constant.
    fn tie_constants(&self, netlist: &Netlist) -> FxHashMap<usize, usize> {
        let supply = |level: bool| {
            let declared = netlist.levels.iter().find(|(_, known)| *known == Level::Supply(level)).map(|&(net, _)| net);
            let by_pin = self.supplies.iter().filter(|(pin, _)| level_of(pin) == Some(level)).find_map(|(_, &net)| net);
            declared.or(by_pin)
        };
        let tie = |&(net, level): &(usize, Level)| match level {
            Level::Constant(level) => Some((net, supply(level)?)),
            Level::Supply(_) => None,
        };
        netlist.levels.iter().filter_map(tie).collect()
    }

    fn pins_of(&mut self, gate: &Gate, master: &Master) -> Vec<Option<usize>> {
        let mut pins: Vec<_> = master
            .pins
            .iter()
            .map(|pin| {
                let is_implied = self.unspoken.contains(pin) || level_of(pin).is_some() || master.wells.contains(pin);
                self.supply_of(pin).filter(|_| is_implied || self.is_passive(master))
            })
            .collect();
        for connection in &gate.connections {
            for (name, &net) in bit_names(plain_name(&connection.port), connection, &master.pins)
                .iter()
                .rev()
                .zip(connection.nets.iter().rev())
            {
                let on_supply = net.is_some() && self.supplies.values().any(|&supply| supply == net);
                match master.pins.binary_search(name) {
                    Ok(pin) => pins[pin] = net,
                    Err(_) if net.is_none() => {}
                    Err(_) if !master.pins.is_empty() && (on_supply || master.texts.contains(name)) => {
                        self.unchecked_pins.insert(name.clone());
                    }
                    Err(_) => {
                        self.differences.insert(Difference::MissingPin {
                            cell: master.name.clone(),
                            pin: name.clone(),
                            like: None,
                        });
                    }
                }
            }
        }
        pins
    }
}

/// The names of a port's bits, from left to right. A bus that the netlist does not declare runs downwards.
/// The cell's `pins` are sorted.
pub fn bit_names(port: String, connection: &Connection, pins: &[String]) -> Vec<String> {
    let indices: Vec<i32> = match connection.range {
        _ if connection.nets.len() == 1 && pins.binary_search(&port).is_ok() => return vec![port],
        Some((left, right)) if left <= right => (left..=right).collect(),
        Some((left, right)) => (right..=left).rev().collect(),
        None => {
            let index =
                |pin: &String| pin.strip_prefix(&port)?.strip_prefix('[')?.strip_suffix(']')?.parse::<i32>().ok();
            match pins.iter().filter_map(index).min() {
                None if connection.nets.len() == 1 => return vec![port],
                lowest => {
                    (0..connection.nets.len() as i32).rev().map(|bit| bit.saturating_add(lowest.unwrap_or(0))).collect()
                }
            }
        }
    };
    indices.into_iter().map(|index| format!("{port}[{index}]")).collect()
}

/// The level of a supply, going by the names that are customary for them.
pub fn level_of(name: &str) -> Option<bool> {
    let name = name.to_ascii_lowercase();
    let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
    if has(&["vss", "gnd"]) { Some(false) } else { has(&["vdd", "vcc", "vpwr", "vdpwr"]).then_some(true) }
}
