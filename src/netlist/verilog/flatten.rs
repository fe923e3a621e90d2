//! Expands the modules under the top one, and joins the bits that ports and `assign` connect.

use rustc_hash::{FxHashMap, FxHashSet};

use super::parser::{Bit, Instantiation, MAX_BITS, Module};
use super::{Connection, Drawn, Gate, Level, Netlist, VerilogError};
use crate::grid::DisjointSets;

const MAX_DEPTH: usize = 200;
/// The flat bits begin with the constants 0 and 1.
const CONSTANTS: usize = 2;

pub fn flatten(
    source: &str,
    modules: &[Module],
    top: &str,
    drawn: &dyn Fn(&str) -> Drawn,
) -> Result<Netlist, VerilogError> {
    let top = choose_top(modules, top).map_err(|problem| VerilogError::at(source, 0, problem))?;
    let mut flattener = Flattener {
        source,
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
        [] => Err(format!("the file has no module that could stand for the top cell `{name}`")),
        _ => {
            let names: Vec<String> = unused.iter().take(5).map(|module| format!("`{}`", module.name)).collect();
            Err(format!("any of {} could be the top module; name it `{name}`, like the top cell", names.join(", ")))
        }
    }
}

struct Flattener<'a> {
    source: &'a str,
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
            return Err(self.error(module.offset, format!("module `{}` contains itself", module.name)));
        } else if parents.len() > MAX_DEPTH {
            let problem = format!("module `{}` is nested more than {MAX_DEPTH} deep; flatten the netlist", module.name);
            return Err(self.error(module.offset, problem));
        }
        parents.push(module.name);
        let mut size = module.bits + module.assignments.len();
        for instance in &module.instances {
            size += 1 + instance.connections.iter().map(|(_, bits)| bits.len()).sum::<usize>();
            size += self.body(instance).map_or(Ok(0), |body| self.measure(body, parents))?;
            if size > MAX_BITS {
                let problem =
                    format!("module `{}` is too large: flat, it has over {MAX_BITS} pins and bits", module.name);
                return Err(self.error(module.offset, problem));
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
        for instance in &module.instances {
            let name = format!("{prefix}{}", instance.name);
            let connections = self.connections(instance, flat)?;
            let Some(body) = self.body(instance) else {
                self.gates.push(Gate { name, cell: instance.module.to_owned(), connections });
                continue;
            };
            let inner = self.expand(body, &format!("{name}/"))?;
            for Connection { port, nets, .. } in connections {
                let Some(&signal) = body.by_name.get(&*port) else {
                    return Err(self.error(instance.offset, format!("module `{}` has no port `{port}`", body.name)));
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
        flat: impl Fn(Bit) -> Option<usize>,
    ) -> Result<Vec<Connection>, VerilogError> {
        let declared = self.modules.get(instance.module);
        let connection = |(position, (port, bits)): (usize, &(Option<&str>, Vec<Bit>))| {
            let Some(port) = port.or_else(|| declared?.ports.get(position).copied()) else {
                let problem = format!(
                    "`{}` is connected by position, but the file does not declare {} ports of `{}`; \
                     connect by name, or add an empty module with the ports in order",
                    instance.name,
                    instance.connections.len(),
                    instance.module
                );
                return Err(self.error(instance.offset, problem));
            };
            let range = declared.and_then(|module| module.signals[*module.by_name.get(port)?].range);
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

    fn error(&self, offset: usize, problem: String) -> VerilogError {
        VerilogError::at(self.source, offset, problem)
    }
}
