//! Waivers: violations that someone has accepted, with the reason.
//!
//! A cell pattern is tried on the cell that owns a violation and on those above it. A violation between a macro and
//! the wiring over it is owned by the cell that holds both, so a waiver on the macro does not reach it.

mod matching;

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, Deserializer};

use super::computed::{Computed, Standing, map_in_batches};
use super::model::WaiverCount;
use super::{NamePattern, ReportError};
use crate::deck::native::{Fault, Quantity, Text, decode, render};
use matching::Matcher;

/// The version of the file format.
const VERSION: u32 = 1;
const MOST_BYTES: u64 = 256 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WaiverFile {
    version: Option<Spanned<u32>>,
    #[serde(default)]
    waiver: Vec<Spanned<Entry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    rule: Option<Patterns>,
    cell: Option<Patterns>,
    #[serde(rename = "box")]
    area: Option<Vec<Quantity>>,
    #[serde(default)]
    reason: String,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a pattern in quotes, or a list of them")]
enum Patterns {
    One(String),
    Several(Vec<String>),
}

pub struct Waivers {
    pub fingerprint: u64,
    list: Vec<Waiver>,
}

/// Every condition that is given must hold.
struct Waiver {
    line: usize,
    rules: Option<Vec<NamePattern>>,
    cells: Option<Vec<NamePattern>>,
    /// Left, bottom, right and top, in micrometres, in the top cell.
    area: Option<[f64; 4]>,
    reason: String,
}

impl Waivers {
    pub fn load(path: &Path) -> Result<Self, ReportError> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        (std::fs::File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes)))
            .map_err(|cause| ReportError(format!("cannot read {name}: {cause}")))?;
        if bytes.len() as u64 == MOST_BYTES {
            return Err(ReportError(format!("{name} is too large for a file of waivers; check --waivers")));
        }
        let content = decode(&bytes)
            .map_err(|line| ReportError(format!("{name}: line {line} is not text in UTF-8; save the file as UTF-8")))?;
        let text = [Text { path: name, content: content.into(), base: 0 }];
        Self::parse(&text[0]).map_err(|fault| ReportError(render(fault, &text).to_string()))
    }

    fn parse(source: &Text) -> Result<Self, Fault> {
        let (text, mistake) = (&*source.content, |span: Range<usize>, message: &str| Fault::at(span.into(), message));
        let table = DeTable::parse(text).map_err(|error| Fault::from_toml_in(&error, source))?;
        let file = WaiverFile::deserialize(Deserializer::from(table)).map_err(|error| Fault::from_toml(&error, 0))?;
        if let Some(version) = file.version.filter(|version| *version.get_ref() != VERSION) {
            return Err(mistake(version.span(), &format!("this griddrc reads waivers of version {VERSION}")));
        }
        let (mut line, mut counted) = (1, 0);
        let list = file.waiver.into_iter().map(|entry| {
            let span = entry.span();
            line += text[counted..span.start].matches('\n').count();
            counted = span.start;
            Waiver::new(entry.into_inner(), line).map_err(|message| mistake(span, message))
        });
        Ok(Self { list: list.collect::<Result<_, _>>()?, fingerprint: xxhash_rust::xxh3::xxh3_64(text.as_bytes()) })
    }

    /// Marks the waived violations, each with the first waiver that applies.
    pub(super) fn apply(&self, computed: &mut Computed) -> Vec<WaiverCount> {
        let design = computed.design();
        let ids: Vec<&str> = computed.rules.iter().map(|rule| &*rule.id).collect();
        let cells: Vec<&str> = design.layout.cells.iter().map(|cell| &*cell.name).collect();
        let matcher = Matcher::new(&self.list, &ids, &cells, design.layout.dbu_um);
        let mut counts: Vec<_> = self.list.iter().map(Waiver::unused).collect();
        for rule in 0..computed.rules.len() {
            let found = &computed.rules[rule];
            let Some(matcher) = (found.len() > 0).then(|| matcher.of_rule(rule)).flatten() else { continue };
            let waived_by = map_in_batches(found.candidates(), |candidate| {
                matcher.first(candidate.bbox, || {
                    let owner = computed.owner(&candidate);
                    owner.path.iter().map(|step| step.parent).chain([owner.cell]).collect()
                })
            });
            let standings = waived_by.map(|waiver| {
                waiver.map_or(Standing::New, |waiver| {
                    counts[waiver].count += 1;
                    Standing::Waived(waiver as u32)
                })
            });
            computed.rules[rule].standings = standings.collect();
        }
        counts
    }
}

impl Patterns {
    fn compile(self) -> Vec<NamePattern> {
        match self {
            Self::One(text) => vec![NamePattern::new(text.trim())],
            Self::Several(texts) => texts.iter().map(|text| NamePattern::new(text.trim())).collect(),
        }
    }
}

impl Waiver {
    fn new(entry: Entry, line: usize) -> Result<Self, &'static str> {
        if entry.reason.trim().is_empty() {
            return Err("this waiver has no reason; add `reason = \"...\"`");
        }
        if entry.rule.is_none() && entry.cell.is_none() && entry.area.is_none() {
            return Err("this waiver would waive everything; give it a `rule`, a `cell` or a `box`");
        }
        let sides = entry.area.map(|sides| sides.into_iter().map(Quantity::micrometres).collect::<Vec<_>>());
        let area = match sides.as_deref() {
            None => None,
            Some(&[Some(x1), Some(y1), Some(x2), Some(y2)]) => Some([x1.min(x2), y1.min(y2), x1.max(x2), y1.max(y2)]),
            Some(_) => {
                return Err("the box of this waiver is not four numbers; write [left, bottom, right, top] in µm");
            }
        };
        let (rules, cells) = (entry.rule.map(Patterns::compile), entry.cell.map(Patterns::compile));
        Ok(Self { line, rules, cells, area, reason: entry.reason.trim().into() })
    }

    fn unused(&self) -> WaiverCount {
        let listed = |patterns: &[NamePattern]| patterns.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        let mut scope = self.rules.as_ref().map_or("any rule".into(), |rules| format!("rule {}", listed(rules)));
        if let Some(cells) = &self.cells {
            scope += &format!(" in cell {}", listed(cells));
        }
        if let Some([left, bottom, right, top]) = self.area {
            scope += &format!(" within ({left}, {bottom})-({right}, {top})");
        }
        WaiverCount { line: self.line, scope, reason: self.reason.clone(), count: 0 }
    }
}
