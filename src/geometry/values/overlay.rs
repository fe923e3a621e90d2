//! Passes polygons to the overlay and takes its results as polygons. The overlay itself knows only edges.

use super::{Form, Polygon, Polygons};
use crate::geometry::machinery::{Fill, Kissing, Operand, Overlay};

impl Overlay {
    pub fn add_polygon(&mut self, operand: Operand, polygon: Polygon) {
        match polygon.shape() {
            None => self.add_rect(operand, polygon.bbox()),
            Some(_) => self.add_edges(operand, polygon.edges()),
        }
    }

    /// Appends the polygons of the result, and empties the overlay.
    pub fn polygons(&mut self, fill: Fill, kissing: Kissing, out: &mut Polygons) {
        self.forms(fill, kissing, |form| out.push(form));
    }

    /// Hands over the polygons of the result one by one, and empties the overlay.
    pub fn forms(&mut self, fill: Fill, kissing: Kissing, mut found: impl FnMut(Form)) {
        self.contours(fill, kissing, |contours| found(Form::new(contours.iter())));
    }
}
