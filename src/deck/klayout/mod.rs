//! Runs KLayout's Ruby decks, unchanged, and records what they ask for in a plan.
//!
//! ```text
//! text        the deck's file, its includes, and the way back from a line to its file
//! include     the file that an include line names
//! child       the Ruby process and the link to it
//! capture     what the deck prints
//! variables   the switches that the deck reads
//! protocol    the messages on that link
//! recorder    turns the messages into steps and rules
//! layouts     the layouts that the deck opens
//! saved       the reports that it saves and loads
//! objects     hands a layer's objects to the deck's blocks
//! elements    hands cells and their shapes to a deck that walks them
//! cell_boxes  the boxes of placed cells, for `extent`
//! ruby/       the library that the deck runs against; it holds no geometry
//! ```

mod capture;
mod cell_boxes;
mod child;
mod elements;
mod include;
mod layouts;
mod objects;
mod protocol;
mod recorder;
mod saved;
mod text;
mod variables;

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use child::Child;
use protocol::Message;
pub use protocol::Place;
use recorder::Recorder;
use text::DeckText;
use variables::Variables;

use super::RuleSet;
use crate::layout::{Design, Encoding};
use crate::plan::{Node, Run, Stopped, Value};

/// The release of KLayout whose behaviour is followed.
pub const KLAYOUT_VERSION: &str = "0.30.0";

/// What the values that only feed log lines may cost in all, beyond what the rules need, as `Run::cost` counts:
/// about as much as flattening 100,000 shapes.
const LOG_VALUE_BUDGET: u64 = 2_000_000;

/// How much of a failed deck's output goes into the message.
const LAST_LINES: usize = 10;

/// Why a deck did not run to its end.
#[derive(Debug, thiserror::Error)]
pub enum ScriptError {
    /// The deck is at fault, and would fail in KLayout too.
    #[error("{0}")]
    Raised(String),
    /// The deck asks for something that griddrc lacks, or could not be run.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

/// Whether the file's name says that it is a KLayout deck.
pub fn is_script(path: &Path) -> bool {
    let known = |extension: &str| ["drc", "lydrc", "lym"].iter().any(|ours| extension.eq_ignore_ascii_case(ours));
    path.extension().and_then(|extension| extension.to_str()).is_some_and(known)
}

/// The deck's file and those that it includes, as far as they can be read.
pub fn files(deck: &Path) -> Vec<PathBuf> {
    DeckText::files(deck)
}

/// A deck that runs in a child process. Dropping it ends the child.
pub struct Script {
    text: DeckText,
    child: Child,
    /// Messages that were read ahead, each with its line of the deck.
    unread: VecDeque<(usize, Message)>,
    /// The names of the variables that the user set.
    given: Vec<String>,
}

/// What a deck does first, when it names its own layout.
pub enum Opening {
    Layout(LayoutRequest),
    /// It ended with this exit status, and never asked for a layout.
    Ended(u8),
}

pub struct LayoutRequest {
    pub path: PathBuf,
    pub top: Option<String>,
    line: usize,
}

/// One of a deck's reports, or a layout that it writes.
pub struct DeckReport {
    pub destination: Destination,
    pub rules: RuleSet,
}

pub enum Destination {
    Nowhere,
    /// As the deck wrote it; a relative path starts at the layout's folder.
    Report(PathBuf),
    Layout(Target),
    /// The deck has saved it itself.
    Saved,
}

pub struct Target {
    pub file: PathBuf,
    pub encoding: Encoding,
    /// It is written even if nothing is drawn in it.
    pub cell: String,
    /// One for each rule.
    pub places: Vec<Place>,
}

/// Writes a report while the deck runs. The values are those of the rules' parts.
pub type Save<'a> = &'a dyn Fn(&Path, &Arc<Design>, RuleSet, Vec<Value>) -> Result<(), String>;

/// A deck that has reached its end, and waits for the values of its log lines.
pub struct Recording {
    pub reports: Vec<DeckReport>,
    /// What the deck passed to `exit`, or 0.
    pub status: u8,
    /// Whether the deck asked for a value. Such a deck may record a rule only when it has found a violation.
    pub measured: bool,
    script: Script,
    log_values: Vec<Node>,
    variables: Variables,
}

/// A deck that has run for `griddrc check`.
pub struct Recorded {
    /// Those of all its reports.
    pub rules: RuleSet,
    /// Why the rules must not be taken for a check: the deck gave up, or it did nothing.
    pub failure: Option<String>,
    /// The variables that it reads.
    pub read: BTreeSet<String>,
    /// Those of them that it expects from outside, and that nobody set.
    pub unset: Vec<String>,
    pub stdout: String,
    pub stderr: String,
}

/// What KLayout's command line sets. A value can be a path, and so need not be UTF-8.
#[derive(Default)]
pub struct Settings {
    /// Ruby's global variables, from `-rd`.
    pub variables: Vec<(String, OsString)>,
    /// Those of `%include` lines, from `-wd`.
    pub include_variables: Vec<(String, OsString)>,
}

impl Script {
    /// Starts the deck on a layout that the caller reads meanwhile. What the deck prints is kept.
    pub fn start_check(
        deck: &Path,
        layout: &Path,
        top: Option<&str>,
        variables: &[(String, String)],
    ) -> Result<Self, ScriptError> {
        // Most decks fail without these. The report is never written.
        let mut report = layout.as_os_str().to_owned();
        report.push(".lyrdb");
        let usual = [(variables::LAYOUT, layout.into()), (variables::REPORT, report)];
        let tops = top.into_iter().flat_map(|top| variables::TOP_CELL.map(|name| (name, top.into())));
        let chosen = variables.iter().map(|(name, value)| (name.as_str(), value.into()));
        let all = usual.into_iter().chain(tops).chain(chosen).map(|(name, value)| (name.to_owned(), value));
        let settings = Settings { variables: all.collect(), include_variables: Vec::new() };
        let given = variables.iter().map(|(name, _)| name.clone()).collect();
        Ok(Self { given, ..Self::start(deck, child::Mode::Check, Some(layout), &settings)? })
    }

