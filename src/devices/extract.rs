//! Finds each device's terminals, and measures it.
//!
//! Areas and outlines are measured once for each distinct shape, so a cell's transistors cost a few searches for each
//! further placement. A diffusion's area and outline are shared evenly among the gates that abut it.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sides::{Side, area_on, middle, polygon_at, polygons_on, sides};
use super::{Circuit, Device, Kind, Measure, Model, Reason, Recipe, Reject, Site, Size, Terminal};
use crate::geometry::{Polygon, Region};
use crate::grid::{Point, Rect};
use crate::nets::Nets;
use crate::nets::extract::Layer;
use crate::nets::op::Role;

/// Bodies in one batch, whose measures are in memory together.
const BATCH: usize = 1 << 16;
/// How closely a measure must meet a recipe's `only`, as a share of it.
const NEARLY: f64 = 0.01;

/// A body that is a device.
struct Found {
    terminals: [Terminal; 4],
    size: Size,
    /// The layer and the polygon of each end.
    ends: [(usize, usize); 2],
}

/// The distinct sizes, with their numbers.
#[derive(Default)]
struct Sizes {
    all: Vec<Size>,
    numbers: FxHashMap<[u64; 9], u32>,
}

impl Sizes {
    fn number(&mut self, size: Size) -> u32 {
        *self.numbers.entry(size.bits()).or_insert_with(|| {
            self.all.push(size);
            self.all.len() as u32 - 1
        })
    }
}

pub fn extract(recipes: &[Recipe<Region>], nets: &Nets, dbu_um: f64) -> Circuit {
    let (mut circuit, mut sizes) = (Circuit::default(), Sizes::default());
    let mut taken = FxHashMap::<_, FxHashSet<Rect>>::default();
    let mut transistors = Vec::new();
    for recipe in recipes {
        let model = recipe.model.as_ref().map(|model| (model, number_of(model, &mut circuit.models)));
        let (bodies, taken) = (recipe.body.union(), taken.entry(&recipe.drawn).or_default());
        let free: Vec<usize> =
            (0..bodies.len()).filter(|&body| !taken.contains(&bodies.polygons().bbox(body))).collect();
        let measures = bodies.measure(|polygon| measure(polygon, dbu_um));
        for batch in free.chunks(BATCH) {
            let examine = |&number: &usize| {
                let body = Body { recipe, nets, dbu_um, bodies, number, at: middle(bodies.polygon(number)) };
                Some((number, body.at, body.claim(*measures.of(number))?))
            };
            for (body, at, found) in batch.par_iter().filter_map(examine).collect::<Vec<_>>() {
                let bbox = bodies.polygons().bbox(body);
                taken.insert(bbox);
                match found {
                    Err(reason) => circuit.rejects.push(Reject { name: recipe.name.clone(), reason, bbox, at }),
                    Ok(Found { terminals, size, ends }) => {
                        let (model, number) = model.expect("only a recipe with a model finds devices");
                        transistors.extend((model.kind == Kind::Mos).then_some((circuit.devices.len(), ends)));
                        circuit.devices.push(Device { model: number, size: sizes.number(size), bbox, at, terminals });
                    }
                }
            }
        }
    }
    share_diffusions(&mut circuit.devices, &transistors, &mut sizes, nets, dbu_um);
    Circuit { sizes: sizes.all, ..circuit }
}

/// Recipes with one name are one model.
fn number_of(model: &Model, models: &mut Vec<Model>) -> u32 {
    let is_same =
        |known: &Model| (&known.name, known.kind, known.terminals) == (&model.name, model.kind, model.terminals);
    models.iter().position(is_same).unwrap_or_else(|| {
        models.push(model.clone());
        models.len() - 1
    }) as u32
}

fn measure(polygon: Polygon, dbu_um: f64) -> Size {
    let (mut size, bbox) = (Size::default(), polygon.bbox());
    size[Measure::Width] = bbox.width().min(bbox.height()) as f64 * dbu_um;
    size[Measure::Length] = bbox.width().max(bbox.height()) as f64 * dbu_um;
    size[Measure::Area] = polygon.area() * dbu_um * dbu_um;
    size[Measure::Perimeter] = polygon.perimeter() * dbu_um;
    size[Measure::Count] = 1.0;
    size
}

