//! From a layout, a deck and perhaps a netlist to nets, with their shorts and opens.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Checker, Error, Input, Threads, fit};
use crate::deck::klayout;
use crate::deck::native::Deck;
use crate::devices::{self, Recipe};
use crate::layout::Design;
use crate::netlist::{self, Source};
use crate::nets::NetOp;
use crate::plan::{Node, Op, Run, Value};
use crate::report::nets::{Survey, Wiring, json};
use crate::report::{Bbox, FileFormat, Waivers};

/// The result of [`Checker::nets`]. It owns its data.
pub struct NetReport {
    pub(crate) survey: Survey,
    threads: Threads,
}

/// Shapes that are connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Net<'a> {
    /// From 1, as in the JSON report.
    pub id: usize,
    pub labels: &'a [String],
    /// Its name in the netlist.
    pub name: Option<&'a str>,
    pub bbox: Bbox,
}

impl NetReport {
    /// Whether there is no short, no open and no difference from the netlist, but for those that are waived.
    pub fn is_clean(&self) -> bool {
        self.survey.is_clean()
    }

    /// The database unit in micrometres. Boxes are in this unit.
    pub fn dbu_um(&self) -> f64 {
        self.survey.wiring.design.layout.dbu_um
    }

    /// Every net, those with labels first.
    pub fn nets(&self) -> impl Iterator<Item = Net<'_>> {
        let survey = &self.survey;
        survey.listed.iter().map(|&net| Net {
            id: net + 1,
            labels: survey.labels_of(net),
            name: survey.wiring.name_of(net),
            bbox: survey.boxes[net].into(),
        })
    }

    /// For each short, the labels or the netlist's names that are on one net.
    pub fn shorts(&self) -> impl Iterator<Item = &[String]> {
        self.survey.all_shorts().map(|short| &short.names[..])
    }

    /// For each open, the label or the netlist's name that is on several nets.
    pub fn opens(&self) -> impl Iterator<Item = &str> {
        self.survey.all_opens().map(|open| &*open.name)
    }

    /// Writes what `griddrc nets --format json` prints, which has the places of the faults too.
    pub fn write_json(&self, mut out: impl io::Write + Send) -> io::Result<()> {
        self.threads.install(|| json::write(&self.survey, &mut out))
    }

    /// Writes the same bytes as the command's `--report`.
    pub fn write(&self, format: FileFormat, out: impl io::Write + Send) -> io::Result<()> {
        self.threads.install(|| {
            let mut out = io::BufWriter::new(out);
            format.write(&self.survey.report, &mut out)?;
            io::Write::flush(&mut out)
        })
    }
}

impl std::fmt::Debug for NetReport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("NetReport").field("nets", &self.survey.boxes.len()).field("is_clean", &self.is_clean()).finish()
    }
}

/// How much of a layout is extracted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Depth {
    /// Each net's labels, box and areas, and its polygons only if there is a fault to locate.
    Census,
    Nets,
    Devices,
}

pub(super) fn survey(checker: &Checker, layout: Input, threads: Threads) -> Result<NetReport, Error> {
    survey_to(Depth::Census, checker, layout, threads)
}

fn survey_to(depth: Depth, checker: &Checker, layout: Input, threads: Threads) -> Result<NetReport, Error> {
    checker.enter("reading the deck")?;
    let extractor = checker.extractor()?;
    let waivers = checker.waivers.as_deref().map(Waivers::load).transpose()?;
    let wiring = extractor.read_and_extract(depth, layout)?;
    checker.enter("reporting")?;
    Ok(NetReport { survey: Survey::new(wiring, &extractor.deck, waivers.as_ref()), threads })
}

/// The small inputs, read before the layout so that a mistake in them shows at once.
pub(crate) struct Extractor<'a> {
    checker: &'a Checker,
    pub deck: Deck,
    verilog: Vec<Source>,
}

impl Checker {
    /// As [`Self::nets`], with the devices.
    pub(crate) fn circuit(&self, layout: Input) -> Result<NetReport, Error> {
        self.in_pool(|threads| survey_to(Depth::Devices, self, layout, threads))
    }

