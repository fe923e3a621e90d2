//! Gives each fault the schematic's names and a place in the layout.

use super::faults::{Diagnosis, Fault, Odd, Stray, Touch};
use super::hierarchy::Level;
use super::models::{COUNT, Class, MEASURE_NAMES, MEASURES, Size, WIDTH};
use super::placements::Source;
use super::reduce::Group;
use crate::devices::Kind;
use crate::grid::Rect;
use crate::layout::CellId;
use crate::nets::Spot;
use crate::nets::trace::Clash;

/// Of the devices or pins of one finding.
const MOST_NAMED: usize = 4;
/// The wires to a missing device end within this many µm of it, beyond its own size.
const REACH_UM: f64 = 1.5;

pub enum What {
    Short(Clash),
    /// The nets that stand for its pieces.
    Open(String, Vec<usize>),
    Other {
        kind: &'static str,
        text: String,
        bbox: Rect,
        /// The same for each placement of a cell that has the fault.
        subject: String,
    },
}

impl What {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Short(_) => "short",
            Self::Open(..) => "open",
            Self::Other { kind, .. } => kind,
        }
    }
}

pub struct Finding {
    /// In the names of the cell that it is in.
    pub what: What,
    pub remark: Option<String>,
    /// That cell unless it is the top one, the way down to it with a `/` after each step, and how often it is placed.
    pub cell: Option<String>,
    pub path: String,
    pub copies: usize,
    /// How many devices or nets it blames.
    pub weight: usize,
    /// If all that it blames are bulks: the net that they should be on, and the one that they are on.
    pub wells: Option<[String; 2]>,
}

impl From<What> for Finding {
    fn from(what: What) -> Self {
        Self { what, remark: None, cell: None, path: String::new(), copies: 1, weight: 1, wells: None }
    }
}

impl Level<'_> {
    pub fn findings(&self, diagnosis: &Diagnosis) -> Vec<Finding> {
        let words = Words { level: self, diagnosis };
        let mut distinct = indexmap::IndexMap::<_, (&Fault, usize)>::new();
        for (number, fault) in diagnosis.faults.iter().enumerate() {
            distinct.entry(words.likeness(fault).ok_or(number)).or_insert((fault, 0)).1 += 1;
        }
        let finding = |(likeness, (fault, times)): (Result<Likeness, usize>, (&Fault, usize))| {
            let mut finding = words.finding(fault);
            let cell =
                likeness.ok().filter(|_| times > 1).map(|one| &self.comparison.layout.design.layout.cells[one.0].name);
            finding.remark = finding.remark.or(cell.map(|cell| format!("likewise in {times} placements of {cell}")));
            finding
        };
        distinct.into_iter().map(finding).collect()
    }

    /// A short between two pins of a placement, which all `copies` of its cell have.
    pub fn shorted_pins(&self, owner: usize, pins: [usize; 2], copies: usize) -> Finding {
        let (layout, shared) = (self.comparison.layout, self.comparison.layout.shared_at(owner));
        let shared = shared.expect("only a shared cell is kept whole");
        let cell = &self.comparison.schematic.cells[shared.cell];
        let end =
            |pin: usize| (cell.pins[shared.pins[pin]].name.clone(), Vec::from_iter(layout.nodes[owner].spots[pin]));
        let what = What::Short(pins.map(end).into());
        Finding { cell: Some(cell.name.clone()), path: format!("{}/", cell.name), copies, ..what.into() }
    }
}

/// A cell of the layout, a place in it, and the class and size on each side.
type Likeness = (CellId, Rect, [Option<(usize, [u64; 5])>; 2]);

struct Words<'a> {
    level: &'a Level<'a>,
    diagnosis: &'a Diagnosis,
}

