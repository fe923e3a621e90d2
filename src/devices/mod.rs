//! The transistors, resistors, capacitors and diodes of a layout, on its nets.
//!
//! A circuit is flat, as nets are. `Ownership` gives it back the layout's hierarchy.

#![allow(dead_code, unused_imports)]

mod extract;
mod model;
mod ownership;
mod recipe;
mod sides;
pub mod spice;

use crate::grid::{Point, Rect};
use crate::nets::Spot;
pub use extract::extract;
pub use model::{Kind, Measure, Model, Parameter, Size};
pub use ownership::{Owner, Ownership};
pub use recipe::{Recipe, Site};

/// Its nets are those of the `Nets` that it was extracted on, whose labels are its ports.
#[derive(Default)]
pub struct Circuit {
    /// Every model of the deck, used or not.
    pub models: Vec<Model>,
    /// One for each gate finger, resistor body, plate or junction; nothing is combined.
    pub devices: Vec<Device>,
    /// Devices of one size share an entry.
    pub sizes: Vec<Size>,
    pub rejects: Vec<Reject>,
    /// Rejects that a waiver has taken out of the above.
    pub waived: Vec<Reject>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Device {
    /// A position in [`Circuit::models`].
    pub model: u32,
    /// A position in [`Circuit::sizes`].
    pub size: u32,
    pub bbox: Rect,
    /// A point inside its body.
    pub at: Point,
    /// In the order of [`Kind::terminals`]. Only as many count as the model has.
    pub terminals: [Terminal; 4],
}

/// A point of a conductor at a device.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Terminal {
    pub net: u32,
    pub layer: u32,
    pub at: Point,
}

/// A device that is drawn, and that is not in the circuit.
#[derive(Clone, Debug, PartialEq)]
pub struct Reject {
    /// The model's name, or the deck's word for a device that it cannot extract.
    pub name: String,
    pub reason: Reason,
    pub bbox: Rect,
    /// A point inside it.
    pub at: Point,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Reason {
    Unsupported,
    /// What is wrong, such as "it has diffusion on one side only".
    Malformed(String),
}

impl Circuit {
    pub fn model(&self, device: &Device) -> &Model {
        &self.models[device.model as usize]
    }

    pub fn size(&self, device: &Device) -> &Size {
        &self.sizes[device.size as usize]
    }

    pub fn terminals<'a>(&self, device: &'a Device) -> &'a [Terminal] {
        &device.terminals[..self.model(device).terminals]
    }
}

impl Terminal {
    pub fn spot(self) -> Spot {
        Spot { net: self.net as usize, layer: self.layer as usize, at: self.at }
    }
}

impl Reject {
    pub fn kind(&self) -> &'static str {
        if self.reason == Reason::Unsupported { "unsupported_device" } else { "malformed_device" }
    }
}

impl std::fmt::Display for Reject {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.reason {
            Reason::Unsupported => write!(f, "{}, which the deck cannot extract", self.name),
            Reason::Malformed(fault) => write!(f, "a malformed {}: {fault}", self.name),
        }
    }
}
