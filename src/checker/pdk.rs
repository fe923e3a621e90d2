//! Finds the sign-off decks of an installed PDK, and the switches that its flow gives them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::Error;
use super::tcl::Settings;
use crate::layout::{Design, LayerId};

/// Why such a deck is in a report.
pub(super) const CHOSEN: &str = "the PDK's flow runs it";

/// The flow's configuration is the first of these that exists.
const CONFIGURATIONS: [&str; 2] = ["libs.tech/librelane/config.tcl", "libs.tech/openlane/config.tcl"];
/// A deck of further rules beside the main one, which the foundry's launcher runs and the flow does not name.
const MAXIMAL: (&str, &str) = ("rule_decks", "_maximal.drc");

pub(super) struct Pdk {
    pub name: String,
    /// The name of its built-in deck, if the PDK is a known one.
    pub process: Option<String>,
    /// The decks for any layout.
    pub runsets: Vec<Runset>,
    /// The deck for a whole die.
    pub density: Option<Runset>,
    /// The checks for which it has no deck, in words.
    pub lacks: Vec<String>,
}

pub(super) struct Runset {
    pub path: PathBuf,
    pub switches: Vec<(String, String)>,
}

/// A table of `pdks.toml`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Process {
    seal_ring: [u32; 2],
    runset: String,
    switches: BTreeMap<String, String>,
    pdks: BTreeMap<String, BTreeMap<String, String>>,
}

fn processes() -> BTreeMap<String, Process> {
    toml::from_str(include_str!("pdks.toml")).expect("the table of PDKs is well formed")
}

/// The built-in deck of the process that has this name, or a PDK of this name.
pub(super) fn process_named(name: &str) -> Option<String> {
    processes().into_iter().find(|(own, process)| own == name || process.pdks.contains_key(name)).map(|(own, _)| own)
}

pub(super) fn has_seal_ring(design: &Design, process: &str) -> bool {
    let layer =
        processes().get(process).map(|&Process { seal_ring: [layer, datatype], .. }| LayerId { layer, datatype });
    layer.and_then(|layer| design.layers.get(&layer)).is_some_and(|count| count.shapes > 0)
}

/// The layer properties of the PDK in which this folder or deck lies: the `.lyp` of its name, or else its first.
pub(super) fn layer_properties(path: &Path) -> Option<PathBuf> {
    let path = path.canonicalize().ok()?;
    let pdk = path.ancestors().find(|folder| folder.join("libs.tech").is_dir())?;
    let folders = ["libs.tech/klayout/tech", "libs.tech/klayout"].map(|folder| std::fs::read_dir(pdk.join(folder)));
    let files = folders.into_iter().flatten().flatten().flatten().map(|entry| entry.path());
    let found = files.filter(|file| file.extension().is_some_and(|extension| extension == "lyp"));
    found.min_by_key(|file| (file.file_stem() != pdk.file_name(), file.clone()))
}

impl Pdk {
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let refused = |path: &Path, problem: &str| Error::Deck(format!("{}: {problem}", path.display()));
        let whole = if folder.file_name().is_some() { Ok(folder.to_owned()) } else { folder.canonicalize() };
        let Some(folder) = whole.ok().filter(|folder| folder.join("libs.tech").is_dir()) else {
            return Err(refused(folder, "this is no PDK, as it has no libs.tech; check --pdk, or $PDK_ROOT and $PDK"));
        };
        let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let root = folder.parent().filter(|root| !root.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let known = processes().into_iter().find(|(_, process)| process.pdks.contains_key(&name));

        let mut settings = Settings::with_environment([("PDK_ROOT", &*root.to_string_lossy()), ("PDK", &name)]);
        let configuration = CONFIGURATIONS.iter().map(|file| folder.join(file)).find(|file| file.is_file());
        if let Some(file) = &configuration {
            let bytes =
                std::fs::read(file).map_err(|cause| refused(file, &format!("cannot read the file: {cause}")))?;
            settings.read(&String::from_utf8_lossy(&bytes));
        }
        let source = configuration.as_deref().unwrap_or(&folder);
        let unclear = |variable: String| {
            refused(
                source,
                &format!("cannot work out {variable} without running Tcl; name the decks with --rules and -D"),
            )
        };
        let path = |variable: &str| settings.text(variable).map(|path| path.map(PathBuf::from)).map_err(unclear);
        let variant = known.as_ref().map(|(_, process)| process.pdks[&name].clone()).unwrap_or_default();
        let runset = |path: PathBuf, options: Vec<(String, String)>| Runset {
            path,
            switches: variant
                .clone()
                .into_iter()
                .chain(options.into_iter().map(|(name, value)| (name, spelled_out(value))))
                .collect(),
        };
        let named = |check: &str| -> Result<Option<Runset>, Error> {
            let options = settings.pairs(&format!("KLAYOUT_{check}_OPTIONS")).map_err(unclear)?;
            Ok(path(&format!("KLAYOUT_{check}_RUNSET"))?.map(|path| runset(path, options.unwrap_or_default())))
        };

        let usual = known.as_ref().map(|(_, process)| folder.join(process.runset.replace("{pdk}", &name)));
        let Some(main) = path("KLAYOUT_DRC_RUNSET")?.or(path("KLAYOUT_DRC_TECH_SCRIPT")?).or(usual) else {
            return Err(refused(source, "the PDK's flow names no KLAYOUT_DRC_RUNSET; name its decks with --rules"));
        };
        let usual = || known.iter().flat_map(|(_, process)| process.switches.clone()).collect();
        let options: Vec<_> = settings.pairs("KLAYOUT_DRC_OPTIONS").map_err(unclear)?.unwrap_or_else(usual);
        let paths = [main.clone()].into_iter().chain(maximal_decks(&main));
        let mut runsets: Vec<Runset> = paths.map(|path| runset(path, options.clone())).collect();
        let (antenna, density) = (named("ANTENNA")?, named("DENSITY")?);
        let lacks = [("Antenna rules", &antenna), ("Density", &density)].into_iter().filter(|(_, deck)| deck.is_none());
        let lacks =
            lacks.map(|(check, _)| format!("{check}: the flow of {name} names no KLayout deck for that")).collect();
        runsets.extend(antenna);
        Ok(Self { name, process: known.map(|(process, _)| process), runsets, density, lacks })
    }
}

/// Tcl's truth values, as the flows hand them to a deck.
fn spelled_out(value: String) -> String {
    match value.as_str() {
        "1" => "true".into(),
        "0" => "false".into(),
        _ => value,
    }
}

fn maximal_decks(main: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(main.with_file_name(MAXIMAL.0)).into_iter().flatten().flatten();
    let is_maximal = |path: &PathBuf| path != main && path.to_string_lossy().ends_with(MAXIMAL.1);
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).filter(is_maximal).collect();
    paths.sort();
    paths
}