fn share_diffusions(
    devices: &mut [Device],
    transistors: &[(usize, [(usize, usize); 2])],
    sizes: &mut Sizes,
    nets: &Nets,
    dbu_um: f64,
) {
    let mut gates: Vec<Vec<u32>> = vec![Vec::new(); nets.layers.len()];
    for &(layer, polygon) in transistors.iter().flat_map(|(_, ends)| ends) {
        gates[layer].resize(nets.layers[layer].region.len(), 0);
        gates[layer][polygon] += 1;
    }
    let measured = |(layer, gates): (&Layer, &Vec<u32>)| {
        let whole = (!gates.is_empty())
            .then(|| layer.region.measure(|one| [one.area() * dbu_um * dbu_um, one.perimeter() * dbu_um]));
        let share =
            |(polygon, &gates): (usize, &u32)| Some(whole.as_ref()?.of(polygon).map(|all| all / f64::from(gates)));
        gates.iter().enumerate().filter_map(share).collect()
    };
    let shares: Vec<Vec<[f64; 2]>> = nets.layers.iter().zip(&gates).map(measured).collect();
    for &(device, ends) in transistors {
        let mut size = sizes.all[devices[device].size as usize];
        let [drain, source] = ends.map(|(layer, polygon)| shares[layer][polygon]);
        (size[Measure::DrainArea], size[Measure::DrainPerimeter]) = drain.into();
        (size[Measure::SourceArea], size[Measure::SourcePerimeter]) = source.into();
        devices[device].size = sizes.number(size);
    }
}

/// One polygon that a recipe is tried on.
struct Body<'a> {
    recipe: &'a Recipe<Region>,
    nets: &'a Nets,
    dbu_um: f64,
    bodies: &'a Region,
    number: usize,
    at: Point,
}

