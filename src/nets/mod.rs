//! Connectivity, and everything that is judged net by net.

pub mod op;

pub use op::NetOp;

/// The nets of a set of connected layers.
pub struct Nets;

/// Markers with figures.
#[derive(Default)]
pub struct Findings;

impl Findings {
    pub fn len(&self) -> usize {
        0
    }
    pub fn bbox(&self) -> Option<crate::grid::Rect> {
        None
    }
    pub fn iter(&self) -> impl Iterator<Item = crate::geometry::Finding> {
        std::iter::empty()
    }
    pub fn region(&self) -> crate::geometry::Region {
        crate::geometry::Region::default()
    }
}
