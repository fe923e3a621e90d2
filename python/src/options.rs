//! Keyword arguments and layouts, as a checker takes them.

use std::path::PathBuf;

use griddrc::embedding::find_pdk;
use griddrc::{Checker, Input};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::job::Threads;

#[derive(FromPyObject)]
pub enum Layout {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

impl Layout {
    pub fn input(&self) -> Input<'_> {
        match self {
            Self::Bytes(bytes) => Input::Bytes(bytes),
            Self::Path(path) => Input::Path(path),
        }
    }
}

/// The attributes of `Options` in `../griddrc/_options.py`.
#[derive(FromPyObject)]
pub struct Options {
    rules: Vec<PathBuf>,
    pdk: Option<PathBuf>,
    top: Option<String>,
    switches: Vec<(String, String)>,
    limits: Vec<String>,
    die: bool,
    snap: bool,
    black_boxes: Vec<String>,
    only: Vec<String>,
    skip: Vec<String>,
    waivers: Option<PathBuf>,
    baseline: Option<PathBuf>,
    lyp: Option<PathBuf>,
    verilog: Option<PathBuf>,
    schematics: Vec<PathBuf>,
    may_share: Vec<Vec<String>>,
    joined_outside: Vec<String>,
    ignore: Vec<String>,
    pub threads: Threads,
}

impl Options {
    /// Looks the PDK up as the command does.
    pub fn with_usual_pdk(self) -> Self {
        Self { pdk: find_pdk(self.pdk, &self.rules), ..self }
    }

    pub fn checker(self) -> Result<Checker, griddrc::Error> {
        let mut checker = self.limits.iter().try_fold(Checker::new(), |checker, setting| checker.limit(setting))?;
        checker = self.rules.into_iter().fold(checker, Checker::deck);
        checker = self.pdk.into_iter().fold(checker, Checker::pdk);
        checker = self.top.into_iter().fold(checker, Checker::top);
        checker = self.switches.into_iter().fold(checker, |checker, (name, value)| checker.switch(name, value));
        checker = if self.die { checker.die() } else { checker };
        checker = if self.snap { checker.snap() } else { checker };
        checker = self.black_boxes.into_iter().fold(checker, Checker::black_box);
        checker = self.only.into_iter().fold(checker, Checker::only);
        checker = self.skip.into_iter().fold(checker, Checker::skip);
        checker = self.waivers.into_iter().fold(checker, Checker::waivers);
        checker = self.baseline.into_iter().fold(checker, Checker::baseline);
        checker = self.lyp.into_iter().fold(checker, Checker::lyp);
        checker = self.verilog.into_iter().fold(checker, Checker::verilog);
        checker = self.schematics.into_iter().fold(checker, Checker::schematic);
        checker = self.may_share.into_iter().fold(checker, Checker::may_share);
        checker = self.ignore.into_iter().fold(checker, Checker::ignore);
        Ok(self.joined_outside.into_iter().fold(checker, Checker::joined_outside))
    }
}
