//! A schematic as cells of devices and instances, whichever language it was written in.

use super::models::{Classes, Size, Usage};
use super::reduce::Element;
use crate::grid::DisjointSets;
use crate::netlist::matching::Pair;

#[derive(Debug, Default)]
pub struct Schematic {
    /// A cell comes after those that it calls.
    pub cells: Vec<Cell>,
    pub usages: Vec<Usage>,
    pub top: usize,
}

#[derive(Debug, Default)]
pub struct Cell {
    pub name: String,
    pub pins: Vec<Pin>,
    pub nets: Vec<String>,
    pub devices: Vec<Device>,
    pub calls: Vec<Call>,
    /// Nets that are one.
    pub joins: Vec<Pair>,
    pub body: Body,
    /// How many devices and black boxes it holds when flat.
    pub parts: usize,
    /// How many nets, devices and instances that takes.
    pub weight: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Body {
    #[default]
    Spice,
    Verilog,
    BlackBox,
    /// No file defines it.
    Unknown,
}

#[derive(Debug)]
pub struct Pin {
    pub name: String,
    pub net: usize,
    /// It is not declared, and each instance has it on the net of its name.
    pub is_global: bool,
    /// Whether anything inside is on it.
    pub is_used: bool,
}

#[derive(Debug)]
pub struct Device {
    pub name: String,
    pub usage: usize,
    /// In SPICE's order.
    pub nets: Vec<usize>,
    pub size: Size,
}

#[derive(Debug)]
pub struct Call {
    pub name: String,
    pub cell: usize,
    /// For each pin. One that is `None`, or beyond the end, is not connected.
    pub nets: Vec<Option<usize>>,
}

impl Cell {
    /// A black box uses the pins that an instance connects.
    pub fn note_connected(&mut self, nets: &[Option<usize>]) {
        let is_black_box = self.body == Body::BlackBox;
        self.pins.iter_mut().zip(nets).for_each(|(pin, net)| pin.is_used |= is_black_box && net.is_some());
    }

