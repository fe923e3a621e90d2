//! What each operation takes and yields, and which empty inputs leave it nothing to do.

use super::{Kind, Op, PlanError, Total, net_steps};
use crate::geometry::options::{Boolean, Contact, CornerForm, Keep, Relation, Selection};
use crate::layout::Design;

impl Op {
    /// The kind of the result, if the operation can take such inputs.
    pub(super) fn kind(&self, inputs: &[Kind], design: &Design) -> Result<Kind, PlanError> {
        use Kind::{Edges, Findings, Labels, Number, Pairs, Region};
        if let Self::Net(op) = self {
            return net_steps::kind(op, inputs, design);
        }
        let seen: Vec<Kind> = inputs.iter().map(|&kind| if kind == Findings { Region } else { kind }).collect();
        let is_layer = |kind: &Kind| matches!(kind, Region | Edges | Pairs | Labels);
        let kind = match (self, &seen[..]) {
            _ if !seen.iter().all(is_layer) => None,
            (
                Self::Shapes(_) | Self::DrawnShapes(_) | Self::SelfCrossing(_) | Self::Extent | Self::PolygonList(_),
                [],
            ) => Some(Region),
            (Self::Subject | Self::Near(_), []) | (Self::Rounded(_), [Region]) => Some(Region),
            (Self::ForEach(program), layers) => program.kind(layers),
            (Self::Provided(_), [kind, _]) => Some(*kind),
            (Self::WithTotal { total, .. }, [kind]) => Self::Total(*total).kind(inputs, design).ok().and(Some(*kind)),
            (Self::Labels(_), []) => Some(Labels),
            (Self::Empty(kind), []) => Some(*kind),
            (Self::EdgeList(_), []) => Some(Edges),
            (Self::PairList(_), []) => Some(Pairs),
            (Self::Merge { .. } | Self::Raw | Self::Transform { .. }, [kind]) => Some(*kind),
            (Self::Size { .. } | Self::Snap { .. } | Self::Holes | Self::Hull(_) | Self::Closure(_), [Region]) => {
                Some(Region)
            }
            (Self::Filter(filter), [Region]) => filter.measure.fits_polygons().then_some(Region),
            (Self::Filter(filter), [Edges]) => filter.measure.fits_edges().then_some(Edges),
            (Self::Filter(filter), [Pairs]) => filter.measure.fits_pairs().then_some(Pairs),
            (Self::ExtentPart { as_edges: true, .. }, [_]) => Some(Edges),
            (Self::Extents { .. } | Self::ExtentPart { .. }, [_]) => Some(Region),
            (Self::Edges, [_]) | (Self::EdgesByEnds { .. }, [Region]) => Some(Edges),
            (Self::FirstEdges | Self::SecondEdges, [Pairs]) | (Self::LabelDots, [Labels]) => Some(Edges),
            (Self::Polygons { .. }, [Pairs | Labels | Region]) | (Self::Extended(_), [Edges]) => Some(Region),
            (Self::MatchLabels { .. }, [Labels]) => Some(Labels),
            (Self::Segments { .. }, [Edges]) | (Self::Corners { form: CornerForm::Dots, .. }, [Region]) => Some(Edges),
            (Self::Corners { form: CornerForm::Boxes, .. }, [Region]) => Some(Region),
            (Self::Corners { .. } | Self::InteriorAngle { .. } | Self::OffGrid { .. }, [Region]) => Some(Pairs),
            (Self::Total(Total::Count), [_]) | (Self::Total(Total::Area), [Region]) => Some(Number),
            (Self::Total(Total::Length), [Region | Edges]) => Some(Number),
            (Self::Join, [first, rest @ ..]) => rest.iter().all(|kind| kind == first).then_some(*first),
            (Self::Boolean(_), [Region, Region]) => Some(Region),
            (Self::Boolean(_) | Self::Intersections, [Edges, Edges]) | (Self::InsidePart(_), [Edges, Region]) => {
                Some(Edges)
            }
            (Self::Boolean(Boolean::And | Boolean::Not), [kind @ (Edges | Labels), Region]) => Some(*kind),
            (Self::Select(selection), &[first, second]) => selects(selection.contact, first, second).then_some(first),
            (Self::Pull(contact), &[first, second]) => selects(*contact, second, first).then_some(second),
            (Self::Check(check), [Region] | [Region, Region]) => {
                (seen.len() == 1 || check.relation.takes_two_layers()).then_some(Pairs)
            }
            (Self::Check(check), [Edges] | [Edges, Edges]) => {
                let needs_polygons = matches!(check.relation, Relation::Notch | Relation::Isolated)
                    || check.negative
                    || check.opposite.is_some()
                    || !check.excused_sides.is_empty();
                (!needs_polygons && (seen.len() == 1 || check.relation.takes_two_layers())).then_some(Pairs)
            }
            _ => None,
        };
        kind.ok_or_else(|| {
            let kinds: Vec<&str> = inputs.iter().map(|kind| kind.name()).collect();
            PlanError(format!("{} does not apply to {}", self.name(), kinds.join(" and ")))
        })
    }

    /// The positions of the inputs that make the result empty if one of them is.
    pub(super) fn empty_with(&self, inputs: usize) -> &'static [usize] {
        match self {
            Self::Net(op) => net_steps::empty_with(op),
            _ if inputs == 0 => &[],
            Self::Join | Self::Total(_) | Self::Boolean(Boolean::Or | Boolean::Xor) => &[],
            Self::Boolean(Boolean::Not) | Self::InsidePart(Keep::Others) => &[0],
            Self::Provided(Keep::Others) | Self::ForEach(_) => &[0],
            Self::Select(selection) if selection.keeps_the_lonely() => &[0],
            _ if inputs == 1 => &[0],
            _ => &[0, 1],
        }
    }

    /// Whether the result is the first input when the second is empty.
    pub(super) fn passes_first_alone(&self) -> bool {
        match self {
            Self::Boolean(operation) => *operation != Boolean::And,
            Self::InsidePart(keep) | Self::Provided(keep) => *keep == Keep::Others,
            Self::Select(selection) => selection.keeps_the_lonely(),
            _ => false,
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

impl Selection {
    /// Whether an object with nothing of the other layer near it is kept.
    fn keeps_the_lonely(&self) -> bool {
        self.keep.keeps(self.contact == Contact::Outside)
    }
}

fn selects(contact: Contact, first: Kind, second: Kind) -> bool {
    match (first, second) {
        _ if contact == Contact::Interacting => true,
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
