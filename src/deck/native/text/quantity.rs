//! Numbers with their units, as people write them, and their values in a layout's database unit.
//!
//! Values stay physical until a layout is known. A limit between two units is rounded to the side that keeps its
//! meaning; a value that has no such side is refused.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer};

use super::error::{Fault, Result, Span};

/// Sizing adds a length to a coordinate, and both have to fit `i32`.
const MOST_UNITS: f64 = (1 << 29) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Suffix {
    None,
    /// With the unit's number to the micrometre.
    Length(f64),
    /// With its side's number to the micrometre.
    Area(f64),
    DatabaseUnits,
    Percent,
    Degrees,
}

impl Suffix {
    fn parse(text: &str) -> Option<Self> {
        let per_um = |unit: &str| match unit {
            "u" | "um" | "µm" | "μm" | "micron" | "microns" => Some(1.0),
            "nm" => Some(1000.0),
            "mm" => Some(0.001),
            _ => None,
        };
        let text = text.to_lowercase();
        match text.as_str() {
            "" => Some(Self::None),
            "dbu" => Some(Self::DatabaseUnits),
            "%" => Some(Self::Percent),
            "°" | "deg" | "degrees" => Some(Self::Degrees),
            _ => match ["^2", "2", "²"].iter().find_map(|square| text.strip_suffix(square)) {
                Some(side) => per_um(side).map(Self::Area),
                None => per_um(&text).map(Self::Length),
            },
        }
    }
}

/// A number as it was written, before its use tells what it measures.
#[derive(Clone, Copy, Debug)]
pub struct Quantity {
    number: f64,
    suffix: Suffix,
    pub span: Span,
}

/// Splits text after the number that it starts with.
pub fn split_number(text: &str) -> (&str, &str) {
    let bytes = text.as_bytes();
    let digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let sign = |at: usize| matches!(bytes.get(at), Some(b'+' | b'-'));
    let mut end = usize::from(sign(0));
    while digit(end) || bytes.get(end) == Some(&b'.') {
        end += 1;
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) && digit(end + 1 + usize::from(sign(end + 1))) {
        end += 2;
        while digit(end) {
            end += 1;
        }
    }
    text.split_at(end)
}

impl Quantity {
    pub fn parse(text: &str, span: Span) -> std::result::Result<Self, String> {
        let (number, unit) = split_number(text.trim());
        if unit.starts_with(',') {
            return Err(format!("`{text}` has a comma; write decimals with a point, as in 0.14"));
        }
        let number = number.parse().ok().filter(|number: &f64| number.is_finite());
        let number = number.ok_or_else(|| format!("`{text}` is not a number"))?;
        let suffix = Suffix::parse(unit.trim())
            .ok_or_else(|| format!("unknown unit `{}`; lengths are in um, nm or mm, areas in um2", unit.trim()))?;
        Ok(Self { number, suffix, span })
    }

    fn unsigned(self) -> Result<f64> {
        if self.number < 0.0 { Err(Fault::at(self.span, "this value cannot be negative")) } else { Ok(self.number) }
    }

    fn is_not(self, what: &str, examples: &str) -> Fault {
        Fault::at(self.span, format!("this unit is not one of {what}")).help(format!("write {examples}"))
    }

    /// `None` unless it is a length that does not depend on the layout's unit.
    pub fn micrometres(self) -> Option<f64> {
        self.signed_length().ok().filter(|length| length.counts == Counts::Micrometres).map(|length| tidy(length.value))
    }

    pub fn signed_length(self) -> Result<Length> {
        let (value, counts) = match self.suffix {
            Suffix::None => (self.number, Counts::Micrometres),
            Suffix::Length(per_um) => (self.number / per_um, Counts::Micrometres),
            Suffix::DatabaseUnits => (self.number, Counts::DatabaseUnits),
            _ => return Err(self.is_not("length", "0.14, \"0.14 um\" or \"140 nm\"")),
        };
        Ok(Length { value, counts, span: self.span })
    }

    pub fn length(self) -> Result<Length> {
        self.unsigned().and_then(|_| self.signed_length())
    }

    /// Zero would make a rule that nothing can break.
    pub fn positive_length(self) -> Result<Length> {
        if self.number == 0.0 {
            let help = "to demand that one layer covers another, write forbid = \"via - metal\"";
            return Err(Fault::at(self.span, "this length has to be more than 0").help(help));
        }
        self.length()
    }

