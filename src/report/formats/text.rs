//! The summary for a terminal: each violated rule with its first faults, then the verdict.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::faults_of_each_rule;
use crate::report::wording::WaiverUse;
use crate::report::{Plain, Report, wording};

const MOST_FAULTS: usize = 100;
const MOST_FAULTS_OF_A_RULE: usize = 5;
const FIXED_SHOWN: usize = 10;
const WAIVERS_SHOWN: usize = 20;

const BOLD: Style = Style::new().bold();
const RED: Style = AnsiColor::Red.on_default().bold();
const YELLOW: Style = AnsiColor::Yellow.on_default().bold();
const GREEN: Style = AnsiColor::Green.on_default().bold();

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let summary = &report.summary;
    writeln!(out, "{}\n", Plain(&wording::subject(summary)))?;
    let share = faults_of_each_rule(report, MOST_FAULTS).min(MOST_FAULTS_OF_A_RULE);
    for (position, rule) in summary.violated() {
        let style = if rule.failing() > 0 { RED } else { YELLOW };
        let (id, tally) = (Plain(&rule.id), wording::tally(rule, summary));
        let text = if rule.text.is_empty() { String::new() } else { format!(". {}", Plain(&rule.text)) };
        writeln!(out, "{style}{id}{style:#}: {BOLD}{tally}{BOLD:#}{text}")?;
        for line in wording::faults(report, position, share) {
            writeln!(out, "  {}", Plain(&line))?;
        }
        writeln!(out)?;
    }
    let plain = |lines: Vec<String>| lines.into_iter().map(|line| (Style::new(), line)).collect();
    let waivers = wording::waivers(summary, WAIVERS_SHOWN)
        .into_iter()
        .map(|(used, line)| (if used == WaiverUse::Unused { YELLOW } else { Style::new() }, line));
    section(out, "Waivers", waivers.collect())?;
    section(out, "Fixed since the baseline", plain(wording::fixed(summary, FIXED_SHOWN)))?;
    section(out, "Decks", plain(wording::decks(summary)))?;
    section(out, "Not checked", plain(wording::gaps(summary)))?;
    let passed = if wording::caveats(summary).is_empty() { GREEN } else { YELLOW };
    let style = if summary.failing() > 0 { RED } else { passed };
    writeln!(out, "{style}{}.{style:#}", Plain(&wording::verdict(summary)))
}

fn section(out: &mut dyn Write, heading: &str, lines: Vec<(Style, String)>) -> io::Result<()> {
    if lines.is_empty() {
        return Ok(());
    }
    writeln!(out, "{BOLD}{heading}{BOLD:#}")?;
    for (style, line) in lines {
        writeln!(out, "  {style}{}{style:#}", Plain(&line))?;
    }
    writeln!(out)
}
