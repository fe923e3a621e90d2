//! The layer operations that formulas and checks are both made of. Callers have checked the kinds.

use ordered_float::OrderedFloat;
use schemars::JsonSchema;
use serde::Deserialize;

use super::error::Result;
use super::formula::Comparison;
use super::graph::{Graph, Layer, Target};
use super::quantity::{Dbu, Length};
use crate::geometry::options::{
    self, Boolean, Bounds, Check, Contact, CornerMode, Filter, Keep, Measure, Relation, Selection,
};
use crate::plan::{Kind, Node, Op};

/// How a distance is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    /// In a straight line, also between corners.
    #[default]
    #[serde(alias = "euclidian")]
    Euclidean,
    /// The larger of the distances along an edge and across it.
    Square,
    /// Only where edges face each other.
    Projection,
    /// Only where parallel edges face each other.
    Parallel,
}

/// A bound on a length, and whether the bound itself is on its short side.
#[derive(Clone, Copy, Debug)]
pub enum Under {
    Below(Length),
    AtMost(Length),
}

impl Under {
    /// The least whole number of units that is not under the bound.
    fn first_beyond(self, dbu: Dbu) -> Result<i32> {
        match self {
            Self::Below(length) => length.rounded_up(dbu),
            Self::AtMost(length) => Ok(length.rounded_down(dbu)? + 1),
        }
    }
}

/// Finds the edges that are too close.
#[derive(Clone, Copy, Debug)]
pub struct Closeness {
    pub relation: Relation,
    pub distance: Under,
    pub metric: Metric,
    /// Edges that run side by side for less than this are not compared.
    pub ignored_run: Option<Under>,
    pub angle_limit: f64,
}

impl Closeness {
    pub fn new(relation: Relation, min: Length, metric: Metric) -> Self {
        Self { relation, distance: Under::Below(min), metric, ignored_run: None, angle_limit: 90.0 }
    }

    pub fn check(self, dbu: Dbu) -> Result<Check> {
        Ok(Check {
            metric: match self.metric {
                Metric::Euclidean => options::Metric::Euclidean,
                Metric::Square => options::Metric::Square,
                Metric::Projection | Metric::Parallel => options::Metric::Projection,
            },
            angle_limit: OrderedFloat(self.angle_limit),
            min_projection: self.ignored_run.map_or(Ok(0), |run| run.first_beyond(dbu))?.into(),
            ..Check::new(self.relation, self.distance.first_beyond(dbu)?)
        })
    }
}

/// What a measure is compared with.
#[derive(Clone, Copy, Debug)]
pub enum Threshold {
    Length(Length),
    /// Square micrometres.
    Area(f64),
    Plain(f64),
}

impl Threshold {
    fn units(self, dbu: Dbu) -> f64 {
        match self {
            Self::Length(length) => length.units(dbu),
            Self::Area(area) => dbu.area(area),
            Self::Plain(number) => number,
        }
    }
}

fn filter(measure: Measure, comparison: Comparison, value: f64) -> Filter {
    let bounds = match comparison {
        Comparison::Below => Bounds::half_open(None, Some(value)),
        Comparison::AtMost => Bounds::closed(None, Some(value)),
        Comparison::Equal | Comparison::Unequal => Bounds::exactly(value),
        Comparison::AtLeast => Bounds::closed(Some(value), None),
        Comparison::Above => Bounds { include_min: false, ..Bounds::closed(Some(value), None) },
    };
    let keep = if comparison == Comparison::Unequal { Keep::Others } else { Keep::Matching };
    Filter { measure, bounds, keep, both: false }
}

pub fn size(distance: i32) -> Op {
    Op::Size { dx: distance, dy: distance, corners: CornerMode::Square }
}

/// Combines a region with its copies one unit to the side and one unit up: half a step of shrinking or growing.
fn with_neighbours(target: &mut Target, mut region: Node, boolean: Boolean, step: f64) -> Result<Node> {
    for (dx, dy) in [(step, 0.0), (0.0, step)] {
        let shift = Op::Transform {
            mirror: false,
            degrees: 0.0.into(),
            magnification: 1.0.into(),
            dx: dx.into(),
            dy: dy.into(),
        };
        let shifted = target.add(shift, &[region])?;
        region = target.add(Op::Boolean(boolean), &[region, shifted])?;
    }
    Ok(region)
}

impl Graph {
    pub fn boolean(&mut self, first: Layer, boolean: Boolean, second: Layer) -> Layer {
        self.fixed(first.kind, &[first, second], Op::Boolean(boolean))
    }

    pub fn select(&mut self, layer: Layer, contact: Contact, keep: Keep, other: Layer) -> Layer {
        self.fixed(layer.kind, &[layer, other], Op::Select(Selection::new(contact, keep)))
    }

    pub fn touching(&mut self, layer: Layer, other: Layer) -> Layer {
        self.select(layer, Contact::Interacting, Keep::Matching, other)
    }

