//! What a check gives to a program.

use std::{fmt, io};

use super::Threads;
use crate::report::{self, FileFormat, RuleCount, Violation};

/// The result of [`Checker::check`](super::Checker::check).
///
/// It owns the layout and the markers, and describes violations only when they are asked for.
pub struct Report {
    pub(crate) data: report::Report,
    /// The dearest rules and steps, if they were asked for.
    pub(crate) profile: Option<String>,
    pub(super) warnings: Vec<String>,
    pub(super) deck_log: String,
    pub(super) threads: Threads,
}

impl Report {
    /// Whether every violation is waived or in the baseline. [`Self::not_checked`] says what this leaves open.
    pub fn is_clean(&self) -> bool {
        self.data.summary.failing() == 0
    }

    /// The result in one sentence.
    pub fn verdict(&self) -> String {
        report::verdict(&self.data.summary)
    }

    /// What was not checked and why, a sentence each.
    pub fn not_checked(&self) -> Vec<String> {
        report::gaps(&self.data.summary)
    }

    /// What deserves the user's attention, such as a switch that no deck reads.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What KLayout decks printed on standard output, one deck after another.
    pub fn deck_log(&self) -> &str {
        &self.deck_log
    }

    /// The database unit in micrometres. Boxes and markers are in this unit.
    pub fn dbu_um(&self) -> f64 {
        self.data.summary.dbu_um
    }

    /// The rules that ran, in the decks' order.
    pub fn rules(&self) -> &[RuleCount] {
        &self.data.summary.rules
    }

    /// The violations that are not waived, rule after rule. Those of one rule are in memory at a time.
    pub fn violations(&self) -> impl Iterator<Item = Violation> {
        (0..self.rules().len()).flat_map(|rule| self.threads.install(|| self.data.open_violations(rule)))
    }

    /// Writes the same bytes as the command's `--report`.
    pub fn write(&self, format: FileFormat, out: impl io::Write + Send) -> io::Result<()> {
        self.threads.install(|| {
            let mut out = io::BufWriter::new(out);
            format.write(&self.data, &mut out)?;
            io::Write::flush(&mut out)
        })
    }
}

/// The summary that the command prints, without its colours.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.threads.install(|| report::text::write(&self.data, &mut text)).map_err(|_| fmt::Error)?;
        write!(f, "{}", anstream::adapter::strip_str(&String::from_utf8_lossy(&text)))
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Report").field(&self.verdict()).finish()
    }
}
