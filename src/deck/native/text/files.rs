//! Finds a deck by its name or path, and decodes it as editors save it.

use std::borrow::Cow;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use super::error::{Fault, Result, Span};

/// The decks in the binary: each name, and its TOML.
pub const BUILT_IN: [(&str, &str); 3] = [
    ("sky130", include_str!("../../../../rules/sky130.toml")),
    ("sg13g2", include_str!("../../../../rules/sg13g2.toml")),
    ("gf180mcu", include_str!("../../../../rules/gf180mcu.toml")),
];

/// The names that PDKs give to the processes: each with its built-in deck, and the switches that it implies.
const PDK_NAMES: [(&str, &str, &str); 7] = [
    ("sky130A", "sky130", ""),
    ("sky130B", "sky130", ""),
    ("ihp-sg13g2", "sg13g2", ""),
    ("gf180mcuA", "gf180mcu", "metal_level = '3LM', metal_top = '30K', mim_option = 'A'"),
    ("gf180mcuB", "gf180mcu", "metal_level = '4LM', metal_top = '11K', mim_option = 'B'"),
    ("gf180mcuC", "gf180mcu", "metal_level = '5LM', metal_top = '9K', mim_option = 'B'"),
    ("gf180mcuD", "gf180mcu", "metal_level = '5LM', metal_top = '11K', mim_option = 'B'"),
];

/// The name in its usual spelling, and the TOML, of a built-in deck or of a PDK's variant of one.
pub fn built_in(name: &str) -> Option<(&'static str, Cow<'static, str>)> {
    let is_meant = |known: &str| known.eq_ignore_ascii_case(name.trim());
    if let Some((name, content)) = BUILT_IN.into_iter().find(|(known, _)| is_meant(known)) {
        return Some((name, content.into()));
    }
    let (name, deck, switches) = PDK_NAMES.into_iter().find(|(known, ..)| is_meant(known))?;
    Some((name, format!("process = {{ name = '{name}', extends = '{deck}' }}\nswitches = {{ {switches} }}\n").into()))
}

const MOST_BYTES: u64 = 4 << 20;

/// Gives the name to show and the content. A path counts from `folder`; `named_at` is where another deck names it.
pub fn read(name: &Path, folder: &Path, named_at: Option<Span>) -> Result<(String, Cow<'static, str>)> {
    let spelled = name.to_string_lossy();
    if let Some((name, content)) = built_in(&spelled) {
        return Ok((name.to_owned(), content));
    }
    let path = folder.join(name);
    let shown = path.display().to_string();
    let fault = |message: String| named_at.map_or_else(|| Fault::new(&message), |span| Fault::at(span, &message));
    let mut bytes = Vec::new();
    match File::open(&path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes)) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            let unknown = fault(format!("`{shown}` is neither a built-in deck nor a file"));
            return Err(unknown.suggest(&spelled, BUILT_IN.map(|(name, _)| name)));
        }
        Err(cause) => return Err(fault(format!("cannot read the deck {shown}: {cause}"))),
        Ok(_) => {}
    }
    if path.extension().is_some_and(|end| ["drc", "lydrc", "rb"].iter().any(|ruby| end.eq_ignore_ascii_case(ruby))) {
        let help = format!("run it with `griddrc klayout -b -r {shown} -rd input=LAYOUT`");
        return Err(fault(format!("{shown} is a KLayout deck, not a TOML deck")).help(help));
    }
    if bytes.len() as u64 > MOST_BYTES {
        let help = "--rules takes a TOML file or the name of a built-in deck";
        return Err(fault(format!("{shown} is over {} MiB, too large for a deck", MOST_BYTES >> 20)).help(help));
    }
    match decode(&bytes) {
        Ok(content) => Ok((shown, Cow::Owned(content))),
        Err(line) => Err(fault(format!("{shown}: line {line} is not text in UTF-8")).help("save the deck as UTF-8")),
    }
}

/// The text without its byte-order mark and with plain line ends, or the number of the line that is not text.
pub fn decode(bytes: &[u8]) -> std::result::Result<String, usize> {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&rest.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let line_at = |place: usize| 1 + bytes[..place].iter().filter(|&&byte| byte == b'\n').count();
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => match bytes.iter().position(|&byte| byte == 0) {
            Some(place) => return Err(line_at(place)),
            None => str::from_utf8(bytes).map_err(|error| line_at(error.valid_up_to()))?.to_owned(),
        },
    };
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}