    /// In square micrometres.
    pub fn area(self) -> Result<f64> {
        match self.suffix {
            Suffix::None => self.unsigned(),
            Suffix::Area(per_um) => Ok(self.unsigned()? / (per_um * per_um)),
            _ => Err(self.is_not("area", "0.083 or \"0.083 um2\"")),
        }
    }

    /// From 0 to 1.
    pub fn share(self) -> Result<f64> {
        let share = match self.suffix {
            Suffix::None => self.unsigned()?,
            Suffix::Percent => self.unsigned()? / 100.0,
            _ => return Err(self.is_not("density", "0.35 or \"35%\"")),
        };
        if share > 1.0 {
            return Err(Fault::at(self.span, "a density cannot be over 100%").help("write 0.35 or \"35%\""));
        }
        Ok(share)
    }

    pub fn degrees(self) -> Result<f64> {
        match self.suffix {
            Suffix::None | Suffix::Degrees => self.unsigned(),
            _ => Err(self.is_not("angle", "45 or \"45 deg\"")),
        }
    }

    /// Refuses limits that leave no value legal.
    pub fn in_order(min: Option<Self>, max: Option<Self>) -> Result<()> {
        let physical = |quantity: Self| match quantity.suffix {
            Suffix::DatabaseUnits => None,
            Suffix::Length(per_um) => Some(quantity.number / per_um),
            Suffix::Area(per_um) => Some(quantity.number / (per_um * per_um)),
            Suffix::Percent => Some(quantity.number / 100.0),
            Suffix::None | Suffix::Degrees => Some(quantity.number),
        };
        match (min.and_then(physical), max) {
            (Some(min), Some(max)) if physical(max).is_some_and(|max| tidy(max) < tidy(min)) => {
                Err(Fault::at(max.span, "`max` is less than `min`"))
            }
            _ => Ok(()),
        }
    }

    /// A ratio or a count.
    pub fn plain(self) -> Result<f64> {
        if self.suffix == Suffix::None { self.unsigned() } else { Err(Fault::at(self.span, "this number has no unit")) }
    }

    pub fn positive_integer(self) -> Result<u32> {
        let is_whole = |number: &f64| number.fract() == 0.0 && (1.0..=f64::from(u32::MAX)).contains(number);
        let whole = Some(self.plain()?).filter(is_whole).map(|number| number as u32);
        whole.ok_or_else(|| Fault::at(self.span, "this must be a whole number, from 1 up"))
    }
}

impl<'de> Deserialize<'de> for Quantity {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a number, such as 0.14 or \"140 nm\"")]
        enum Written {
            Number(f64),
            Text(String),
        }
        let written = toml::Spanned::<Written>::deserialize(deserializer)?;
        let span = written.span().into();
        match written.into_inner() {
            Written::Number(number) if number.is_finite() => Ok(Self { number, suffix: Suffix::None, span }),
            Written::Number(number) => Err(format!("`{number}` is not a number")),
            Written::Text(text) => Self::parse(&text, span),
        }
        .map_err(serde::de::Error::custom)
    }
}

impl JsonSchema for Quantity {
    fn inline_schema() -> bool {
        true
    }
    fn schema_name() -> Cow<'static, str> {
        "Quantity".into()
    }
    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["number", "string"] })
    }
}

/// Shows a number without the noise that converting its unit may have left.
pub struct Decimal(pub f64);

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        tidy(self.0).fmt(f)
    }
}

fn tidy(number: f64) -> f64 {
    if number.abs() < 1e5 { (number * 1e10).round() / 1e10 } else { number }
}

/// Rounds a quotient that misses a whole number only by floating-point error, as 0.14 / 0.001 misses 140.
fn settled(quotient: f64) -> f64 {
    let whole = quotient.round();
    if (quotient - whole).abs() <= 1e-11 * whole.abs() { whole } else { quotient }
}

/// A layout's database unit, in micrometres.
#[derive(Clone, Copy, Debug)]
pub struct Dbu(pub f64);

