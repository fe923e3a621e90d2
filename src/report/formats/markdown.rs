//! Markdown, for a pull request or a job summary: a table of counts, then the first faults of each rule.

use std::io::{self, Write};

use super::faults_of_each_rule;
use crate::report::{Plain, Report, wording};

/// With these, a report of a few hundred rules fits in a comment on a pull request.
const MOST_FAULTS: usize = 150;
const MOST_FAULTS_OF_A_RULE: usize = 10;
const FIXED_SHOWN: usize = 20;
const WAIVERS_SHOWN: usize = 50;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let summary = &report.summary;
    writeln!(
        out,
        "## DRC: {}\n\nChecked {}.",
        escaped(&wording::verdict(summary)),
        escaped(&wording::subject(summary))
    )?;
    let (marked, clean): (Vec<_>, Vec<_>) = summary.rules.iter().partition(|rule| rule.count + rule.waived > 0);
    if !marked.is_empty() {
        writeln!(out, "\n| Rule | Violations | Waived | Description |\n|---|--:|--:|---|")?;
    }
    for rule in marked {
        let new = summary.baseline.as_ref().map(|_| format!(" ({} new)", rule.failing())).unwrap_or_default();
        writeln!(out, "| {} | {}{new} | {} | {} |", escaped(&rule.id), rule.count, rule.waived, escaped(&rule.text))?;
    }
    let share = faults_of_each_rule(report, MOST_FAULTS).min(MOST_FAULTS_OF_A_RULE);
    for (position, rule) in summary.violated() {
        section(out, &rule.id, &wording::faults(report, position, share))?;
    }
    let waivers = wording::waivers(summary, WAIVERS_SHOWN).into_iter();
    section(out, "Waivers", &waivers.map(|(_, line)| line).collect::<Vec<_>>())?;
    section(out, "Fixed since the baseline", &wording::fixed(summary, FIXED_SHOWN))?;
    section(out, "Decks", &wording::decks(summary))?;
    section(out, "Not checked", &wording::gaps(summary))?;
    if !clean.is_empty() {
        let ids: Vec<_> = clean.iter().map(|rule| escaped(&rule.id)).collect();
        let heading = wording::counted(ids.len(), "rule");
        writeln!(
            out,
            "\n<details><summary>{heading} without a violation</summary>\n\nPassed: {}\n\n</details>",
            ids.join(", ")
        )?;
    }
    Ok(())
}

fn section(out: &mut dyn Write, heading: &str, lines: &[String]) -> io::Result<()> {
    if !lines.is_empty() {
        writeln!(out, "\n### {}\n", escaped(heading))?;
    }
    lines.iter().try_for_each(|line| writeln!(out, "- {}", escaped(line)))
}

/// Text that renders as itself: no markup, no link, no mention of a user.
fn escaped(text: &str) -> String {
    let text = Plain(text).to_string();
    let mut safe = String::new();
    for (at, character) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
        // Underscores inside a word, as in most cell names, are no emphasis.
        let inside_word = || {
            before.trim_end_matches('_').ends_with(char::is_alphanumeric)
                && after.trim_start_matches('_').starts_with(char::is_alphanumeric)
        };
        match character {
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '&' => safe.push_str("&amp;"),
            '@' => safe.push_str("@&#8203;"),
            '\\' | '`' | '*' | '[' | ']' | '|' | '~' | '$' | '#' => safe.extend(['\\', character]),
            '_' if !inside_word() => safe.push_str("\\_"),
            ':' if after.starts_with("//") => safe.push_str("\\:"),
            '.' if before.ends_with("www") => safe.push_str("\\."),
            _ => safe.push(character),
        }
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_is_escaped_and_ordinary_names_are_not() {
        assert_eq!(escaped("sky130_fd_sc_hd__inv_1 m1.2 (0, 1)"), "sky130_fd_sc_hd__inv_1 m1.2 (0, 1)");
        assert_eq!(escaped("_a_ <b> [c](d) e|f"), r"\_a\_ &lt;b&gt; \[c\](d) e\|f");
        assert_eq!(escaped("x://y www.z @w"), r"x\://y www\.z @&#8203;w");
    }
}
