//! JUnit XML: a test case for each rule. It fails on new violations, and is skipped if the rule did not run.

use std::io::{self, Write};

use super::xml;
use crate::report::{Report, wording};

const FAULTS_SHOWN: usize = 100;
const WAIVERS_SHOWN: usize = 100;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let summary = &report.summary;
    let by_flag = summary.skipped.iter().map(|id| (id, "left out by --only or --skip".to_owned()));
    let off =
        summary.off.iter().flat_map(|off| off.rules.iter().map(|id| (id, format!("turn on with {}", off.switch))));
    let unjudged = summary.unjudged.iter().flat_map(|group| group.rules.iter().map(|id| (id, group.reason.clone())));
    let skipped: Vec<_> = by_flag.chain(off).chain(unjudged).collect();
    let failures = summary.rules.iter().filter(|rule| rule.failing() > 0).count();
    let tests = summary.rules.len() + skipped.len();
    let totals = format!(r#"tests="{tests}" failures="{failures}" errors="0" skipped="{}""#, skipped.len());
    let class = xml(&summary.deck);

    writeln!(out, "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<testsuites name=\"griddrc\" {totals}>")?;
    writeln!(out, " <testsuite name=\"{}\" {totals}>", xml(&wording::subject(summary)))?;
    for (position, rule) in summary.rules.iter().enumerate() {
        write!(out, "  <testcase classname=\"{class}\" name=\"{}\"", xml(&rule.id))?;
        if rule.count + rule.waived == 0 {
            writeln!(out, "/>")?;
            continue;
        }
        let mut lines = vec![format!("{}. {}", wording::tally(rule, summary), rule.text)];
        lines.extend(wording::faults(report, position, FAULTS_SHOWN));
        if rule.failing() > 0 {
            // GitLab shows the body and ignores `message`, so the body repeats it.
            let (message, text) = (xml(&lines[0]), paragraph(&lines));
            writeln!(out, ">\n   <failure type=\"violation\" message=\"{message}\">{text}</failure>")?;
        } else {
            writeln!(out, ">\n   <system-out>{}</system-out>", paragraph(&lines))?;
        }
        writeln!(out, "  </testcase>")?;
    }
    for (id, why) in skipped {
        let (id, why) = (xml(id), xml(&why));
        writeln!(out, "  <testcase classname=\"{class}\" name=\"{id}\"><skipped message=\"{why}\"/></testcase>")?;
    }
    let mut notes = vec![wording::verdict(summary)];
    notes.extend(wording::waivers(summary, WAIVERS_SHOWN).into_iter().map(|(_, line)| format!("Waiver on {line}")));
    notes.extend(wording::decks(summary).iter().map(|deck| format!("Deck: {deck}")));
    notes.extend(wording::gaps(summary).iter().map(|gap| format!("Not checked: {gap}")));
    writeln!(out, "  <system-out>{}</system-out>\n </testsuite>\n</testsuites>", paragraph(&notes))
}

fn paragraph(lines: &[String]) -> String {
    lines.iter().map(|line| xml(line)).collect::<Vec<_>>().join("\n")
}
