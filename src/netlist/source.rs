//! The text of a netlist file.

use std::io::Read;
use std::path::{Path, PathBuf};

/// The most bytes of a netlist, unpacked.
const MAX_BYTES: u64 = 1 << 31;

pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    /// Reads a file, plain or gzipped.
    pub fn read(path: &Path) -> Result<Self, String> {
        let read = || {
            let mut bytes = Vec::new();
            std::fs::File::open(path)?.take(MAX_BYTES).read_to_end(&mut bytes)?;
            if bytes.starts_with(&[0x1f, 0x8b]) {
                let packed = std::mem::take(&mut bytes);
                flate2::read::MultiGzDecoder::new(&packed[..]).take(MAX_BYTES).read_to_end(&mut bytes)?;
            }
            if bytes.len() as u64 == MAX_BYTES {
                Err(std::io::Error::other("it is larger than 2 GiB"))
            } else if bytes.contains(&0) {
                Err(std::io::Error::other("it is not text in ASCII or UTF-8; save it as that"))
            } else {
                Ok(bytes)
            }
        };
        let bytes = read().map_err(|cause| format!("cannot read the netlist {}: {cause}", path.display()))?;
        let text = String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into());
        Ok(Self { path: path.to_owned(), text })
    }

    /// By its extension, or else by how it begins.
    pub fn is_verilog(&self) -> bool {
        let name = self.path.to_string_lossy().to_ascii_lowercase();
        let starts = ["module ", "module\t", "//", "/*", "(*", "`"];
        match name.trim_end_matches(".gz").rsplit('.').next() {
            Some("v" | "sv" | "vg" | "gv") => true,
            Some("spice" | "sp" | "spi" | "cdl" | "cir") => false,
            _ => starts.iter().any(|start| self.text.trim_start().starts_with(start)),
        }
    }
}