    pub fn edges(&mut self, layer: Layer) -> Layer {
        if layer.kind == Kind::Edges { layer } else { self.fixed(Kind::Edges, &[layer], Op::Edges) }
    }

    /// The ground between the edges of each pair, grown by some units.
    pub fn gaps(&mut self, pairs: Layer, grow: i32) -> Layer {
        self.fixed(Kind::Region, &[pairs], Op::Polygons { grow })
    }

    pub fn filter(&mut self, layer: Layer, measure: Measure, comparison: Comparison, threshold: Threshold) -> Layer {
        let both = layer.kind == Kind::Pairs;
        self.scaled(layer.kind, &[layer], move |dbu| {
            Ok(Op::Filter(Filter { both, ..filter(measure, comparison, threshold.units(dbu)) }))
        })
    }

    /// Filters by a measure that is yes or no.
    pub fn having(&mut self, layer: Layer, measure: Measure, keep: Keep) -> Layer {
        self.fixed(
            layer.kind,
            &[layer],
            Op::Filter(Filter { measure, bounds: Bounds::exactly(1.0), keep, both: false }),
        )
    }

    /// The parts of a region that are wider than `width` in both directions.
    pub fn wide(&mut self, region: Layer, width: Length) -> Layer {
        self.built(Kind::Region, &[region], move |target, inputs| {
            let units = width.rounded_down(target.dbu)?;
            let mut core = target.add(size(-(units / 2)), inputs)?;
            if units % 2 == 1 {
                core = with_neighbours(target, core, Boolean::And, 1.0)?;
                core = with_neighbours(target, core, Boolean::Or, -1.0)?;
            }
            target.add(size(units / 2), &[core])
        })
    }

    /// The inputs of a check: both of one kind, and only one if a layer is set against itself.
    pub fn check_inputs(&mut self, layers: &[Layer]) -> Vec<Layer> {
        match *layers {
            [first, second] if first == second => vec![first],
            [first, second] if first.kind != second.kind => vec![self.edges(first), self.edges(second)],
            _ => layers.to_vec(),
        }
    }

    pub fn too_close(&mut self, layers: &[Layer], closeness: Closeness) -> Layer {
        let inputs = self.check_inputs(layers);
        let pairs = self.scaled(Kind::Pairs, &inputs, move |dbu| closeness.check(dbu).map(Op::Check));
        self.in_metric(pairs, closeness.metric)
    }

    /// Drops the pairs that the check itself cannot tell from those of the metric.
    pub fn in_metric(&mut self, pairs: Layer, metric: Metric) -> Layer {
        match metric {
            Metric::Parallel => self.filter(pairs, Measure::InternalAngle, Comparison::Equal, Threshold::Plain(0.0)),
            _ => pairs,
        }
    }

    /// The parts of a region's outline that `too_close` leaves unmarked.
    pub fn not_too_close(&mut self, region: Layer, closeness: Closeness) -> Layer {
        let negative = move |dbu| Ok(Op::Check(Check { negative: true, ..closeness.check(dbu)? }));
        let pairs = self.scaled(Kind::Pairs, &[region], negative);
        self.fixed(Kind::Edges, &[pairs], Op::FirstEdges)
    }

    /// The parts of a region's outline where it is exactly this wide.
    pub fn exactly_wide(&mut self, region: Layer, width: Length, closeness: Closeness) -> Layer {
        // Cuts are nearly all squares, and a square's answer is known from its side.
        let (squares, others) = (
            self.having(region, Measure::IsSquare, Keep::Matching),
            self.having(region, Measure::IsSquare, Keep::Others),
        );
        let fitting = self.filter(squares, Measure::BoxWidth, Comparison::Equal, Threshold::Length(width));
        let [up_to, narrower] = [Under::AtMost(width), Under::Below(width)].map(|distance| {
            let pairs = self.too_close(&[others], Closeness { distance, ..closeness });
            self.edges(pairs)
        });
        let parts = [self.edges(fitting), self.boolean(up_to, Boolean::Not, narrower)];
        self.fixed(Kind::Edges, &parts, Op::Join)
    }

    /// The edges shorter than `width` that close a wire of at most that width and at least that length.
    pub fn line_ends(&mut self, region: Layer, width: Length, length: Length) -> Layer {
        let narrow =
            Closeness { distance: Under::AtMost(width), ..Closeness::new(Relation::Width, width, Metric::Euclidean) };
        let pairs = self.too_close(&[region], narrow);
        let wires = self.filter(pairs, Measure::Length, Comparison::AtLeast, Threshold::Length(length));
        let sides = [Op::FirstEdges, Op::SecondEdges].map(|side| self.fixed(Kind::Edges, &[wires], side));
        let outline = self.edges(region);
        let short = self.filter(outline, Measure::Length, Comparison::Below, Threshold::Length(width));
        let between = sides.into_iter().fold(short, |edges, side| self.touching(edges, side));
        sides.into_iter().fold(between, |edges, side| self.boolean(edges, Boolean::Not, side))
    }
}
