//! Reads a device's line: its nets, its model and its size.

use rustc_hash::FxHashMap;

use super::models::{AREA, COUNT, Class, LENGTH, MEASURES, PERIMETER, Size, WIDTH};
use crate::devices::{Kind, Measure, Model};
use crate::netlist::spice::expression::{Scope, Value, number};
use crate::netlist::spice::fields::Fields;

/// The customary names of each measure, besides those of the deck.
const NAMES: [&[&str]; 5] = [&["w"], &["l"], &["area", "a"], &["pj", "perim", "perimeter", "p"], &[]];
/// PDKs write the number of copies under several of these at once, so the first that is not 1 counts.
const MULTIPLIERS: [&str; 4] = ["m", "mult", "mf", "par"];
/// A device whose smallest length is below this is in metres, and from `PICOMETRES` on it is in those.
const METRES: f64 = 2e-3;
const PICOMETRES: f64 = 1e4;

pub struct Line<'a> {
    pub nets: Vec<&'a str>,
    /// For an element without one, what it is in words.
    pub model: &'a str,
    pub kind: Option<Kind>,
    /// A resistor or a voltage source of value zero.
    pub is_wire: bool,
    /// The words after the model.
    values: &'a [&'a str],
}

pub fn evaluated(scope: &Scope, name: &str, text: &str) -> Value {
    scope.evaluate(text).map_err(|cause| format!("cannot work out `{name}`: {cause}"))
}

/// A measure that the deck works out from several parameters, if the line has any beyond the usual ones.
fn stated(model: &Model, measure: Measure, fields: &Fields, scope: &Scope) -> Option<Value> {
    let (_, formula) = model.stated.iter().find(|one| one.0 == measure)?;
    let mut own = Scope::default();
    model.defaults.iter().for_each(|(name, value)| own.set(name.clone(), Ok(*value)));
    for name in model.parameters.iter().map(|one| &one.name).chain(model.defaults.iter().map(|one| &one.0)) {
        if let Some(text) = fields.value(name) {
            own.set(name.clone(), evaluated(scope, name, text));
        }
    }
    let is_in_parts = model.defaults.is_empty() || model.defaults.iter().any(|one| fields.value(&one.0).is_some());
    is_in_parts.then(|| evaluated(&own, formula, formula))
}

impl<'a> Line<'a> {
    pub fn read(fields: &'a Fields, known: &FxHashMap<String, Vec<usize>>, models: &[Model]) -> Result<Self, String> {
        let [name, words @ ..] = &fields.words[..] else { return Err("an element begins with its name".into()) };
        let letter = name.chars().next().unwrap_or_default().to_ascii_lowercase();
        let (kind, ideal) = match letter {
            'm' => (Some(Kind::Mos), "no model"),
            'r' => (Some(Kind::Resistor), "ideal"),
            'c' => (Some(Kind::Capacitor), "ideal"),
            'd' => (Some(Kind::Diode), "no model"),
            'q' => (Some(Kind::Bipolar), "no model"),
            'a'..='z' => (None, "ideal element"),
            _ => return Err(format!("`{name}` is not an element of SPICE; a comment begins with `*`")),
        };
        if words.len() < 2 {
            return Err(format!("`{name}` has too few nets"));
        }
        let is_value = |word: &str| number(word).is_some() || word.starts_with(['{', '\'', '"']);
        let is_name = |word: &&str| known.contains_key(&word.to_ascii_lowercase()) || !is_value(word);
        let at = words.iter().rposition(is_name).filter(|&at| {
            at >= 2 && (kind.is_some() || "xl".contains(letter) || known.contains_key(&words[at].to_ascii_lowercase()))
        });
        let (mut nets, model, values) = match (fields.model, at) {
            (Some(model), _) => (words.to_vec(), model, &[][..]),
            (None, Some(at)) => (words[..at].to_vec(), words[at], &words[at + 1..]),
            (None, None) => {
                let value = words.get(2..).and_then(<[_]>::last).copied().or(fields.value("r")).or(fields.value("dc"));
                let is_wire = "rv".contains(letter) && words.len() <= 4 && value.and_then(number) == Some(0.0);
                return Ok(Self { nets: words[..2].to_vec(), model: ideal, kind, is_wire, values: &[] });
            }
        };
        let found = known.get(&model.to_ascii_lowercase()).map(|all| &models[all[0]]);
        // A resistance or a capacitance can stand where a net could, and a net can be named by a number.
        let is_bulk = |word: &str| {
            fields.model.is_none()
                && found.is_some_and(|model| model.terminals > 2)
                && word.bytes().all(|c| c.is_ascii_digit())
        };
        if "rc".contains(letter) && nets.len() > 2 {
            nets.pop_if(|word| is_value(word) && !is_bulk(word));
        }
        nets.extend(fields.value("sub").filter(|_| found.is_some_and(|model| nets.len() < model.terminals)));
        if let Some(Model { kind, terminals, terminal_names, .. }) = found {
            // Either side may lack the bulk.
            let most = kind.terminals().len();
            if !(if *kind == Kind::Other { *terminals..=*terminals } else { most - 1..=most }).contains(&nets.len()) {
                return Err(format!(
                    "`{name}` has {} nets, but `{model}` has: {}",
                    nets.len(),
                    terminal_names.join(", ")
                ));
            }
        }
        Ok(Self { nets, model, kind: found.map(|model| model.kind).or(kind), is_wire: false, values })
    }

