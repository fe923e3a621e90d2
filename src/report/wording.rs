//! The sentences that all formats share. They hold users' text as it is: each format escapes them in its own way.

use std::collections::BTreeSet;

use super::fold::Fault;
pub use super::measure::{PATH_NOTE, measure};
use super::model::{DeckRecord, RuleCount, Summary, Violation, WaiverCount};
use super::{Plain, Report, Scale};

/// How much of a waiver's scope, and of its reason, a line shows.
const WAIVER_CHARACTERS: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WaiverUse {
    Used,
    Unused,
}

/// As in `1 rule` and `2 rules`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// As in `in inv at (0, 0)-(1, 1), placed as core/u1`; empty in the top cell.
fn owner(violation: &Violation, scale: Scale) -> String {
    let place = || format!("in {} at {}", violation.cell, scale.rect(violation.local_bbox.rect()));
    match violation.placement() {
        _ if violation.path.is_empty() => String::new(),
        path if path == *violation.cell => place(),
        path => format!("{}, placed as {path}", place()),
    }
}

/// All that is known of a violation but its rule and its place in the top cell.
pub fn details(violation: &Violation, scale: Scale) -> String {
    let known = if violation.known { "in the baseline" } else { "" };
    joined([measure(violation), owner(violation, scale), known.into()])
}

/// A line for each of a rule's first faults, and one for the violations that are left.
pub fn faults(report: &Report, rule: usize, most: usize) -> Vec<String> {
    let faults = report.faults(rule).first(most);
    let left = report.summary.rules[rule].count - faults.iter().map(|fault| fault.times).sum::<usize>();
    faults.iter().map(|first| fault(first, report.scale())).chain((left > 0).then(|| unlisted(left))).collect()
}

/// A fault on one line: its first place, its details, and how often it is repeated.
fn fault(fault: &Fault, scale: Scale) -> String {
    let bound = if fault.may_be_more { "at least " } else { "" };
    let times = if fault.times > 1 { format!("{bound}{} times", fault.times) } else { String::new() };
    with_place(&fault.first, scale, joined([details(&fault.first, scale), times]))
}

/// A violation's place, and its details.
pub fn located(violation: &Violation, scale: Scale) -> String {
    with_place(violation, scale, details(violation, scale))
}

fn with_place(violation: &Violation, scale: Scale, rest: String) -> String {
    let place = scale.rect(violation.bbox.rect());
    if rest.is_empty() { place.to_string() } else { format!("{place}: {rest}") }
}

fn joined<const N: usize>(parts: [String; N]) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
}

/// As in `3 violations (1 new), 2 more waived`.
pub fn tally(rule: &RuleCount, summary: &Summary) -> String {
    let mut text = counted(rule.count, "violation");
    if summary.baseline.is_some() && rule.count > 0 {
        text += &format!(" ({} new)", rule.failing());
    }
    if rule.waived > 0 {
        text += &format!(", {}", waived(rule.waived, rule.count));
    }
    text
}

/// Waived violations are no part of the count that they follow.
fn waived(waived: usize, count: usize) -> String {
    format!("{waived} {}waived", if count > 0 { "more " } else { "" })
}

/// What was checked.
pub fn subject(summary: &Summary) -> String {
    let shard = summary.shard.as_ref().map(|shard| format!(", shard {}/{}", shard.number, shard.of));
    format!("{}, cell {}, deck {}{}", summary.layout, summary.top, summary.deck, shard.unwrap_or_default())
}

/// The result in one sentence.
pub fn verdict(summary: &Summary) -> String {
    let rules = counted(summary.rules.len(), "rule");
    let mut text = match summary.count() {
        0 if summary.rules.is_empty() && summary.shard.is_none() => {
            "No violations: the deck measured the layout and reported no rule".into()
        }
        0 => format!("No violations of {rules}"),
        count => format!("{} in {} of {rules}", counted(count, "violation"), summary.violated().count()),
    };
    if summary.baseline.is_some() {
        let (new, fixed) = (summary.failing(), summary.fixed.len());
        text += &format!("; {new} new, {} in the baseline, {fixed} fixed", summary.count() - new);
    }
    if summary.waived() > 0 {
        text += &format!("; {}", waived(summary.waived(), summary.count()));
    }
    if !summary.black_boxes.is_empty() {
        text += &format!("; {} not checked", counted(summary.black_boxes.len(), "black-box cell"));
    }
    // A PDK's decks have the switches of its flow, which leaves the same variables unset.
    let named = summary.decks.iter().filter(|deck| deck.chosen.is_none());
    let unset: BTreeSet<&str> = named.flat_map(|deck| &deck.unset).map(String::as_str).collect();
    if !unset.is_empty() {
        text += &format!("; variables not set: {}", Vec::from_iter(unset).join(", "));
    }
    text
}

/// The verdict on one short line, with the first fault and the failing rules' counts: a failed assertion shows no more.
pub fn brief(report: &Report, most_characters: usize) -> String {
    let mut text = verdict(&report.summary);
    let mut failing = report.summary.violated().filter(|(_, rule)| rule.failing() > 0);
    if let Some((position, rule)) = failing.next() {
        let first = &report.faults(position).first(1)[0].first;
        let measured = measure(first).split("; ").next().unwrap_or_default().to_owned();
        let cell = if first.path.is_empty() { String::new() } else { format!("in {}", first.cell) };
        let place = with_place(first, report.scale(), joined([measured, cell]));
        text += &format!(". {}: {}, first at {place}", rule.id, rule.failing());
        text.extend(failing.map(|(_, rule)| format!(". {}: {}", rule.id, rule.failing())));
    }
    shortened(&Plain(&text).to_string(), most_characters)
}

