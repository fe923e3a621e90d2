//! The `[[device]]` tables.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::conductors::{Circuit, Conductors};
use crate::deck::native::layers::formula::Formula;
use crate::deck::native::layers::scope::{POLYGONS, Scope};
use crate::deck::native::layers::steps::{Layer, Steps};
use crate::deck::native::text::error::Result;
use crate::deck::native::text::fields::{Located, Many};
use crate::deck::native::text::quantity::Quantity;
use crate::deck::native::text::switches::When;
use crate::devices::{Kind, Measure, Model, Parameter, Recipe, Site};

/// Absorbs the rounding of a schematic's numbers, and is far less than a step of any manufacturing grid.
const DEFAULT_TOLERANCE: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum DeviceKind {
    Mos,
    Resistor,
    Capacitor,
    Diode,
    Bipolar,
    /// It lists its `terminals`.
    Other,
    /// It is named, and not extracted.
    Unsupported,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct Terminal {
    /// Two with the same name are the two nets that their conductor has on the body.
    name: Located<String>,
    /// Its conductor. Of several, the first that lies at the body counts.
    on: Many<String>,
}

/// A type of device. A polygon goes to the first type whose body has it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Device {
    /// Its name in netlists. For an unsupported device, what it is in words.
    pub model: Located<String>,
    /// Its other names in schematics.
    #[serde(default)]
    aliases: Many<String>,
    /// Further names, under which a schematic's sizes mean nothing and are not compared.
    #[serde(default)]
    unsized_aliases: Many<String>,
    kind: DeviceKind,
    pub when: Option<Located<When>>,
    /// Repeats the device: a list of tables of values, or a table of lists.
    #[serde(rename = "for")]
    #[schemars(with = "Option<Many<BTreeMap<String, serde_json::Value>>>")]
    _repeat: Option<IgnoredAny>,
    /// Each polygon of this layer is one device.
    body: Formula,
    /// Only bodies with these measures, in µm and µm², are of this type.
    #[serde(default)]
    only: BTreeMap<Measure, Quantity>,
    /// Only bodies on which these conductors have these areas, in µm², are of this type.
    #[serde(default)]
    covered: BTreeMap<String, Quantity>,
    /// The conductor that abuts a gate or a resistor on two sides.
    ends: Option<Many<String>>,
    /// The conductor of each terminal. Of several, the first that lies at the body counts.
    gate: Option<Many<String>>,
    top: Option<Many<String>>,
    bottom: Option<Many<String>>,
    anode: Option<Many<String>>,
    cathode: Option<Many<String>>,
    collector: Option<Many<String>>,
    base: Option<Many<String>>,
    emitter: Option<Many<String>>,
    bulk: Option<Many<String>>,
    /// For the kind "other": two to four, in the order of a netlist.
    #[serde(default)]
    terminals: Vec<Terminal>,
    /// For a terminal that is not at the middle of the body, the layer that marks it there.
    #[serde(default)]
    pins: BTreeMap<String, Formula>,
    /// The polygons of this layer on the body are measured and counted in its place.
    measure: Option<Formula>,
    /// How many of those polygons count as one.
    parts_per_count: Option<Quantity>,
    /// Whether the first two terminals (drain and source of a transistor) may be swapped. By default, where it has `ends`
    /// or two terminals of one name.
    symmetric: Option<bool>,
    /// The measures that must agree with the schematic.
    compare: Option<Vec<Measure>>,
    /// By how much they may differ, as "1%".
    tolerance: Option<Quantity>,
    /// The first letter of its lines in a netlist: X by default.
    prefix: Option<Located<String>>,
    /// The parameters of those lines.
    parameters: Option<BTreeMap<String, Measure>>,
    /// For a measure that a schematic gives in parts, a SPICE expression of `parameters` and `defaults`.
    #[serde(default)]
    stated: BTreeMap<Measure, String>,
    /// The further parameters of those expressions, with the values that hold where a line has none.
    #[serde(default)]
    defaults: BTreeMap<String, f64>,
    /// What those lines have for a length of 1 µm, if not the `unit` of [circuit].
    unit: Option<Located<f64>>,
}

fn is_twin(keys: &[&str], key: &str) -> bool {
    keys.iter().filter(|other| **other == key).count() > 1
}

