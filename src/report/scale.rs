//! Database units as micrometres, in decimal digits without noise or trailing zeros.
//!
//! A unit with a short decimal form, as nearly all have, is printed with integer arithmetic alone.

use std::fmt;

use crate::grid::{Point, Rect};

const MOST_PLACES: u32 = 9;

#[derive(Clone, Copy, Debug)]
pub struct Scale {
    dbu_um: f64,
    /// The unit is `steps / 10^places` micrometres, if it has such a form.
    decimal: Option<(i64, u32)>,
}

impl Scale {
    pub fn new(dbu_um: f64) -> Self {
        let decimal = (0..=MOST_PLACES).find_map(|places| {
            let steps = dbu_um * 10f64.powi(places as i32);
            let whole = (1.0..1e9).contains(&steps.round()) && (steps / steps.round() - 1.0).abs() < 1e-12;
            whole.then_some((steps.round() as i64, places))
        });
        Self { dbu_um, decimal }
    }

    /// A coordinate or a length, as in `-1.25`.
    pub fn length(self, units: i32) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let mut digits = [0; 24];
            match self.decimal {
                Some((steps, places)) => {
                    f.pad(&String::from_utf8_lossy(decimal(&mut digits, i64::from(units) * steps, places)))
                }
                None => f.pad(&tidy(f64::from(units) * self.dbu_um).to_string()),
            }
        })
    }

    /// As in `(1.25, 0)`.
    pub fn point(self, point: Point) -> impl fmt::Display {
        fmt::from_fn(move |f| write!(f, "({}, {})", self.length(point.x), self.length(point.y)))
    }

    /// As in `(1.25, 0)-(2, 0.5)`; a single point is given once.
    pub fn rect(self, rect: Rect) -> impl fmt::Display {
        fmt::from_fn(move |f| match (rect.lower_left(), rect.upper_right()) {
            (low, high) if low == high => write!(f, "{}", self.point(low)),
            (low, high) => write!(f, "{}-{}", self.point(low), self.point(high)),
        })
    }

    /// Appends the text of [`Self::rect`].
    pub fn push_rect(self, text: &mut Vec<u8>, rect: Rect) {
        let corners = [rect.lower_left(), rect.upper_right()];
        for (opening, corner) in
            [&b"("[..], b"-("].into_iter().zip(corners).take(1 + usize::from(corners[0] != corners[1]))
        {
            text.extend_from_slice(opening);
            self.push(text, corner.x);
            text.extend_from_slice(b", ");
            self.push(text, corner.y);
            text.push(b')');
        }
    }

    /// Appends the digits of [`Self::length`].
    pub fn push(self, text: &mut Vec<u8>, units: i32) {
        match self.decimal {
            Some((steps, places)) => push_decimal(text, i64::from(units) * steps, places),
            None => text.extend(tidy(f64::from(units) * self.dbu_um).to_string().bytes()),
        }
    }
}

/// Appends `value / 10^places`.
pub fn push_decimal(text: &mut Vec<u8>, value: i64, places: u32) {
    text.extend_from_slice(decimal(&mut [0; 24], value, places));
}

#[inline]
fn decimal(digits: &mut [u8; 24], value: i64, mut places: u32) -> &[u8] {
    let mut rest = value.unsigned_abs();
    while places > 0 && rest.is_multiple_of(10) {
        (rest, places) = (rest / 10, places - 1);
    }
    let (mut start, mut written) = (digits.len(), 0);
    let mut put = |byte| {
        start -= 1;
        digits[start] = byte;
    };
    while rest > 0 || written <= places {
        if written == places && places > 0 {
            put(b'.');
        }
        put(b'0' + (rest % 10) as u8);
        (rest, written) = (rest / 10, written + 1);
    }
    if value < 0 {
        put(b'-');
    }
    &digits[start..]
}

/// Rounds to nine decimal places and at most 15 digits, so that `0.13999999999999999` prints as `0.14`,
/// and a value that is written as JSON reads back as the same.
pub fn tidy(value: f64) -> f64 {
    let value = value.clamp(-1e15, 1e15);
    let steps = [1e9, 1e6, 1e3].into_iter().find(|steps| value.abs() * steps < 1e15).unwrap_or(1.0);
    (value * steps).round() / steps
}

/// Drops the noise that a file's number format leaves in a database unit.
pub fn tidy_unit(dbu_um: f64) -> f64 {
    format!("{dbu_um:.11e}").parse().expect("a printed number reads back")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_have_no_trailing_zeros() {
        let shown = [0, 5, -140, 1000, 120_050, i32::MIN].map(|units| Scale::new(0.001).length(units).to_string());
        assert_eq!(shown, ["0", "0.005", "-0.14", "1", "120.05", "-2147483.648"]);
    }

    #[test]
    fn lengths_read_back_in_any_unit() {
        let mut random = fastrand::Rng::with_seed(1);
        for dbu_um in [0.001, 0.005, 0.00025, 1e-6, 1.0, 25.4, 1.0 / 3000.0, 0.001_000_000_000_000_000_2] {
            for _ in 0..200 {
                let units = random.i32(..) >> random.u32(..32);
                let read: f64 = Scale::new(dbu_um).length(units).to_string().parse().unwrap();
                assert_eq!((read / dbu_um).round(), f64::from(units), "{units} at {dbu_um}");
            }
        }
    }
}
