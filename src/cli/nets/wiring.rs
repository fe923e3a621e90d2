//! The arguments that `nets` and `probe` share.

use std::path::PathBuf;

use crate::checker::Checker;
use crate::cli::input::LayoutArguments;

#[derive(clap::Args)]
pub struct WiringArguments {
    /// A built-in deck (sky130, sg13g2, gf180mcu), or a TOML deck with a [connect] table
    #[arg(long, value_name = "NAME|FILE", value_hint = clap::ValueHint::FilePath)]
    rules: PathBuf,

    /// Set a switch of the deck; may be repeated
    #[arg(short = 'D', value_name = "KEY=VALUE", value_parser = crate::cli::switch)]
    switches: Vec<(String, String)>,

    /// The gate-level netlist that the layout should match, plain or gzipped
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    verilog: Option<PathBuf>,

    /// Labels that may be on one net, with `*` and `?`; may be repeated
    #[arg(long, value_name = "LABEL,LABEL...")]
    may_share: Vec<String>,

    /// Labels whose nets are joined outside this block, with `*` and `?`; may be repeated
    #[arg(long, value_name = "LABEL,...", value_delimiter = ',')]
    joined_outside: Vec<String>,
}

impl WiringArguments {
    pub fn checker(self, input: &LayoutArguments) -> Checker {
        Checker {
            decks: vec![self.rules],
            switches: self.switches,
            verilog: self.verilog,
            may_share: self.may_share.iter().map(|group| group.split(',').map(str::to_owned).collect()).collect(),
            joined_outside: self.joined_outside,
            ..input.checker()
        }
    }
}
