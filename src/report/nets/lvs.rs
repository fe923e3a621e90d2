//! The comparison of a layout with a schematic as a report, for people and as JSON.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::faults::{self, Fault, Finding, Subject};
use super::text::{FAULT, GOOD, WAIVERS_SHOWN, write_open, write_short};
use super::{Wiring, json};
use crate::deck::native::Deck;
use crate::netlist::lvs::{Located, Verdict};
use crate::report::wording::{self, counted};
use crate::report::{Plain, Report, Scale, Waivers};

const VERSION: u32 = 1;
const FINDINGS_SHOWN: usize = 50;

/// Everything that is printed.
pub struct Outcome {
    pub wiring: Wiring,
    /// Less the faults that are waived.
    pub verdict: Verdict,
    /// One for each of those faults.
    pub findings: Vec<Finding>,
    waived: Vec<Finding>,
    /// All faults, for the report formats.
    pub report: Report,
}

fn fault(located: &Located) -> Fault<'_> {
    match located {
        Located::Short(short) => Fault::Short(short),
        Located::Open(open) => Fault::Open(open),
        Located::Difference(difference) => Fault::Difference(difference),
        Located::Reject(reject) => Fault::Reject(reject),
    }
}

impl Outcome {
    pub fn new(wiring: Wiring, mut verdict: Verdict, deck: &Deck, waivers: Option<&Waivers>) -> Self {
        let faults: Vec<Fault> = verdict.faults.iter().map(|(located, _)| fault(located)).collect();
        let remarks: Vec<String> = verdict.faults.iter().map(|(_, remarks)| remarks.join("; ")).collect();
        let subject = Subject::of_schematic(&remarks, verdict.not_checked.clone());
        let (report, is_waived) = faults::report(&wiring, deck, &faults, subject, waivers);
        let (mut findings, mut waived) = (Vec::new(), Vec::new());
        for ((fault, remark), &is_waived) in faults.iter().zip(&remarks).zip(&is_waived) {
            let mut finding = fault.finding(&wiring);
            finding.text.extend((!remark.is_empty()).then(|| format!("; {remark}")));
            if is_waived { &mut waived } else { &mut findings }.push(finding);
        }
        let mut is_waived = is_waived.into_iter();
        verdict.faults.retain(|_| is_waived.next() == Some(false));
        Self { wiring, verdict, findings, waived, report }
    }

    fn top(&self) -> &str {
        &self.wiring.design.layout.cells[self.wiring.design.top].name
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let finding = |(finding, (located, _)): (&Finding, &(Located, _))| {
            let mut fields = json!(finding);
            let mut details = match located {
                Located::Short(short) => json::shorts(&self.wiring, std::slice::from_ref(short), "nets"),
                Located::Open(open) => json::opens(&self.wiring, std::slice::from_ref(open), "net"),
                Located::Difference(_) | Located::Reject(_) => return fields,
            };
            details[0].as_object_mut().into_iter().flatten().for_each(|(name, value)| fields[name] = value.take());
            fields
        };
        let all = json!({
            "version": VERSION,
            "dbu_um": self.wiring.design.layout.dbu_um,
            "top": self.top(),
            "matches": self.findings.is_empty(),
            "devices": self.verdict.devices,
            "findings": self.findings.iter().zip(&self.verdict.faults).map(finding).collect::<Value>(),
            "waived": self.waived,
            "not_checked": self.verdict.not_checked,
        });
        writeln!(out, "{all}")
    }

    /// The findings, and then the verdict, which so stays on the screen.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let scale = Scale::new(self.wiring.design.layout.dbu_um);
        for (finding, (located, _)) in self.findings.iter().zip(&self.verdict.faults).take(FINDINGS_SHOWN) {
            match located {
                Located::Short(short) => write_short(&self.wiring, short, &finding.text, scale, out)?,
                Located::Open(open) => write_open(&self.wiring, open, &finding.text, scale, out)?,
                Located::Difference(_) | Located::Reject(_) => {
                    let (kind, place) = (finding.kind.replace('_', " "), scale.rect(finding.bbox.rect()));
                    writeln!(out, "{FAULT}{kind}{FAULT:#}: {}\n  at {place}\n", Plain(&finding.text))?;
                }
            }
        }
        if let Some(rest) = self.findings.len().checked_sub(FINDINGS_SHOWN).filter(|&rest| rest > 0) {
            writeln!(out, "and {}; --format json and --report have them all\n", counted(rest, "more finding"))?;
        }
        for (_, line) in wording::waivers(&self.report.summary, WAIVERS_SHOWN) {
            writeln!(out, "The waiver on {}", Plain(&line))?;
        }
        self.verdict.not_checked.iter().try_for_each(|line| writeln!(out, "Not checked: {}.", Plain(line)))?;
        let (top, devices) = (Plain(self.top()), counted(self.verdict.devices, "device"));
        let waived = if self.waived.is_empty() { String::new() } else { format!("; {} waived", self.waived.len()) };
        match self.findings.len() {
            0 => writeln!(out, "{top} {GOOD}matches{GOOD:#} its schematic; {devices} compared{waived}."),
            count => {
                let findings = counted(count, "finding");
                writeln!(
                    out,
                    "{top} {FAULT}does not match{FAULT:#} its schematic: {findings}; {devices} compared{waived}."
                )
            }
        }
    }
}