    pub(crate) fn extractor(&self) -> Result<Extractor<'_>, Error> {
        let [deck] = &self.decks[..] else {
            return Err(Error::Options("nets are extracted with one built-in or TOML deck; name exactly one".into()));
        };
        let is_lvs =
            deck.extension().is_some_and(|one| ["lvs", "lylvs"].iter().any(|known| one.eq_ignore_ascii_case(known)));
        if klayout::is_script(deck) || is_lvs {
            let problem = "nets are extracted with a built-in or TOML deck, not a KLayout deck";
            return Err(Error::Deck(format!("{}: {problem}", deck.display())));
        }
        let verilog =
            self.verilog.iter().map(|path| Source::read(path)).collect::<Result<_, _>>().map_err(Error::Options)?;
        Ok(Extractor { checker: self, deck: Deck::load(deck, &self.switches)?, verilog })
    }
}

impl Extractor<'_> {
    pub(super) fn read_and_extract(&self, depth: Depth, layout: Input) -> Result<Wiring, Error> {
        let checker = self.checker;
        checker.enter("reading the layout")?;
        let (design, black_boxes) = layout.open(checker)?;
        if let Some(cell) = black_boxes.first() {
            return Err(Error::Options(format!(
                "nets cannot be traced through the black box `{cell}`; give its layout"
            )));
        }
        fit::demand_process(&design, &self.deck)?;
        checker.enter("extracting")?;
        let wiring = self.extract_to(depth, Arc::new(design))?;
        if wiring.nets.count == 0 {
            let layout = &wiring.design.layout;
            return Err(Error::Mismatch(format!(
                "{}: cell `{}` has no shape on any layer that the deck `{}` connects; check --rules and --top",
                layout.origin.name,
                layout.cells[wiring.design.top].name,
                self.deck.name()
            )));
        }
        Ok(wiring)
    }

    pub fn extract(&self, design: Arc<Design>) -> Result<Wiring, Error> {
        self.extract_to(Depth::Nets, design)
    }

    pub fn extract_to(&self, depth: Depth, design: Arc<Design>) -> Result<Wiring, Error> {
        let netlist = (!self.verilog.is_empty()).then(|| netlist::read(&self.verilog, &design));
        let netlist = netlist.transpose().map_err(|error| Error::Options(error.to_string()))?;
        if netlist.as_ref().is_some_and(|netlist| netlist.gates.is_empty()) {
            return Err(Error::Options(format!(
                "{}: there is nothing to compare, since the top module has no instances; give the gate-level netlist, \
                 or leave out --verilog to judge the nets by their labels",
                self.verilog[0].path.display()
            )));
        }
        let mut run = Run::new(design.clone(), self.checker.control());
        let (node, mut rules) = run.extend(|program| self.deck.lower_connectivity(program, design.layout.dbu_um))??;
        rules.may_share.extend_from_slice(&self.checker.may_share);
        rules.joined_outside.extend_from_slice(&self.checker.joined_outside);
        let is_census = depth == Depth::Census && netlist.is_none();
        let node = if is_census { run.add(Op::Net(NetOp::Census(rules.clone())), &[node])? } else { node };
        let recipes = match depth {
            Depth::Census | Depth::Nets => Vec::new(),
            Depth::Devices => run.extend(|program| self.deck.lower_devices(program, design.layout.dbu_um))??,
        };
        let wanted: Vec<Node> = recipes.iter().flat_map(Recipe::layers).chain([node]).collect();
        let values: FxHashMap<Node, Value> = wanted.iter().copied().zip(run.finish(&wanted)?.values).collect();
        let Value::Nets(nets) = values[&node].clone() else { unreachable!("a deck's connectivity lowers to nets") };
        let region = |node: Node| Ok::<_, Infallible>(values[&node].region());
        let recipes: Vec<_> = recipes.iter().flat_map(|recipe| recipe.map(region)).collect();
        let circuit = (depth == Depth::Devices).then(|| devices::extract(&recipes, &nets, design.layout.dbu_um));
        let verdict = netlist.map(|netlist| netlist::judge(&netlist, &design, &nets, &rules));
        Ok(Wiring { design, nets, rules, verdict, circuit })
    }
}
