//! Reads the layout, from a file or from memory.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Checker, Error};
use crate::layout::{self, Design, Layout};
use crate::report::NamePattern;

/// A layout: GDSII or OASIS, plain or gzipped. Paths, strings and bytes convert into it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Input<'a> {
    /// A file, or standard input for `-`.
    Path(&'a Path),
    Bytes(&'a [u8]),
}

impl<'a> From<&'a Path> for Input<'a> {
    fn from(path: &'a Path) -> Self {
        Self::Path(path)
    }
}

impl<'a> From<&'a PathBuf> for Input<'a> {
    fn from(path: &'a PathBuf) -> Self {
        Self::Path(path)
    }
}

impl<'a> From<&'a str> for Input<'a> {
    fn from(path: &'a str) -> Self {
        Self::Path(Path::new(path))
    }
}

impl<'a> From<&'a [u8]> for Input<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self::Bytes(bytes)
    }
}

impl<'a> From<&'a Vec<u8>> for Input<'a> {
    fn from(bytes: &'a Vec<u8>) -> Self {
        Self::Bytes(bytes)
    }
}

impl<'a> Input<'a> {
    /// What messages, reports and a KLayout deck's `$input` call it.
    pub(super) fn name(self) -> &'a Path {
        match self {
            Self::Path(path) => path,
            Self::Bytes(_) => Path::new("(layout in memory)"),
        }
    }

    /// Gives the design, and the names of the black boxes that it places.
    pub(crate) fn open(self, checker: &Checker) -> Result<(Design, Vec<String>), Error> {
        let mut layout = self.read(checker)?;
        let globs: Vec<NamePattern> = checker.black_boxes.iter().map(|glob| NamePattern::new(glob)).collect();
        let is_black_box = |cell: &mut usize| globs.iter().any(|glob| glob.matches(&layout.cells[*cell].name));
        // A cell that is not listed as undefined is an ordinary empty cell.
        let accepted: Vec<usize> = layout.undefined.extract_if(.., is_black_box).collect();
        let design = Design::new(layout, checker.top.as_deref(), &checker.limits)?;
        let placed = design.bottom_up.iter().filter(|cell| accepted.binary_search(cell).is_ok());
        let mut names: Vec<String> = placed.map(|&cell| design.layout.cells[cell].name.clone()).collect();
        names.sort_unstable();
        Ok((design, names))
    }

    fn read(self, checker: &Checker) -> Result<Layout, Error> {
        let (name, limits) = (self.name().display().to_string(), &checker.limits);
        Ok(match self {
            Self::Bytes(input) => layout::read_from(Cancellable { input, checker }, &name, limits),
            Self::Path(path) => match File::open(path).ok().filter(|_| path != Path::new("-")) {
                Some(input) => layout::read_from(Cancellable { input, checker }, &name, limits),
                // This reads standard input, or words the error.
                None => layout::read(path, limits),
            },
        }?)
    }
}

struct Cancellable<'a, R> {
    input: R,
    checker: &'a Checker,
}

impl<R: Read> Read for Cancellable<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.checker.may_go_on().map_err(io::Error::other)?;
        self.input.read(buffer)
    }
}
