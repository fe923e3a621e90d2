//! SARIF 2.1.0, for code scanning. A layout has no lines, so each result points at the file and names its cell.

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{fair_share, new_first};
use crate::report::model::Violation;
use crate::report::wording::WaiverUse;
use crate::report::{Plain, Report, wording};

/// GitHub keeps no more results of one run.
const MOST_RESULTS: usize = 5000;
/// GitHub allows a rule's description 1024 characters, and escaping can double them.
const DESCRIPTION_CHARACTERS: usize = 512;
const WAIVERS_SHOWN: usize = 100;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let summary = &report.summary;
    let share = fair_share(summary.rules.iter().map(|rule| rule.count), MOST_RESULTS);
    let mut results = Vec::new();
    for (rule, _) in summary.violated() {
        let mut twins = FxHashMap::default();
        for (_, violation) in new_first(report, rule, share) {
            let twin = *twins.entry(violation.bbox).and_modify(|seen| *seen += 1).or_insert(1);
            results.push(result(report, rule, &violation, twin));
        }
    }
    let mut notes: Vec<_> = wording::gaps(summary).iter().map(|gap| ("note", format!("Not checked: {gap}"))).collect();
    notes.extend(wording::decks(summary).iter().map(|deck| ("note", format!("Deck: {deck}"))));
    let unused = wording::waivers(summary, WAIVERS_SHOWN).into_iter().filter(|(used, _)| *used == WaiverUse::Unused);
    notes.extend(unused.map(|(_, line)| ("warning", format!("Waiver on {line}"))));
    if results.len() < summary.count() {
        let (listed, all) = (results.len(), summary.count());
        notes.push(("warning", format!("Only {listed} of {all} violations are listed; each rule has its true count")));
    }
    let notes: Vec<_> = notes.iter().map(|(level, text)| json!({"level": level, "message": message(text)})).collect();
    let rules = summary.rules.iter().map(|rule| {
        // GitHub requires all three texts, and none may be empty.
        let text = if rule.text.is_empty() { &*rule.id } else { &rule.text };
        let description = message(&wording::shortened(&Plain(text).to_string(), DESCRIPTION_CHARACTERS));
        let help = format!("Rule {} of the deck {}: {text}. Places are in µm, in the top cell.", rule.id, summary.deck);
        json!({
            "id": rule.id,
            "shortDescription": description,
            "fullDescription": description,
            "help": message(&help),
            "properties": {"count": rule.count, "waived": rule.waived},
        })
    });
    let (name, version) = summary.generator.split_once(' ').unwrap_or((&summary.generator, ""));
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": name, "version": version, "rules": Vec::from_iter(rules)}},
            "invocations": [{"executionSuccessful": true, "toolExecutionNotifications": notes}],
            "properties": {"count": summary.count(), "waived": summary.waived(), "listed": results.len()},
            "results": results,
        }],
    });
    serde_json::to_writer_pretty(&mut *out, &log)?;
    writeln!(out)
}

/// `twin` tells apart the violations of one rule that have the same box.
fn result(report: &Report, rule: usize, violation: &Violation, twin: u32) -> Value {
    let (summary, scale) = (&report.summary, report.scale());
    let place = format!("At {} µm", scale.rect(violation.bbox.rect()));
    let sentences = [summary.rules[rule].text.as_str(), &place, &wording::details(violation, scale)];
    let text = sentences.into_iter().filter(|sentence| !sentence.is_empty()).collect::<Vec<_>>().join(". ");
    let path: Vec<&str> = [&summary.top].into_iter().chain(&violation.path).map(String::as_str).collect();
    let [left, bottom, right, top] = violation.bbox.0;
    // GitHub requires all four, though a layout has no lines.
    let region = json!({"startLine": 1, "startColumn": 1, "endLine": 1, "endColumn": 1});
    let mut result = json!({
        "ruleId": violation.rule,
        "ruleIndex": rule,
        "level": if violation.known { "note" } else { "error" },
        "message": message(&text),
        "locations": [{
            "physicalLocation": {"artifactLocation": {"uri": uri(&summary.layout)}, "region": region},
            "logicalLocations": [{"name": violation.cell, "fullyQualifiedName": path.join("/")}],
        }],
        // The one fingerprint that GitHub reads. Without it, all results of a rule would be one alert.
        "partialFingerprints": {"primaryLocationLineHash": format!("{left},{bottom},{right},{top}:{twin}")},
    });
    if summary.baseline.is_some() {
        result["baselineState"] = if violation.known { "unchanged" } else { "new" }.into();
    }
    result
}

/// In a message, brackets would make a link and braces a placeholder.
fn message(text: &str) -> Value {
    let text = Plain(text).to_string().replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

fn uri(path: &str) -> String {
    let encoded = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    scheme.to_owned() + &path.strip_prefix("./").unwrap_or(path).bytes().map(encoded).collect::<String>()
}
