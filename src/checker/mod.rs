//! The checker as a library: from a layout and decks to a report. Nothing here prints, exits or has global state.
//!
//! ```text
//! rules     the pipeline of a design-rule check
//! nets      the pipeline of a net extraction, and its public report
//! xor       the pipeline of a comparison of two layouts
//! lvs       the pipeline of a comparison with a schematic, and its public report
//! batch     the pipeline of a KLayout deck that names its own layout and reports
//! decks     loads several decks, and lowers them into one program
//! pdk, tcl  finds an installed PDK's decks and switches
//! fit       which built-in deck a layout is drawn for
//! input     reads the layout
//! report    the public report
//! outcome   any report, as the Python module shows it
//! profile   what the rules and steps cost
//! ```

pub(crate) mod batch;
mod decks;
mod error;
mod fit;
mod input;
mod lvs;
mod nets;
mod outcome;
mod pdk;
pub(crate) mod profile;
mod report;
mod rules;
mod tcl;
mod xor;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::{ThreadPool, ThreadPoolBuilder};

pub use error::Error;
pub use input::Input;
pub use lvs::LvsReport;
pub use nets::{Net, NetReport};
pub use outcome::Outcome;
pub use report::Report;

use crate::deck::klayout;
use crate::deck::native::Deck;
use crate::layout::Limits;
use crate::plan::Control;
use crate::report::Shard;

/// Workers run nested parallel steps on their own stacks. Pages that are never touched cost nothing.
pub const WORKER_STACK_BYTES: usize = 64 << 20;

/// Checks layouts against design rules, and extracts their nets.
///
/// A checker holds only options, which are those of `griddrc check` and `griddrc nets`. It can be used again, and from
/// several threads at once.
///
/// ```
/// let report = griddrc::Checker::new().deck("sky130").only("li.*").check("testdata/demo.gds")?;
/// assert!(!report.is_clean());
/// for violation in report.violations() {
///     println!("{} in cell {} at {:?}", violation.rule, violation.cell, violation.bbox);
/// }
/// let mut page = Vec::new();
/// report.write(griddrc::ReportFormat::Html, &mut page)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Checker {
    pub(crate) decks: Vec<PathBuf>,
    pub(crate) pdk: Option<PathBuf>,
    pub(crate) switches: Vec<(String, String)>,
    pub(crate) top: Option<String>,
    pub(crate) limits: Limits,
    pub(crate) die: bool,
    pub(crate) black_boxes: Vec<String>,
    pub(crate) only: Vec<String>,
    pub(crate) skip: Vec<String>,
    pub(crate) ignored_layers: Vec<String>,
    pub(crate) waivers: Option<PathBuf>,
    pub(crate) baseline: Option<PathBuf>,
    pub(crate) lyp: Option<PathBuf>,
    pub(crate) snap: bool,
    pub(crate) shard: Option<Shard>,
    pub(crate) profile: bool,
    pub(crate) verilog: Option<PathBuf>,
    pub(crate) schematics: Vec<PathBuf>,
    pub(crate) may_share: Vec<Vec<String>>,
    pub(crate) joined_outside: Vec<String>,
    pub(crate) listener: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    pub(crate) cancelled: Arc<AtomicBool>,
    pub(crate) pool: Option<Arc<ThreadPool>>,
}

/// What [`Checker::on_progress`] is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// A stage begins. The words, such as "reading the layout", are for people and may change.
    Stage(&'static str),
    /// How far the work in hand has come.
    Steps { done: usize, total: usize },
}

impl Checker {
    /// Without a [`deck`](Self::deck) or a [`pdk`](Self::pdk), it takes the built-in deck that fits the layout.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a deck: the name of a built-in one, a TOML file, or a KLayout deck. All decks give one report.
    ///
    /// A KLayout deck is a Ruby program that runs with your rights.
    pub fn deck(mut self, deck: impl Into<PathBuf>) -> Self {
        self.decks.push(deck.into());
        self
    }

