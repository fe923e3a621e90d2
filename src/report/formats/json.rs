//! JSON, with one rule or violation on a line, so that reports can be searched and compared as text.
//!
//! `schema/report.schema.json` describes it.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

use crate::report::{List, Report};

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let Value::Object(fields) = serde_json::to_value(&report.summary)? else { unreachable!("a struct is an object") };
    writeln!(out, "{{")?;
    for (name, value) in fields {
        write!(out, "\"{name}\": ")?;
        match value {
            Value::Array(items) if items.first().is_some_and(Value::is_object) => write_lines(out, items.iter())?,
            other => write_value(out, &other, &mut Vec::new())?,
        }
        writeln!(out, ",")?;
    }
    for (list, end) in [(List::Open, ",\n"), (List::Waived, "\n}\n")] {
        write!(out, "\"{}\": ", list.field())?;
        write_lines(out, (0..report.summary.rules.len()).flat_map(|rule| report.violations(rule, list)))?;
        write!(out, "{end}")?;
    }
    Ok(())
}

fn write_lines(out: &mut dyn Write, items: impl Iterator<Item = impl Serialize>) -> io::Result<()> {
    let mut buffer = Vec::new();
    let mut written = false;
    for item in items {
        out.write_all(if written { b",\n " } else { b"[\n " })?;
        write_value(out, &item, &mut buffer)?;
        written = true;
    }
    out.write_all(if written { b"\n]" } else { b"[]" })
}

/// JSON may go to a terminal, so the control characters that the standard lets through are escaped too.
fn write_value(out: &mut dyn Write, value: &impl Serialize, buffer: &mut Vec<u8>) -> io::Result<()> {
    buffer.clear();
    serde_json::to_writer(&mut *buffer, value)?;
    if buffer.is_ascii() {
        return out.write_all(buffer);
    }
    String::from_utf8_lossy(buffer).chars().try_for_each(|character| match character {
        _ if crate::report::plain::is_unsafe(character) => write!(out, "\\u{:04x}", u32::from(character)),
        _ => write!(out, "{character}"),
    })
}

#[cfg(test)]
mod tests {
    use crate::report::model::{Summary, Violation};

    /// What `griddrc check` found in one layout.
    #[derive(schemars::JsonSchema)]
    #[schemars(title = "griddrc report")]
    #[expect(dead_code, reason = "only its schema is used")]
    struct Document {
        #[serde(flatten)]
        summary: Summary,
        /// Every violation that is not waived, rule after rule.
        violations: Vec<Violation>,
        waived_violations: Vec<Violation>,
    }

    /// To renew the file, run the test with `INSTA_UPDATE=always`.
    #[test]
    fn the_published_schema_is_that_of_the_types() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/schema/report.schema.json");
        let schema = serde_json::to_string_pretty(&schemars::schema_for!(Document)).unwrap() + "\n";
        if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
            std::fs::write(path, &schema).unwrap();
        }
        assert_eq!(std::fs::read_to_string(path).unwrap(), schema);
    }
}
