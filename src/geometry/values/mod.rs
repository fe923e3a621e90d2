//! The layers that flow through a plan: [`Region`], [`Edges`], [`Pairs`] and [`Labels`].
//!
//! A layer computes its own R-tree and its own union when first asked, and keeps them. So the union (`union`,
//! `clusters`, `contact`) is here, and so are the caches of polygons (`memo`, `region::variants`).

mod clusters;
mod contact;
mod copies;
mod cover;
mod edges;
mod excerpt;
mod join;
mod labels;
mod marker;
mod memo;
mod outline;
mod overlay;
mod pairs;
mod polygon;
mod region;
mod shape;
mod union;

pub use clusters::{Clusters, Hidden};
use clusters::{Member, Role};
use contact::almost_touch;
pub use contact::{Object, Objects, edges_meet, object_pairs, touched, touching};
pub use copies::without_copies;
use cover::Cover;
pub use edges::Edges;
pub(super) use edges::distinct_objects;
pub use join::{join, self_join};
pub use labels::Labels;
pub use marker::{EdgePair, Finding, Label, Marker};
pub use memo::{Memo, Memos};
use outline::Outline;
pub use overlay::{MANY_CONTOURS, overlay_polygons};
pub use pairs::Pairs;
pub use polygon::Polygon;
use region::cover;
pub use region::{Adopted, Polygons, Region, State};
pub use shape::Form;
use shape::Shape;
use union::{unite, unite_locally};
