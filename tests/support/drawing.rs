//! Draws small GDSII layouts. Coordinates are database units, 1 nm unless the layout says otherwise.

use gds21::{
    GdsArrayRef, GdsBoundary, GdsDateTimes, GdsElement, GdsLibrary, GdsPath, GdsPoint, GdsStrans, GdsStruct,
    GdsStructRef, GdsTextElem, GdsUnits,
};

/// A layer number and a datatype.
pub type Layer = (i16, i16);

/// How a placed cell is turned.
#[derive(Clone, Copy, Debug)]
pub enum Orientation {
    /// Anticlockwise, in degrees.
    Rotated(f64),
    /// Mirrored at the x axis, then rotated.
    Mirrored(f64),
}

#[derive(Clone)]
pub struct Cell(GdsStruct);

fn points(points: &[[i32; 2]]) -> Vec<GdsPoint> {
    points.iter().map(|&[x, y]| GdsPoint::new(x, y)).collect()
}

/// A fixed date, so that the same drawing gives the same bytes.
fn dates() -> GdsDateTimes {
    let date = "2026-01-01T00:00:00".parse().expect("the date is well formed");
    GdsDateTimes { modified: date, accessed: date }
}

impl Cell {
    pub fn new(name: &str) -> Self {
        Self(GdsStruct { dates: dates(), ..GdsStruct::new(name) })
    }

    /// Adds any element, for what the other methods cannot draw.
    pub fn element(mut self, element: impl Into<GdsElement>) -> Self {
        self.0.elems.push(element.into());
        self
    }

    pub fn rect(self, layer: Layer, [left, bottom, right, top]: [i32; 4]) -> Self {
        self.polygon(layer, &[[left, bottom], [left, top], [right, top], [right, bottom]])
    }

    pub fn rects(self, layer: Layer, rects: &[[i32; 4]]) -> Self {
        rects.iter().fold(self, |cell, &rect| cell.rect(layer, rect))
    }

    /// The outline is closed here: do not repeat its first point.
    pub fn polygon(self, (layer, datatype): Layer, outline: &[[i32; 2]]) -> Self {
        let xy = points(&[outline, &outline[..1]].concat());
        self.element(GdsBoundary { layer, datatype, xy, ..Default::default() })
    }

    /// A wire with flush ends.
    pub fn path(self, (layer, datatype): Layer, width: i32, spine: &[[i32; 2]]) -> Self {
        self.element(GdsPath { layer, datatype, xy: points(spine), width: Some(width), ..Default::default() })
    }

    pub fn label(self, (layer, texttype): Layer, text: &str, [x, y]: [i32; 2]) -> Self {
        self.element(GdsTextElem {
            string: text.into(),
            layer,
            texttype,
            xy: GdsPoint::new(x, y),
            ..Default::default()
        })
    }

    pub fn place(self, cell: &str, [x, y]: [i32; 2]) -> Self {
        self.element(GdsStructRef { name: cell.into(), xy: GdsPoint::new(x, y), ..Default::default() })
    }

    pub fn place_turned(self, cell: &str, [x, y]: [i32; 2], orientation: Orientation) -> Self {
        let (reflected, degrees) = match orientation {
            Orientation::Rotated(degrees) => (false, degrees),
            Orientation::Mirrored(degrees) => (true, degrees),
        };
        let strans = Some(GdsStrans { reflected, angle: Some(degrees), ..Default::default() });
        self.element(GdsStructRef { name: cell.into(), xy: GdsPoint::new(x, y), strans, ..Default::default() })
    }

    pub fn array(self, cell: &str, [x, y]: [i32; 2], [cols, rows]: [i16; 2], [dx, dy]: [i32; 2]) -> Self {
        let corners = [(x, y), (x + i32::from(cols) * dx, y), (x, y + i32::from(rows) * dy)];
        let xy = corners.map(|(x, y)| GdsPoint::new(x, y));
        self.element(GdsArrayRef { name: cell.into(), xy, cols, rows, ..Default::default() })
    }
}

#[derive(Clone)]
pub struct Layout(GdsLibrary);

impl Default for Layout {
    fn default() -> Self {
        Self::new()
    }
}

impl Layout {
    pub fn new() -> Self {
        Self(GdsLibrary { dates: dates(), ..GdsLibrary::new("LIB") }).unit(0.001)
    }

    /// Sets the database unit, in micrometres.
    pub fn unit(mut self, dbu_um: f64) -> Self {
        self.0.units = GdsUnits::new(dbu_um, dbu_um * 1e-6);
        self
    }

    pub fn cell(mut self, cell: Cell) -> Self {
        self.0.structs.push(cell.0);
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.0.write(&mut bytes).expect("the drawing is valid GDSII");
        bytes
    }
}
