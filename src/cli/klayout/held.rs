//! Holds back what a deck prints while KLayout may yet get the call, and print it all again.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::process::Stdio;

/// For standard output and standard error. Where there is no file, nothing is held back.
#[derive(Default)]
pub struct HeldOutput([Option<File>; 2]);

impl HeldOutput {
    pub fn new() -> Self {
        Self([(); 2].map(|()| tempfile::tempfile().ok()))
    }

    pub fn streams(&self) -> [Stdio; 2] {
        let shared = |file: &Option<File>| file.as_ref()?.try_clone().ok();
        self.0.each_ref().map(|file| shared(file).map_or_else(Stdio::inherit, Stdio::from))
    }

    pub fn release(self) {
        let streams: [&mut dyn Write; 2] = [&mut io::stdout(), &mut io::stderr()];
        for (file, stream) in self.0.into_iter().zip(streams) {
            let Some(mut file) = file else { continue };
            // A reader that has gone away is no error.
            let _ = file.rewind().and_then(|()| io::copy(&mut file, stream)).and_then(|_| stream.flush());
        }
    }
}
