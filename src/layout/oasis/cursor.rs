//! OASIS's numbers, deltas and strings.

use crate::layout::error::{Fault, Problem, corrupt};

/// The bytes that are still to be read.
#[derive(Clone, Copy)]
pub struct Cursor<'a>(pub &'a [u8]);

/// East, north, west, south, north-east, north-west, south-west, south-east.
pub const DIRECTIONS: [(i64, i64); 8] = [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];

impl<'a> Cursor<'a> {
    #[inline]
    pub fn byte(&mut self) -> Result<u8, Fault> {
        let Some((&byte, rest)) = self.0.split_first() else { return Err(Problem::CutShort.into()) };
        self.0 = rest;
        Ok(byte)
    }

    pub fn bytes(&mut self, count: u64) -> Result<&'a [u8], Fault> {
        let split = usize::try_from(count).ok().and_then(|count| self.0.split_at_checked(count));
        let (bytes, rest) = split.ok_or(Problem::CutShort)?;
        self.0 = rest;
        Ok(bytes)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        Ok(self.bytes(N as u64)?.try_into().expect("the length is N"))
    }

    pub fn string(&mut self) -> Result<&'a [u8], Fault> {
        let length = self.unsigned()?;
        self.bytes(length)
    }

    /// Seven bits a byte, the lowest first.
    #[inline]
    pub fn unsigned(&mut self) -> Result<u64, Fault> {
        // The usual lengths take no branch that depends on the length, which is hard to predict in a list of deltas.
        if let Some(word) = self.0.first_chunk().copied().map(u32::from_le_bytes) {
            let stops = !word & 0x8080_8080;
            if stops != 0 {
                self.0 = &self.0[stops.trailing_zeros() as usize / 8 + 1..];
                let word = word & (stops ^ (stops - 1));
                let value = word & 0x7f | word >> 1 & 0x7f << 7 | word >> 2 & 0x7f << 14 | word >> 3 & 0x7f << 21;
                return Ok(value.into());
            }
        }
        self.long_unsigned()
    }

    #[cold]
    fn long_unsigned(&mut self) -> Result<u64, Fault> {
        let (mut value, mut shift) = (0u64, 0);
        loop {
            let byte = self.byte()?;
            let bits = u128::from(byte & 0x7f) << shift;
            value |= u64::try_from(bits).map_err(|_| corrupt("a number does not fit 64 bits"))?;
            if byte < 0x80 {
                return Ok(value);
            }
            shift = (shift + 7).min(70);
        }
    }

    /// A length, which stops where sums and doubles of it could overflow. Any that large is refused when it is used.
    #[inline]
    pub fn distance(&mut self) -> Result<i64, Fault> {
        Ok(self.unsigned()?.min(1 << 60) as i64)
    }

    #[inline]
    pub fn signed(&mut self) -> Result<i64, Fault> {
        Ok(with_sign(self.unsigned()?))
    }

    /// A delta whose lowest two or three bits are its direction.
    #[inline]
    pub fn directed(&mut self, bits: u32) -> Result<(i64, i64), Fault> {
        Ok(with_direction(self.unsigned()?, bits))
    }

    /// A delta in any direction.
    #[inline(always)]
    pub fn general(&mut self) -> Result<(i64, i64), Fault> {
        let first = self.unsigned()?;
        Ok(if first & 1 == 0 { with_direction(first >> 1, 3) } else { (with_sign(first >> 1), self.signed()?) })
    }

    pub fn real(&mut self) -> Result<f64, Fault> {
        let form = self.unsigned()?;
        self.real_of_form(form)
    }

    pub fn real_of_form(&mut self, form: u64) -> Result<f64, Fault> {
        let sign = if form % 2 == 1 { -1.0 } else { 1.0 };
        Ok(match form {
            0 | 1 => sign * self.unsigned()? as f64,
            2 | 3 => sign / self.unsigned()? as f64,
            4 | 5 => sign * self.unsigned()? as f64 / self.unsigned()? as f64,
            6 => f32::from_le_bytes(self.array()?).into(),
            7 => f64::from_le_bytes(self.array()?),
            _ => return Err(corrupt(format_args!("there is no real number of type {form}"))),
        })
    }

    /// The number of items that follow, each of at least one byte.
    pub fn count(&mut self) -> Result<usize, Fault> {
        let count = usize::try_from(self.unsigned()?).ok().filter(|&count| count <= self.0.len());
        Ok(count.ok_or(Problem::CutShort)?)
    }
}

#[inline]
fn with_sign(value: u64) -> i64 {
    let size = (value >> 1).min(1 << 60) as i64;
    if value & 1 == 1 { -size } else { size }
}

#[inline]
fn with_direction(value: u64, bits: u32) -> (i64, i64) {
    let ((x, y), size) = (DIRECTIONS[value as usize & ((1 << bits) - 1)], (value >> bits) as i64);
    (x * size, y * size)
}
