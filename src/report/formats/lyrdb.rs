//! KLayout's marker database.
//!
//! Launchers read it by position, so the elements stand in KLayout's order. Every item is in the top cell's
//! coordinates. Waived violations are left out, since scripts fail on any item.

use std::io::{self, Write};

use super::xml;
use crate::report::model::{Shape, Violation};
use crate::report::{List, Plain, Report, Scale, wording};

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let summary = &report.summary;
    let top = xml(&summary.top);
    let mut description = summary.deck.clone();
    for (heading, lines) in [("Not checked", wording::gaps(summary)), ("Decks", wording::decks(summary))] {
        if !lines.is_empty() {
            description += &format!(". {heading}: {}", lines.join("; "));
        }
    }
    writeln!(out, "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<report-database>")?;
    writeln!(out, " <description>{}</description>", xml(&description))?;
    writeln!(out, " <original-file>{}</original-file>", xml(&summary.layout))?;
    writeln!(out, " <generator>{}</generator>", xml(&summary.generator))?;
    writeln!(out, " <top-cell>{top}</top-cell>\n <tags>\n </tags>\n <categories>")?;
    for rule in &summary.rules {
        let (name, text) = (xml(&rule.id), xml(&rule.text));
        writeln!(out, "  <category>\n   <name>{name}</name>\n   <description>{text}</description>")?;
        writeln!(out, "   <categories>\n   </categories>\n  </category>")?;
    }
    writeln!(out, " </categories>\n <cells>\n  <cell>\n   <name>{top}</name>\n   <variant/>\n   <layout-name/>")?;
    writeln!(out, "   <references>\n   </references>\n  </cell>\n </cells>\n <items>")?;
    let scale = report.scale();
    let mut item = Vec::new();
    for (position, rule) in summary.violated() {
        let opening = format!(
            "  <item>\n   <tags/>\n   <category>{}</category>\n   <cell>{top}</cell>\n   \
             <visited>false</visited>\n   <multiplicity>1</multiplicity>\n",
            word_or_quoted(&rule.id)
        );
        for violation in report.violations(position, List::Open) {
            item.clear();
            item.extend(opening.bytes());
            push_item(&mut item, &violation, scale)?;
            out.write_all(&item)?;
        }
    }
    writeln!(out, " </items>\n</report-database>")
}

fn push_item(item: &mut Vec<u8>, violation: &Violation, scale: Scale) -> io::Result<()> {
    match wording::details(violation, scale).as_str() {
        "" => item.extend(b"   <comment/>\n"),
        details => writeln!(item, "   <comment>{}</comment>", xml(details))?,
    }
    item.extend(b"   <image/>\n   <values>\n    <value>");
    push_shape(item, &violation.marker, scale);
    item.extend(b"</value>\n");
    for (name, value) in &violation.properties {
        writeln!(item, "    <value>[#{}] float: {value}</value>", word_or_quoted(name))?;
    }
    for (name, text) in &violation.notes {
        writeln!(item, "    <value>[#{}] text: {}</value>", word_or_quoted(name), word_or_quoted(text))?;
    }
    item.extend(b"   </values>\n  </item>\n");
    Ok(())
}

fn push_shape(item: &mut Vec<u8>, shape: &Shape, scale: Scale) {
    let push_points = |item: &mut Vec<u8>, points: &[[i32; 2]]| {
        for (position, &[x, y]) in points.iter().enumerate() {
            if position > 0 {
                item.push(b';');
            }
            scale.push(item, x);
            item.push(b',');
            scale.push(item, y);
        }
    };
    match shape {
        Shape::Polygon(contours) => {
            item.extend(b"polygon: (");
            for (position, contour) in contours.iter().enumerate() {
                if position > 0 {
                    item.push(b'/');
                }
                push_points(item, contour);
            }
        }
        Shape::Edge(edge) => {
            item.extend(b"edge: (");
            push_points(item, edge.as_chunks().0);
        }
        Shape::EdgePair { edges: [first, second], symmetric } => {
            item.extend(b"edge-pair: (");
            push_points(item, first.as_chunks().0);
            item.extend(if *symmetric { b")|(" } else { b")/(" });
            push_points(item, second.as_chunks().0);
        }
        Shape::Label { text, at } => {
            item.extend(format!("label: ({},r0 ", quoted(text)).bytes());
            push_points(item, &[*at]);
        }
    }
    item.push(b')');
}

/// KLayout reads a name bare only if it is a word; in a category's path, a bare dot would step down a level.
fn word_or_quoted(text: &str) -> String {
    let in_word = |character: char| character.is_ascii_alphanumeric() || matches!(character, '_' | '$');
    let is_word = text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(in_word);
    if is_word { text.into() } else { quoted(text) }
}

/// The quotes stay quotes, and do not become `&apos;`: scripts search for `'m1.2'`.
fn quoted(text: &str) -> String {
    let escaped = Plain(text).to_string().replace('\\', "\\\\").replace('\'', "\\'");
    format!("'{}'", quick_xml::escape::partial_escape(escaped))
}
