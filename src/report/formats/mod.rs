//! A file for each output format. All read the same report, so all give the same counts.

mod html;
pub mod json;
mod junit;
pub mod lyrdb;
mod markdown;
mod rve;
mod sarif;
pub mod text;

use std::io::{self, Write};
use std::path::Path;

use super::{Plain, Report, ReportError};

/// A format of a report file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileFormat {
    Lyrdb,
    Json,
    Html,
    Junit,
    Sarif,
    Markdown,
    Rve,
}

const EXTENSIONS: [(&str, FileFormat); 7] = [
    ("lyrdb", FileFormat::Lyrdb),
    ("json", FileFormat::Json),
    ("html", FileFormat::Html),
    ("xml", FileFormat::Junit),
    ("sarif", FileFormat::Sarif),
    ("md", FileFormat::Markdown),
    ("rve", FileFormat::Rve),
];

impl FileFormat {
    /// The format that the path's extension stands for: `.lyrdb`, `.json`, `.html`, `.xml`, `.sarif`, `.md` or `.rve`.
    pub fn from_path(path: &Path) -> Option<Self> {
        let extension = path.extension().unwrap_or_default();
        let found = EXTENSIONS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known));
        found.map(|&(_, format)| format)
    }

    pub(crate) fn of(path: &Path) -> Result<Self, ReportError> {
        Self::from_path(path).ok_or_else(|| {
            let known = EXTENSIONS.map(|(known, _)| format!(".{known}")).join(", ");
            ReportError(format!(
                "cannot tell the format of the report {}; end its name in one of {known}",
                path.display()
            ))
        })
    }

    pub(crate) fn write(self, report: &Report, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Lyrdb => lyrdb::write(report, out),
            Self::Json => json::write(report, out),
            Self::Html => html::write(report, out),
            Self::Junit => junit::write(report, out),
            Self::Sarif => sarif::write(report, out),
            Self::Markdown => markdown::write(report, out),
            Self::Rve => rve::write(report, out),
        }
    }
}

/// Text for an XML element or attribute.
fn xml(text: &str) -> String {
    quick_xml::escape::escape(Plain(text).to_string()).into_owned()
}

/// The most entries that any one list may have, so that together they fit the room. Short lists stay whole.
fn fair_share(lengths: impl Iterator<Item = usize>, mut room: usize) -> usize {
    let mut lengths: Vec<usize> = lengths.collect();
    lengths.sort_unstable();
    for (done, &length) in lengths.iter().enumerate() {
        let share = room / (lengths.len() - done);
        if length > share {
            return share;
        }
        room -= length;
    }
    usize::MAX
}

/// How many faults each rule may show, for about `room` in all. None shows fewer than two.
fn faults_of_each_rule(report: &Report, room: usize) -> usize {
    fair_share(report.summary.violated().map(|(rule, _)| report.faults(rule).first(room).len()), room).max(2)
}

/// At most `most` of a rule's open violations, the new ones first, each with its position in the list.
fn new_first<'a>(report: &'a Report, rule: usize, most: usize) -> impl Iterator<Item = (usize, super::Violation)> + 'a {
    let counts = &report.summary.rules[rule];
    let of_age = move |known: bool, count: usize| {
        let numbered = report.violations(rule, super::List::Open).enumerate();
        numbered.filter(move |(_, violation)| violation.known == known).take(count)
    };
    of_age(false, counts.failing()).chain(of_age(true, counts.known)).take(most)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fair_share_is_the_largest_that_fits() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let lengths: Vec<usize> = (0..random.usize(..6)).map(|_| random.usize(..30)).collect();
            let room = random.usize(..80);
            let used = |share: usize| lengths.iter().map(|&length| length.min(share)).sum::<usize>();
            let largest = (0..=30).rfind(|&share| used(share) <= room).unwrap();
            assert_eq!(used(fair_share(lengths.iter().copied(), room)), used(largest), "{lengths:?} in {room}");
        }
    }
}
