//! The ASCII results database of Calibre. All coordinates are the top cell's, in database units.

use std::io::{self, Write};

use crate::report::model::Shape;
use crate::report::scale::{push_decimal, tidy};
use crate::report::{List, Plain, Report, wording};

/// The format demands a date. A fixed one keeps two reports of one layout the same.
const DATE: &str = "Jan 1 00:00:00 1970";

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let summary = &report.summary;
    writeln!(out, "{} {}", word(&summary.top), tidy(1.0 / summary.dbu_um))?;
    // The format has no room for notes but in a rule's text, so they follow that of the first rule.
    let caveats = wording::caveats(summary).into_iter().map(|line| format!("Not checked: {line}"));
    let mut notes: Vec<String> =
        caveats.chain(wording::decks(summary).iter().map(|line| format!("Deck: {line}"))).collect();
    let write_notes = |out: &mut dyn Write, notes: &mut Vec<String>| {
        notes.drain(..).try_for_each(|note| writeln!(out, "{}", Plain(&note)))
    };
    if summary.rules.is_empty() && !notes.is_empty() {
        writeln!(out, "notes\n0 0 {} {DATE}", notes.len())?;
        write_notes(out, &mut notes)?;
    }
    let mut result = Vec::new();
    for (position, rule) in summary.rules.iter().enumerate() {
        // The id leads the text, so that the line is never blank and never reads as a keyword.
        let (id, count, text) = (Plain(&rule.id), rule.count, Plain(&rule.text));
        writeln!(out, "{id}\n{count} {count} {} {DATE}\n{}", 1 + notes.len(), format!("Rule {id}: {text}").trim_end())?;
        write_notes(out, &mut notes)?;
        for (before, violation) in report.violations(position, List::Open).enumerate() {
            result.clear();
            push_result(&mut result, before + 1, &violation.marker)?;
            out.write_all(&result)?;
        }
    }
    Ok(())
}

/// The first line has room for one word.
fn word(name: &str) -> String {
    name.replace(|character: char| !(character.is_ascii_alphanumeric() || "_.$-".contains(character)), "_")
}

fn push_result(result: &mut Vec<u8>, ordinal: usize, shape: &Shape) -> io::Result<()> {
    match *shape {
        Shape::Polygon(ref contours) => push_rows(result, 'p', ordinal, &without_holes(contours)),
        Shape::Edge(edge) => push_rows(result, 'e', ordinal, &[edge]),
        Shape::EdgePair { edges, .. } => push_rows(result, 'e', ordinal, &edges),
        Shape::Label { at: [x, y], .. } => push_rows(result, 'e', ordinal, &[[x, y, x, y]]),
    }
}

fn push_rows<const N: usize>(result: &mut Vec<u8>, kind: char, ordinal: usize, rows: &[[i32; N]]) -> io::Result<()> {
    writeln!(result, "{kind} {ordinal} {}", rows.len())?;
    for row in rows {
        for (column, &number) in row.iter().enumerate() {
            push_decimal(result, number.into(), 0);
            result.push(if column + 1 < N { b' ' } else { b'\n' });
        }
    }
    Ok(())
}

/// One outline that visits each hole from the hull's first point and returns the same way, which adds no area.
fn without_holes(contours: &[Vec<[i32; 2]>]) -> Vec<[i32; 2]> {
    let Some((hull, holes)) = contours.split_first() else { return Vec::new() };
    let visits = holes.iter().flat_map(|hole| hull.first().into_iter().chain(hole).chain(hole.first()));
    hull.iter().chain(visits).copied().collect()
}
