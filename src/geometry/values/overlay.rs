//! Passes polygons to the overlay and takes its results as polygons. The overlay itself knows only edges.

use super::{Form, Polygon, Polygons};
use crate::geometry::machinery::{Fill, Kissing, Loop, Operand, Overlay, resolve_loops};
use crate::grid::{Point, Rect};

/// From this many contours on, slanted outlines are worth taking apart into islands, and repeated holes worth finding.
pub const MANY_CONTOURS: usize = 64;

/// One overlay of polygons that have very many contours in all. Contours that miss the window are left out.
pub fn overlay_polygons(polygons: &[(Operand, Polygon)], window: Rect, fill: Fill, mut found: impl FnMut(Form)) {
    let rects = polygons.iter().filter(|(_, polygon)| polygon.is_rectangle());
    let corners: Vec<_> = rects.map(|(operand, rect)| (rect.bbox().corners(), operand.winding())).collect();
    let mut loops: Vec<Loop> =
        corners.iter().map(|(points, winding)| Loop { points, shift: Point::default(), winding: *winding }).collect();
    for (operand, polygon) in polygons {
        let contours = (0..=polygon.hole_count()).filter_map(|number| polygon.contour(number));
        let own = contours.map(|(points, shift)| Loop { points, shift, winding: operand.winding() });
        loops.extend(own.filter(|outline| window.contains(polygon.bbox()) || outline.bbox().touches(window)));
    }
    resolve_loops(&loops, fill, Kissing::Joined, |contours| found(Form::new(contours.iter())));
}

impl Overlay {
    /// Adds a polygon to operand A for merging: by its drawn outline, if it has kept one.
    pub fn add_as_drawn(&mut self, polygon: Polygon) {
        match polygon.drawn() {
            Some(outline) => self.add_drawn(outline),
            None => self.add_polygon(Operand::A, polygon),
        }
    }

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