    /// With its copies in parallel. `scale` is that of `.option scale`.
    pub fn size(&self, fields: &Fields, model: Option<&Model>, scope: &Scope, scale: f64) -> Result<Size, String> {
        let mut size = [f64::NAN; 5];
        size[COUNT] = 1.0;
        let Some(model) = model else { return Ok(size) };
        let positive = |name: &str, text: &str| match evaluated(scope, name, text)? {
            value if value > 0.0 => Ok(value),
            value => Err(format!("`{name}` is {value}, and must be above zero")),
        };
        let class = Class::of(model);
        let is_compared = |measure: usize| class.tolerances[measure].is_some();
        let by_area = is_compared(AREA) || is_compared(PERIMETER);
        let is_sized = !model.unsized_aliases.iter().any(|alias| alias.eq_ignore_ascii_case(self.model));
        for measure in
            (0..size.len()).filter(|&measure| is_sized && (measure == COUNT || is_compared(measure) || by_area))
        {
            let own = model.parameters.iter().filter(|one| one.measure == MEASURES[measure]).map(|one| &*one.name);
            let named = own.chain(NAMES[measure].iter().copied()).find_map(|name| Some((name, fields.value(name)?)));
            let placed = measure.checked_sub(AREA).filter(|_| model.kind == Kind::Diode && measure != COUNT);
            if let Some((name, text)) =
                named.or_else(|| Some((NAMES[measure].first().copied()?, *self.values.get(placed?)?)))
            {
                let value = positive(name, text)?;
                size[measure] = stated(model, MEASURES[measure], fields, scope).unwrap_or(Ok(value))?
                    * scale.powi(MEASURES[measure].dimension());
            }
        }
        let smallest = size[WIDTH].min(size[LENGTH]).min(size[AREA].sqrt()).min(size[PERIMETER]);
        let unit: f64 = if smallest < METRES {
            1e6
        } else if smallest >= PICOMETRES {
            1e-6
        } else {
            1.0
        };
        size.iter_mut().zip(MEASURES).for_each(|(value, measure)| *value *= unit.powi(measure.dimension()));

        let [width, length] = [size[WIDTH], size[LENGTH]];
        for (measure, value) in [(AREA, width * length), (PERIMETER, 2.0 * (width + length))] {
            size[measure] = if size[measure].is_nan() { value } else { size[measure] };
        }
        let is_strip = class.is_strip();
        if !is_strip && width > length {
            size.swap(WIDTH, LENGTH);
        } else if let Some(text) = fields.value("s").filter(|_| is_strip && model.kind == Kind::Resistor) {
            size[LENGTH] *= positive("s", text)?;
        }
        let mut given = MULTIPLIERS.iter().filter_map(|&name| Some(positive(name, fields.value(name)?)));
        let copies = given.find(|copies| *copies != Ok(1.0)).unwrap_or(Ok(1.0))?;
        class.additive().iter().for_each(|&measure| size[measure] *= copies);
        Ok(size)
    }
}
