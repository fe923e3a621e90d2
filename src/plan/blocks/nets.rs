//! Nets of layers of blocks.
//!
//! Contacts are found once for two blocks at an offset, and only the numbering of nets is flat. A rule then gets `Nets`
//! with just the polygons that it marks and those that bear a label, and tallies of those that it measures.

use rayon::prelude::*;

use super::block::Block;
use super::checks;
use super::context::{Among, Sight, Surroundings};
use super::layer::Layer;
use super::links::{Links, touches};
use super::placements::Pick;
use crate::geometry::{Lazy, Region, State};
use crate::grid::{DisjointSets, Rect};
use crate::layout::Design;
use crate::nets::bridges::bridges;
use crate::nets::op::{Extraction, LabelRules, NetCheck};
use crate::nets::{NetOp, Nets, Shapes, Tally, labels, labels_of};
use crate::plan::{Kind, Value, net_steps};

/// Connected layers, and where their objects touch.
pub struct Wiring {
    extraction: Extraction,
    layers: Vec<Layer>,
    links: Vec<([usize; 2], std::sync::Arc<Links>)>,
    numbering: Lazy<Numbering>,
}

/// The net of each object of each placement of each layer.
struct Numbering {
    nets: Vec<u32>,
    /// For each layer, where each placement's objects begin, and where the last one's end.
    starts: Vec<Vec<usize>>,
    count: usize,
}

/// How much of a layer the nets get. They always get the polygons under its labels.
enum Detail {
    Whole,
    Tallied,
    /// The polygons near these windows, and nothing of the others.
    Near(Vec<Rect>),
}

/// A layer for [`Nets::numbered`].
type Part = (Shapes, Vec<Tally>, Vec<u32>);

/// The cuts that connect the other layers just as all do.
pub fn thinned(cuts: &Layer, others: &[&Layer]) -> Option<Layer> {
    let (cuts, contexts) = (cuts.union(), others.iter().map(|other| (other.union(), Among::All)).collect::<Vec<_>>());
    let surroundings =
        Surroundings { subject: cuts.placements(), contexts: &contexts, reach: 0, sight: Sight::NearPart };
    let (classes, blocks) = surroundings.work(|block, near| {
        let others: Vec<Region> = near.iter().map(Value::region).collect();
        block.followed_by(Value::Region(bridges(&block.value.region(), &others, |_| true)))
    })?;
    Some(cuts.beside(Kind::Region, State::Merged, cuts.placements().replaced(&classes, blocks)))
}

impl Wiring {
    /// One layer, or two that are connected.
    pub fn link(layers: &[&Layer]) -> Self {
        let layers: Vec<Layer> = layers.iter().map(|layer| layer.union().clone()).collect();
        let links = match &layers[..] {
            [a, b] if a.kind == Kind::Region || b.kind == Kind::Region => {
                Some(Links::new(a.placements(), Some(b.placements()), touches))
            }
            [_, _] => Some(Links::default()),
            _ => None,
        };
        let links = links.into_iter().map(|links| ([0, 1], links.into())).collect();
        Self { extraction: Extraction::default(), layers, links, numbering: Lazy::default() }
    }

    /// The parts, joined along the layers that they share.
    pub fn glue(extraction: &Extraction, parts: &[&Self]) -> Self {
        let (mut layers, mut links) = (vec![None; extraction.layers.len()], Vec::new());
        for (part, numbers) in parts.iter().zip(&extraction.inputs) {
            part.layers.iter().zip(numbers).for_each(|(layer, &number)| layers[number] = Some(layer.clone()));
            links.extend(part.links.iter().map(|(pair, links)| (pair.map(|layer| numbers[layer]), links.clone())));
        }
        let layers = layers.into_iter().map(|layer| layer.expect("the plan checks that each layer has an input"));
        Self { extraction: extraction.clone(), layers: layers.collect(), links, numbering: Lazy::default() }
    }

    fn numbering(&self) -> &Numbering {
        self.numbering.get(|| {
            let mut count = 0;
            let mut starts_of = |layer: &Layer| {
                let (all, mut starts) = (layer.placements(), vec![count]);
                for &one in &all.placed {
                    count += all.block(one).len;
                    starts.push(count);
                }
                starts
            };
            let starts: Vec<Vec<usize>> = self.layers.iter().map(&mut starts_of).collect();
            let mut sets = DisjointSets::new(count);
            for ([first, second], links) in &self.links {
                for &([a, b], contact) in &links.between {
                    let (a, b) = (starts[*first][a as usize], starts[*second][b as usize]);
                    let objects = &links.contacts[contact as usize].objects;
                    objects.iter().for_each(|pair| sets.union(a + pair[0] as usize, b + pair[1] as usize));
                }
            }
            for group in &self.extraction.globals {
                let mut members =
                    group.iter().flat_map(|&layer| starts[layer][0]..starts[layer][0] + self.layers[layer].len);
                let first = members.next().unwrap_or_default();
                members.for_each(|member| sets.union(first, member));
            }
            let nets = sets.into_numbers();
            Numbering { count: nets.iter().max().map_or(0, |&last| last as usize + 1), nets, starts }
        })
    }