impl Device {
    pub fn recipe(
        &self,
        circuit: &Circuit,
        conductors: &Conductors,
        scope: &Scope,
        steps: &mut Steps,
    ) -> Result<Recipe<Layer>> {
        let (kind, keys) = self.terminal_keys()?;
        let given = [
            ("ends", &self.ends),
            ("gate", &self.gate),
            ("top", &self.top),
            ("bottom", &self.bottom),
            ("anode", &self.anode),
            ("cathode", &self.cathode),
            ("collector", &self.collector),
            ("base", &self.base),
            ("emitter", &self.emitter),
            ("bulk", &self.bulk),
        ];
        let mut given: BTreeMap<&str, &Many<String>> =
            given.into_iter().filter_map(|(key, names)| Some((key, names.as_ref()?))).collect();
        given.extend(self.terminals.iter().map(|terminal| (terminal.name.as_str(), &terminal.on)));
        let takes = || {
            format!("this kind has the terminals: {}", if keys.is_empty() { "none".into() } else { keys.join(", ") })
        };
        if let Some(key) = given.keys().find(|key| !keys.contains(key)) {
            return Err(self.model.fault(format!("this device cannot have `{key}`")).help(takes()));
        }
        if let Some((key, pin)) = self.pins.iter().find(|(key, _)| is_twin(&keys, key) || !keys.contains(&key.as_str()))
        {
            return Err(pin.fault(format!("`{key}` cannot have a pin")).help(takes()));
        }
        let mut sites = Vec::new();
        for key in &keys {
            let missing = || self.model.fault(format!("this device needs `{key}`")).help(takes());
            let names = given.get(key).filter(|names| !names.is_empty()).ok_or_else(missing)?;
            let layers = names.iter().map(|name| conductors.number(name)).collect::<Result<_>>()?;
            sites.push(match self.pins.get(*key) {
                _ if *key == "ends" => Site::End(layers),
                _ if is_twin(&keys, key) => Site::Twin(layers),
                Some(pin) => Site::Pin(layers, scope.layer(pin, POLYGONS, steps)?),
                None => Site::Body(layers),
            });
        }
        let body = scope.layer(&self.body, POLYGONS, steps)?;
        let cover = |(name, area): (&String, &Quantity)| {
            Ok((conductors.number(&Located { value: name.clone(), span: self.model.span })?, area.plain()?))
        };
        Ok(Recipe {
            name: self.model.value.clone(),
            model: kind.map(|kind| self.model(kind, &keys, circuit)).transpose()?,
            body,
            drawn: steps.origin(body),
            only: self.only.iter().map(|(&measure, value)| Ok((measure, value.plain()?))).collect::<Result<_>>()?,
            covered: self.covered.iter().map(cover).collect::<Result<_>>()?,
            parts_per_count: self.parts_per_count.map_or(Ok(1), Quantity::positive_integer)?,
            measured: self.measure.as_ref().map(|layer| scope.layer(layer, POLYGONS, steps)).transpose()?,
            sites,
        })
    }

    /// The key for each terminal, in SPICE's order.
    fn terminal_keys(&self) -> Result<(Option<Kind>, Vec<&str>)> {
        let own: Vec<&str> = self.terminals.iter().map(|terminal| terminal.name.as_str()).collect();
        let (kind, keys): (_, &[&str]) = match self.kind {
            DeviceKind::Other if !(2..=4).contains(&own.len()) => {
                return Err(self.model.fault("this kind needs two to four `terminals`"));
            }
            DeviceKind::Other if own.contains(&"ends") || own.iter().filter(|name| is_twin(&own, name)).count() > 2 => {
                return Err(self.model.fault("only two `terminals` can share a name, and none is called `ends`"));
            }
            DeviceKind::Other => return Ok((Some(Kind::Other), own)),
            _ if !own.is_empty() => return Err(self.model.fault("only the kind \"other\" lists its `terminals`")),
            DeviceKind::Unsupported => return Ok((None, Vec::new())),
            DeviceKind::Mos => (Kind::Mos, &["ends", "gate", "ends"]),
            DeviceKind::Resistor if self.top.is_some() => (Kind::Resistor, &["top", "bottom"]),
            DeviceKind::Resistor => (Kind::Resistor, &["ends", "ends"]),
            DeviceKind::Capacitor => (Kind::Capacitor, &["top", "bottom"]),
            DeviceKind::Diode => (Kind::Diode, &["anode", "cathode"]),
            DeviceKind::Bipolar => (Kind::Bipolar, &["collector", "base", "emitter"]),
        };
        let bulk = (kind == Kind::Mos || self.bulk.is_some()).then_some("bulk");
        Ok((Some(kind), keys.iter().copied().chain(bulk).collect()))
    }

