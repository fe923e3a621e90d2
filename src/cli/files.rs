//! Files that appear whole or not at all.
//!
//! Invariant: until the last byte is written, whatever the path held before is untouched.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{Failure, drafts};
use crate::report::FileFormat;

/// For the Python module: the format that `--report` takes this path for.
pub fn report_format(path: &Path) -> Result<FileFormat, String> {
    FileFormat::of(path).map_err(|error| error.to_string())
}

/// For the Python module: makes a file as the command does, or says why it cannot.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), String> {
    OutputFile::new(path).and_then(|file| file.write(write)).map_err(|failure| failure.message().into())
}

/// A path that was found to be writable.
pub struct OutputFile {
    path: PathBuf,
}

impl OutputFile {
    /// Finds out now, before any long work, whether the path can be written. Leaves nothing behind.
    pub fn new(path: &Path) -> Result<Self, Failure> {
        let file = Self { path: path.to_owned() };
        if path.is_dir() {
            return Err(file.failure("it is a folder; name a file in it"));
        }
        if !file.is_stream() {
            file.draft().map_err(|cause| match cause.kind() {
                io::ErrorKind::NotFound => file.failure("its folder does not exist; create that first"),
                kind => file.failure(&format!("{kind}; choose another place")),
            })?;
        }
        Ok(file)
    }

    /// Writes under a temporary name beside the path, then renames.
    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let fill = |file: &File| {
            let mut out = BufWriter::with_capacity(1 << 18, file);
            write(&mut out)?;
            out.flush()
        };
        let written = if self.is_stream() {
            File::create(&self.path).and_then(|file| fill(&file))
        } else {
            self.draft().and_then(|draft| {
                fill(draft.as_file())?;
                draft.persist(self.target())?;
                Ok(())
            })
        };
        written.map_err(|cause| self.failure(&cause.to_string()))
    }

    /// A pipe or a device, which a rename would replace.
    fn is_stream(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|found| !found.is_file())
    }

    /// Where the bytes go: a symbolic link stays a link.
    fn target(&self) -> PathBuf {
        fs::canonicalize(&self.path).unwrap_or_else(|_| self.path.clone())
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        let target = self.target();
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made like any new file, since a temporary file's own mode would hide the report from other users.
        let draft = tempfile::Builder::new().prefix(".griddrc-").make_in(folder, drafts::create)?;
        if let Ok(earlier) = fs::metadata(&target) {
            if earlier.permissions().readonly() {
                return Err(io::ErrorKind::PermissionDenied.into());
            }
            draft.as_file().set_permissions(earlier.permissions())?;
        }
        Ok(draft)
    }

    fn failure(&self, reason: &str) -> Failure {
        Failure::new(format!("cannot write {}: {reason}", self.path.display()))
    }
}
