//! What the Ruby library says. Both sides are in one binary, so the messages have no version.
//!
//! A message is a line: the deck's line number (0 if it was not looked up), a space, and JSON.
//! A reply is a list of byte strings. Messages that *add a step* are numbered from 0, and have no reply.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use serde::Deserialize;

use super::variables::Variables;
use crate::layout::LayerId;
use crate::plan::{Op, Value};

/// The library numbers the steps that it adds from 0.
pub type StepNumber = usize;
pub type Reply = Vec<Vec<u8>>;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Message {
    /// Reply: the layout's number, the run's database unit and the file's, the top cell, and for each layer four `u64`:
    /// layer, datatype, shapes, labels. Then for each layer its names, each ended by a zero byte.
    Open {
        path: FileName,
        top: Option<String>,
    },
    /// Adds a step without inputs, on this layout.
    Read {
        layout: usize,
        op: Op,
    },
    /// Adds a step.
    Step(Op, Vec<StepNumber>),
    /// Adds a step: `result` for each polygon of the first layer; see `Program::add_for_each`.
    ForEach {
        result: StepNumber,
        layers: Vec<StepNumber>,
    },
    /// Adds a step: the boxes of the placed cells whose name matches this glob.
    CellBoxes {
        layout: usize,
        glob: String,
    },
    /// Reads the layout again, for a deck that walks its cells. Reply: see `Elements::cells`.
    Cells(usize),
    /// Reply: see `Elements::of`.
    Elements {
        layout: usize,
        cell: usize,
        layer: LayerId,
    },
    /// Starts a set of connections. Sets are numbered from 0.
    NewStack,
    Stack(usize, StackChange),
    /// Adds a step: the nets of this set of connections as it is now.
    Extract(usize),
    /// Reply: the number of the net at a point on a layer of this extraction, or nothing.
    Probe {
        nets: StepNumber,
        layer: usize,
        at: [i32; 2],
    },
    /// Reply: each step's number.
    Totals(Vec<StepNumber>),
    /// These totals will be wanted at the end. They are computed while the deck goes on.
    Foresee(Vec<StepNumber>),
    /// Reply: left, bottom, right and top, or nothing for an empty layer.
    Box(StepNumber),
    /// Reply: see `objects::encode`.
    Objects {
        step: StepNumber,
        unit: Unit,
    },
    /// Adds a step: the objects whose verdict is `1`. There is a verdict for each object that `Objects` gives.
    Pick {
        step: StepNumber,
        verdicts: String,
    },
    /// A report for the end of the run.
    Report {
        file: Option<FileName>,
        sheet: Sheet,
    },
    /// A layout for the end of the run. Without a file, the deck wrote into its source.
    Target {
        file: Option<FileName>,
        cell: String,
        layers: Vec<(Place, Vec<StepNumber>)>,
    },
    /// Writes a report now, or if it `may_wait`, once something needs the file. Reply: nothing.
    Save {
        file: FileName,
        sheet: Sheet,
        may_wait: bool,
    },
    /// Adds a step for each part of each rule of a saved report. Reply: its title, and for each rule its id, its text
    /// and its number of parts.
    Load(FileName),
    /// Writes the saved report that waits for this file, or all that wait. Reply: nothing.
    Settle(Option<FileName>),
    /// A worker of this name starts with the steps and the connections that the speaker has now.
    Fork(String),
    /// The messages that follow are from this worker. The deck's own process has the empty name.
    Speaker(String),
    /// The deck has run. Reply: the totals that its log still wants, each empty if it was not computed.
    End {
        status: i32,
        wanted: Vec<StepNumber>,
        /// Only when the command line names the layout and the reports.
        variables: Option<Variables>,
    },
    /// The deck raised an exception.
    Raised(String),
    /// The deck needs something that griddrc lacks.
    Refused(String),
}

/// What a report holds.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sheet {
    pub title: String,
    /// Each with its id, its text and its steps.
    pub rules: Vec<(String, String, Vec<StepNumber>)>,
}

/// Where in a new layout objects go.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Place {
    pub cell: String,
    pub layer: LayerId,
    pub name: Option<String>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StackChange {
    /// Layers are numbered from 0.
    Layer(StepNumber),
    Connect(usize, usize),
    Global(usize, String),
    JoinByLabel(String),
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    Grid,
    Micrometres,
}

/// The bytes of a path, which need not be UTF-8.
#[derive(Debug, Deserialize)]
pub struct FileName(Vec<u8>);

impl FileName {
    pub fn path(&self) -> PathBuf {
        OsString::from_vec(self.0.clone()).into()
    }
}

impl Message {
    /// The message or why it cannot be taken, each with its line of the deck.
    pub fn parse(bytes: &[u8]) -> Result<(usize, Self), (usize, String)> {
        let text = String::from_utf8_lossy(bytes);
        let (line, json) = text.split_once(' ').unwrap_or_default();
        let line = line.parse().unwrap_or_default();
        // What goes wrong here is a deck's number that does not fit, such as a length of a kilometre.
        serde_json::from_str(json).map(|message| (line, message)).map_err(|cause| {
            let cause = cause.to_string();
            (line, format!("a value is out of range: {}", cause.split(" at line ").next().unwrap_or(&cause)))
        })
    }
}

/// A total as a string of a reply.
pub fn total(value: Option<&Value>) -> Vec<u8> {
    value.and_then(Value::number).map(|number| number.to_string()).unwrap_or_default().into_bytes()
}
