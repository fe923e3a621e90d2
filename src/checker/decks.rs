//! Loads the decks of one check, and lowers them all into one program, in which they share their steps.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::pdk::{self, Pdk};
use super::{Checker, Error, fit};
use crate::deck::RuleSet;
use crate::deck::klayout::{self, Script};
use crate::deck::native::{Deck, Snap};
use crate::layout::Design;
use crate::plan::Run;
use crate::report::DeckRecord;

type Switches = [(String, String)];

/// The switch of a TOML deck that is turned on for a die.
const DENSITY: &str = "density";

/// The decks that are known before the layout is.
pub(super) struct Decks<'a> {
    checker: &'a Checker,
    layout: &'a Path,
    pdk: Option<Pdk>,
    loaded: Vec<(Loaded, DeckRecord)>,
    /// The user's switches that some deck has.
    taken: BTreeSet<String>,
    has_density: bool,
}

enum Loaded {
    Native(Box<Deck>),
    Ruby(Box<Script>),
}

#[derive(Default)]
pub(super) struct Lowered {
    pub rule_set: RuleSet,
    pub records: Vec<DeckRecord>,
    pub warnings: Vec<String>,
    /// What the KLayout decks printed.
    pub log: String,
}

impl<'a> Decks<'a> {
    pub fn start(checker: &'a Checker, layout: &'a Path) -> Result<Self, Error> {
        let pdk = checker.pdk.as_deref().map(Pdk::open).transpose()?;
        let mut decks =
            Self { checker, layout, pdk: None, loaded: Vec::new(), taken: BTreeSet::new(), has_density: false };
        for runset in pdk.iter().flat_map(|pdk| &pdk.runsets) {
            decks.start_script(&runset.path, &runset.switches, Some(pdk::CHOSEN))?;
        }
        for (position, path) in checker.decks.iter().enumerate() {
            match klayout::is_script(path) {
                _ if checker.decks[..position].contains(path) => {}
                true => decks.start_script(path, &[], None)?,
                false => decks.load_native(path, checker.die, None)?,
            }
        }
        Ok(Self { pdk, ..decks })
    }

    fn start_script(&mut self, path: &Path, presets: &Switches, chosen: Option<&str>) -> Result<(), Error> {
        let Checker { top, switches, snap, cancelled, .. } = self.checker;
        if *snap {
            return Err(Error::Options(
                "--snap needs the grid of a TOML deck; a KLayout deck snaps with `snapped`".into(),
            ));
        }
        let mut script = Script::start_check(path, self.layout, top.as_deref(), &[presets, switches].concat())?;
        script.cancel_on(cancelled.clone());
        let record = DeckRecord::new(path, script.checksum(), presets.iter().chain(switches).cloned(), chosen);
        self.loaded.push((Loaded::Ruby(Box::new(script)), record));
        Ok(())
    }

