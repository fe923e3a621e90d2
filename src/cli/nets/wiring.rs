//! From a layout, a deck and perhaps a netlist to nets: what `nets` and `probe` share.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cli::Failure;
use crate::cli::input::LayoutArguments;
use crate::deck::native::Deck;
use crate::layout::Design;
use crate::nets::Nets;
use crate::nets::netlist::{self, Verdict};
use crate::nets::op::LabelRules;
use crate::plan::{Control, Run, Value};

/// The most bytes of a netlist, unpacked.
const MAX_NETLIST: u64 = 1 << 31;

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

/// The small inputs, read before the layout so that a mistake in them shows at once.
pub struct Loaded<'a> {
    arguments: &'a WiringArguments,
    pub deck: Deck,
    netlist: Option<(&'a Path, String)>,
}

pub struct Wiring {
    pub design: Arc<Design>,
    pub nets: Arc<Nets>,
    pub rules: LabelRules,
    pub verdict: Option<Verdict>,
}

impl WiringArguments {
    pub fn load(&self) -> Result<Loaded<'_>, Failure> {
        if crate::deck::klayout::is_script(&self.rules) {
            let deck = self.rules.display();
            return Err(Failure::new(format!(
                "{deck}: nets are extracted with a built-in or TOML deck, not a KLayout deck"
            )));
        }
        let netlist = self.verilog.as_deref().map(|path| read_text(path).map(|text| (path, text))).transpose()?;
        Ok(Loaded { arguments: self, deck: Deck::load(&self.rules, &self.switches)?, netlist })
    }
}

impl Loaded<'_> {
    pub fn extract(&self, input: &LayoutArguments) -> Result<Wiring, Failure> {
        let wiring = self.extract_from(Arc::new(input.open()?))?;
        if wiring.nets.count > 0 {
            return Ok(wiring);
        }
        let layout = &wiring.design.layout;
        Err(Failure::new(format!(
            "{}: cell `{}` has no shape on any layer that the deck `{}` connects; check --rules and --top",
            layout.origin.name,
            layout.cells[wiring.design.top].name,
            self.deck.name()
        )))
    }

    pub fn extract_from(&self, design: Arc<Design>) -> Result<Wiring, Failure> {
        let read = |(path, source): &(&Path, String)| {
            netlist::read(source, &design).map_err(|error| Failure::new(format!("{}: {error}", path.display())))
        };
        let netlist = self.netlist.as_ref().map(read).transpose()?;
        let mut run = Run::new(design.clone(), Control::default());
        let (node, mut rules) = run.extend(|program| self.deck.lower_connectivity(program, design.layout.dbu_um))??;
        rules
            .may_share
            .extend(self.arguments.may_share.iter().map(|group| group.split(',').map(str::to_owned).collect()));
        rules.joined_outside.extend_from_slice(&self.arguments.joined_outside);
        let Some(Value::Nets(nets)) = run.finish(&[node])?.values.pop() else {
            unreachable!("a deck's connectivity lowers to nets");
        };
        let verdict = netlist.map(|netlist| netlist::judge(&netlist, &design, &nets, &rules));
        Ok(Wiring { design, nets, rules, verdict })
    }
}

impl Wiring {
    /// The net's name in the netlist.
    pub fn name_of(&self, net: usize) -> Option<&str> {
        self.verdict.as_ref()?.names.get(&net).map(String::as_str)
    }

    pub fn layer_name(&self, layer: usize) -> &str {
        &self.nets.layers[layer].conductor.name
    }
}

fn read_text(path: &Path) -> Result<String, Failure> {
    let read = || {
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take(MAX_NETLIST).read_to_end(&mut bytes)?;
        if bytes.starts_with(&[0x1f, 0x8b]) {
            let packed = std::mem::take(&mut bytes);
            flate2::read::MultiGzDecoder::new(&packed[..]).take(MAX_NETLIST).read_to_end(&mut bytes)?;
        }
        if bytes.len() as u64 == MAX_NETLIST {
            Err(std::io::Error::other("it is larger than 2 GiB"))
        } else {
            Ok(bytes)
        }
    };
    let bytes = read().map_err(|cause| Failure::new(format!("cannot read the netlist {}: {cause}", path.display())))?;
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
}