impl Body<'_> {
    /// `None` if it is not of this type.
    fn claim(&self, size: Size) -> Option<Result<Found, Reason>> {
        let mut found = Found { terminals: Default::default(), size, ends: Default::default() };
        let ends = self.measure(&mut found);
        let is_nearly = |actual: f64, wanted: f64| (actual - wanted).abs() <= NEARLY * wanted;
        let cover =
            |layer: usize| area_on(self.bodies, self.number, &self.nets.layers[layer].region) * self.dbu_um.powi(2);
        let fits = self.recipe.only.iter().all(|&(measure, value)| is_nearly(found.size[measure], value))
            && self.recipe.covered.iter().all(|&(layer, area)| is_nearly(cover(layer), area));
        fits.then(|| {
            let model = self.recipe.model.as_ref().ok_or(Reason::Unsupported)?;
            let terminals = ends.and_then(|ends| self.terminals(model, &ends)).map_err(Reason::Malformed)?;
            Ok(Found { terminals, ..found })
        })
    }

    /// Gives its ends, if it has any. The error says what is wrong with it.
    fn measure(&self, found: &mut Found) -> Result<Vec<Side>, String> {
        let size = found.size;
        if let Some(layer) = &self.recipe.measured {
            found.size = self.measure_parts(layer.union())?;
        }
        let mut ends = Vec::new();
        if let Some(Site::End(layers)) = self.recipe.sites.first() {
            ends = self.ends(layers)?;
            let shared = (ends[0].length + ends[1].length) * self.dbu_um;
            found.ends = [0, 1].map(|end| (ends[end].layer, ends[end].polygon));
            found.size[Measure::Width] = shared / 2.0;
            found.size[Measure::Length] = match &self.recipe.model {
                Some(Model { kind: Kind::Mos, .. }) => 2.0 * size[Measure::Area] / shared,
                _ => (size[Measure::Perimeter] - shared) / 2.0,
            };
        }
        Ok(ends)
    }

    fn terminals(&self, model: &Model, ends: &[Side]) -> Result<[Terminal; 4], String> {
        let (mut terminals, mut ends, mut twin) = ([Terminal::default(); 4], ends.iter(), None);
        for ((terminal, site), name) in terminals.iter_mut().zip(&self.recipe.sites).zip(&model.terminal_names) {
            *terminal = match site {
                Site::Twin(layers) => twin.take().map_or_else(
                    || {
                        two_nets(name, self.touching(layers)).map(|[first, second]| {
                            twin = Some(second);
                            first
                        })
                    },
                    Ok,
                ),
                Site::End(_) => one_net(name, ends.next().map(|end| self.terminal(end.layer, end.polygon, end.at))),
                Site::Body(layers) => {
                    self.under(layers, self.at).map_or_else(|| one_net(name, self.touching(layers)), Ok)
                }
                Site::Pin(layers, pins) => {
                    let on_body = polygons_on(self.bodies, self.number, pins.union()).into_iter();
                    one_net(name, on_body.filter_map(|pin| self.under(layers, middle(pins.union().polygon(pin)))))
                }
            }?;
        }
        Ok(terminals)
    }

    /// Exactly two, in the order of their layers, and on one layer the one on the left or below first.
    fn ends(&self, layers: &[usize]) -> Result<Vec<Side>, String> {
        let mut found = Vec::new();
        for &layer in layers {
            let start = found.len();
            sides(self.bodies.polygon(self.number), layer, &self.nets.layers[layer].region, &mut found);
            found[start..].sort_unstable_by_key(|side| side.at);
        }
        let conductor = &self.nets.layers[layers[0]].conductor.name;
        match found.len() {
            2 => Ok(found),
            0 => Err(format!("it has {conductor} on no side")),
            1 => Err(format!("it has {conductor} on one side only")),
            count => Err(format!("it has {conductor} on {count} sides")),
        }
    }

    fn measure_parts(&self, layer: &Region) -> Result<Size, String> {
        let parts = polygons_on(self.bodies, self.number, layer);
        let mut sizes = parts.iter().map(|&part| measure(layer.polygon(part), self.dbu_um));
        let mut size = sizes.next().ok_or("it has nothing to measure")?;
        if sizes.any(|other| other != size) {
            return Err("its parts differ in size".into());
        }
        size[Measure::Count] = parts.len() as f64 / f64::from(self.recipe.parts_per_count);
        Ok(size)
    }

    fn terminal(&self, layer: usize, polygon: usize, at: Point) -> Terminal {
        Terminal { net: self.nets.layers[layer].net_of[polygon], layer: layer as u32, at }
    }

    /// The substrate lies under everything, deep wells included.
    fn under(&self, layers: &[usize], at: Point) -> Option<Terminal> {
        layers.iter().find_map(|&layer| {
            let Layer { conductor, region, .. } = &self.nets.layers[layer];
            let is_substrate = conductor.role == Role::Substrate && !region.is_empty();
            Some(self.terminal(layer, if is_substrate { 0 } else { polygon_at(region, at)? }, at))
        })
    }

    /// On the first of the layers that touches the body.
    fn touching(&self, layers: &[usize]) -> Vec<Terminal> {
        let on = |&layer: &usize| -> Vec<Terminal> {
            let region = &self.nets.layers[layer].region;
            let polygons = polygons_on(self.bodies, self.number, region).into_iter();
            polygons.map(|polygon| self.terminal(layer, polygon, middle(region.polygon(polygon)))).collect()
        };
        layers.iter().map(on).find(|found| !found.is_empty()).unwrap_or_default()
    }
}

/// Both are the same net where the two are tied together.
fn two_nets(name: &str, mut places: Vec<Terminal>) -> Result<[Terminal; 2], String> {
    places.sort_unstable_by_key(|place| place.at);
    let first = *places.first().ok_or_else(|| format!("it has no {name}"))?;
    places.retain(|place| place.net != first.net);
    let second = places.first().copied().unwrap_or(first);
    let has_third = places.iter().any(|place| place.net != second.net);
    if has_third { Err(format!("its {name} is on more than two nets")) } else { Ok([first, second]) }
}

fn one_net(name: &str, places: impl IntoIterator<Item = Terminal>) -> Result<Terminal, String> {
    let mut places = places.into_iter();
    let first = places.next().ok_or_else(|| format!("it has no {name}"))?;
    if places.all(|other| other.net == first.net) { Ok(first) } else { Err(format!("its {name} is on several nets")) }
}
