//! The one table of operations: what each takes and yields, when it has nothing to do, whether it merges, and how far
//! it looks. The table has no wildcard, so a new operation does not compile until it has its row.

use super::op::{Kind, Op, Source, Total};
use super::{PlanError, net_steps};
use crate::geometry::options::{
    Boolean, Check, Contact, CornerForm, CornerMode, Filter, Keep, Measure, Metric, Relation, Selection,
};
use crate::layout::Content;

#[derive(Clone, Copy, Debug)]
pub struct Properties {
    pub result: Kind,
    pub emptiness: Emptiness,
    pub reads: Reads,
    pub reach: Reach,
}

/// What an empty input makes of the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Emptiness {
    /// It is empty if an input at one of these positions is.
    With(&'static [usize]),
    /// It is empty if the first input is, and it is the first input if the second is empty.
    Subtracts,
    /// It is the other input if one of the two is empty.
    Adds,
}

/// The form in which an operation sees its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reads {
    Merged,
    /// The objects as they are stored, so it can tell how a layer is cut up.
    Stored,
    /// It hands the stored objects on without looking at how they are cut up.
    Through,
}

/// Which part of the inputs decides the result at a point. Distances hold in x and in y.
/// A slanted edge always counts as a whole, since a rounded crossing bends it from end to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// What lies within this distance.
    Distance(i32),
    /// The whole of each polygon, edge or pair within this distance, and of each that is as near to one of those.
    Objects(i32),
    /// Anything in the layer, or where on the grid it lies.
    Layer,
}

impl Emptiness {
    /// The positions of the inputs that make the result empty if one of them is.
    pub fn positions(self) -> &'static [usize] {
        match self {
            Self::With(positions) => positions,
            Self::Subtracts => &[0],
            Self::Adds => &[],
        }
    }

    /// Whether the result is the first input when the second is empty.
    pub fn passes_first_alone(self) -> bool {
        matches!(self, Self::Subtracts | Self::Adds)
    }
}

const NEVER: Emptiness = Emptiness::With(&[]);
const FIRST: Emptiness = Emptiness::With(&[0]);
const EITHER: Emptiness = Emptiness::With(&[0, 1]);