/// A line on each deck, unless there is one and the user named it.
pub fn decks(summary: &Summary) -> Vec<String> {
    if let [DeckRecord { chosen: None, .. }] = summary.decks[..] {
        return Vec::new();
    }
    let line = |deck: &DeckRecord| {
        let why = deck.chosen.as_ref().map(|why| format!(", since {why}")).unwrap_or_default();
        let switches: String = deck.switches.iter().map(|(name, value)| format!(" -D {name}={value}")).collect();
        format!("{}{switches} (checksum {}){why}", deck.file, deck.checksum)
    };
    summary.decks.iter().map(line).collect()
}

/// The gaps that cast doubt even on the rules that ran.
pub fn caveats(summary: &Summary) -> Vec<String> {
    let unset = summary.decks.iter().filter(|deck| !deck.unset.is_empty()).map(|deck| {
        format!("Whatever {} turns on by a variable that is not set with -D: {}", deck.name, deck.unset.join(", "))
    });
    let black_boxes = (!summary.black_boxes.is_empty()).then(|| {
        format!(
            "The inside of the black boxes, and the rules between it and the rest: {}",
            abridged(&summary.black_boxes)
        )
    });
    unset.chain(black_boxes).collect()
}

/// What was not checked, and why.
pub fn gaps(summary: &Summary) -> Vec<String> {
    let mut gaps = caveats(summary);
    if let Some(shard) = &summary.shard {
        let others = counted(shard.all_rules.saturating_sub(summary.rules.len()), "rule");
        let others = match &shard.strip {
            Some(_) if shard.all_rules > summary.rules.len() => format!("the strips and {others}"),
            Some(_) => "the strips".into(),
            None => others,
        };
        gaps.push(format!("{others} of the other shards; `griddrc merge` joins their reports"));
    }
    if !summary.skipped.is_empty() {
        gaps.push(format!(
            "{} left out by --only or --skip: {}",
            counted(summary.skipped.len(), "rule"),
            abridged(&summary.skipped)
        ));
    }
    for group in &summary.off {
        gaps.push(format!("{} ({}): turn on with {}", group.name, counted(group.rules.len(), "rule"), group.switch));
    }
    gaps.extend(summary.unjudged.iter().map(|group| format!("{}: {}", abridged(&group.rules), group.reason)));
    gaps.extend(summary.leaves_out.iter().cloned());
    gaps
}

fn abridged(names: &[String]) -> String {
    const SHOWN: usize = 8;
    match names.len().checked_sub(SHOWN) {
        None | Some(0) => names.join(", "),
        Some(more) => format!("{} and {more} more", names[..SHOWN].join(", ")),
    }
}

/// A line on what each waiver did, with whether that is nothing. Of more than `most`, those that did nothing come first,
/// and a last line sums up the rest. One shard cannot tell which did nothing: it lists only those that it used.
pub fn waivers(summary: &Summary, most: usize) -> Vec<(WaiverUse, String)> {
    let mut waivers: Vec<_> =
        summary.waivers.iter().filter(|waiver| waiver.count > 0 || summary.shard.is_none()).collect();
    if waivers.len() > most {
        waivers.sort_by_key(|waiver| waiver.count > 0);
    }
    let (listed, rest) = waivers.split_at(most.min(waivers.len()));
    let line = |waiver: &&WaiverCount| {
        let (used, effect) = match waiver.count {
            0 => (WaiverUse::Unused, "matches nothing".into()),
            count => (WaiverUse::Used, format!("waives {count}")),
        };
        let (scope, reason) =
            (shortened(&waiver.scope, WAIVER_CHARACTERS), shortened(&waiver.reason, WAIVER_CHARACTERS));
        (used, format!("line {} {effect}: {scope} ({reason})", waiver.line))
    };
    let last = (!rest.is_empty()).then(|| {
        let unused = rest.iter().filter(|waiver| waiver.count == 0).count();
        let waived: usize = rest.iter().map(|waiver| waiver.count).sum();
        let used = if unused > 0 { WaiverUse::Unused } else { WaiverUse::Used };
        (used, format!("and {} more lines, which waive {waived}; {unused} match nothing. JSON lists all", rest.len()))
    });
    listed.iter().map(line).chain(last).collect()
}

/// At most this many characters of the text.
pub fn shortened(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        None => text.to_owned(),
        Some(_) => text.chars().take(most - 1).chain(['…']).collect(),
    }
}

/// The baseline's violations that are gone, the first few one by one.
pub fn fixed(summary: &Summary, most: usize) -> Vec<String> {
    let scale = Scale::new(summary.dbu_um);
    let first = summary.fixed.iter().take(most);
    let mut lines: Vec<_> =
        first.map(|fixed| format!("{} at {} in {}", fixed.rule, scale.rect(fixed.bbox.rect()), fixed.cell)).collect();
    if summary.fixed.len() > most {
        lines.push(unlisted(summary.fixed.len() - most));
    }
    lines
}

/// Ends a list that was cut short.
pub fn unlisted(count: usize) -> String {
    format!("and {count} more, not listed here")
}
