//! The ways in which a layout can differ from a netlist, other than by a short or an open.

use super::Placed;
use crate::grid::Rect;
use crate::nets::Nets;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Difference {
    MissingInstance {
        instance: String,
        cell: String,
    },
    ExtraInstance {
        instance: Option<String>,
        cell: String,
        bbox: Rect,
    },
    WrongCell {
        instance: String,
        expected: String,
        cell: String,
        bbox: Rect,
    },
    /// The netlist connects a pin that has no label in its cell.
    MissingPin {
        cell: String,
        pin: String,
        /// A label that differs only in letter case.
        like: Option<String>,
    },
    /// A port has no label in the top cell.
    MissingPort {
        port: String,
        /// A label that differs only in letter case, and its place.
        like: Option<(String, Rect)>,
    },
    /// Devices or their connections differ from a schematic's, as the text says.
    Worded {
        kind: &'static str,
        text: String,
        bbox: Rect,
    },
}

impl Difference {
    /// Its name in JSON, and its rule's id in reports and waivers.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::MissingInstance { .. } => "missing_instance",
            Self::ExtraInstance { .. } => "extra_instance",
            Self::WrongCell { .. } => "wrong_cell",
            Self::MissingPin { .. } => "missing_pin",
            Self::MissingPort { .. } => "missing_port",
            Self::Worded { kind, .. } => kind,
        }
    }

    pub fn bbox(&self) -> Option<Rect> {
        match self {
            Self::ExtraInstance { bbox, .. } | Self::WrongCell { bbox, .. } | Self::Worded { bbox, .. } => Some(*bbox),
            Self::MissingPort { like, .. } => like.as_ref().map(|(_, place)| *place),
            Self::MissingInstance { .. } | Self::MissingPin { .. } => None,
        }
    }

    /// Names the label that a missing port or pin would be, if letter case did not count.
    pub(super) fn with_hint(mut self, layout: &Placed, nets: &Nets) -> Self {
        match &mut self {
            Self::MissingPort { port, like } => {
                let port = super::plain_name(port);
                let mut labels = layout.labels.iter().zip(&nets.labels);
                let found = labels.find(|((text, _), _)| text.eq_ignore_ascii_case(&port));
                *like = found.map(|(_, (spot, text))| (text.to_string(), Rect::spanning(spot.at, spot.at)));
            }
            Self::MissingPin { cell, pin, like } => {
                let mut pins = layout.masters.iter().filter(|master| master.name == *cell).flat_map(|one| &one.pins);
                *like = pins.find(|label| label.eq_ignore_ascii_case(pin)).cloned();
            }
            _ => {}
        }
        self
    }
}