impl Op {
    /// The operation's row for inputs of these kinds, if it can take them.
    pub(super) fn properties(&self, inputs: &[Kind]) -> Result<Properties, PlanError> {
        use Emptiness::{Adds, Subtracts};
        use Kind::{Edges, Findings, Labels, Number, Pairs, Region};
        use Reach::{Distance, Layer, Objects};
        use Reads::{Merged, Stored, Through};

        let seen: Vec<Kind> = inputs.iter().map(|&kind| if kind == Findings { Region } else { kind }).collect();
        let first = seen.first().copied();
        let source = |result: Kind| seen.is_empty().then_some(result);
        let unary =
            |takes: &[Kind], result: Kind| matches!(&seen[..], [kind] if takes.contains(kind)).then_some(result);
        let any = [Region, Edges, Pairs, Labels];
        let same = first.filter(|_| seen.len() == 1);
        let subtracts_if = |subtracts: bool| if subtracts { Subtracts } else { EITHER };
        let sum = |total: Total| match total {
            Total::Count => unary(&any, Number),
            Total::Area => unary(&[Region], Number),
            Total::Length => unary(&[Region, Edges], Number),
        };

        let (result, emptiness, reads, reach) = match self {
            Self::Shapes(_) | Self::DrawnShapes(_) => (source(Region), NEVER, Merged, Distance(0)),
            Self::SelfCrossing(_) => (source(Region), NEVER, Merged, Objects(0)),
            Self::Labels(_) => (source(Labels), NEVER, Merged, Distance(0)),
            Self::Extent | Self::PolygonList(_) => (source(Region), NEVER, Merged, Layer),
            Self::Subject | Self::Near(_) => (source(Region), NEVER, Merged, Layer),
            Self::Foreign(foreign) => (foreign.kind().and_then(source), NEVER, Merged, Layer),
            Self::Empty(kind) => (source(*kind), NEVER, Merged, Distance(0)),
            Self::EdgeList(_) => (source(Edges), NEVER, Merged, Layer),
            Self::PairList(_) => (source(Pairs), NEVER, Merged, Layer),

            Self::Merge { min_cover: 0 | 1, .. } => (same, FIRST, Merged, Distance(0)),
            Self::Merge { min_cover: 2.., .. } | Self::Raw => (same, FIRST, Stored, Objects(0)),
            &Self::Size { dx, dy, corners } => (unary(&[Region], Region), FIRST, Merged, size_reach(dx, dy, corners)),
            &Self::Snap { x, y } => (unary(&[Region], Region), FIRST, Merged, Objects(x.max(y).max(0))),
            Self::Transform { .. } => (same, FIRST, Stored, Layer),
            Self::Filter(filter) => (same.filter(|&kind| filter.fits(kind)), FIRST, Merged, filter.reach(first)),
            Self::Rounded(_) | Self::Smoothed(_) | Self::Closure(_) => (unary(&[Region], Region), FIRST, Merged, Layer),
            // A hole, a hull or a box covers points that are far from its polygon.
            Self::Holes | Self::ShortHoles(_) | Self::Hull(_) => (unary(&[Region], Region), FIRST, Merged, Layer),
            Self::WithEdge(..) => (unary(&[Region], Region), FIRST, Merged, Layer),
            Self::MayHaveHoles(_) => (unary(&[Region], Region), FIRST, Merged, Objects(1)),
            Self::Extents { .. } => (unary(&any, Region), FIRST, Merged, Layer),
            Self::ExtentPart { as_edges, .. } => {
                (unary(&any, if *as_edges { Edges } else { Region }), FIRST, Merged, Layer)
            }
            Self::Edges => {
                (unary(&any, Edges), FIRST, if first == Some(Edges) { Through } else { Merged }, Distance(0))
            }
            Self::EdgesByEnds { .. } => (unary(&[Region], Edges), FIRST, Merged, Objects(0)),
            Self::FirstEdges | Self::SecondEdges => (unary(&[Pairs], Edges), FIRST, Stored, Distance(0)),
            &Self::Polygons { grow } => {
                let reads = if first == Some(Region) { Through } else { Merged };
                (unary(&[Pairs, Labels, Region], Region), FIRST, reads, Distance(slanted(grow, 1)))
            }
            Self::LabelDots => (unary(&[Labels], Edges), FIRST, Merged, Distance(0)),
            Self::MatchLabels { .. } => (unary(&[Labels], Labels), FIRST, Merged, Distance(0)),
            Self::Extended(by) if by.joined => (unary(&[Edges], Region), FIRST, Stored, Layer),
            Self::Extended(by) => {
                let lengths = [by.begin, by.end, by.inside, by.outside];
                let farthest = slanted(lengths.into_iter().map(i32::saturating_abs).fold(0, i32::max), 2);
                (unary(&[Edges], Region), FIRST, Merged, Distance(farthest))
            }
            &Self::Segments { length, fraction, .. } => {
                let reach = if (0.0..=1.0).contains(&fraction.0) { Objects(length.saturating_abs()) } else { Layer };
                (unary(&[Edges], Edges), FIRST, Merged, reach)
            }
            Self::Corners { form: CornerForm::Boxes, .. } => (unary(&[Region], Region), FIRST, Merged, Distance(2)),
            Self::Corners { form: CornerForm::Dots, .. } => (unary(&[Region], Edges), FIRST, Merged, Distance(1)),
            Self::Corners { form: CornerForm::Pairs, .. } | Self::InteriorAngle { .. } => {
                (unary(&[Region], Pairs), FIRST, Merged, Objects(0))
            }
            Self::OffGrid { .. } => (unary(&[Region], Pairs), FIRST, Merged, Distance(1)),
            &Self::Total(total) => (sum(total), NEVER, total.reads(), Layer),
            &Self::WithTotal { total, .. } => (sum(total).and(same), FIRST, Stored, Layer),

            Self::Join => (first.filter(|first| seen.iter().all(|kind| kind == first)), NEVER, Through, Distance(0)),
            &Self::Boolean(operation) => {
                let result = match (&seen[..], operation) {
                    ([Region, Region] | [Edges, Edges], _) => first,
                    ([Edges | Labels, Region], Boolean::And | Boolean::Not) => first,
                    _ => None,
                };
                let emptiness = match operation {
                    Boolean::And => EITHER,
                    Boolean::Not => Subtracts,
                    Boolean::Or | Boolean::Xor => Adds,
                };
                // Edges are cut at a region as they are stored.
                (result, emptiness, if seen == [Edges, Region] { Through } else { Merged }, Distance(1))
            }
            &Self::InsidePart(keep) => {
                (first.filter(|_| seen == [Edges, Region]), subtracts_if(keep == Keep::Others), Through, Distance(1))
            }
            Self::Intersections => (first.filter(|_| seen == [Edges, Edges]), EITHER, Merged, Distance(1)),
            Self::Select(selection) => {
                let fits = matches!(seen[..], [a, b] if selects(selection.contact, a, b));
                (first.filter(|_| fits), subtracts_if(selection.keeps_the_lonely()), Merged, Objects(1))
            }
            &Self::Pull(contact) => {
                let result = if let [a, b] = seen[..] { selects(contact, b, a).then_some(b) } else { None };
                (result, EITHER, Merged, Objects(1))
            }
            Self::Check(check) => {
                let emptiness = if seen.len() == 1 { FIRST } else { EITHER };
                (check.fits(&seen).then_some(Pairs), emptiness, Merged, check.reach())
            }
            Self::Corridors { .. } | Self::GrowWithin { .. } => {
                ((inputs == [Region; 2]).then_some(Region), EITHER, Merged, Layer)
            }
            Self::Samples { .. } => (first.filter(|_| inputs.iter().all(|&kind| kind == Region)), FIRST, Merged, Layer),
            &Self::Provided(keep) => {
                (first.filter(|_| seen.len() == 2), subtracts_if(keep == Keep::Others), Through, Layer)
            }
            // Neighbours are chosen by their boxes, which cover points far from them.
            Self::ForEach(body) => (body.kind(&seen), FIRST, Merged, Layer),
            Self::Net(op) => return net_steps::properties(op, inputs),
        };
        let result = result.filter(|_| seen.iter().all(|kind| any.contains(kind))).ok_or_else(|| {
            let kinds: Vec<&str> = inputs.iter().map(|kind| kind.name()).collect();
            PlanError(format!("{} does not apply to {}", self.name(), kinds.join(" and ")))
        })?;
        Ok(Properties { result, emptiness, reads, reach })
    }

