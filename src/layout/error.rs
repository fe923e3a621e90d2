//! Why a layout is refused. Each message names the file, the byte, the cell and the cure.

use std::{fmt, io};

use super::{Limits, Origin};

/// A layout that cannot be read, or cannot be checked as it is.
#[derive(Debug, thiserror::Error)]
pub struct LayoutError {
    origin: Origin,
    fault: Fault,
}

impl LayoutError {
    pub fn is_about_several_tops(&self) -> bool {
        matches!(self.fault.0.problem, Problem::SeveralTops(_))
    }
}

impl fmt::Display for LayoutError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { offset, cell, problem } = &*self.fault.0;
        write!(f, "{}: ", self.origin.name)?;
        if let Some(offset) = offset {
            write!(f, "byte {offset}{}: ", if self.origin.gzipped { " after gunzip" } else { "" })?;
        }
        if let Some(cell) = cell {
            write!(f, "in cell {}: ", quoted(cell))?;
        }
        write!(f, "{problem}")
    }
}

/// A problem with its place, as far as it is known. Boxed, since the readers' inner loops return it.
#[derive(Debug)]
pub(super) struct Fault(Box<Details>);

#[derive(Debug)]
struct Details {
    offset: Option<u64>,
    cell: Option<String>,
    problem: Problem,
}

impl From<Problem> for Fault {
    #[cold]
    fn from(problem: Problem) -> Self {
        Self(Box::new(Details { offset: None, cell: None, problem }))
    }
}

impl Fault {
    /// Adds the byte offset, unless a closer one is known.
    pub fn at(mut self, offset: u64) -> Self {
        self.0.offset.get_or_insert(offset);
        self
    }

    pub fn in_cell(mut self, name: &str) -> Self {
        self.0.cell.get_or_insert_with(|| name.to_owned());
        self
    }

    /// Running out of bytes inside a compressed block does not mean that the file ends early.
    pub fn inside_block(self) -> Self {
        match self.0.problem {
            Problem::CutShort => corrupt("a record runs past the end of its compressed block"),
            _ => self,
        }
    }

    pub fn in_file(self, origin: &Origin) -> LayoutError {
        LayoutError { origin: origin.clone(), fault: self }
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error("cannot read the file: {0}; check the path and its permissions")]
    Unreadable(io::Error),
    #[error("the file is empty; check the step that should have written it")]
    Empty,
    #[error("this is {what}, not GDSII or OASIS; {cure}")]
    OtherFormat { what: &'static str, cure: &'static str },
    #[error("the file is cut short; copy or export it again")]
    CutShort,
    #[error("the file is corrupt: {0}; copy or export it again")]
    Corrupt(String),
    #[error("a second library follows the first; merge the two in a layout editor, not with `cat`")]
    SecondLibrary,
    #[error("the database unit is {0:?} µm, which no chip has; export the layout with a unit such as 0.001 µm")]
    BadUnit(f64),
    #[error("a placement is magnified by {0} and turned by {1} degrees; give it a positive magnification")]
    BadTransform(f64, f64),
    #[error("a coordinate does not fit 32 bits; move the shape nearer the origin, or use a coarser database unit")]
    ShapeOverflows,
    #[error(
        "placing {} takes a coordinate beyond 32 bits; move it nearer the origin, or use a coarser database unit",
        quoted(.0)
    )]
    PlacementOverflows(String),
    #[error("cell {} is defined again, after byte {first}; rename or remove one of the two", quoted(.name))]
    DefinedTwice { name: String, first: u64 },
    #[error("{}; export the layout with its library cells, or check around them with --black-box", missing(.0))]
    MissingCells(Vec<String>),
    #[error("a cell places itself: {}; remove one of these placements", listed(.0, " > "))]
    Cycle(Vec<String>),
    #[error("the layout has no cell; check the step that wrote it")]
    NoCells,
    #[error("the layout has {} top cells: {}; choose one with --top", .0.len(), listed(.0, ", "))]
    SeveralTops(Vec<String>),
    #[error("there is no cell {}; give --top a name such as {}", quoted(.name), listed(.candidates, ", "))]
    NoSuchCell { name: String, candidates: Vec<String> },
    #[error("flat, the cell has more than {limit} {what}; if that is meant, raise the limit with --limit shapes=N")]
    TooMany { what: &'static str, limit: u64 },
    #[error("cells nest {depth} deep, more than {limit}; flatten some, or raise the limit with --limit depth=N")]
    TooDeep { depth: u64, limit: u64 },
    #[error(
        "the file unpacks to more than {ratio} times its size plus {0} bytes; \
         if that is meant, raise the limit with --limit unpacked=N",
        ratio = Limits::FREE_RATIO
    )]
    UnpacksTooFar(u64),
    #[error("the layout needs more than {0} bytes of memory; if that is meant, raise the limit with --limit memory=N")]
    TooMuchMemory(u64),
}

impl Problem {
    pub fn at(self, offset: u64) -> Fault {
        Fault::from(self).at(offset)
    }
}

#[cold]
pub(super) fn corrupt(what: impl fmt::Display) -> Fault {
    Problem::Corrupt(what.to_string()).into()
}

/// A name from the file, made harmless for a terminal.
fn quoted(name: &str) -> String {
    const LONGEST: usize = 200;
    let shown = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    let start: String = name.chars().take(LONGEST).map(shown).collect();
    format!("`{start}{}`", if name.chars().count() > LONGEST { "..." } else { "" })
}

fn listed(names: &[String], separator: &str) -> String {
    const MOST: usize = 8;
    let first: Vec<String> = names.iter().take(MOST).map(|name| quoted(name)).collect();
    match names.len().saturating_sub(MOST) {
        0 => first.join(separator),
        more => format!("{} and {more} more", first.join(separator)),
    }
}

fn missing(names: &[String]) -> String {
    let first = format!("{} is placed but not defined", quoted(&names[0]));
    match &names[1..] {
        [] => first,
        others => format!("{first} (also missing: {})", listed(others, ", ")),
    }
}
