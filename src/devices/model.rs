//! What a deck says about a type of device, apart from its layers.

use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Mos,
    Resistor,
    Capacitor,
    Diode,
    Bipolar,
    /// With terminals of its own.
    Other,
}

impl Kind {
    /// In SPICE's order. Only a MOS transistor always has the last.
    pub fn terminals(self) -> &'static [&'static str] {
        match self {
            Self::Mos => &["drain", "gate", "source", "bulk"],
            Self::Resistor => &["first end", "second end", "bulk"],
            Self::Capacitor => &["top plate", "bottom plate", "bulk"],
            Self::Diode => &["anode", "cathode", "bulk"],
            Self::Bipolar => &["collector", "base", "emitter", "bulk"],
            Self::Other => &["first terminal", "second terminal", "third terminal", "fourth terminal"],
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Mos => "transistor",
            Self::Resistor => "resistor",
            Self::Capacitor => "capacitor",
            Self::Diode => "diode",
            Self::Bipolar => "bipolar transistor",
            Self::Other => "device",
        }
    }
}

/// Something that is measured on a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    /// Across the current of a MOS transistor or a resistor; of other devices, the shorter side of the box.
    Width,
    /// Along the current; of other devices, the longer side of the box.
    Length,
    Area,
    Perimeter,
    /// The number of its parts, such as emitters, each of which has the other measures. Most devices have 1.
    Count,
    DrainArea,
    DrainPerimeter,
    SourceArea,
    SourcePerimeter,
}

impl Measure {
    /// The power of the micrometre in its unit.
    pub fn dimension(self) -> i32 {
        match self {
            Self::Count => 0,
            Self::Width | Self::Length | Self::Perimeter | Self::DrainPerimeter | Self::SourcePerimeter => 1,
            Self::Area | Self::DrainArea | Self::SourceArea => 2,
        }
    }
}

/// Every measure of a device, in µm and µm². Those that its kind does not have are 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Size([f64; 9]);

impl Size {
    pub(super) fn bits(self) -> [u64; 9] {
        self.0.map(f64::to_bits)
    }
}

impl std::ops::Index<Measure> for Size {
    type Output = f64;

    fn index(&self, measure: Measure) -> &f64 {
        &self.0[measure as usize]
    }
}

impl std::ops::IndexMut<Measure> for Size {
    fn index_mut(&mut self, measure: Measure) -> &mut f64 {
        &mut self.0[measure as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub kind: Kind,
    /// As the PDK's simulation models spell it.
    pub name: String,
    /// Its other names in schematics. Letter case does not count, and two models may share one.
    pub aliases: Vec<String>,
    /// Further names, under which a schematic's sizes mean nothing.
    pub unsized_aliases: Vec<String>,
    /// How many of its kind's terminals it has.
    pub terminals: usize,
    pub terminal_names: Vec<String>,
    /// Whether drain and source, the ends or the plates may be swapped.
    pub is_symmetric: bool,
    /// The first letter of its lines in a netlist: `X` for a subcircuit.
    pub prefix: char,
    /// The parameters of those lines, in lower case.
    pub parameters: Vec<Parameter>,
    /// SPICE expressions that give a measure from the parameters of a schematic's line.
    pub stated: Vec<(Measure, String)>,
    /// The further parameters that they use, in lower case, with the values that hold where a line has none.
    pub defaults: Vec<(String, f64)>,
    /// The measures that must agree with a schematic's, each within that fraction of it.
    pub tolerances: Vec<(Measure, f64)>,
}

impl Model {
    /// The two terminals that may be swapped: those with one name, drain and source, or else the first two.
    pub fn swappable(&self) -> Option<[usize; 2]> {
        let names = &self.terminal_names;
        let twins =
            (0..names.len()).find_map(|late| Some([names[..late].iter().position(|name| *name == names[late])?, late]));
        self.is_symmetric.then(|| twins.unwrap_or(if self.kind == Kind::Mos { [0, 2] } else { [0, 1] }))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    pub measure: Measure,
    /// What is written for 1 µm or 1 µm²: 1e-6 for a length in metres, and 1 where the PDK sets `scale=1u`.
    pub factor: f64,
}