impl Words<'_> {
    fn finding(&self, fault: &Fault) -> Finding {
        let flat = &self.level.flat;
        match fault {
            Fault::Short(nets, between) => {
                let clash = nets.iter().map(|(net, touches)| (flat.net_name(*net), self.spots(touches))).collect();
                let remark = (!between.is_empty()).then(|| listed(between, "; ", |one| self.odd(one).1));
                Finding { remark, ..What::Short(clash).into() }
            }
            Fault::Open(net, pieces) => What::Open(
                net.map_or("a net between devices in series".into(), |net| flat.net_name(net)),
                pieces.clone(),
            )
            .into(),
            Fault::Miswired(strays) => {
                let is_bulk = |touch: &Touch| matches!(*touch, Touch::Pin(at, pin) if self.pin_name(&self.diagnosis.solution.matches[at][0], pin) == "bulk");
                let wells = match &strays[..] {
                    [stray] if stray.touches.iter().all(is_bulk) => {
                        Some([stray.wanted, stray.found].map(|net| flat.net_name(net)))
                    }
                    _ => None,
                };
                Finding { wells, ..self.miswired(strays).into() }
            }
            Fault::Devices(all) => {
                // Next to a device that one side lacks, a wrong size is a consequence.
                let mut all: Vec<&Odd> = all.iter().collect();
                all.sort_by_key(|one| (one.iter().flatten().count(), one[0].is_none()));
                let drawn = all.iter().filter_map(|one| one[1].as_ref()).map(|group| self.bbox(group));
                let lacking = all.iter().filter(|one| one[1].is_none()).filter_map(|one| one[0].as_ref());
                let fingers = all.iter().filter_map(|one| self.gap_for_finger(one));
                let bbox =
                    drawn.chain(lacking.map(|group| self.gap_for(group))).chain(fingers).fold(Rect::EMPTY, Rect::union);
                let subject = listed(&all, " ", |one| one[0].as_ref().map_or(String::new(), |group| self.name(group)));
                let what = What::Other {
                    kind: self.odd(all[0]).0,
                    text: listed(&all, "; ", |one| self.odd(one).1),
                    bbox,
                    subject,
                };
                Finding { weight: all.len(), ..what.into() }
            }
        }
    }

    /// What a fault at one device has in common with the same fault in other placements of its cell.
    fn likeness(&self, fault: &Fault) -> Option<Likeness> {
        let Fault::Devices(all) = fault else { return None };
        let (layout, [odd]) = (self.level.comparison.layout, &all[..]) else { return None };
        let place = |&member: &usize| {
            let Source::Device(device) = self.level.sources[member] else { return None };
            let owner = &layout.ownership.owners[layout.ownership.of_devices[device] as usize];
            Some((owner.cell, owner.transform.inverse().apply_to_box(layout.circuit.devices[device].bbox)))
        };
        let (cell, bbox) = odd[1].as_ref()?.members.iter().map(place).min()??;
        let look = |group: &Group| (group.whole.class, group.whole.size.map(|value| (value * 1e6).round() as u64));
        Some((cell, bbox, odd.each_ref().map(|group| group.as_ref().map(look))))
    }

    fn class(&self, group: &Group) -> Option<&Class> {
        self.level.comparison.classes.all.get(group.whole.class)
    }

    /// Where the layout has these pins. Two ends on one net cannot be told apart, and a well is no wire, so those
    /// count only if there is nothing else.
    fn spots(&self, touches: &[Touch]) -> Vec<Spot> {
        let (layout, mut found, mut unsure) = (self.level.comparison.layout, Vec::new(), Vec::new());
        for &touch in touches {
            let (group, pin) = match touch {
                Touch::Pin(at, pin) => (&self.diagnosis.solution.matches[at][1], pin),
                Touch::Anchor(port) => {
                    found.push(self.level.scope.ports[port].1);
                    continue;
                }
            };
            for &member in &group.members {
                match (self.level.sources[member], self.class(group)) {
                    (Source::Device(device), Some(class)) => {
                        let pins = if class.is_symmetric && pin < 2 { vec![pin, 1 - pin] } else { vec![pin] };
                        let own = pins
                            .into_iter()
                            .find(|&own| self.level.elements[member].nets[own] == group.whole.nets[pin]);
                        let nets = &self.level.elements[member].nets;
                        let list =
                            if class.is_symmetric && pin < 2 && nets[0] == nets[1] { &mut unsure } else { &mut found };
                        list.extend(
                            own.map(|own| layout.circuit.devices[device].terminals[class.terminal(own)].spot()),
                        );
                    }
                    (Source::Placement(owner), _) => found.extend(layout.nodes[owner].spots[pin]),
                    (Source::Device(_), None) => unreachable!("a device has a class"),
                }
            }
        }
        let is_wire = |spot: &Spot| !layout.nets.layers[spot.layer].conductor.role.is_well();
        let best = [&found, &unsure].into_iter().find(|spots| spots.iter().any(is_wire));
        best.map(|spots| spots.iter().copied().filter(is_wire).collect()).unwrap_or(found)
    }

    /// Of a group of the layout.
    fn bbox(&self, group: &Group) -> Rect {
        let layout = self.level.comparison.layout;
        let bbox = |&member: &usize| match self.level.sources[member] {
            Source::Device(device) => layout.circuit.devices[device].bbox,
            Source::Placement(owner) => layout.bbox(owner),
        };
        group.members.iter().map(bbox).fold(Rect::EMPTY, Rect::union)
    }

    /// Where a group of the schematic should be: near all of its nets.
    fn gap_for(&self, group: &Group) -> Rect {
        let layout = self.level.comparison.layout;
        let boxes = self.level.comparison.boxes.get(|| layout.nets.boxes());
        let side = group.whole.size[..2].iter().fold(0.0, |longest: f64, &side| longest.max(side));
        let reach = ((REACH_UM + side) / layout.design.layout.dbu_um).min(1e9) as i32;
        let nets = group.whole.nets.iter().filter_map(|net| boxes.get(*self.diagnosis.partners[0].get(net)?));
        let narrow = |place: Rect, net: &Rect| {
            Some(place.clipped(net.grown(reach))).filter(|one| one.has_area()).unwrap_or(place)
        };
        nets.fold(layout.bbox(self.level.scope.owner), narrow)
    }

    /// If a device is too narrow by about a finger, where that should be: near its nets, in the cell that has the rest.
    fn gap_for_finger(&self, odd: &Odd) -> Option<Rect> {
        let (layout, [Some(wanted), Some(found)]) = (self.level.comparison.layout, odd) else { return None };
        let Source::Device(device) = self.level.sources[found.members[0]] else { return None };
        let finger = found.members.iter().map(|&one| self.level.elements[one].size[WIDTH]).reduce(f64::min)?;
        let is_lacking =
            self.class(found)?.is_strip() && wanted.whole.size[WIDTH] - found.whole.size[WIDTH] > finger / 2.0;
        let cell = layout.bbox(layout.ownership.of_devices[device] as usize);
        is_lacking.then(|| self.gap_for(wanted).clipped(cell)).filter(|gap| gap.has_area())
    }

    /// Of a group of the schematic.
    fn name(&self, group: &Group) -> String {
        let flat = &self.level.flat;
        let mut members = group.members.clone();
        members.sort_unstable();
        match self.class(group) {
            Some(class) => format!(
                "{} {}",
                class.kind.map_or("device", Kind::noun),
                listed(&members, "+", |&one| flat.device_name(one))
            ),
            None => format!("instance {}", flat.instance_name(members[0])),
        }
    }

    /// Its model or its cell.
    fn model(&self, side: usize, group: &Group) -> String {
        let comparison = self.level.comparison;
        let name = |&member: &usize| match (group.whole.class.checked_sub(comparison.classes.all.len()), side) {
            (Some(cell), _) => &comparison.schematic.cells[cell].name,
            (None, 0) => &comparison.schematic.usages[self.level.flat.device(member).usage].name,
            (None, _) => {
                let Source::Device(device) = self.level.sources[member] else { unreachable!("it has a class") };
                &comparison.layout.circuit.model(&comparison.layout.circuit.devices[device]).name
            }
        };
        let names: std::collections::BTreeSet<&String> = group.members.iter().map(name).collect();
        listed(&Vec::from_iter(names), " and ", |name| name.to_string())
    }

    fn pin_name(&self, group: &Group, pin: usize) -> String {
        let comparison = self.level.comparison;
        self.class(group).map(|class| class.pin_name(pin).to_owned()).unwrap_or_else(|| {
            let cell = group.whole.class - comparison.classes.all.len();
            let shared = comparison.layout.shared.values().find(|shared| shared.cell == cell);
            let pin = shared.expect("only a shared cell is kept whole").pins[pin];
            format!("pin {}", comparison.schematic.cells[cell].pins[pin].name)
        })
    }

    /// Its model, size and nets.
    fn details(&self, side: usize, group: &Group) -> String {
        let net = |net: usize| if side == 0 { Some(net) } else { self.diagnosis.partners[1].get(&net).copied() };
        let pin = |&pin: &usize| {
            let name =
                net(group.whole.nets[pin]).map_or("a net of its own".into(), |net| self.level.flat.net_name(net));
            format!("{} on {name}", self.pin_name(group, pin))
        };
        let is_stated = |&at: &usize| {
            self.class(group).is_some_and(|class| class.tolerances[at].is_some()) && !group.whole.size[at].is_nan()
        };
        let sizes: String =
            (0..MEASURES.len()).filter(is_stated).map(|at| format!(", {}", measured(at, &group.whole.size))).collect();
        format!("{}{sizes}; {}", self.model(side, group), listed(&Vec::from_iter(0..group.whole.nets.len()), ", ", pin))
    }

    /// Its kind and its text.
    fn odd(&self, odd: &Odd) -> (&'static str, String) {
        match odd {
            [Some(wanted), None] => {
                let kind = if self.class(wanted).is_some() { "missing_device" } else { "missing_instance" };
                let hint = if wanted.whole.models == 0 && self.class(wanted).is_some() {
                    ", and the deck has no such model"
                } else {
                    ""
                };
                (kind, format!("{} ({}) is not in the layout{hint}", self.name(wanted), self.details(0, wanted)))
            }
            [None, Some(found)] => {
                let noun = self.class(found).and_then(|class| class.kind).map(|kind| format!("a {}", kind.noun()));
                let kind = if noun.is_some() { "extra_device" } else { "extra_instance" };
                (
                    kind,
                    format!(
                        "{} ({}) is not in the schematic",
                        noun.unwrap_or("an instance".into()),
                        self.details(1, found)
                    ),
                )
            }
            [Some(wanted), Some(found)] => match self.class(wanted) {
                Some(class)
                    if wanted.whole.class == found.whole.class && found.whole.models & !wanted.whole.models == 0 =>
                {
                    let measures: Vec<usize> = class.differences([&wanted.whole.size, &found.whole.size]).collect();
                    let [should, is] =
                        [wanted, found].map(|one| listed(&measures, " and ", |&at| measured(at, &one.whole.size)));
                    if measures.is_empty() {
                        return (
                            "wrong_connection",
                            format!("{} has its bulk or its ends on other nets", self.name(wanted)),
                        );
                    }
                    ("wrong_size", format!("{} has {is}, but the schematic has {should}", self.name(wanted)))
                }
                class => {
                    let (name, is, should) = (self.name(wanted), self.model(1, found), self.model(0, wanted));
                    let kind = if class.is_some() { "wrong_device" } else { "wrong_cell" };
                    (kind, format!("{name} is of {is}, but the schematic has {should}"))
                }
            },
            [None, None] => unreachable!("a fault has a device"),
        }
    }

    fn miswired(&self, strays: &[Stray]) -> What {
        let (flat, scope, matches) = (&self.level.flat, self.level.scope, &self.diagnosis.solution.matches);
        let touch = |touch: &Touch| match *touch {
            Touch::Anchor(port) => {
                format!(
                    "the label {}",
                    self.level.comparison.schematic.cells[scope.cell].pins[scope.ports[port].0].name
                )
            }
            Touch::Pin(at, pin) => format!("{} of {}", self.pin_name(&matches[at][0], pin), self.name(&matches[at][0])),
        };
        let pins = |stray: &Stray| {
            let mut names: Vec<String> = stray.touches.iter().map(touch).collect();
            names.dedup();
            (listed(&names, ", ", String::clone), if names.len() == 1 { "is" } else { "are" })
        };
        let sentence = |stray: &Stray| {
            let (names, verb) = pins(stray);
            format!(
                "{names} {verb} on {}, and should be on {}",
                flat.net_name(stray.found),
                flat.net_name(stray.wanted)
            )
        };
        let place = |touch: &Touch| match *touch {
            Touch::Anchor(port) => Rect::spanning(scope.ports[port].1.at, scope.ports[port].1.at),
            Touch::Pin(at, _) => self.bbox(&matches[at][1]),
        };
        let touches = || strays.iter().flat_map(|stray| &stray.touches);
        let wanted: rustc_hash::FxHashSet<usize> = strays.iter().map(|stray| stray.wanted).collect();
        let is_swap = strays.iter().all(|stray| wanted.contains(&stray.found));
        let kind = match (is_swap, touches().all(|touch| matches!(touch, Touch::Anchor(_)))) {
            (true, true) if scope.owner == 0 => "swapped_ports",
            (true, _) => "swapped_pins",
            (false, _) => "wrong_connection",
        };
        let (bbox, subject) =
            (touches().map(place).fold(Rect::EMPTY, Rect::union), listed(strays, " ", |stray| pins(stray).0));
        What::Other { kind, text: listed(strays, "; ", sentence), bbox, subject }
    }
}

fn measured(measure: usize, size: &Size) -> String {
    let unit = ["", " µm", " µm²"][MEASURES[measure].dimension() as usize];
    let name = if measure == COUNT { "a count of" } else { MEASURE_NAMES[measure] };
    format!("{name} {}{unit}", (size[measure] * 1e5).round() / 1e5)
}

fn listed<T>(items: &[T], separator: &str, text: impl Fn(&T) -> String) -> String {
    let rest = (items.len() > MOST_NAMED).then(|| format!("{} more", items.len() - MOST_NAMED));
    items.iter().take(MOST_NAMED).map(text).chain(rest).collect::<Vec<_>>().join(separator)
}