    /// The nets, with as much of each layer as `detail_of` asks for. Their order does not depend on that.
    fn nets(&self, detail_of: impl Fn(usize) -> Detail + Sync, design: &Design) -> Value {
        let numbering = self.numbering();
        let part = |number: usize| self.part(number, self.detail_for_wells(number, detail_of(number)), design);
        let mut layers: Vec<Part> = (0..self.layers.len()).into_par_iter().with_max_len(1).map(part).collect();
        let mut numbers = vec![0u32; numbering.count + 1];
        layers.iter().flat_map(|layer| &layer.2).for_each(|&net| numbers[net as usize + 1] = 1);
        (1..numbers.len()).for_each(|net| numbers[net] += numbers[net - 1]);
        layers.iter_mut().flat_map(|layer| &mut layer.2).for_each(|net| *net = numbers[*net as usize]);
        let all = Nets::numbered(layers, self.links.iter().map(|link| link.0).collect());
        let inputs = vec![(0..self.layers.len()).collect()];
        let extraction = Extraction { inputs, globals: Vec::new(), ..self.extraction.clone() };
        net_steps::apply(&NetOp::Extract(extraction), &[Value::Nets(all.into())], design)
    }

    /// A well takes its net from its taps, and from what else is on their nets.
    fn detail_for_wells(&self, layer: usize, asked: Detail) -> Detail {
        let conductors = &self.extraction.layers;
        let is_tap = conductors.iter().any(|well| well.taps.contains(&layer));
        match asked {
            _ if is_tap || conductors[layer].role.is_well() => Detail::Whole,
            Detail::Near(_) if self.has_wells() => Detail::Tallied,
            asked => asked,
        }
    }

    fn part(&self, number: usize, detail: Detail, design: &Design) -> Part {
        let (layer, Numbering { nets, starts, count }) = (&self.layers[number], self.numbering());
        let (all, starts) = (layer.placements(), &starts[number]);
        let mut windows = match &detail {
            Detail::Near(windows) if layer.kind == Kind::Region => windows.clone(),
            Detail::Tallied if layer.kind == Kind::Region => Vec::new(),
            _ => {
                let shapes = net_steps::shapes(&all.flat(layer.kind, layer.state));
                return (shapes, Vec::new(), nets[starts[0]..starts[0] + layer.len].to_vec());
            }
        };
        let labels = labels_of(&design.layout.cells[design.top], &self.extraction.layers[number].labels);
        windows.extend(labels.iter().map(|label| Rect::spanning(label.at, label.at)));
        let picks: Vec<Pick> = all.near(&windows);
        let mut net_of: Vec<u32> =
            picks.iter().map(|&(one, object)| nets[starts[one as usize] + object as usize]).collect();
        let mut tallies = Vec::<Tally>::new();
        if let Detail::Tallied = detail {
            let of_block = |block: &Block| block.value.region().polygons().iter().map(Tally::of).collect();
            let own: Vec<Vec<Tally>> = all.blocks.par_iter().map(of_block).collect();
            let (mut position_of, mut kept) = (vec![u32::MAX; *count], picks.iter().peekable());
            for ((one, &start), placement) in all.placed.iter().zip(starts).zip(0..) {
                for ((tally, &net), object) in own[one.block as usize].iter().zip(&nets[start..]).zip(0..) {
                    if kept.next_if_eq(&&(placement, object)).is_some() {
                        continue;
                    }
                    let mut tally = *tally;
                    tally.bbox = tally.bbox.shifted(one.shift);
                    if let Some(known) = tallies.get_mut(position_of[net as usize] as usize) {
                        known.add(tally);
                    } else {
                        position_of[net as usize] = tallies.len() as u32;
                        tallies.push(tally);
                        net_of.push(net);
                    }
                }
            }
        }
        (net_steps::shapes(&all.picked(&picks, layer.kind, layer.state)), tallies, net_of)
    }

    /// Nets with all their polygons.
    pub fn whole(&self, design: &Design) -> Value {
        self.nets(|_| Detail::Whole, design)
    }

    /// Nets with the polygons of the `marked` layers, and the areas and perimeters of the `measured` ones.
    pub fn measuring(&self, marked: &[usize], measured: &[usize], design: &Design) -> Value {
        let detail = |layer: usize| match (marked.contains(&layer), measured.contains(&layer)) {
            (true, _) => Detail::Whole,
            (_, true) => Detail::Tallied,
            _ => Detail::Near(Vec::new()),
        };
        self.nets(detail, design)
    }

    /// Nets of tallies, if they have no short and no open.
    pub fn census(&self, rules: &LabelRules, design: &Design) -> Option<Value> {
        let nets = self.nets(|_| Detail::Tallied, design);
        matches!(&nets, Value::Nets(nets) if labels::are_sound(nets, rules)).then_some(nets)
    }

    fn has_wells(&self) -> bool {
        self.extraction.layers.iter().any(|layer| layer.role.is_well())
    }

    /// Nets with the polygons that can violate the rule; an empty region if there are none.
    pub fn suspects(&self, rule: &NetCheck, design: &Design) -> Option<Value> {
        let layers: Vec<&Layer> = rule.layers.iter().map(|&layer| &self.layers[layer]).collect();
        let windows =
            checks::is_local(&rule.check, &layers).then(|| checks::suspects(&rule.check, &layers)).flatten()?;
        if windows.is_empty() {
            return Some(Value::empty(Kind::Nets));
        }
        let detail_of =
            |layer: usize| Detail::Near(if rule.layers.contains(&layer) { windows.clone() } else { Vec::new() });
        (!self.has_wells()).then(|| self.nets(detail_of, design))
    }
}
