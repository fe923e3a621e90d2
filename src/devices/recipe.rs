//! How a type of device is found. `L` stands for a layer: a step of a program, and later its polygons.

use super::{Measure, Model};
use crate::layout::LayerId;

#[derive(Clone)]
pub struct Recipe<L> {
    pub name: String,
    /// `None` for a device that is only named.
    pub model: Option<Model>,
    /// Each polygon is a device.
    pub body: L,
    /// The drawn layers that the body is cut from. Equal polygons are one device only if these are equal too.
    pub drawn: Vec<LayerId>,
    /// A body with other measures is left to the recipes that follow.
    pub only: Vec<(Measure, f64)>,
    /// So is one on which these conductors have other areas, in µm².
    pub covered: Vec<(usize, f64)>,
    /// What is measured and counted in place of the body.
    pub measured: Option<L>,
    /// How many of those polygons count as one.
    pub parts_per_count: u32,
    /// One for each terminal.
    pub sites: Vec<Site<L>>,
}

/// Where a terminal is, on the first of these conductors that lies there.
#[derive(Clone)]
pub enum Site<L> {
    /// One of the two sides on which they abut the body.
    End(Vec<usize>),
    /// At the middle of the body, or else wherever they touch it.
    Body(Vec<usize>),
    /// At the middle of each polygon of this layer on the body.
    Pin(Vec<usize>, L),
    /// One of the two nets that they have on the body.
    Twin(Vec<usize>),
}

impl<L: Copy> Recipe<L> {
    /// The same recipe with other layers.
    pub fn map<M, E>(&self, mut layer: impl FnMut(L) -> Result<M, E>) -> Result<Recipe<M>, E> {
        let site = |site: &Site<L>| {
            Ok(match site {
                Site::End(conductors) => Site::End(conductors.clone()),
                Site::Body(conductors) => Site::Body(conductors.clone()),
                Site::Twin(conductors) => Site::Twin(conductors.clone()),
                Site::Pin(conductors, pin) => Site::Pin(conductors.clone(), layer(*pin)?),
            })
        };
        Ok(Recipe {
            sites: self.sites.iter().map(site).collect::<Result<_, E>>()?,
            name: self.name.clone(),
            model: self.model.clone(),
            body: layer(self.body)?,
            drawn: self.drawn.clone(),
            only: self.only.clone(),
            covered: self.covered.clone(),
            parts_per_count: self.parts_per_count,
            measured: self.measured.map(layer).transpose()?,
        })
    }

    pub fn layers(&self) -> impl Iterator<Item = L> {
        let pins = self.sites.iter().filter_map(|site| if let Site::Pin(_, pin) = site { Some(*pin) } else { None });
        pins.chain(self.measured).chain([self.body])
    }
}