    fn model(&self, kind: Kind, keys: &[&str], circuit: &Circuit) -> Result<Model> {
        use Measure::{Area, DrainArea, DrainPerimeter, Length, Perimeter, SourceArea, SourcePerimeter, Width};
        let is_word =
            |text: &str| !text.is_empty() && text.chars().all(|c| c.is_ascii_graphic() && !"=(),;".contains(c));
        if let Some(name) =
            self.aliases.iter().chain(self.unsized_aliases.iter()).chain([&self.model]).find(|name| !is_word(name))
        {
            return Err(name.fault("a model's name is one word of a netlist"));
        }
        if let Some(name) = self.parameters.iter().flatten().map(|entry| entry.0).find(|name| !is_word(name)) {
            return Err(self.model.fault(format!("`{name}` cannot be a parameter's name")));
        }
        let prefix = match self.prefix.as_ref().map(|prefix| (prefix, prefix.as_bytes())) {
            None => 'X',
            Some((_, &[letter])) if letter.is_ascii_alphabetic() => letter.to_ascii_uppercase().into(),
            Some((prefix, _)) => return Err(prefix.fault("a prefix is one letter, such as X or M")),
        };
        let unit = match self.unit.as_ref().or(circuit.unit.as_ref()) {
            None => 1e-6,
            Some(unit) if unit.is_normal() && unit.value > 0.0 => unit.value,
            Some(unit) => return Err(unit.fault("a unit is above zero")),
        };
        let (usual, compared): (&[(&str, Measure)], &[Measure]) = match kind {
            Kind::Mos => (
                &[
                    ("w", Width),
                    ("l", Length),
                    ("ad", DrainArea),
                    ("as", SourceArea),
                    ("pd", DrainPerimeter),
                    ("ps", SourcePerimeter),
                ],
                &[Width, Length],
            ),
            Kind::Resistor => (&[("w", Width), ("l", Length)], &[Width, Length]),
            Kind::Capacitor => (&[("w", Width), ("l", Length)], &[Area, Perimeter]),
            Kind::Diode => (&[("area", Area), ("pj", Perimeter)], &[Area, Perimeter]),
            Kind::Bipolar | Kind::Other => (&[], &[]),
        };
        let parameter = |name: &str, measure: Measure| Parameter {
            name: name.to_lowercase(),
            measure,
            factor: unit.powi(measure.dimension()),
        };
        let parameters = match &self.parameters {
            Some(own) => own.iter().map(|(name, &measure)| parameter(name, measure)).collect(),
            None => usual.iter().map(|&(name, measure)| parameter(name, measure)).collect(),
        };
        let tolerance = self.tolerance.map(Quantity::share).transpose()?.unwrap_or(DEFAULT_TOLERANCE);
        let names = if kind == Kind::Other { keys } else { &kind.terminals()[..keys.len()] };
        Ok(Model {
            kind,
            name: self.model.value.clone(),
            aliases: self.aliases.iter().map(|alias| alias.value.clone()).collect(),
            unsized_aliases: self.unsized_aliases.iter().map(|alias| alias.value.clone()).collect(),
            terminals: keys.len(),
            terminal_names: names.iter().map(|&name| name.to_owned()).collect(),
            is_symmetric: self.symmetric.unwrap_or(keys.iter().any(|key| is_twin(keys, key))),
            prefix,
            parameters,
            stated: self.stated.clone().into_iter().collect(),
            defaults: self.defaults.iter().map(|(name, &value)| (name.to_lowercase(), value)).collect(),
            tolerances: self.compare.as_deref().unwrap_or(compared).iter().map(|&one| (one, tolerance)).collect(),
        })
    }
}
