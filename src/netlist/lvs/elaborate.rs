//! Builds a schematic from the top cell down, with a cell for each subcircuit and each set of its parameters.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::device_line;
use super::models::{self, Usage};
use super::schematic::{Body, Call, Cell, Device, Pin, Schematic};
use crate::devices::{Kind, Model};
use crate::netlist::Source;
use crate::netlist::spice::expression::{Scope, Value};
use crate::netlist::spice::fields::Fields;
use crate::netlist::spice::{Library, NO_CONDITIONS, Subcircuit};

const MAX_DEPTH: usize = 200;

/// What the layout has to say about how a schematic is read.
pub struct Context<'a> {
    pub library: &'a Library,
    pub verilog: &'a [Source],
    pub models: &'a [Model],
    pub is_black_box: &'a dyn Fn(&str) -> bool,
    /// The labels of the layout's cell of that name, sorted.
    pub labels: &'a dyn Fn(&str) -> Vec<String>,
    /// The most nets, devices and instances, when flat.
    pub most: usize,
}

/// The parameters that an instance sets, by their names in lower case.
type Overrides = BTreeMap<String, Value>;

pub struct Builder<'a> {
    pub context: &'a Context<'a>,
    pub schematic: Schematic,
    globals: &'a Scope<'a>,
    models: FxHashMap<String, Vec<usize>>,
    usages: FxHashMap<(String, usize), usize>,
    /// By name in lower case, definition and parameters.
    built: FxHashMap<(String, Option<usize>, String), usize>,
    /// The subcircuits that are being built.
    parents: Vec<usize>,
    work: usize,
}

/// Also builds those of `others` that the files define, since the layout may have one in another's place.
pub fn build(context: &Context, top: &str, others: &[&str]) -> Result<Schematic, String> {
    let mut globals = Scope::default();
    context.library.parameters.iter().for_each(|statement| globals.define(&Fields::of(&statement.text).values));
    let mut builder = Builder {
        context,
        schematic: Schematic::default(),
        globals: &globals,
        models: models::by_name(context.models),
        usages: FxHashMap::default(),
        built: FxHashMap::default(),
        parents: Vec::new(),
        work: 0,
    };
    builder.schematic.top = builder.top(top)?;
    let known: rustc_hash::FxHashSet<String> = builder.built.keys().map(|key| key.0.clone()).collect();
    for name in others.iter().filter(|name| !known.contains(&name.to_ascii_lowercase())) {
        let is_defined = context.library.find(name, None).is_some() && !builder.is_model(name);
        if is_defined || (context.is_black_box)(name) {
            // A fault in a subcircuit that the top cell does not use is of no concern.
            builder.parents.clear();
            builder.cell_named(name).ok();
        }
    }
    Ok(builder.schematic)
}

/// A cell while it is read.
#[derive(Default)]
struct Draft {
    cell: Cell,
    nets: FxHashMap<String, usize>,
}

impl Draft {
    fn net(&mut self, name: &str, library: &Library) -> usize {
        let key = name.to_ascii_lowercase();
        let is_global = key == "0" || key.ends_with('!') || library.globals.contains(&key);
        self.named(key, name, is_global)
    }

    fn named(&mut self, key: String, name: &str, is_global: bool) -> usize {
        *self.nets.entry(key).or_insert_with(|| {
            let net = self.cell.nets.len();
            self.cell.nets.push(name.to_owned());
            self.cell.pins.extend(is_global.then(|| Pin { name: name.to_owned(), net, is_global, is_used: true }));
            net
        })
    }
}