    /// What the step reads from the layout.
    pub fn source(&self) -> Option<(&Source, Content)> {
        match self {
            Self::Shapes(source) | Self::DrawnShapes(source) | Self::SelfCrossing(source) => {
                Some((source, Content::Shapes))
            }
            Self::Labels(source) => Some((source, Content::Labels)),
            _ => None,
        }
    }

    /// The same operation on another source.
    pub(super) fn with_source(&self, source: Source) -> Self {
        match self {
            Self::Shapes(_) => Self::Shapes(source),
            Self::DrawnShapes(_) => Self::DrawnShapes(source),
            Self::SelfCrossing(_) => Self::SelfCrossing(source),
            Self::Labels(_) => Self::Labels(source),
            _ => self.clone(),
        }
    }

    /// How far the result stands out from the inputs. It only guides the search for a marker's owner, and unlike the
    /// reach it is no safe margin.
    pub(super) fn growth(&self) -> i32 {
        match *self {
            Self::Size { dx, dy, .. } | Self::Extents { dx, dy } => dx.max(dy),
            Self::GrowWithin { dx, dy, rounds, .. } => dx.max(dy).saturating_mul(rounds as i32),
            Self::Extended(by) => by.begin.max(by.end).max(by.inside).max(by.outside),
            _ => 0,
        }
    }

    /// A word or two, for messages and profiles.
    pub(super) fn name(&self) -> String {
        let negation = |keep: Keep| if keep == Keep::Others { "not " } else { "" };
        let text = match self {
            Self::Boolean(operation) => format!("{operation:?}"),
            Self::Select(selection) => format!("{}{:?}", negation(selection.keep), selection.contact),
            Self::Filter(filter) => format!("filter by {:?}", filter.measure),
            Self::Check(check) => format!("{:?} {}", check.relation, check.distance),
            Self::Size { dx, .. } => format!("size {dx}"),
            Self::Net(op) => format!("{op:?}"),
            _ => format!("{self:?}"),
        };
        let mut name = String::new();
        for character in text.split(['(', '{']).next().unwrap_or_default().trim().chars() {
            name.extend((character.is_uppercase() && name.ends_with(char::is_lowercase)).then_some(' '));
            name.push(character.to_ascii_lowercase());
        }
        name
    }
}

