//! The pipeline of a KLayout deck that names its own layouts and files, as in KLayout's batch mode.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::deck::klayout::{
    DeckReport, Destination, LayoutRequest, Opening, Recording, Script, ScriptError, Settings, Target,
};
use crate::layout::{self, Design, FlatCell, FlatLayer, Layout, LayoutError, Limits};
use crate::plan::{Control, Run, Stopped, Value};
use crate::report::{Report, lyrdb};

/// What goes into a file that the deck names.
pub enum Output {
    Report(Box<Report>),
    /// With the values for each of the target's places.
    Layout {
        target: Target,
        values: Vec<Vec<Value>>,
        dbu_um: f64,
    },
}

impl Output {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Report(report) => lyrdb::write(report, out),
            Self::Layout { target, values, dbu_um } => target.encoding.write(out, *dbu_um, flat_cells(target, values)),
        }
    }
}

fn flat_cells<'a>(target: &'a Target, values: &'a [Vec<Value>]) -> Vec<FlatCell<'a>> {
    let mut cells = IndexMap::from([(target.cell.as_str(), Vec::new())]);
    for (place, values) in target.places.iter().zip(values) {
        let objects = Box::new(values.iter().flat_map(Value::findings).map(|finding| finding.marker));
        cells.entry(&place.cell).or_default().push(FlatLayer { id: place.layer, name: place.name.as_deref(), objects });
    }
    cells.into_iter().map(|(name, layers)| FlatCell { name, layers }).collect()
}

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
    /// `layout` serves if the deck names none. The deck prints to `streams`. Only the values that steer the deck are
    /// computed, and those of the reports that it has `save` write before its end.
    pub fn record(
        deck: &Path,
        layout: Option<&Path>,
        settings: &Settings,
        streams: [Stdio; 2],
        save: impl Fn(&Path, &Output) -> Result<(), String>,
    ) -> Result<Self, ScriptError> {
        let mut script = Script::start_batch(deck, layout, settings, streams)?;
        let guessed = read_likely_layout(layout, settings);
        let request = match script.opening()? {
            Opening::Layout(request) => request,
            Opening::Ended(status) => {
                return Ok(Self { status, doubt: Some("read no layout and CHECKED NOTHING"), recorded: None });
            }
        };
        let design = open(&request, guessed).map_err(|cause| script.cannot_open(&request, &cause))?;
        let mut run = Run::new(Arc::new(design), Control::default());
        let save_report = |path: &Path, design: &Arc<Design>, rules, values| {
            save(path, &Output::Report(Box::new(Report::new(design, rules, values, &request.path.to_string_lossy()))))
        };
        let recording = script.record_reports(&mut run, Some(&save_report))?;
        let (status, doubt) = (recording.status, doubt(&recording, run.design()));
        Ok(Self { status, doubt, recorded: Some((recording, run, request.path)) })
    }

    /// The files that are still to be written. As in KLayout, a report's relative path starts at the layout's folder.
    pub fn files(&self) -> Vec<PathBuf> {
        let Some((recording, _, layout)) = &self.recorded else { return Vec::new() };
        let file = |report: &DeckReport| match &report.destination {
            Destination::Report(file) => Some(layout.parent().unwrap_or(Path::new("")).join(file)),
            Destination::Layout(target) => Some(target.file.clone()),
            Destination::Nowhere | Destination::Saved => None,
        };
        recording.reports.iter().filter_map(file).collect()
    }

    /// Runs the rules, and gives the content of each of [`Self::files`].
    pub fn compute(self) -> Result<Vec<Output>, Stopped> {
        let Some((recording, mut run, layout)) = self.recorded else { return Ok(Vec::new()) };
        let (reports, design) = (recording.compute(&mut run)?, run.design());
        let output = |(DeckReport { destination, rules }, values): (DeckReport, Vec<Value>)| match destination {
            Destination::Report(_) => {
                Some(Output::Report(Box::new(Report::new(design, rules, values, &layout.to_string_lossy()))))
            }
            Destination::Layout(target) => {
                let mut values = values.into_iter();
                let values = rules.rules.iter().map(|rule| values.by_ref().take(rule.parts.len()).collect()).collect();
                Some(Output::Layout { target, values, dbu_um: design.layout.dbu_um })
            }
            Destination::Nowhere | Destination::Saved => None,
        };
        Ok(reports.into_iter().filter_map(output).collect())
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
    } else if recording.reports.iter().all(|report| matches!(report.destination, Destination::Nowhere)) {
        Some("names no report file, so its findings are lost; most decks take one as `-rd report=FILE`")
    } else {
        None
    }
}