impl Builder<'_> {
    fn top(&mut self, name: &str) -> Result<usize, String> {
        let library = self.context.library;
        let defined = library.find(name, None);
        if defined.is_none_or(|one| library.subcircuits[one].is_empty()) && !self.context.verilog.is_empty() {
            let must_fit = defined.is_some() || !library.main.is_empty();
            if let Some(cell) = self.module(name, must_fit)? {
                return Ok(cell);
            }
        }
        let definition = match defined {
            Some(one) => Some(one),
            None if !library.main.is_empty() => None,
            None => Some(self.only_root(name)?),
        };
        let cell = self.subcircuit(definition, Overrides::new(), false)?;
        Ok(self.add(cell))
    }

    /// The subcircuit that no other uses.
    fn only_root(&self, top: &str) -> Result<usize, String> {
        let library = self.context.library;
        let mut is_root: Vec<bool> = library.subcircuits.iter().map(|one| !one.is_empty()).collect();
        for (number, subcircuit) in library.subcircuits.iter().enumerate() {
            is_root[number] &= library.find(&subcircuit.name, None) == Some(number);
            for statement in subcircuit.body.iter().filter(|one| one.text.starts_with(['x', 'X'])) {
                let called = Fields::of(&statement.text).words.last().and_then(|name| library.find(name, Some(number)));
                called.into_iter().for_each(|called| is_root[called] = false);
            }
        }
        let mut roots: Vec<usize> = (0..is_root.len()).filter(|&one| is_root[one]).collect();
        if let [only] = roots[..] {
            return Ok(only);
        }
        roots.sort_by_cached_key(|&one| strsim::levenshtein(&library.subcircuits[one].name, top));
        let names: Vec<String> =
            roots.iter().take(3).map(|&one| format!("`{}`", library.subcircuits[one].name)).collect();
        let hint = if names.is_empty() { String::new() } else { format!(" (the nearest are {})", names.join(", ")) };
        Err(format!(
            "no schematic defines the top cell `{top}`{hint}; give its file with --schematic, or name its subcircuit \
             like the cell"
        ))
    }

    pub fn add(&mut self, mut cell: Cell) -> usize {
        cell.finish(&self.schematic.cells);
        self.schematic.cells.push(cell);
        self.schematic.cells.len() - 1
    }

    /// Counts what is built, since parameters can make a small file vast.
    pub fn spend(&mut self, work: usize) -> Result<(), String> {
        self.work = self.work.saturating_add(work);
        if self.work > self.context.most { Err(self.too_large()) } else { Ok(()) }
    }

    pub fn too_large(&self) -> String {
        let most = self.context.most;
        format!("the schematic has over {most} nets, devices and instances, far more than the layout; check --top")
    }

    fn is_model(&self, name: &str) -> bool {
        self.models.contains_key(&name.to_ascii_lowercase())
    }

    /// The cell that a Verilog instance calls. One that no subcircuit defines has the layout's labels as its pins.
    pub fn cell_named(&mut self, name: &str) -> Result<usize, String> {
        if let Some(definition) = self.context.library.find(name, None) {
            return self.defined(definition, Overrides::new());
        }
        let key = (name.to_ascii_lowercase(), None, String::new());
        if let Some(&cell) = self.built.get(&key) {
            return Ok(cell);
        }
        let is_black_box = (self.context.is_black_box)(name);
        let nets = if is_black_box { (self.context.labels)(name) } else { Vec::new() };
        let pin = |(name, net): (&String, usize)| Pin { name: name.clone(), net, is_global: false, is_used: false };
        let (pins, body) =
            (nets.iter().zip(0..).map(pin).collect(), if is_black_box { Body::BlackBox } else { Body::Unknown });
        let cell = self.add(Cell { name: name.to_owned(), pins, nets, body, ..Cell::default() });
        self.built.insert(key, cell);
        Ok(cell)
    }

    fn defined(&mut self, definition: usize, mut overrides: Overrides) -> Result<usize, String> {
        let library = self.context.library;
        let Subcircuit { name, head, .. } = &library.subcircuits[definition];
        let is_black_box = (self.context.is_black_box)(name);
        overrides.retain(|_, _| !is_black_box);
        let parameters = if overrides.is_empty() { String::new() } else { format!("{overrides:?}") };
        let key = (name.to_ascii_lowercase(), Some(definition), parameters);
        if let Some(&cell) = self.built.get(&key) {
            return Ok(cell);
        } else if self.parents.contains(&definition) {
            return Err(library.fault(head, format!("subcircuit `{name}` contains itself")));
        } else if self.parents.len() > MAX_DEPTH {
            return Err(library.fault(head, format!("subcircuits are nested more than {MAX_DEPTH} deep; flatten some")));
        }
        self.parents.push(definition);
        let cell = self.subcircuit(Some(definition), overrides, is_black_box)?;
        self.parents.pop();
        let cell = self.add(cell);
        self.built.insert(key, cell);
        Ok(cell)
    }

    /// Without a `definition`, the elements outside any subcircuit.
    fn subcircuit(
        &mut self,
        definition: Option<usize>,
        overrides: Overrides,
        is_black_box: bool,
    ) -> Result<Cell, String> {
        let library = self.context.library;
        let subcircuit = definition.map_or(&library.main, |one| &library.subcircuits[one]);
        let head = Fields::of(&subcircuit.head.text);
        let mut draft = Draft::default();
        draft.cell.name.clone_from(&subcircuit.name);
        for &name in head.words.iter().skip(2) {
            let net = draft.named(name.to_ascii_lowercase(), name, false);
            draft.cell.pins.push(Pin { name: name.to_owned(), net, is_global: false, is_used: true });
        }
        if is_black_box {
            return Ok(Cell { body: Body::BlackBox, ..draft.cell });
        }
        let body: Vec<Fields> = subcircuit.body.iter().map(|statement| Fields::of(&statement.text)).collect();
        let keyword = |fields: &Fields| fields.words.first().map_or(String::new(), |word| word.to_ascii_lowercase());
        let mut scope = Scope::within(self.globals);
        scope.define(&head.values);
        body.iter()
            .filter(|fields| keyword(fields).starts_with(".param"))
            .for_each(|fields| scope.define(&fields.values));
        overrides.into_iter().for_each(|(name, value)| scope.set(name, value));

        let mut weight = 0usize;
        for (statement, fields) in subcircuit.body.iter().zip(&body) {
            let fault = |problem: String| library.fault(statement, problem);
            self.spend(1 + statement.text.len() / 64).map_err(fault)?;
            match &*keyword(fields) {
                ".if" => return Err(fault(NO_CONDITIONS.into())),
                ".param" | ".params" => {}
                ".connect" | "*.connect" => {
                    let nets: Vec<usize> = fields.words[1..].iter().map(|name| draft.net(name, library)).collect();
                    draft.cell.joins.extend(nets.windows(2).map(|two| [two[0], two[1]]));
                }
                word if word.starts_with('x') && !fields.words.last().is_some_and(|name| self.is_model(name)) => {
                    if let Some(cell) = self.callee(fields, definition, &scope, &fault)? {
                        let copies = self.call(&mut draft, fields, cell, &scope).map_err(fault)?;
                        weight = weight.saturating_add(copies.saturating_mul(self.schematic.cells[cell].weight));
                    } else {
                        self.device(&mut draft, fields, &scope, library.scale(subcircuit)).map_err(fault)?;
                    }
                }
                _ => self.device(&mut draft, fields, &scope, library.scale(subcircuit)).map_err(fault)?,
            }
            if weight > self.context.most {
                return Err(fault(self.too_large()));
            }
        }
        if subcircuit.head.text.is_empty() {
            // With no list of ports, any net may be named by a label.
            let pin = |(name, net): (&String, usize)| Pin { name: name.clone(), net, is_global: true, is_used: true };
            draft.cell.pins = draft.cell.nets.iter().zip(0..).map(pin).collect();
        }
        Ok(draft.cell)
    }

    /// The cell that an `X` line calls; `None` if it looks like a device of a model that the deck lacks.
    fn callee(
        &mut self,
        fields: &Fields,
        from: Option<usize>,
        scope: &Scope,
        fault: &dyn Fn(String) -> String,
    ) -> Result<Option<usize>, String> {
        let (library, name) = (self.context.library, fields.words[fields.words.len() - 1]);
        let definition = library.find(name, from);
        if definition.is_none_or(|one| library.subcircuits[one].is_empty()) && !(self.context.is_black_box)(name) {
            let key = (name.to_ascii_lowercase(), None, "module".to_owned());
            let known = self.built.get(&key).copied();
            if let Some(cell) = known.map_or_else(|| self.module(name, true), |cell| Ok(Some(cell)))? {
                self.built.insert(key, cell);
                return Ok(Some(cell));
            }
        }
        let Some(definition) = definition else {
            return match fields.pins {
                Some(_) if (self.context.is_black_box)(name) => self.cell_named(name).map(Some),
                None if fields.value("w").or(fields.value("l")).is_some() => Ok(None),
                _ => Err(fault(format!(
                    "`{name}` is neither a subcircuit nor a model of the deck; give the file that defines it with \
                     --schematic (for a black box, an empty `.subckt` with its pins will do)"
                ))),
            };
        };
        let declares_copies = Fields::of(&library.subcircuits[definition].head.text).value("m").is_some();
        let overrides = fields.values.iter().map(|&(name, text)| (name.to_ascii_lowercase(), text));
        let overrides = overrides.filter(|(name, _)| name != "m" || declares_copies);
        self.defined(definition, overrides.map(|(name, text)| (name, scope.evaluate(text))).collect()).map(Some)
    }

    /// Gives the number of copies.
    fn call(&mut self, draft: &mut Draft, fields: &Fields, cell: usize, scope: &Scope) -> Result<usize, String> {
        let (library, callee, name) = (self.context.library, &self.schematic.cells[cell], fields.words[0]);
        let given = fields.words.get(1..fields.words.len() - 1).unwrap_or_default();
        let declared = callee.pins.iter().filter(|pin| !pin.is_global).count();
        let definition = library.find(&callee.name, None).map(|one| Fields::of(&library.subcircuits[one].head.text));
        let mut nets: Vec<Option<usize>> = vec![None; callee.pins.len()];
        // A Verilog module's ports are in the order of an empty subcircuit of its name, if there is one.
        let stub = definition.as_ref().filter(|_| callee.body == Body::Verilog).map(|head| &head.words[2..]);
        let by_name = stub.map(|pins| pins.iter().copied().zip(given.iter().copied()).collect::<Vec<_>>());
        let expected = stub.map_or(declared, <[_]>::len);
        if fields.pins.is_none() && given.len() != expected {
            return Err(format!("`{name}` has {} nets, but `{}` has {expected} pins", given.len(), callee.name));
        }
        if let Some(pairs) = fields.pins.as_ref().or(by_name.as_ref()) {
            let key = |name: &str| crate::netlist::plain_name(name).to_ascii_lowercase();
            let pins: FxHashMap<String, usize> = callee.pins.iter().map(|pin| key(&pin.name)).zip(0..).collect();
            for (pin, net) in pairs {
                let pin = pins.get(&key(pin)).ok_or_else(|| format!("`{}` has no pin `{pin}`", callee.name))?;
                nets[*pin] = Some(draft.net(net, library));
            }
        } else {
            nets.iter_mut().zip(given).for_each(|(net, name)| *net = Some(draft.net(name, library)));
        }
        for (net, pin) in nets.iter_mut().zip(&callee.pins).filter(|(_, pin)| pin.is_global) {
            net.get_or_insert_with(|| draft.named(pin.name.to_ascii_lowercase(), &pin.name, true));
        }
        // Where `m` is one of the subcircuit's parameters, its own lines apply it.
        let multiplier = fields.value("m").filter(|_| definition.is_none_or(|head| head.value("m").is_none()));
        let copies = multiplier.map_or(Ok(1.0), |text| device_line::evaluated(scope, "m", text))?;
        if copies < 1.0 || copies.fract() != 0.0 {
            return Err(format!("`{name}` has m={copies}; a subcircuit is placed a whole number of times"));
        }
        let copies = copies as usize;
        self.spend(copies.saturating_mul(1 + nets.len() / 8))?;
        self.schematic.cells[cell].note_connected(&nets);
        let name = |copy: usize| if copies == 1 { name.to_owned() } else { format!("{name}[{copy}]") };
        draft.cell.calls.extend((0..copies).map(|copy| Call { name: name(copy), cell, nets: nets.clone() }));
        Ok(copies)
    }

    fn device(&mut self, draft: &mut Draft, fields: &Fields, scope: &Scope, scale: f64) -> Result<(), String> {
        let line = device_line::Line::read(fields, &self.models, self.context.models)?;
        let nets: Vec<usize> = line.nets.iter().map(|name| draft.net(name, self.context.library)).collect();
        if line.is_wire {
            draft.cell.joins.push([nets[0], nets[1]]);
            return Ok(());
        }
        let key = line.model.to_ascii_lowercase();
        let models = self.models.get(&key).map_or(&[][..], Vec::as_slice);
        let size = line.size(fields, models.first().map(|&model| &self.context.models[model]), scope, scale)?;
        let usages = &mut self.schematic.usages;
        let usage = *self.usages.entry((key, nets.len())).or_insert_with(|| {
            let fits = |kind: &Kind| (2..=kind.terminals().len()).contains(&nets.len());
            let kind = line.kind.filter(fits);
            usages.push(Usage {
                name: line.model.to_owned(),
                models: models.to_vec(),
                kind,
                terminals: nets.len(),
                lacks_width: false,
            });
            usages.len() - 1
        });
        usages[usage].lacks_width |= size[models::WIDTH].is_nan();
        draft.cell.devices.push(Device { name: fields.words[0].to_owned(), usage, nets, size });
        Ok(())
    }
}
