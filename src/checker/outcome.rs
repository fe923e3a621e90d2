//! The result of any of a checker's calls, in the few forms that the Python module needs.

use std::io::{self, Write};

use serde_json::json;

use super::{Checker, Error, Input, LvsReport, NetReport, Report};
use crate::report::{self, FileFormat};

/// Its methods work in the caller's pool.
#[allow(clippy::large_enum_variant, reason = "there is one for each call, and it is moved once")]
pub enum Outcome {
    Rules(Report),
    Nets(NetReport),
    Lvs(LvsReport),
}

impl Outcome {
    /// The nets with their devices, as `nets --spice` extracts them.
    pub fn of_circuit(checker: &Checker, layout: Input) -> Result<Self, Error> {
        checker.circuit(layout).map(Self::Nets)
    }

    fn data(&self) -> &report::Report {
        match self {
            Self::Rules(report) => &report.data,
            Self::Nets(report) => &report.survey.report,
            Self::Lvs(report) => &report.outcome.report,
        }
    }

    /// As JSON, all that is known without a look at the violations.
    pub fn overview(&self) -> String {
        let (clean, warnings, deck_log) = match self {
            Self::Rules(report) => (report.is_clean(), report.warnings(), report.deck_log()),
            Self::Nets(report) => (report.is_clean(), &[][..], ""),
            Self::Lvs(report) => (report.matches(), &[][..], ""),
        };
        let summary = &self.data().summary;
        let warnings = Vec::from_iter(warnings.iter().map(|warning| report::Plain(warning).to_string()));
        json!({
            "clean": clean,
            "verdict": report::verdict(summary),
            "not_checked": report::gaps(summary),
            "warnings": warnings,
            "deck_log": deck_log,
            "top": summary.top,
            "dbu_um": summary.dbu_um,
            "rules": summary.rules,
        })
        .to_string()
    }

    /// The verdict and the first faults, on one line.
    pub fn brief(&self, most_characters: usize) -> String {
        report::brief(self.data(), most_characters)
    }

    /// What the command prints, without colours and without the list of nets.
    pub fn text(&self) -> io::Result<String> {
        let mut text = Vec::new();
        match self {
            Self::Rules(report) => report::text::write(&report.data, &mut text)?,
            Self::Nets(report) => report::nets::text::write_findings(&report.survey, &mut text)?,
            Self::Lvs(report) => report.outcome.write_text(&mut text)?,
        }
        Ok(anstream::adapter::strip_str(&String::from_utf8_lossy(&text)).to_string())
    }

    /// What the command prints with `--format json`.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Rules(report) => report::json::write(&report.data, out),
            Self::Nets(report) => report::nets::json::write(&report.survey, out),
            Self::Lvs(report) => report.write_json(out),
        }
    }

    /// The netlist of [`Self::of_circuit`].
    pub fn write_spice(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Nets(report) if report.survey.wiring.circuit.is_some() => report.survey.wiring.write_spice(out),
            _ => Err(io::Error::other("no devices were extracted")),
        }
    }

    /// What the command writes with `--report`.
    pub fn write(&self, format: FileFormat, out: &mut dyn Write) -> io::Result<()> {
        format.write(self.data(), out)
    }
}
