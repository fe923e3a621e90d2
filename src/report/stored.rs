//! Reads JSON reports as a stream. Memory does not grow with their violations.

use std::fmt;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::model::{Summary, VERSION, Violation};
use super::{List, ReportError};

/// Hands each violation to `take` in the file's order, and checks that they are as many as the rules' counts say.
pub fn read(path: &Path, take: &mut dyn FnMut(List, Violation)) -> Result<Summary, ReportError> {
    let name = path.display();
    let unreadable = |cause: &dyn fmt::Display| ReportError(format!("cannot read {name}: {cause}"));
    let invalid = |problem: &dyn fmt::Display| {
        ReportError(format!("{name} is not a whole griddrc report: {problem}; write one with `--report FILE.json`"))
    };
    let file = File::open(path).map_err(|cause| unreadable(&cause))?;
    let mut listed = FxHashMap::<(Arc<str>, List), usize>::default();
    let mut count_and_take = |list, violation: Violation| {
        *listed.entry((violation.rule.clone(), list)).or_default() += 1;
        take(list, violation);
    };
    let mut fields = serde_json::Map::new();
    let mut stream = serde_json::Deserializer::from_reader(BufReader::with_capacity(1 << 16, file));
    let parsed = stream.deserialize_map(Document { fields: &mut fields, take: &mut count_and_take });
    let parsed = parsed.and_then(|()| stream.end());
    if let Some(version) = fields.get("version").and_then(|version| version.as_u64())
        && version > VERSION.into()
    {
        return Err(ReportError(format!("{name} has format version {version}; a newer griddrc reads it")));
    }
    parsed.map_err(|cause| if cause.is_io() { unreadable(&cause) } else { invalid(&cause) })?;
    let summary: Summary = serde_json::from_value(fields.into()).map_err(|cause| invalid(&cause))?;
    if summary.dbu_um <= 0.0 {
        return Err(invalid(&"`dbu_um` is not positive"));
    }
    for rule in &summary.rules {
        let mut agrees = |list: List| listed.remove(&(rule.id.clone(), list)).unwrap_or(0) == list.length(rule);
        if !(agrees(List::Open) && agrees(List::Waived) && rule.known <= rule.count) {
            return Err(invalid(&format!("the counts of rule `{}` are not those of its violations", rule.id)));
        }
    }
    match listed.into_keys().map(|(rule, _)| rule).min() {
        Some(rule) => Err(invalid(&format!("rule `{rule}` has violations but is not among `rules`"))),
        None => Ok(summary),
    }
}

/// Collects every field but the two lists of violations.
struct Document<'a> {
    fields: &'a mut serde_json::Map<String, serde_json::Value>,
    take: &'a mut dyn FnMut(List, Violation),
}

impl<'de> Visitor<'de> for Document<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        while let Some(key) = map.next_key::<String>()? {
            if let Some(list) = [List::Open, List::Waived].into_iter().find(|list| list.field() == key) {
                map.next_value_seed(Listed { list, take: self.take })?;
            } else {
                self.fields.insert(key, map.next_value()?);
            }
        }
        Ok(())
    }
}

struct Listed<'a> {
    list: List,
    take: &'a mut dyn FnMut(List, Violation),
}

impl<'de> DeserializeSeed<'de> for Listed<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, stream: D) -> Result<(), D::Error> {
        stream.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Listed<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of violations")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut items: S) -> Result<(), S::Error> {
        while let Some(violation) = items.next_element()? {
            (self.take)(self.list, violation);
        }
        Ok(())
    }
}
