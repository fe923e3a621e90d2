//! Opens a layout and hands it to the reader of its format.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::error::{Fault, Problem};
use super::format::{self, Format};
use super::limits::Budget;
use super::stream::Stream;
use super::{Layout, LayoutError, Limits, Origin, gds, oasis};

/// Reads GDSII or OASIS, plain or gzipped, from a file or, for `-`, from standard input.
pub fn read(path: &Path, limits: &Limits) -> Result<Layout, LayoutError> {
    if path == Path::new("-") {
        read_from(io::stdin(), "standard input", limits)
    } else {
        open(path, &Budget::new(limits))
    }
}

impl Layout {
    /// Reads a file for a script that looks at its elements one by one. The result is not for checking:
    /// its paths are in `Drawing::paths`, which flattening does not see.
    pub fn read_with_paths(path: &Path, limits: &Limits) -> Result<Self, LayoutError> {
        let mut budget = Budget::new(limits);
        budget.keeps_paths = true;
        open(path, &budget)
    }
}

fn open(path: &Path, budget: &Budget) -> Result<Layout, LayoutError> {
    let name = path.display().to_string();
    match File::open(path) {
        Ok(file) => read_within(file, &name, budget),
        Err(error) => Err(Fault::from(Problem::Unreadable(error)).in_file(&Origin { name, gzipped: false })),
    }
}

/// As [`read`], from any bytes. Messages call them `name`.
pub fn read_from(input: impl Read + Send, name: &str, limits: &Limits) -> Result<Layout, LayoutError> {
    read_within(input, name, &Budget::new(limits))
}

fn read_within(input: impl Read + Send, name: &str, budget: &Budget) -> Result<Layout, LayoutError> {
    let mut origin = Origin { name: name.to_owned(), gzipped: false };
    let mut stream = Stream::new(input, budget).map_err(|fault| fault.in_file(&origin))?;
    origin.gzipped = stream.is_gzipped();
    match decode(&mut stream, budget) {
        Ok(layout) => Ok(Layout { origin, fingerprint: stream.fingerprint(), ..layout }),
        Err(fault) => Err(fault.in_file(&origin)),
    }
}

fn decode(stream: &mut Stream, budget: &Budget) -> Result<Layout, Fault> {
    let mut start = Vec::new();
    stream.append(&mut start, format::TELLING_BYTES)?;
    match format::of(&start)? {
        Format::Gds => gds::read(start, stream, budget),
        Format::Oasis => oasis::read(start, stream, budget),
    }
}
