//! The arguments that name a layout, shared by every subcommand that reads one.

use std::path::PathBuf;

use crate::checker::Checker;
use crate::layout::{Design, LayoutError, Limit, Limits};

#[derive(Debug, clap::Args)]
pub struct LayoutArguments {
    /// The layout: GDSII or OASIS, plain or gzipped; `-` reads standard input
    #[arg(value_name = "LAYOUT", value_hint = clap::ValueHint::FilePath)]
    pub layout: PathBuf,

    /// The top cell, if the layout has several or you want a cell inside it
    #[arg(long, value_name = "CELL")]
    pub top: Option<String>,

    /// Change a limit on the layout's size [defaults: shapes=1G, depth=200, unpacked=200M, memory=2G]
    #[arg(long = "limit", value_name = "KEY=N")]
    limits: Vec<Limit>,
}

impl LayoutArguments {
    /// Reads on rayon's global pool, so set that up first.
    pub fn open(&self) -> Result<Design, LayoutError> {
        Design::open(&self.layout, self.top.as_deref(), &self.limits())
    }

    /// A checker with these options and no others.
    pub fn checker(&self) -> Checker {
        Checker { top: self.top.clone(), limits: self.limits(), ..Checker::new() }
    }

    pub fn limits(&self) -> Limits {
        self.limits.iter().copied().fold(Limits::default(), Limits::with)
    }
}