    /// Adds the sign-off decks of the PDK in this folder, which holds `libs.tech`, with the switches of its flow.
    pub fn pdk(self, folder: impl Into<PathBuf>) -> Self {
        Self { pdk: Some(folder.into()), ..self }
    }

    /// Sets a switch in every deck that has it.
    pub fn switch(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.switches.push((name.into(), value.into()));
        self
    }

    /// Chooses the top cell. A layout with several needs this.
    pub fn top(self, cell: impl Into<String>) -> Self {
        Self { top: Some(cell.into()), ..self }
    }

    /// Changes a limit on the layout's size, given as for `--limit`: `shapes=5G`.
    pub fn limit(self, setting: &str) -> Result<Self, Error> {
        Ok(Self { limits: self.limits.with(setting.parse().map_err(Error::Options)?), ..self })
    }

    /// Measures the geometry snapped to a TOML deck's grid. Off-grid vertices are still reported.
    pub fn snap(self) -> Self {
        Self { snap: true, ..self }
    }

    /// Says that the layout is a whole die, so that density is checked even without a seal ring.
    pub fn die(self) -> Self {
        Self { die: true, ..self }
    }

    /// Accepts the placed cells that match this glob and are not defined. The report lists them as not checked.
    ///
    /// [`lvs`](Self::lvs) compares the cells that match by their pins alone.
    pub fn black_box(mut self, glob: impl Into<String>) -> Self {
        self.black_boxes.push(glob.into());
        self
    }

    /// Runs only the rules whose id matches this glob, or that of another call.
    pub fn only(mut self, glob: impl Into<String>) -> Self {
        self.only.push(glob.into());
        self
    }

    /// Leaves out the rules whose id matches this glob.
    pub fn skip(mut self, glob: impl Into<String>) -> Self {
        self.skip.push(glob.into());
        self
    }

    /// Has [`xor`](Self::xor) leave out the layers that match: `68/20`, a glob such as `81/*`, or an OASIS name.
    pub fn ignore(mut self, layer: impl Into<String>) -> Self {
        self.ignored_layers.push(layer.into());
        self
    }

    /// Accepts the violations that this TOML file waives.
    pub fn waivers(self, file: impl Into<PathBuf>) -> Self {
        Self { waivers: Some(file.into()), ..self }
    }

    /// Fails only on violations that this earlier JSON report lacks.
    pub fn baseline(self, file: impl Into<PathBuf>) -> Self {
        Self { baseline: Some(file.into()), ..self }
    }

    /// Takes the layers' names and colours in an HTML report from this KLayout `.lyp` file, and not from the PDK's.
    pub fn lyp(self, file: impl Into<PathBuf>) -> Self {
        Self { lyp: Some(file.into()), ..self }
    }

    /// Has [`nets`](Self::nets) compare the layout with this gate-level netlist, plain or gzipped.
    pub fn verilog(self, file: impl Into<PathBuf>) -> Self {
        Self { verilog: Some(file.into()), ..self }
    }

    /// Lets the labels that match these globs be on one net.
    pub fn may_share(mut self, globs: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.may_share.push(globs.into_iter().map(Into::into).collect());
        self
    }

    /// Says that the nets of a label that matches this glob are joined outside the block.
    pub fn joined_outside(mut self, glob: impl Into<String>) -> Self {
        self.joined_outside.push(glob.into());
        self
    }

    /// Adds a file to the schematic for [`lvs`](Self::lvs): SPICE, CDL or gate-level Verilog, plain or gzipped.
    pub fn schematic(mut self, file: impl Into<PathBuf>) -> Self {
        self.schematics.push(file.into());
        self
    }

