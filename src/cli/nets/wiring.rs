//! The arguments that `nets`, `probe` and `lvs` share.

use std::path::PathBuf;

use crate::checker::Checker;
use crate::cli::input::LayoutArguments;

#[derive(clap::Args)]
pub struct WiringArguments {
    #[command(flatten)]
    extraction: ExtractionArguments,

    /// The gate-level netlist that the layout should match, plain or gzipped
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    verilog: Option<PathBuf>,
}

impl WiringArguments {
    pub fn checker(self, input: &LayoutArguments) -> Checker {
        Checker { verilog: self.verilog, ..self.extraction.checker(input) }
    }
}

#[derive(clap::Args)]
pub struct ExtractionArguments {
    /// A built-in deck (sky130, sg13g2, gf180mcu), or a TOML deck with a [connect] table
    #[arg(long, value_name = "NAME|FILE", value_hint = clap::ValueHint::FilePath)]
    rules: PathBuf,

    /// Set a switch of the deck; may be repeated
    #[arg(short = 'D', value_name = "KEY=VALUE", value_parser = crate::cli::switch)]
    switches: Vec<(String, String)>,

    /// Labels that may be on one net, with `*` and `?`; may be repeated
    #[arg(long, value_name = "LABEL,LABEL...")]
    may_share: Vec<String>,

    /// Labels whose nets are joined outside this block, with `*` and `?`; may be repeated
    #[arg(long, value_name = "LABEL,...", value_delimiter = ',')]
    joined_outside: Vec<String>,
}

impl ExtractionArguments {
    pub fn checker(self, input: &LayoutArguments) -> Checker {
        Checker {
            decks: vec![self.rules],
            switches: self.switches,
            may_share: self.may_share.iter().map(|group| group.split(',').map(str::to_owned).collect()).collect(),
            joined_outside: self.joined_outside,
            ..input.checker()
        }
    }
}
