//! The reports that a deck saves while it runs, so that it can load them again.
//!
//! A loaded report is its rules' steps, and never parsed. A worker's report is nearly always loaded, joined with the
//! others and deleted, so its file only holds a note until something else reads it. All workers' rules then run as
//! one program.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use indexmap::IndexMap;

use crate::deck::RuleSet;

/// It is no XML, so that nothing takes it for a clean report.
const NOTE: &str = "griddrc has not written this report yet. If the run has ended, it was cut short.\n";

/// Dropping it removes the files that are still notes.
#[derive(Default)]
pub struct Saved(IndexMap<PathBuf, Entry>);

struct Entry {
    rules: RuleSet,
    content: Content,
    /// Tells whether the deck has since changed or removed the file.
    stamp: Option<(u64, SystemTime)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Note,
    Report,
    /// The file was left alone.
    Unwritten,
}

impl Saved {
    /// Puts a note at the path, unless that would replace a file that is not one.
    pub fn hold_place(&self, path: &Path) -> bool {
        let is_note = self.entry(path).is_some_and(|entry| entry.content == Content::Note);
        is_note || File::create_new(path).and_then(|mut file| file.write_all(NOTE.as_bytes())).is_ok()
    }

    /// Call it once the file is as `content` says.
    pub fn insert(&mut self, path: &Path, rules: RuleSet, content: Content) {
        self.0.insert(key(path), Entry { rules, content, stamp: stamp(path) });
    }

    pub fn rules(&self, path: &Path) -> Option<&RuleSet> {
        self.entry(path).map(|entry| &entry.rules)
    }

    /// The reports that are not in their files: the one at this path, or all.
    pub fn due(&self, path: Option<&Path>) -> Vec<(PathBuf, RuleSet)> {
        let wanted = path.map(key);
        let is_due = |path: &PathBuf, entry: &Entry| {
            entry.content == Content::Note && wanted.as_ref().is_none_or(|it| it == path) && entry.stamp == stamp(path)
        };
        let due = self.0.iter().filter(|(path, entry)| is_due(path, entry));
        due.map(|(path, entry)| (path.clone(), entry.rules.clone())).collect()
    }

    pub fn all_rules(&self) -> impl Iterator<Item = &RuleSet> {
        self.0.values().map(|entry| &entry.rules)
    }

    /// For a deck that did not reach its end.
    pub fn remove_reports(&self) {
        self.remove(Content::Report);
    }

    fn remove(&self, content: Content) {
        for (path, _) in self.0.iter().filter(|(path, entry)| entry.content == content && entry.stamp == stamp(path)) {
            // A device or a pipe is not ours to remove.
            let _ = path.is_file() && fs::remove_file(path).is_ok();
        }
    }

    fn entry(&self, path: &Path) -> Option<&Entry> {
        self.0.get(&key(path)).filter(|entry| entry.stamp == stamp(path))
    }
}

impl Drop for Saved {
    fn drop(&mut self) {
        self.remove(Content::Note);
    }
}

fn key(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let found = fs::metadata(path).ok()?;
    Some((found.len(), found.modified().ok()?))
}
