//! The layer operations that formulas and checks are both made of. Callers have checked the kinds.

use ordered_float::OrderedFloat;
use schemars::JsonSchema;
use serde::Deserialize;

use super::formula::Comparison;
use super::steps::{Layer, Steps};
use crate::deck::native::text::error::Result;
use crate::deck::native::text::quantity::{Dbu, Length};
use crate::geometry::options::{
    self, Boolean, Bounds, Check, Contact, CornerMode, Filter, Keep, Kissing, Measure, Relation, Selection,
    ZeroDistance,
};
use crate::nets::NetOp;
use crate::nets::op::{Between, NetCheck};
use crate::plan::{Kind, Node, Op, Program};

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

/// Which polygons are compared, by their nets.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Nets {
    Same,
    Different,
}

/// The edges at distance zero that pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Allow {
    /// Those of shapes that meet only at a corner.
    Corners,
    /// All but those.
    Abutting,
    /// All.
    Touching,
}

/// Whose edge comes first in a marker. Of that layer, only the edge's own polygon can shield a violation.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SeenFrom {
    /// As KLayout's `outer.enclosing(inner)`.
    #[default]
    Outer,
    /// As KLayout's `inner.enclosed(outer)`.
    Inner,
}

impl SeenFrom {
    pub fn check_of(self, inner: Layer, outer: Layer) -> (Relation, [Layer; 2]) {
        match self {
            Self::Outer => (Relation::Enclosing, [outer, inner]),
            Self::Inner => (Relation::Enclosed, [inner, outer]),
        }
    }
}

