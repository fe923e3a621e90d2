//! How large a layout may be, so that a small file cannot ask for endless time or memory.

use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};

use super::error::{Fault, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Flat shapes and labels, where a polygon counts once for every four corners; also flat placements.
    pub shapes: u64,
    /// Levels of placements under the top cell. At most [`Self::DEEPEST`].
    pub depth: u64,
    /// Bytes that gzip and compressed blocks unpack to, beyond [`Self::FREE_RATIO`] times the size of the file.
    pub unpacked: u64,
    /// Bytes that the cells take in memory, before flattening.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { shapes: 2_000_000_000, depth: 200, unpacked: 200_000_000, memory: 2_000_000_000 }
    }
}

impl Limits {
    /// Walks of the hierarchy recurse. This many levels leave each 2 kB of a thread's 2 MB stack.
    pub const DEEPEST: u64 = 1000;
    /// Real layouts pack five to thirty times; only endless repeats do much better.
    pub const FREE_RATIO: u64 = 100;

    pub fn with(self, limit: Limit) -> Self {
        match limit {
            Limit::Shapes(shapes) => Self { shapes, ..self },
            Limit::Depth(depth) => Self { depth, ..self },
            Limit::Unpacked(unpacked) => Self { unpacked, ..self },
            Limit::Memory(memory) => Self { memory, ..self },
        }
    }
}

/// One of the [`Limits`], as typed: `shapes=5G`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Shapes(u64),
    Depth(u64),
    Unpacked(u64),
    Memory(u64),
}

impl FromStr for Limit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, value) = text.split_once('=').ok_or("write KEY=N, such as shapes=5G")?;
        let value = value.trim();
        let (digits, suffix) = value.split_at(value.find(|c: char| !c.is_ascii_digit()).unwrap_or(value.len()));
        let power = ["", "k", "M", "G", "T"].iter().position(|known| known.eq_ignore_ascii_case(suffix));
        let value = power
            .and_then(|power| digits.parse::<u64>().ok()?.checked_mul(1000u64.pow(power as u32)))
            .ok_or_else(|| format!("`{value}` is not a whole number, with or without k, M, G or T"))?;
        match key.trim() {
            "shapes" => Ok(Self::Shapes(value)),
            "depth" if value > Limits::DEEPEST => Err(format!("the depth can be at most {}", Limits::DEEPEST)),
            "depth" => Ok(Self::Depth(value)),
            "unpacked" => Ok(Self::Unpacked(value)),
            "memory" => Ok(Self::Memory(value)),
            key => Err(format!("there is no limit `{key}`; the limits are shapes, depth, unpacked and memory")),
        }
    }
}

/// What one reading has used of the limits on bytes. All its threads share it.
pub(super) struct Budget {
    limits: Limits,
    /// Whether the reading spends memory on the spines of paths.
    pub keeps_paths: bool,
    packed: AtomicU64,
    unpacked: AtomicU64,
    memory: AtomicU64,
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        Self { limits: *limits, keeps_paths: false, packed: 0.into(), unpacked: 0.into(), memory: 0.into() }
    }

    /// Counts bytes of the file as it is stored.
    pub fn note_packed(&self, bytes: u64) {
        self.packed.fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn unpack(&self, bytes: u64) -> Result<(), Problem> {
        let free = self.packed.load(Ordering::Relaxed).saturating_mul(Limits::FREE_RATIO);
        let limit = self.limits.unpacked;
        spend(&self.unpacked, bytes, limit.saturating_add(free)).ok_or(Problem::UnpacksTooFar(limit))
    }

    pub fn hold(&self, bytes: u64) -> Result<(), Problem> {
        spend(&self.memory, bytes, self.limits.memory).ok_or(Problem::TooMuchMemory(self.limits.memory))
    }

    /// Gives back what [`Self::hold`] granted.
    pub fn release(&self, bytes: u64) {
        self.memory.fetch_sub(bytes, Ordering::Relaxed);
    }
}

/// One thread's memory, reported to the shared [`Budget`] in lumps.
pub(super) struct Tab<'a> {
    budget: &'a Budget,
    unpaid: u64,
}

impl<'a> Tab<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, unpaid: 0 }
    }

    /// Call it before allocating `count` values of `T`.
    #[inline]
    pub fn charge<T>(&mut self, count: usize) -> Result<(), Fault> {
        self.unpaid = self.unpaid.saturating_add((count as u64).saturating_mul(size_of::<T>() as u64));
        if self.unpaid < 1 << 16 { Ok(()) } else { self.settle() }
    }

    pub fn settle(&mut self) -> Result<(), Fault> {
        Ok(self.budget.hold(std::mem::take(&mut self.unpaid))?)
    }
}

fn spend(used: &AtomicU64, bytes: u64, limit: u64) -> Option<()> {
    let add = |before: u64| before.checked_add(bytes).filter(|&after| after <= limit);
    used.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).ok().map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_typed_with_decimal_suffixes() {
        assert_eq!("shapes=5G".parse(), Ok(Limit::Shapes(5_000_000_000)));
        assert_eq!("memory = 12m".parse(), Ok(Limit::Memory(12_000_000)));
        assert_eq!("depth=1000".parse(), Ok(Limit::Depth(1000)));
        for wrong in ["shapes", "shapes=", "shapes=1.5G", "shapes=-1", "shapes=99999999999T", "depth=1001", "cells=3"] {
            assert!(wrong.parse::<Limit>().is_err(), "{wrong}");
        }
    }
}