    /// Starts the deck as KLayout would. `layout` serves if the deck names none. It prints to the two streams.
    pub fn start_batch(
        deck: &Path,
        layout: Option<&Path>,
        settings: &Settings,
        streams: [Stdio; 2],
    ) -> Result<Self, ScriptError> {
        Self::start(deck, child::Mode::Batch(streams), layout, settings)
    }

    fn start(deck: &Path, mode: child::Mode, layout: Option<&Path>, settings: &Settings) -> Result<Self, ScriptError> {
        let text = DeckText::load(deck, &settings.include_variables)?;
        let child = Child::start(&text, mode, layout, &settings.variables)?;
        Ok(Self { text, child, unread: VecDeque::new(), given: Vec::new() })
    }

    /// Lets the deck run until it needs its layout.
    pub fn opening(&mut self) -> Result<Opening, ScriptError> {
        loop {
            let (line, message) = self.receive()?;
            let request = match &message {
                Message::Open { path, top } => Some(LayoutRequest { path: path.path(), top: top.clone(), line }),
                Message::End { status, .. } => {
                    self.child.finish(&[]);
                    return Ok(Opening::Ended(*status as u8));
                }
                Message::Settle(_) => {
                    self.child.reply(&[]);
                    continue;
                }
                Message::Save { .. } | Message::Load(_) => {
                    let reason = "griddrc does not support report files in a deck that reads no layout";
                    return Err(ScriptError::Refused(self.text.blame(line, reason)));
                }
                _ => None,
            };
            self.unread.push_back((line, message));
            if let Some(request) = request {
                return Ok(Opening::Layout(request));
            }
        }
    }

    /// An error for a layout that could not be opened, with the line of the deck that names it.
    pub fn cannot_open(&self, request: &LayoutRequest, cause: &dyn std::error::Error) -> ScriptError {
        ScriptError::Refused(self.text.blame(request.line, &cause.to_string()))
    }

    /// Lets the deck run to its end. Only values that steer the deck are computed.
    pub fn record_reports(mut self, run: &mut Run, save: Option<Save>) -> Result<Recording, ScriptError> {
        let mut recorder = Recorder::new(run, save);
        match self.follow(&mut recorder) {
            Ok((status, log_values, variables)) => {
                let (measured, reports) = (recorder.has_measured(), recorder.into_reports());
                Ok(Recording { reports, status, measured, script: self, log_values, variables })
            }
            Err(error) => {
                recorder.abandon();
                Err(error)
            }
        }
    }

    /// Gives the deck's status, the values that its log wants, and its variables.
    fn follow(&mut self, recorder: &mut Recorder) -> Result<(u8, Vec<Node>, Variables), ScriptError> {
        loop {
            let (line, message) = self.unread.pop_front().map_or_else(|| self.receive(), Ok)?;
            let refused = |reason: String| ScriptError::Refused(self.text.blame(line, &reason));
            if let Message::End { status, wanted, variables } = message {
                return Ok((status as u8, recorder.nodes(&wanted).map_err(refused)?, variables.unwrap_or_default()));
            }
            if let Some(reply) = recorder.apply(message).map_err(refused)? {
                self.child.reply(&reply);
            }
        }
    }

