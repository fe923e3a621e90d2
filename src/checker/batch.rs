//! The pipeline of a KLayout deck that names its own layout and reports, as in KLayout's batch mode.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::deck::klayout::{LayoutRequest, Opening, Recording, Script, ScriptError, Settings};
use crate::layout::{self, Design, Layout, LayoutError, Limits};
use crate::plan::{Control, Run, Stopped};
use crate::report::Report;

/// A deck that has run to its end.
pub struct Batch {
    /// What the deck passed to `exit`, or 0.
    pub status: u8,
    /// Why a report without markers would not mean that the layout is clean. It continues "The deck ...".
    pub doubt: Option<&'static str>,
    /// `None` if the deck asked for no layout.
    recorded: Option<(Recording, Run, PathBuf)>,
}

impl Batch {
    /// `layout` serves if the deck names none. Only the values that steer the deck are computed.
    pub fn record(deck: &Path, layout: Option<&Path>, settings: &Settings) -> Result<Self, ScriptError> {
        let mut script = Script::start_batch(deck, layout, settings)?;
        let guessed = read_likely_layout(layout, settings);
        let request = match script.opening()? {
            Opening::Layout(request) => request,
            Opening::Ended(status) => {
                return Ok(Self { status, doubt: Some("read no layout and CHECKED NOTHING"), recorded: None });
            }
        };
        let design = open(&request, guessed).map_err(|cause| script.cannot_open(&request, &cause))?;
        let mut run = Run::new(Arc::new(design), Control::default());
        let recording = script.record_reports(&mut run)?;
        let (status, doubt) = (recording.status, doubt(&recording, run.design()));
        Ok(Self { status, doubt, recorded: Some((recording, run, request.path)) })
    }

    /// The files that the deck names for its reports. As in KLayout, a relative path starts at the layout's folder.
    pub fn files(&self) -> Vec<PathBuf> {
        let Some((recording, _, layout)) = &self.recorded else { return Vec::new() };
        let folder = layout.parent().unwrap_or(Path::new(""));
        recording.reports.iter().filter_map(|report| Some(folder.join(report.file.as_ref()?))).collect()
    }

    /// Runs the rules, and gives a report for each of [`Self::files`].
    pub fn compute(self) -> Result<Vec<Report>, Stopped> {
        let Some((recording, mut run, layout)) = self.recorded else { return Ok(Vec::new()) };
        let named = recording.compute(&mut run)?.into_iter().filter(|(report, _)| report.file.is_some());
        Ok(named
            .map(|(report, values)| Report::new(run.design(), report.rules, values, &layout.to_string_lossy()))
            .collect())
    }
}

type ReadLayout<'a> = (&'a Path, Result<Layout, LayoutError>);

/// Nearly every deck reads `$input`, so that file is read while Ruby starts.
fn read_likely_layout<'a>(layout: Option<&'a Path>, settings: &'a Settings) -> Option<ReadLayout<'a>> {
    let input = settings.variables.iter().rfind(|(name, _)| name == "input").map(|(_, value)| Path::new(value));
    let path = input.or(layout).filter(|path| path.is_file())?;
    Some((path, layout::read(path, &Limits::default())))
}

fn open(request: &LayoutRequest, guessed: Option<ReadLayout>) -> Result<Design, LayoutError> {
    let limits = Limits::default();
    let right = guessed.filter(|(path, _)| *path == request.path).map(|(_, layout)| layout);
    Design::new(right.unwrap_or_else(|| layout::read(&request.path, &limits))?, request.top.as_deref(), &limits)
}

fn doubt(recording: &Recording, design: &Design) -> Option<&'static str> {
    let rule_sets = || recording.reports.iter().map(|report| &report.rules);
    if rule_sets().all(|set| set.rules.is_empty()) {
        Some(match recording.measured {
            true => "recorded no rule: it found nothing in what it measured, or its rules are switched off",
            false => {
                "recorded no rule and CHECKED NOTHING; most decks need their rules switched on, as with `-rd feol=true`"
            }
        })
    } else if rule_sets().flat_map(|set| &set.layers).all(|(layer, _)| !design.layers.contains_key(layer)) {
        Some("reads no layer that the layout has; is it the deck for this process?")
    } else if recording.reports.iter().all(|report| report.file.is_none()) {
        Some("names no report file, so its findings are lost; most decks take one as `-rd report=FILE`")
    } else {
        None
    }
}