/// How far a point gets in x or y, rounding included, that moves by `length` across a slanted edge and by `times`
/// that along it.
fn slanted(length: i32, times: i32) -> i32 {
    (f64::from(length).abs() * f64::from(times).hypot(1.0) + 3.0) as i32
}

fn size_reach(dx: i32, dy: i32, corners: CornerMode) -> Reach {
    let extension = match corners {
        CornerMode::Diamond | CornerMode::Octagon | CornerMode::Square => 1,
        CornerMode::Acute => 3,
        CornerMode::Long => 10,
        CornerMode::Unlimited => 100,
    };
    let farthest = slanted(dx.saturating_abs().max(dy.saturating_abs()), extension);
    // A shrinking polygon loses what lies near its own edges, so it matters which pieces are one polygon.
    if dx.saturating_add(dy) > 0 { Reach::Distance(farthest) } else { Reach::Objects(farthest) }
}

impl Total {
    fn reads(self) -> Reads {
        if self == Self::Count { Reads::Stored } else { Reads::Merged }
    }
}

impl Filter {
    fn fits(self, kind: Kind) -> bool {
        match kind {
            Kind::Region => self.measure.fits_polygons(),
            Kind::Edges => self.measure.fits_edges(),
            Kind::Pairs => self.measure.fits_pairs(),
            Kind::Labels | Kind::Findings | Kind::Nets | Kind::Number => false,
        }
    }

    fn reach(self, kind: Option<Kind>) -> Reach {
        let longest = [self.bounds.min, self.bounds.max].into_iter().flatten().map(|bound| bound.0).fold(0.0, f64::max);
        match kind {
            // All edges that are longer than both bounds fare alike.
            Some(Kind::Edges) if self.measure == Measure::Length => Reach::Distance((longest + 2.0) as i32),
            Some(Kind::Edges) => Reach::Distance(0),
            _ => Reach::Objects(0),
        }
    }
}

impl Check {
    fn fits(&self, inputs: &[Kind]) -> bool {
        let needs_polygons = matches!(self.relation, Relation::Notch | Relation::Isolated)
            || self.negative
            || self.opposite.is_some()
            || !self.excused_sides.is_empty();
        match inputs {
            [Kind::Region] => true,
            [Kind::Region, Kind::Region] => self.relation.takes_two_layers(),
            [Kind::Edges] => !needs_polygons,
            [Kind::Edges, Kind::Edges] => !needs_polygons && self.relation.takes_two_layers(),
            _ => false,
        }
    }

    /// Without shielding or filters, so that each violation is among those of this one. A negative check has none such.
    pub(super) fn widest(&self) -> Option<Self> {
        let plain =
            Self { shielded: false, opposite: None, excused_sides: Vec::new(), corners_only: false, ..self.clone() };
        (!self.negative).then_some(plain)
    }

    /// How far apart, in x or y, the ends of a violation's two parts can be.
    pub(super) fn span(&self) -> i32 {
        slanted(self.distance.max(0), (self.metric == Metric::Square).into())
    }

    /// A pair is as long as its edges run side by side, and what hides it can lie anywhere along it.
    fn reach(&self) -> Reach {
        // A polygon has no negative output unless the box of another is near.
        if self.negative { Reach::Layer } else { Reach::Objects(self.span().saturating_mul(2)) }
    }
}

impl Selection {
    /// Whether an object with nothing of the other layer near it is kept.
    fn keeps_the_lonely(&self) -> bool {
        self.keep.keeps(self.contact == Contact::Outside)
    }
}

fn selects(contact: Contact, first: Kind, second: Kind) -> bool {
    match (first, second) {
        _ if contact == Contact::Interacting => true,
        _ if contact == Contact::BothEdges => (first, second) == (Kind::Pairs, Kind::Region),
        (Kind::Region, Kind::Region) => true,
        (Kind::Edges | Kind::Pairs, Kind::Region) => matches!(contact, Contact::Inside | Contact::Outside),
        (Kind::Edges, Kind::Edges) => matches!(contact, Contact::Inside | Contact::Outside | Contact::Identical),
        _ => false,
    }
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Region | Self::Findings => "polygons",
            Self::Edges => "edges",
            Self::Pairs => "edge pairs",
            Self::Labels => "labels",
            Self::Nets => "nets",
            Self::Number => "a number",
        }
    }
}
