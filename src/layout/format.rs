//! Tells a file's format from its first bytes, and names the files that people give by mistake.

use super::error::{Fault, Problem};
use super::stream::GZIP_MAGIC;

/// Enough to see past the licence at the start of a LEF file.
pub(super) const TELLING_BYTES: usize = 4096;
pub(super) const OASIS_MAGIC: &[u8] = b"%SEMI-OASIS\r\n";
/// The length, type and data type of the HEADER record.
pub(super) const GDS_MAGIC: &[u8] = &[0, 6, 0, 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Gds,
    Oasis,
}

pub(super) fn of(start: &[u8]) -> Result<Format, Fault> {
    if start.starts_with(GDS_MAGIC) {
        Ok(Format::Gds)
    } else if start.starts_with(OASIS_MAGIC) {
        Ok(Format::Oasis)
    } else if start.is_empty() {
        Err(Problem::Empty.into())
    } else if GDS_MAGIC.starts_with(start) || OASIS_MAGIC.starts_with(start) {
        Err(Problem::CutShort.at(start.len() as u64))
    } else {
        let (what, cure) = mistake(start);
        Err(Problem::OtherFormat { what, cure }.into())
    }
}

/// What the file is instead, and the cure.
fn mistake(start: &[u8]) -> (&'static str, &'static str) {
    const UNPACK: &str = "unpack it first";
    const GIVE_LAYOUT: &str = "give the .gds or .oas file";
    let text = String::from_utf8_lossy(start);
    let has_statement = |keywords: &[&str]| {
        text.lines().filter_map(|line| line.split_whitespace().next()).any(|word| keywords.contains(&word))
    };
    let markup = text.trim_start().to_ascii_lowercase();
    match start {
        [b'P', b'K', 3, 4, ..] => ("a zip archive", UNPACK),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => ("compressed with xz", UNPACK),
        [b'B', b'Z', b'h', ..] => ("compressed with bzip2", UNPACK),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => ("compressed with zstd", UNPACK),
        _ if start.starts_with(&GZIP_MAGIC) => ("gzip inside gzip", UNPACK),
        _ if start.get(257..262) == Some(b"ustar") => ("a tar archive", UNPACK),
        _ if start.iter().all(|&byte| byte == 0) => ("a run of zero bytes", "copy or export the layout again"),
        _ if text.starts_with("%SEMI-OASIS") => ("OASIS with its line ends converted", "copy it as a binary file"),
        _ if text.starts_with("version https://git-lfs") => ("a Git LFS pointer", "fetch the file with `git lfs pull`"),
        _ if text.lines().next().is_some_and(|line| line.trim() == "magic") => {
            ("a Magic cell", "export it from Magic with `gds write`")
        }
        _ if has_statement(&["DESIGN", "DIEAREA", "COMPONENTS"]) => {
            ("a DEF file", "give the GDSII that the flow makes of it and the cell library")
        }
        _ if has_statement(&["HEADER", "BGNLIB"]) => ("a text dump of a layout", GIVE_LAYOUT),
        _ if has_statement(&["MACRO", "LAYER", "SITE", "MANUFACTURINGGRID"]) => {
            ("a LEF file", "it holds only outlines and pins, so give the cell's GDSII")
        }
        _ if markup.starts_with("<!doctype html") || markup.starts_with("<html") => {
            ("a web page", "download the raw file")
        }
        _ if !start.contains(&0) => ("a text file", GIVE_LAYOUT),
        _ => ("a binary file of another kind", GIVE_LAYOUT),
    }
}