    /// A deck that is alone gets every switch, and refuses one that it lacks. One of several gets those that it has.
    fn load_native(&mut self, path: &Path, is_die: bool, chosen: Option<&str>) -> Result<(), Error> {
        let is_alone = self.checker.decks.len() <= 1 && self.checker.pdk.is_none();
        let mut switches = self.checker.switches.clone();
        if is_die || !is_alone {
            let bare = Deck::load(path, &[])?;
            let has = |name: &str| bare.switches().any(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
            switches.retain(|(name, _)| is_alone || has(name));
            if is_die && has(DENSITY) {
                self.has_density = true;
                switches.insert(0, (DENSITY.into(), "true".into()));
            }
        }
        let deck = Deck::load(path, &switches)?;
        self.taken.extend(switches.into_iter().map(|(name, _)| name));
        let settings = deck.switches().map(|(name, switch)| (name.clone(), switch.value.clone()));
        let record = DeckRecord::new(path, deck.checksum(), settings, chosen);
        self.loaded.push((Loaded::Native(Box::new(deck)), record));
        Ok(())
    }

    /// Refuses decks of another process, and adds those that depend on the layout. Gives what is left out.
    fn complete(&mut self, design: &Design) -> Result<Vec<String>, Error> {
        for (loaded, _) in &self.loaded {
            if let Loaded::Native(deck) = loaded {
                fit::demand_process(design, deck)?;
            }
        }
        let is_die =
            |process: Option<&str>| self.checker.die || process.is_some_and(|name| pdk::has_seal_ring(design, name));
        let Some(pdk) = self.pdk.take() else {
            if self.loaded.is_empty() {
                let process = fit::choose(design)?;
                self.load_native(Path::new(process), is_die(Some(process)), Some("it fits the layout's layers"))?;
            }
            return Ok(Vec::new());
        };
        if let Some(process) = &pdk.process {
            fit::demand_pdk(design, process, &pdk.name)?;
        }
        let mut left_out = pdk.lacks;
        match pdk.density {
            Some(runset) if is_die(pdk.process.as_deref()) => {
                self.has_density = true;
                self.start_script(&runset.path, &runset.switches, Some(pdk::CHOSEN))?;
            }
            Some(_) => left_out.push("Density, since no seal ring was found: for a whole die, give --die".into()),
            None => {}
        }
        Ok(left_out)
    }

    pub fn lower(mut self, run: &mut Run) -> Result<Lowered, Error> {
        let design = run.design().clone();
        let mut left_out = self.complete(&design)?;
        let snap = if self.checker.snap { Snap::ToGrid } else { Snap::AsDrawn };
        let (mut all, mut sets, mut scripts, mut failure) = (Lowered::default(), Vec::new(), Vec::new(), None);
        for (loaded, mut record) in std::mem::take(&mut self.loaded) {
            let rule_set = match loaded {
                Loaded::Native(deck) => run.extend(|program| deck.lower(program, design.layout.dbu_um, snap))??,
                Loaded::Ruby(script) => {
                    let recorded = script.record(run)?;
                    let name = &recorded.rules.name;
                    record.switches.retain(|switch, _| recorded.read.contains(switch));
                    record.unset = recorded.unset;
                    self.taken.extend(recorded.read);
                    all.warnings.extend(recorded.stderr.lines().map(|line| format!("{name}: {line}")));
                    all.log += &recorded.stdout;
                    failure = failure.or(recorded.failure);
                    scripts.push(name.clone());
                    recorded.rules
                }
            };
            all.records.push(DeckRecord { name: rule_set.name.clone(), ..record });
            sets.push(rule_set);
        }
        // A misspelt switch is the likely cause of a deck that did nothing, so it is named first.
        for name in self.checker.switches.iter().map(|(name, _)| name).filter(|name| !self.taken.contains(*name)) {
            if let Some(meant) = nearly_spelled(name, &all.records) {
                return Err(Error::Deck(format!("-D {name}: no deck reads that variable; did you mean {meant}?")));
            } else if scripts.is_empty() {
                return Err(Error::Deck(format!(
                    "-D {name}: no deck has such a switch; `griddrc rules DECK` lists them"
                )));
            }
            all.warnings.push(format!("-D {name} has no effect: no deck reads that variable"));
        }
        failure.map_or(Ok(()), |message| Err(Error::Deck(message)))?;
        fit::demand_shapes(&design, &sets)?;
        for doubt in sets.iter().filter_map(|set| fit::doubt(&design, set)) {
            left_out.push(format!("Perhaps the layout's own process: {doubt}"));
            all.warnings.push(doubt);
        }
        if self.checker.die && !self.has_density {
            all.warnings
                .push(format!("--die has no effect: no deck has a switch `{DENSITY}`, and no PDK names a deck for it"));
        }
        if !scripts.is_empty() {
            left_out.push(format!(
                "Any rule that {} skips or lacks: a KLayout deck does not list those, and --deck-log FILE saves its log",
                scripts.join(" or ")
            ));
        }
        all.rule_set = combined(sets);
        all.rule_set.leaves_out.extend(left_out);
        Ok(all)
    }
}

/// The flags for the unset variables that the name spells but for its case and punctuation, or else but for one slip.
fn nearly_spelled(typed: &str, decks: &[DeckRecord]) -> Option<String> {
    /// In a shorter name, one slip makes another word.
    const LETTERS_FOR_A_SLIP: usize = 4;
    let letters = |name: &str| name.to_lowercase().replace(|character: char| !character.is_alphanumeric(), "");
    let distance = |name: &str| strsim::osa_distance(&letters(typed), &letters(name));
    let unset: BTreeSet<&String> = decks.iter().flat_map(|deck| &deck.unset).collect();
    let near = unset.iter().filter(|name| distance(name) <= usize::from(name.len() >= LETTERS_FOR_A_SLIP));
    let least = near.clone().map(|name| distance(name)).min()?;
    let flags: Vec<String> =
        near.rev().filter(|name| distance(name) == least).map(|name| format!("-D {name}")).collect();
    Some(flags.join(" or "))
}

/// An id that several decks have gets its deck's name after it, as in `M1.a@main`, where `M1.*` still matches it.
fn combined(sets: Vec<RuleSet>) -> RuleSet {
    let mut uses = HashMap::<String, usize>::new();
    sets.iter().flat_map(|set| &set.rules).for_each(|rule| *uses.entry(rule.id.clone()).or_default() += 1);
    let stem = |set: &RuleSet| Path::new(&set.name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let stems: Vec<String> = sets.iter().map(stem).collect();
    let names: Vec<&str> = sets.iter().map(|set| &*set.name).collect();
    let mut all = RuleSet { name: names.join(" + "), ..RuleSet::default() };
    for (position, mut set) in sets.into_iter().enumerate() {
        let own = &stems[position];
        let is_ambiguous = stems.iter().filter(|stem| *stem == own).count() > 1;
        let label = if is_ambiguous { format!("{own}-{}", position + 1) } else { own.clone() };
        set.rules.iter_mut().filter(|rule| uses[&rule.id] > 1).for_each(|rule| rule.id += &format!("@{label}"));
        all.rules.extend(set.rules);
        all.off.extend(set.off);
        all.leaves_out.extend(set.leaves_out);
        all.layers.extend(set.layers);
    }
    all
}
