//! Keeps what a deck prints. It goes to a file without a name, since a pipe would stall the deck when it is full.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::process::Stdio;

/// Of a longer text, the end is kept.
const MOST_BYTES: u64 = 16 << 20;

pub struct Capture(std::io::Result<File>);

impl Capture {
    /// Gives the stream for the process too. Without a temporary folder the deck still runs, and the text says so.
    pub fn new() -> (Self, Stdio) {
        match tempfile::tempfile().and_then(|file| Ok((file.try_clone()?, file))) {
            Ok((ours, theirs)) => (Self(Ok(ours)), theirs.into()),
            Err(cause) => (Self(Err(cause)), Stdio::null()),
        }
    }

    pub fn text(&self) -> String {
        let read = |file: &File| {
            let length = file.metadata()?.len();
            let mut bytes = vec![0; length.min(MOST_BYTES) as usize];
            file.read_exact_at(&mut bytes, length.saturating_sub(MOST_BYTES))?;
            Ok(String::from_utf8_lossy(&bytes).into_owned())
        };
        let text = self.0.as_ref().map_err(|cause| cause.kind().into()).and_then(read);
        text.unwrap_or_else(|cause: std::io::Error| format!("(what the deck printed is lost: {cause}; set TMPDIR)\n"))
    }
}
