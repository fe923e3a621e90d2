//! Expands the modules under the top one, and joins the bits that ports and `assign` connect.

use rustc_hash::{FxHashMap, FxHashSet};

use super::parser::{Bit, Instantiation, MAX_BITS, Module};
use super::{Connection, Drawn, Gate, Level, Netlist, VerilogError};
use crate::grid::DisjointSets;
use crate::netlist::Source;

const MAX_DEPTH: usize = 200;
/// The flat bits begin with the constants 0 and 1.
const CONSTANTS: usize = 2;

pub fn flatten(
    sources: &[Source],
    modules: &[Module],
    top: &str,
    drawn: &dyn Fn(&str) -> Drawn,
) -> Result<Netlist, VerilogError> {
    let top = choose_top(modules, top).map_err(|problem| VerilogError::at(&sources[0], 0, problem))?;
    let mut flattener = Flattener {
        sources,
        modules: modules.iter().map(|module| (module.name, module)).collect(),
        drawn,
        sizes: FxHashMap::default(),
        names: vec!["1'b0".into(), "1'b1".into()],
        joins: Vec::new(),
        levels: vec![(0, Level::Constant(false)), (1, Level::Constant(true))],
        gates: Vec::new(),
    };
    flattener.measure(top, &mut Vec::new())?;
    flattener.expand(top, "")?;
    Ok(flattener.finish(top))
}

fn choose_top<'a>(modules: &'a [Module<'a>], name: &str) -> Result<&'a Module<'a>, String> {
    if let Some(named) = modules.iter().rfind(|module| module.name == name) {
        return Ok(named);
    }
    let used: FxHashSet<&str> = modules.iter().flat_map(|module| &module.instances).map(|one| one.module).collect();
    let mut unused: Vec<&Module> = modules.iter().filter(|module| !used.contains(module.name)).collect();
    if unused.iter().any(|module| !module.instances.is_empty()) {
        unused.retain(|module| !module.instances.is_empty());
    }
    match unused[..] {
        [only] => Ok(only),
        [] => Err(format!("there is no module that could stand for the top cell `{name}`")),
        _ => {
            let names: Vec<String> = unused.iter().take(5).map(|module| format!("`{}`", module.name)).collect();
            Err(format!("any of {} could be the top module; name it `{name}`, like the top cell", names.join(", ")))
        }
    }
}

struct Flattener<'a> {
    sources: &'a [Source],
    modules: FxHashMap<&'a str, &'a Module<'a>>,
    drawn: &'a dyn Fn(&str) -> Drawn,
    sizes: FxHashMap<&'a str, usize>,
    /// Of every flat bit. Until the end, a bit stands in for its net.
    names: Vec<String>,
    joins: Vec<(usize, usize)>,
    levels: Vec<(usize, Level)>,
    gates: Vec<Gate>,
}

impl<'a> Flattener<'a> {
    /// The module to expand, unless the instance is of a library cell.
    fn body(&self, instance: &Instantiation) -> Option<&'a Module<'a>> {
        let module = *self.modules.get(instance.module)?;
        let is_cell = match ((self.drawn)(module.name), &module.fault) {
            (Drawn::Leaf, _) | (Drawn::Block, Some(_)) => true,
            (Drawn::Nothing, Some(_)) => false,
            (_, None) => module.instances.is_empty() && module.assignments.is_empty(),
        };
        (!is_cell).then_some(module)
    }

    /// Counts flat bits and instances, to refuse what could not be expanded. `parents` are the modules above.
    fn measure(&mut self, module: &'a Module<'a>, parents: &mut Vec<&'a str>) -> Result<usize, VerilogError> {
        if let Some(&size) = self.sizes.get(module.name) {
            return Ok(size);
        } else if let Some(fault) = &module.fault {
            return Err(fault.clone());
        } else if parents.contains(&module.name) {
            return Err(self.error(module, module.offset, format!("module `{}` contains itself", module.name)));
        } else if parents.len() > MAX_DEPTH {
            let problem = format!("module `{}` is nested more than {MAX_DEPTH} deep; flatten the netlist", module.name);
            return Err(self.error(module, module.offset, problem));
        }
        parents.push(module.name);
        let mut size = module.bits + module.assignments.len();
        for instance in &module.instances {
            let pins = instance.connections.iter().map(|(_, bits)| bits.len()).sum::<usize>();
            let inside = self.body(instance).map_or(Ok(0), |body| self.measure(body, parents))?;
            size = size.saturating_add(instance.copies().saturating_mul(1 + pins + inside));
            if size > MAX_BITS {
                let problem =
                    format!("module `{}` is too large: flat, it has over {MAX_BITS} pins and bits", module.name);
                return Err(self.error(module, module.offset, problem));
            }
        }
        parents.pop();
        self.sizes.insert(module.name, size);
        Ok(size)
    }