    /// Works out what follows from its contents.
    pub fn finish(&mut self, earlier: &[Cell]) {
        let mut is_used = vec![false; self.nets.len()];
        self.devices.iter().flat_map(|device| &device.nets).for_each(|&net| is_used[net] = true);
        self.joins.iter().flatten().for_each(|&net| is_used[net] = true);
        (self.parts, self.weight) = (self.devices.len(), 1 + self.devices.len() + self.nets.len());
        for call in &self.calls {
            let callee = &earlier[call.cell];
            let used = callee.pins.iter().zip(&call.nets).filter(|(pin, _)| pin.is_used);
            used.filter_map(|(_, &net)| net).for_each(|net| is_used[net] = true);
            self.parts = self.parts.saturating_add(callee.parts);
            self.weight = self.weight.saturating_add(callee.weight);
        }
        if self.body == Body::BlackBox {
            self.parts = 1;
        } else {
            self.pins.iter_mut().for_each(|pin| pin.is_used = is_used[pin.net]);
        }
    }
}

/// A cell with its instances expanded. Its own nets keep their numbers, but for those that are joined.
pub struct Flat<'a> {
    schematic: &'a Schematic,
    pub elements: Vec<Element>,
    /// For each element, its scope and its position among that cell's devices, or among its calls.
    sources: Vec<Pair>,
    /// For each net, its scope and its number there.
    origins: Vec<Pair>,
    /// Each instance's cell, its parent's scope, and its name. The first is the cell itself.
    scopes: Vec<(usize, usize, &'a str)>,
    /// For each net, the first that it is joined with.
    pub same: Vec<usize>,
}

impl<'a> Flat<'a> {
    /// An instance of a cell that has `kept_pins` stays whole, as an element with those pins.
    pub fn new(
        schematic: &'a Schematic,
        cell: usize,
        classes: &Classes,
        kept_pins: &dyn Fn(usize) -> Option<&'a [usize]>,
        mut joins: Vec<Pair>,
    ) -> Self {
        let mut origins: Vec<Pair> = (0..schematic.cells[cell].nets.len()).map(|net| [0, net]).collect();
        let (mut elements, mut sources, mut scopes) = (Vec::new(), Vec::new(), vec![(cell, 0, "")]);
        let mut waiting = vec![(0, Vec::from_iter(0..origins.len()))];
        while let Some((scope, nets)) = waiting.pop() {
            let cell = &schematic.cells[scopes[scope].0];
            joins.extend(cell.joins.iter().map(|join| join.map(|net| nets[net])));
            for (number, device) in cell.devices.iter().enumerate() {
                let (class, models) = classes.of_usages[device.usage];
                let pins =
                    (0..classes.all[class].terminals).map(|pin| nets[device.nets[classes.all[class].terminal(pin)]]);
                elements.push(Element { class, models, nets: pins.collect(), size: device.size });
                sources.push([scope, number]);
            }
            for (number, call) in cell.calls.iter().enumerate() {
                let (callee, inner) = (&schematic.cells[call.cell], scopes.len());
                scopes.push((call.cell, scope, &call.name));
                let outer = |pin: usize| Some(nets[(*call.nets.get(pin)?)?]);
                let mut fresh = |net: usize| {
                    origins.push([inner, net]);
                    origins.len() - 1
                };
                if let Some(pins) = kept_pins(call.cell) {
                    let nets = pins.iter().map(|&pin| outer(pin).unwrap_or_else(|| fresh(callee.pins[pin].net)));
                    elements.push(Element::instance(classes, call.cell, nets.collect()));
                    sources.push([scope, number]);
                    continue;
                }
                let mut given = vec![None; callee.nets.len()];
                for (pin, net) in callee.pins.iter().enumerate().filter_map(|(at, pin)| Some((pin, outer(at)?))) {
                    joins.extend(given[pin.net].replace(net).map(|other| [other, net]));
                }
                waiting
                    .push((inner, (0..).zip(given).map(|(net, given)| given.unwrap_or_else(|| fresh(net))).collect()));
            }
        }
        let mut flat = Self { schematic, elements, sources, same: (0..origins.len()).collect(), origins, scopes };
        flat.join(&joins);
        flat
    }

    pub fn join(&mut self, joins: &[Pair]) {
        let mut sets = DisjointSets::new(self.same.len());
        joins.iter().for_each(|&[a, b]| sets.union(a, b));
        let mut firsts = vec![None; self.same.len()];
        let renamed: Vec<usize> = (0..self.same.len()).map(|net| *firsts[sets.find(net)].get_or_insert(net)).collect();
        let nets = self.elements.iter_mut().flat_map(|element| &mut element.nets);
        nets.chain(&mut self.same).for_each(|net| *net = renamed[*net]);
    }

    pub fn net_name(&self, net: usize) -> String {
        let [scope, local] = self.origins[net];
        self.path(scope, &self.cell(scope).nets[local])
    }

    pub fn device(&self, element: usize) -> &'a Device {
        let [scope, number] = self.sources[element];
        &self.cell(scope).devices[number]
    }

    pub fn device_name(&self, element: usize) -> String {
        self.path(self.sources[element][0], &self.device(element).name)
    }

    pub fn instance_name(&self, element: usize) -> String {
        let [scope, number] = self.sources[element];
        self.path(scope, &self.cell(scope).calls[number].name)
    }

    fn cell(&self, scope: usize) -> &'a Cell {
        &self.schematic.cells[self.scopes[scope].0]
    }

    fn path(&self, mut scope: usize, name: &str) -> String {
        let mut path = name.to_owned();
        while scope != 0 {
            path = format!("{}/{path}", self.scopes[scope].2);
            scope = self.scopes[scope].1;
        }
        path
    }
}
