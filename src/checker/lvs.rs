//! From a layout, a deck and a schematic to the places where they differ.

use std::io;

use super::nets::Depth;
use super::{Checker, Error, Input, Threads};
use crate::netlist::lvs::{self, Files};
use crate::report::nets::Finding;
use crate::report::nets::lvs::Outcome;
use crate::report::{FileFormat, NamePattern, Waivers};

/// The result of [`Checker::lvs`]. It owns its data.
pub struct LvsReport {
    pub(crate) outcome: Outcome,
    threads: Threads,
}

impl LvsReport {
    /// Whether there is no finding, but for those that are waived.
    pub fn matches(&self) -> bool {
        self.findings().is_empty()
    }

    /// How many devices the layout has outside black boxes. Each gate finger is one.
    pub fn devices(&self) -> usize {
        self.outcome.verdict.devices
    }

    /// One for each fault that is not waived.
    pub fn findings(&self) -> &[Finding] {
        &self.outcome.findings
    }

    /// What was taken on trust, such as the insides of black boxes, in words.
    pub fn not_checked(&self) -> &[String] {
        &self.outcome.verdict.not_checked
    }

    /// The database unit in micrometres. Boxes are in this unit.
    pub fn dbu_um(&self) -> f64 {
        self.outcome.wiring.design.layout.dbu_um
    }

    /// Writes what `griddrc lvs --format json` prints, which has the paths of shorts and the gaps of opens too.
    pub fn write_json(&self, mut out: impl io::Write) -> io::Result<()> {
        self.outcome.write_json(&mut out)
    }

    /// Writes the same bytes as the command's `--report`.
    pub fn write(&self, format: FileFormat, out: impl io::Write + Send) -> io::Result<()> {
        self.threads.install(|| {
            let mut out = io::BufWriter::new(out);
            format.write(&self.outcome.report, &mut out)?;
            io::Write::flush(&mut out)
        })
    }
}

impl std::fmt::Debug for LvsReport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LvsReport").field("devices", &self.devices()).field("findings", &self.findings()).finish()
    }
}

pub(super) fn compare(checker: &Checker, layout: Input, threads: Threads) -> Result<LvsReport, Error> {
    if checker.schematics.is_empty() || checker.verilog.is_some() {
        return Err(Error::Options("give each file of the schematic, Verilog included, with --schematic".into()));
    }
    checker.enter("reading the deck")?;
    let extractor = checker.extractor()?;
    let waivers = checker.waivers.as_deref().map(Waivers::load).transpose()?;
    checker.enter("reading the schematic")?;
    let files = Files::read(&checker.schematics).map_err(Error::Options)?;
    let wiring = extractor.read_and_extract(Depth::Devices, layout)?;
    let Some(circuit) = wiring.circuit.as_ref().filter(|circuit| !circuit.models.is_empty()) else {
        let problem = "declares no devices; give one with [circuit] and [[device]] tables, and leave them switched on";
        return Err(Error::Deck(format!("the deck `{}` {problem}", extractor.deck.name())));
    };
    checker.enter("comparing")?;
    let globs: Vec<NamePattern> =
        checker.black_boxes.iter().map(|glob| NamePattern::new(&glob.to_lowercase())).collect();
    let is_black_box = |name: &str| globs.iter().any(|glob| glob.matches(&name.to_lowercase()));
    let verdict = lvs::judge(&files, (&wiring.design, &wiring.nets, circuit), &wiring.rules, &is_black_box);
    let verdict = verdict.map_err(Error::Options)?;
    checker.enter("reporting")?;
    Ok(LvsReport { outcome: Outcome::new(wiring, verdict, &extractor.deck, waivers.as_ref()), threads })
}