    /// Adds a copy of the module, and gives the number of its first bit.
    fn expand(&mut self, module: &'a Module<'a>, prefix: &str) -> Result<usize, VerilogError> {
        let first = self.names.len();
        for signal in &module.signals {
            self.names.extend(signal.bits().map(|bit| format!("{prefix}{}", signal.bit_name(bit))));
            self.levels.extend(signal.supply.map(|level| (first + signal.first, Level::Supply(level))));
        }
        let flat = |bit: Bit| match bit {
            Bit::Wire(bit) => Some(first + bit),
            Bit::Constant(level) => Some(usize::from(level)),
            Bit::Open => None,
        };
        self.joins.extend(module.assignments.iter().filter_map(|&(left, right)| flat(left).zip(flat(right))));
        let copies = module.instances.iter().flat_map(|one| (0..one.copies()).map(move |copy| (one, copy)));
        for (instance, copy) in copies {
            let name = format!("{prefix}{}", instance.name_of(copy));
            let connections = self
                .connections(instance, copy, flat)
                .map_err(|problem| self.error(module, instance.offset, problem))?;
            let Some(body) = self.body(instance) else {
                self.gates.push(Gate { name, cell: instance.module.to_owned(), connections });
                continue;
            };
            let inner = self.expand(body, &format!("{name}/"))?;
            for Connection { port, nets, .. } in connections {
                let Some(&signal) = body.by_name.get(&*port) else {
                    return Err(self.error(
                        module,
                        instance.offset,
                        format!("module `{}` has no port `{port}`", body.name),
                    ));
                };
                let pairs = body.signals[signal].bits().rev().zip(nets.into_iter().rev());
                self.joins.extend(pairs.filter_map(|(bit, outer)| Some((inner + bit, outer?))));
            }
        }
        Ok(first)
    }

    fn connections(
        &self,
        instance: &Instantiation,
        copy: usize,
        flat: impl Fn(Bit) -> Option<usize>,
    ) -> Result<Vec<Connection>, String> {
        let declared = self.modules.get(instance.module);
        let connection = |(position, (port, bits)): (usize, &(Option<&str>, Vec<Bit>))| {
            let Some(port) = port.or_else(|| declared?.ports.get(position).copied()) else {
                return Err(format!(
                    "`{}` is connected by position, but no file declares {} ports of `{}`; connect by name, \
                     or also give the cell library's Verilog, or an empty module with the ports in order",
                    instance.name,
                    instance.connections.len(),
                    instance.module
                ));
            };
            let signal = declared.and_then(|module| Some(module.signals[*module.by_name.get(port)?]));
            // The copies of an array share a connection that is as wide as the port, and divide a wider one.
            let width = signal.map_or(bits.len() / instance.copies(), |signal| signal.bits().len());
            let is_divided = width.checked_mul(instance.copies()) == Some(bits.len());
            let bits = if is_divided { &bits[copy * width..][..width] } else { bits };
            let range = signal.and_then(|signal| signal.range);
            Ok(Connection { port: port.to_owned(), range, nets: bits.iter().map(|&bit| flat(bit)).collect() })
        };
        instance.connections.iter().enumerate().map(connection).collect()
    }

    fn finish(mut self, top: &Module) -> Netlist {
        let mut sets = DisjointSets::new(self.names.len());
        self.joins.iter().for_each(|&(a, b)| sets.union(a, b));
        let net_of: Vec<usize> = sets.into_numbers().into_iter().map(|net| net as usize).collect();
        let ports = top.ports.iter().flat_map(|port| top.signals[top.by_name[port]].bits()).map(|bit| CONSTANTS + bit);
        let mut nets = vec![String::new(); net_of.iter().max().map_or(0, |last| last + 1)];
        for bit in ports.clone().chain(CONSTANTS..self.names.len()).chain(0..CONSTANTS) {
            if nets[net_of[bit]].is_empty() {
                nets[net_of[bit]].clone_from(&self.names[bit]);
            }
        }
        let pins =
            self.gates.iter_mut().flat_map(|gate| &mut gate.connections).flat_map(|connection| &mut connection.nets);
        pins.flatten().for_each(|bit| *bit = net_of[*bit]);
        Netlist {
            nets,
            names: (CONSTANTS..CONSTANTS + top.bits).map(|bit| (self.names[bit].clone(), net_of[bit])).collect(),
            ports: ports.map(|bit| self.names[bit].clone()).collect(),
            levels: self.levels.iter().map(|&(bit, level)| (net_of[bit], level)).collect(),
            gates: self.gates,
        }
    }

    fn error(&self, module: &Module, offset: usize, problem: String) -> VerilogError {
        VerilogError::at(&self.sources[module.file], offset, problem)
    }
}