    /// The listener is called from any thread of the pool, and should return quickly.
    pub fn on_progress(self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// Once the flag is set, no further step starts, and the call ends with [`Error::Cancelled`].
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: flag, ..self }
    }

    /// Works in this pool, as does the report. Steps nest deeply, so give its threads stacks of 64 MiB.
    ///
    /// Without it, a call from inside a rayon pool works in that pool, and any other starts threads of its own.
    pub fn pool(self, pool: Arc<ThreadPool>) -> Self {
        Self { pool: Some(pool), ..self }
    }

    /// Checks the layout, which is a path or bytes. Violations are no error.
    pub fn check<'a>(&self, layout: impl Into<Input<'a>>) -> Result<Report, Error> {
        let layout = layout.into();
        self.in_pool(|threads| rules::check(self, layout, threads))
    }

    /// Extracts the layout's nets with the one built-in or TOML deck, and finds shorts and opens.
    pub fn nets<'a>(&self, layout: impl Into<Input<'a>>) -> Result<NetReport, Error> {
        let layout = layout.into();
        self.in_pool(|threads| nets::survey(self, layout, threads))
    }

    /// Finds where two layouts differ. The report has a rule for each layer, with an id such as `68/20`.
    ///
    /// It heeds [`top`](Self::top), [`ignore`](Self::ignore) and [`black_box`](Self::black_box), and takes no deck.
    pub fn xor<'a>(&self, old: impl Into<Input<'a>>, new: impl Into<Input<'a>>) -> Result<Report, Error> {
        let layouts = [old.into(), new.into()];
        self.in_pool(|threads| xor::compare(self, layouts, threads))
    }

    /// Extracts the layout's devices with the one built-in or TOML deck, and compares them with the schematic.
    pub fn lvs<'a>(&self, layout: impl Into<Input<'a>>) -> Result<LvsReport, Error> {
        let layout = layout.into();
        self.in_pool(|threads| lvs::compare(self, layout, threads))
    }

    /// The files of the decks, with those that they include or extend, and the waivers.
    pub(crate) fn rule_files(&self) -> Vec<PathBuf> {
        let pdk = self.pdk.as_deref().and_then(|folder| pdk::Pdk::open(folder).ok());
        let runsets = pdk.iter().flat_map(|pdk| pdk.runsets.iter().chain(&pdk.density)).map(|runset| &runset.path);
        let files = |deck: &PathBuf| if klayout::is_script(deck) { klayout::files(deck) } else { Deck::files(deck) };
        self.decks.iter().chain(runsets).flat_map(files).chain(self.waivers.clone()).collect()
    }

    fn in_pool<T: Send>(&self, work: impl FnOnce(Threads) -> Result<T, Error> + Send) -> Result<T, Error> {
        let own = || ThreadPoolBuilder::new().stack_size(WORKER_STACK_BYTES).build().map(Arc::new);
        let threads = Threads(match &self.pool {
            None if rayon::current_thread_index().is_none() => {
                Some(own().map_err(|cause| Error::Resources(format!("cannot start the threads: {cause}")))?)
            }
            given => given.clone(),
        });
        // Cancelling cuts reading and Ruby short, and what they then report is beside the point.
        threads.install(|| work(threads.clone())).or_else(|error| self.may_go_on().and(Err(error)))
    }

    fn may_go_on(&self) -> Result<(), Error> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    fn enter(&self, stage: &'static str) -> Result<(), Error> {
        if let Some(listener) = &self.listener {
            listener(Progress::Stage(stage));
        }
        self.may_go_on()
    }

    fn control(&self) -> Control {
        let progress = self.listener.clone().map(|listener| -> Arc<dyn Fn(usize, usize) + Send + Sync> {
            Arc::new(move |done, total| listener(Progress::Steps { done, total }))
        });
        Control { progress, cancelled: self.cancelled.clone() }
    }
}

/// The pool in which a check ran, and in which its report works. `None` is whatever pool the caller is in.
#[derive(Clone)]
struct Threads(Option<Arc<ThreadPool>>);

impl Threads {
    fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