    /// As [`Self::record_reports`], with all reports as one.
    pub fn record(self, run: &mut Run) -> Result<Recorded, ScriptError> {
        let Recording { reports, status, measured, mut script, log_values, variables } =
            self.record_reports(run, None)?;
        let cheap = affordable(run, &log_values, &[], LOG_VALUE_BUDGET);
        let totals = log_values.iter().map(|node| cheap.contains(node).then(|| run.value(*node)).transpose());
        let totals: Vec<Option<Value>> = totals.collect::<Result<_, _>>()?;
        script.child.finish(&totals.iter().map(|total| protocol::total(total.as_ref())).collect::<Vec<_>>());

        let mut rules = recorder::combined(reports);
        rules.name = script.text.file_name();
        let unset = variables.unset(&script.given);
        let mut is_violated = false;
        // Some decks exit with their number of findings. Without a finding, the deck gave up.
        for node in part_nodes(&rules).filter(|_| status != 0) {
            is_violated = is_violated || !run.value(node)?.is_empty();
        }
        let failure = if status != 0 && !is_violated {
            Some(script.failure(0, &format!("the deck ended with exit status {status}")))
        } else if rules.rules.is_empty() && !measured {
            let cure = match unset.is_empty() {
                true => "it has to call `output`".to_owned(),
                false => format!("it reads {}; set those that turn rules on, as with -D NAME=true", unset.join(", ")),
            };
            Some(script.text.blame(0, &format!("the deck checked no rule; {cure}")))
        } else {
            None
        };
        let [stdout, stderr] = script.child.printed();
        Ok(Recorded { rules, failure, read: variables.read, unset, stdout, stderr })
    }

    /// A hash of the deck's text, with its includes.
    pub fn checksum(&self) -> u128 {
        xxhash_rust::xxh3::xxh3_128(self.text.text.as_bytes())
    }

    /// Once the flag is set, waiting for the deck ends with an error.
    pub fn cancel_on(&mut self, flag: Arc<AtomicBool>) {
        self.child.cancel_on(flag);
    }

    fn receive(&mut self) -> Result<(usize, Message), ScriptError> {
        match self.child.receive() {
            Ok((line, Message::Raised(reason))) => Err(ScriptError::Raised(self.failure(line, &reason))),
            Ok((line, Message::Refused(reason))) => Err(ScriptError::Refused(self.text.blame(line, &reason))),
            Err((line, reason)) => Err(ScriptError::Refused(self.failure(line, &reason))),
            Ok(other) => Ok(other),
        }
    }

    /// The reason with its line of the deck, and the last lines that the deck printed, which often tell the cause.
    fn failure(&self, line: usize, reason: &str) -> String {
        let printed = self.child.printed().join("\n");
        let lines: Vec<&str> = printed.lines().filter(|line| !line.trim().is_empty()).collect();
        let message = self.text.blame(line, reason);
        match &lines[lines.len().saturating_sub(LAST_LINES)..] {
            [] => message,
            last => format!("{message}\nThe deck printed last:\n    {}", last.join("\n    ")),
        }
    }
}

impl Recording {
    /// Computes the rules and lets the deck finish its log. Gives each report with the values of its rules' parts.
    pub fn compute(mut self, run: &mut Run) -> Result<Vec<(DeckReport, Vec<Value>)>, Stopped> {
        // For a deck without rules, the log is the result.
        let has_rules = self.reports.iter().any(|report| !report.rules.rules.is_empty());
        self.reports.retain(|report| !matches!(report.destination, Destination::Saved));
        let mut wanted: Vec<Node> = self.reports.iter().flat_map(|report| part_nodes(&report.rules)).collect();
        let parts = wanted.len();
        let cheap = affordable(run, &self.log_values, &wanted, if has_rules { LOG_VALUE_BUDGET } else { u64::MAX });
        wanted.extend(self.log_values.iter().filter(|node| cheap.contains(node)));
        if self.log_values.is_empty() {
            self.script.child.reply(&[]);
        }

        let rules = self.reports.iter().flat_map(|report| &report.rules.rules);
        let named = rules.flat_map(|rule| rule.parts.iter().map(|part| (rule.id.as_str(), part.node)));
        let mut values = run.finish(&wanted).map_err(|stopped| stopped.blamed(run, named))?.values;
        let mut totals = values.split_off(parts).into_iter();
        let answers = self.log_values.iter().map(|node| cheap.contains(node).then(|| totals.next()).flatten());
        self.script.child.finish(&answers.map(|total| protocol::total(total.as_ref())).collect::<Vec<_>>());

        let mut values = values.into_iter();
        let with_values = |report: DeckReport| {
            let own = values.by_ref().take(part_nodes(&report.rules).count()).collect();
            (report, own)
        };
        Ok(self.reports.into_iter().map(with_values).collect())
    }
}

fn part_nodes(rules: &RuleSet) -> impl Iterator<Item = Node> {
    rules.rules.iter().flat_map(|rule| &rule.parts).map(|part| part.node)
}

/// The totals over layers that the rules compute anyway, and as many others as the budget allows.
fn affordable(run: &Run, totals: &[Node], rules: &[Node], mut budget: u64) -> HashSet<Node> {
    let mut chosen = HashSet::new();
    if totals.is_empty() {
        return chosen;
    }
    let mut paid: HashSet<Node> = run.needed(rules).into_iter().collect();
    for &total in totals {
        let mut extra = if run.has_value(total) { Vec::new() } else { run.needed(run.step(total).1) };
        extra.retain(|node| !paid.contains(node));
        if let Some(left) = extra.iter().try_fold(budget, |left, &node| left.checked_sub(run.cost(node))) {
            budget = left;
            paid.extend(extra);
            chosen.insert(total);
        }
    }
    chosen
}