impl Dbu {
    pub fn area(self, square_um: f64) -> f64 {
        settled(square_um / self.0 / self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Counts {
    Micrometres,
    DatabaseUnits,
}

#[derive(Clone, Copy, Debug)]
pub struct Length {
    value: f64,
    counts: Counts,
    span: Span,
}

impl Length {
    pub fn of_units(units: u8) -> Self {
        Self { value: units.into(), counts: Counts::DatabaseUnits, span: Span::default() }
    }

    pub fn um(self, dbu: Dbu) -> f64 {
        if self.counts == Counts::Micrometres { tidy(self.value) } else { tidy(self.value * dbu.0) }
    }

    /// In database units, with any fraction.
    pub fn units(self, dbu: Dbu) -> f64 {
        if self.counts == Counts::Micrometres { settled(self.value / dbu.0) } else { self.value }
    }

    fn fitting(self, units: f64, dbu: Dbu) -> Result<i32> {
        if units.abs() <= MOST_UNITS {
            return Ok(units as i32);
        }
        let message = format!("{self} is too long for a layout whose database unit is {} µm", Decimal(dbu.0));
        Err(Fault::at(self.span, message).help("lengths are in micrometres unless they have a unit"))
    }

    pub fn rounded_up(self, dbu: Dbu) -> Result<i32> {
        self.fitting(self.units(dbu).ceil(), dbu)
    }

    pub fn rounded_down(self, dbu: Dbu) -> Result<i32> {
        self.fitting(self.units(dbu).floor(), dbu)
    }

    pub fn rounded(self, dbu: Dbu) -> Result<i32> {
        self.fitting(self.units(dbu).round(), dbu)
    }

    pub fn exact(self, dbu: Dbu) -> Result<i32> {
        let units = self.units(dbu);
        if units.fract() == 0.0 { self.fitting(units, dbu) } else { Err(self.inexpressible(dbu)) }
    }

    /// The distance between the points of this grid that a layout can hold: 1 unit for 5 nm in units of 10 nm.
    pub fn grid_step(self, dbu: Dbu) -> Result<i32> {
        let mut multiples = (1..=1000).map(|count| settled(f64::from(count) * self.units(dbu)));
        let step = multiples.find(|&units| units.fract() == 0.0 && units > 0.0);
        self.fitting(step.ok_or_else(|| self.inexpressible(dbu))?, dbu)
    }

    fn inexpressible(self, dbu: Dbu) -> Fault {
        let message = format!("{self} is not a whole number of the layout's database units of {} µm", Decimal(dbu.0));
        Fault::at(self.span, message).help("rounding it would change the rule; export the layout with a finer unit")
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", Decimal(self.value), if self.counts == Counts::Micrometres { "µm" } else { "dbu" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quantity(text: &str) -> Quantity {
        Quantity::parse(text, Span::default()).unwrap()
    }

    fn length(text: &str) -> Length {
        quantity(text).length().unwrap()
    }

    #[test]
    fn every_spelling_of_a_length_is_the_same_length() {
        for text in ["0.14", ".14", "0.14um", " 0.14 µm", "0.14\u{a0}μm", "140 NM", "1.4e-1", "14E+1nm", "0.00014mm"]
        {
            assert_eq!(length(text).exact(Dbu(0.001)).unwrap(), 140, "{text}");
            assert_eq!(length(text).to_string(), "0.14 µm");
        }
        for text in ["0.083", "0.083um2", "0.083 µm²", "0.083 um^2", "83000 nm2"] {
            assert_eq!(Dbu(0.001).area(quantity(text).area().unwrap()), 83_000.0, "{text}");
        }
    }

    #[test]
    fn lengths_round_as_integer_arithmetic_does() {
        for tenths_of_nm in [1, 5, 10, 25, 50, 100] {
            let dbu = Dbu(f64::from(tenths_of_nm) * 1e-10 * 1e6);
            for nm in 1..5000 {
                let length = length(&format!("{}.{:03}", nm / 1000, nm % 1000));
                let (whole, rest) = (nm * 10 / tenths_of_nm, nm * 10 % tenths_of_nm);
                assert_eq!(length.rounded_down(dbu).unwrap(), whole);
                assert_eq!(length.rounded_up(dbu).unwrap(), whole + i32::from(rest > 0));
                assert_eq!(length.exact(dbu).ok(), (rest == 0).then_some(whole));
            }
        }
    }

    #[test]
    fn a_grid_keeps_the_points_that_the_unit_can_hold() {
        let steps = [0.001, 0.002, 0.005, 0.01, 0.0005].map(|um| length("5 nm").grid_step(Dbu(um)).unwrap());
        assert_eq!(steps, [5, 5, 1, 1, 10]);
    }
}