/// What a distance check runs on.
pub enum Compared {
    Layers(Vec<Layer>),
    /// `inputs` are the nets and then the layers, which have these numbers in them.
    OnNets {
        inputs: Vec<Layer>,
        numbers: Vec<usize>,
        nets: Nets,
    },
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
pub struct DistanceCheck {
    pub relation: Relation,
    pub distance: Under,
    pub metric: Metric,
    /// Edges that run side by side for less than this are not compared.
    pub ignored_run: Option<Under>,
    /// Nor are those that do so for this length or more.
    pub run_below: Option<Length>,
    pub angle_limit: f64,
    pub shielded: bool,
    pub allow: Option<Allow>,
}

impl DistanceCheck {
    pub fn new(relation: Relation, min: Length, metric: Metric) -> Self {
        Self {
            relation,
            distance: Under::Below(min),
            metric,
            ignored_run: None,
            run_below: None,
            angle_limit: 90.0,
            shielded: true,
            allow: None,
        }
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
            max_projection: self.run_below.map(|run| run.rounded_up(dbu).map(i64::from)).transpose()?,
            shielded: self.shielded,
            zero_distance: if self.allow == Some(Allow::Corners) {
                ZeroDistance::Overlapping
            } else {
                ZeroDistance::Touching
            },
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

const ZERO: Threshold = Threshold::Plain(0.0);

impl Threshold {
    pub fn units(self, dbu: Dbu) -> f64 {
        match self {
            Self::Length(length) => length.units(dbu),
            Self::Area(area) => dbu.area(area),
            Self::Plain(number) => number,
        }
    }
}

pub fn filter(measure: Measure, comparison: Comparison, value: f64) -> Filter {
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

fn size(distance: i32) -> Op {
    Op::Size { dx: distance, dy: distance, corners: CornerMode::Square }
}

/// Combines a region with its copies one unit to the side and one unit up: half a step of shrinking or growing.
fn with_neighbours(program: &mut Program, mut region: Node, boolean: Boolean, step: f64) -> Result<Node> {
    for (dx, dy) in [(step, 0.0), (0.0, step)] {
        let shift = Op::Transform {
            mirror: false,
            degrees: 0.0.into(),
            magnification: 1.0.into(),
            dx: dx.into(),
            dy: dy.into(),
        };
        let shifted = program.add(shift, &[region])?;
        region = program.add(Op::Boolean(boolean), &[region, shifted])?;
    }
    Ok(region)
}

impl Steps {
    pub fn boolean(&mut self, first: Layer, boolean: Boolean, second: Layer) -> Layer {
        self.fixed(first.kind, &[first, second], Op::Boolean(boolean))
    }

    pub fn select(&mut self, layer: Layer, contact: Contact, keep: Keep, other: Layer) -> Layer {
        self.fixed(layer.kind, &[layer, other], Op::Select(Selection::new(contact, keep)))
    }

    pub fn touching(&mut self, layer: Layer, other: Layer) -> Layer {
        self.select(layer, Contact::Interacting, Keep::Matching, other)
    }

    pub fn parted(&mut self, region: Layer) -> Layer {
        self.fixed(Kind::Region, &[region], Op::Merge { min_cover: 1, kissing: Kissing::Apart })
    }

    pub fn edges(&mut self, layer: Layer) -> Layer {
        if layer.kind == Kind::Edges { layer } else { self.fixed(Kind::Edges, &[layer], Op::Edges) }
    }

    /// The area between the edges of each pair, grown by some units.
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
        self.built(Kind::Region, &[region], |program, dbu, inputs| {
            let units = width.rounded_down(dbu)?;
            let mut core = program.add(size(-(units / 2)), inputs)?;
            if units % 2 == 1 {
                core = with_neighbours(program, core, Boolean::And, 1.0)?;
                core = with_neighbours(program, core, Boolean::Or, -1.0)?;
            }
            Ok(program.add(size(units / 2), &[core])?)
        })
    }

    /// The inputs of a check: both of one kind, and only one if a layer is set against itself.
    fn check_inputs(&mut self, layers: &[Layer]) -> Vec<Layer> {
        match *layers {
            [first, second] if first == second => vec![first],
            [first, second] if first.kind != second.kind => vec![self.edges(first), self.edges(second)],
            _ => layers.to_vec(),
        }
    }

    pub fn too_close(&mut self, layers: &[Layer], wanted: DistanceCheck) -> Layer {
        self.too_close_among(&Compared::Layers(layers.to_vec()), wanted)
    }

    pub fn too_close_among(&mut self, compared: &Compared, wanted: DistanceCheck) -> Layer {
        let pairs = self.pairs(compared, wanted);
        let mut touching = match wanted.allow {
            Some(Allow::Touching) => Vec::new(),
            Some(Allow::Abutting) => match compared {
                Compared::Layers(layers) if layers.len() == 1 && layers[0].kind == Kind::Region => {
                    vec![self.at_pinches(layers[0], pairs, wanted)]
                }
                _ => {
                    let cornering = self.end_to_end(compared, wanted);
                    vec![self.with_length(cornering)]
                }
            },
            Some(Allow::Corners) if wanted.angle_limit > 90.0 => self.abutting_or_crossing(compared, pairs, wanted),
            None if wanted.angle_limit == 180.0 => return self.with_length(pairs),
            Some(Allow::Corners) => {
                let Some(points) = self.corners_in_overlaps(compared, wanted) else { return pairs };
                let end_to_end = self.end_to_end(compared, DistanceCheck { allow: None, ..wanted });
                let kept = self.touching(end_to_end, points);
                return self.fixed(Kind::Pairs, &[pairs, kept], Op::Join);
            }
            None => return pairs,
        };
        touching.push(self.filter(pairs, Measure::Distance, Comparison::Above, ZERO));
        self.fixed(Kind::Pairs, &touching, Op::Join)
    }

    /// The pairs whose edges share a point.
    fn meeting(&mut self, pairs: Layer) -> Layer {
        self.filter(pairs, Measure::Distance, Comparison::Equal, ZERO)
    }

    /// The pairs whose edges meet: first those that lie in one line, then those that form an angle.
    fn in_line_and_angled(&mut self, pairs: Layer) -> [Layer; 2] {
        let meeting = self.meeting(pairs);
        [Comparison::Equal, Comparison::Above].map(|slant| self.filter(meeting, Measure::InternalAngle, slant, ZERO))
    }

    /// Where edges only meet, one of a pair can shrink to a point.
    fn with_length(&mut self, pairs: Layer) -> Layer {
        self.filter(pairs, Measure::Length, Comparison::Above, ZERO)
    }

    fn end_to_end(&mut self, compared: &Compared, wanted: DistanceCheck) -> Layer {
        let no_run = self.pairs(compared, DistanceCheck { run_below: Some(Length::of_units(1)), ..wanted });
        self.in_line_and_angled(no_run)[0]
    }

    /// The edges, at any angle, that meet where a region touches itself at a point. A sharp notch or tip is no such
    /// point: it has a corner that is concave or one that is convex, and a pinch has both.
    fn at_pinches(&mut self, region: Layer, pairs: Layer, wanted: DistanceCheck) -> Layer {
        let meeting = self.meeting(pairs);
        let points = self.gaps(meeting, 1);
        let suspects = Compared::Layers(vec![self.touching(region, points)]);
        let any_angle = DistanceCheck { angle_limit: 180.0, allow: None, ..wanted };
        let [convex, concave] = [Relation::Width, Relation::Space].map(|relation| {
            let unit = DistanceCheck::new(relation, Length::of_units(1), Metric::Euclidean);
            let corners = self.pairs(&suspects, DistanceCheck { angle_limit: 180.0, ..unit });
            self.gaps(corners, 1)
        });
        let pinches = self.touching(convex, concave);
        let around = self.pairs(&suspects, any_angle);
        let around = self.meeting(around);
        let around = self.with_length(around);
        self.select(around, Contact::BothEdges, Keep::Matching, pinches)
    }

    /// Where two shapes abut, the sides that leave the shared edge at 90° or more only meet it at a corner.
    fn abutting_or_crossing(&mut self, compared: &Compared, pairs: Layer, wanted: DistanceCheck) -> Vec<Layer> {
        let [abutting, crossing] = self.in_line_and_angled(pairs);
        let [first, second] = [Op::FirstEdges, Op::SecondEdges].map(|side| self.fixed(Kind::Edges, &[abutting], side));
        let shared = self.boolean(first, Boolean::And, second);
        let shared = self.fixed(Kind::Region, &[shared], Op::Extents { dx: 1, dy: 1 });
        let facing = self.pairs(compared, DistanceCheck { angle_limit: 90.0, ..wanted });
        let acute = self.in_line_and_angled(facing)[1];
        let elsewhere = self.select(crossing, Contact::BothEdges, Keep::Others, shared);
        vec![abutting, elsewhere, self.select(acute, Contact::BothEdges, Keep::Matching, shared)]
    }

    /// A small box wherever edges of two layers meet end to end although their shapes overlap there, as they do where
    /// a convex corner of one lies in a concave corner of the other. Only a separation of polygons has such points.
    fn corners_in_overlaps(&mut self, compared: &Compared, wanted: DistanceCheck) -> Option<Layer> {
        let Compared::Layers(layers) = compared else { return None };
        let &[first, second] = layers.as_slice() else { return None };
        if wanted.relation != Relation::Separation || first == second || [first.kind, second.kind] != [Kind::Region; 2]
        {
            return None;
        }
        let unit = Length::of_units(1);
        let meeting = DistanceCheck { distance: Under::Below(unit), run_below: Some(unit), allow: None, ..wanted };
        let meeting = self.pairs(compared, meeting);
        let (points, shared) = (self.gaps(meeting, 1), self.boolean(first, Boolean::And, second));
        Some(self.touching(points, shared))
    }

    fn pairs(&mut self, compared: &Compared, wanted: DistanceCheck) -> Layer {
        let pairs = match compared {
            Compared::Layers(layers) => {
                let inputs = self.check_inputs(layers);
                self.scaled(Kind::Pairs, &inputs, |dbu| wanted.check(dbu).map(Op::Check))
            }
            Compared::OnNets { inputs, numbers, nets } => self.scaled(Kind::Pairs, inputs, |dbu| {
                let between = match nets {
                    Nets::Same => Between::SameNet,
                    Nets::Different => Between::DifferentNets,
                };
                Ok(Op::Net(NetOp::Check(NetCheck {
                    check: wanted.check(dbu)?,
                    between,
                    by_name: false,
                    layers: numbers.clone(),
                })))
            }),
        };
        self.in_metric(pairs, wanted.metric)
    }

    /// Drops the pairs that the check itself cannot tell from those of the metric.
    fn in_metric(&mut self, pairs: Layer, metric: Metric) -> Layer {
        match metric {
            Metric::Parallel => self.filter(pairs, Measure::InternalAngle, Comparison::Equal, ZERO),
            _ => pairs,
        }
    }

    /// The parts of a region's outline that `too_close` leaves unmarked.
    pub fn not_too_close(&mut self, region: Layer, wanted: DistanceCheck) -> Layer {
        let negative = move |dbu| Ok(Op::Check(Check { negative: true, ..wanted.check(dbu)? }));
        let pairs = self.scaled(Kind::Pairs, &[region], negative);
        self.fixed(Kind::Edges, &[pairs], Op::FirstEdges)
    }

    /// The parts of a region's outline where it is exactly this wide.
    pub fn exactly_wide(&mut self, region: Layer, width: Length, wanted: DistanceCheck) -> Layer {
        // Cuts are nearly all squares, and a square's answer is known from its side.
        let (squares, others) = (
            self.having(region, Measure::IsSquare, Keep::Matching),
            self.having(region, Measure::IsSquare, Keep::Others),
        );
        let fitting = self.filter(squares, Measure::BoxWidth, Comparison::Equal, Threshold::Length(width));
        let [up_to, narrower] = [Under::AtMost(width), Under::Below(width)].map(|distance| {
            let pairs = self.too_close(&[others], DistanceCheck { distance, ..wanted });
            self.edges(pairs)
        });
        let parts = [self.edges(fitting), self.boolean(up_to, Boolean::Not, narrower)];
        self.fixed(Kind::Edges, &parts, Op::Join)
    }

    /// The edges shorter than `width` that close a wire of at most that width and at least that length.
    pub fn line_ends(&mut self, region: Layer, width: Length, length: Length) -> Layer {
        let narrow = DistanceCheck {
            distance: Under::AtMost(width),
            ..DistanceCheck::new(Relation::Width, width, Metric::Euclidean)
        };
        let pairs = self.too_close(&[region], narrow);
        let wires = self.filter(pairs, Measure::Length, Comparison::AtLeast, Threshold::Length(length));
        let sides = [Op::FirstEdges, Op::SecondEdges].map(|side| self.fixed(Kind::Edges, &[wires], side));
        let outline = self.edges(region);
        let short = self.filter(outline, Measure::Length, Comparison::Below, Threshold::Length(width));
        let between = sides.into_iter().fold(short, |edges, side| self.touching(edges, side));
        sides.into_iter().fold(between, |edges, side| self.boolean(edges, Boolean::Not, side))
    }
}
