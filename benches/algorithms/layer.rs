//! Reads one layer of a GDSII file as flat boxes: that of each polygon, and of each segment of a path.

use std::collections::{HashMap, HashSet};
use std::error::Error;
use std::io::Read;
use std::path::Path;

use gds21::{GdsElement, GdsLibrary, GdsPoint, GdsStrans, GdsStruct};
use griddrc::grid::{Point, Rect};

/// The shapes under all top cells. `layer` is written as in `68/20`.
pub fn read(path: &Path, layer: &str) -> Result<Vec<Rect>, Box<dyn Error>> {
    let mut bytes = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
    if bytes.starts_with(&[0x1f, 0x8b]) {
        flate2::read::MultiGzDecoder::new(&std::mem::take(&mut bytes)[..]).read_to_end(&mut bytes)?;
    }
    let library = GdsLibrary::from_bytes(bytes).map_err(|error| format!("{}: {error:?}", path.display()))?;
    let (number, datatype) = layer.split_once('/').ok_or("write the layer as in 68/20")?;
    let cells = library.structs.iter().map(|cell| (cell.name.as_str(), cell)).collect();
    let reader = Reader { cells, layer: (number.parse()?, datatype.parse()?) };
    let placed: HashSet<&String> = (library.structs.iter().flat_map(|cell| &cell.elems))
        .filter_map(|element| match element {
            GdsElement::GdsStructRef(placement) => Some(&placement.name),
            GdsElement::GdsArrayRef(array) => Some(&array.name),
            _ => None,
        })
        .collect();
    let tops = library.structs.iter().filter(|cell| !placed.contains(&cell.name));
    let shapes: Vec<Rect> = tops.flat_map(|cell| reader.flat(&cell.name)).collect();
    if shapes.is_empty() { Err(format!("{}: no shapes on layer {layer}", path.display()).into()) } else { Ok(shapes) }
}

struct Reader<'a> {
    cells: HashMap<&'a str, &'a GdsStruct>,
    layer: (i16, i16),
}

impl Reader<'_> {
    fn flat(&self, cell: &str) -> Vec<Rect> {
        let mut shapes = Vec::new();
        for element in self.cells.get(cell).into_iter().flat_map(|cell| &cell.elems) {
            match element {
                GdsElement::GdsBoundary(polygon) if (polygon.layer, polygon.datatype) == self.layer => {
                    shapes.extend(around(&polygon.xy, 0));
                }
                GdsElement::GdsPath(path) if (path.layer, path.datatype) == self.layer => {
                    shapes
                        .extend(path.xy.windows(2).filter_map(|ends| around(ends, path.width.unwrap_or(0).abs() / 2)));
                }
                GdsElement::GdsStructRef(placement) => {
                    let at = Point::new(placement.xy.x, placement.xy.y);
                    shapes.extend(self.flat(&placement.name).iter().map(|&r| placed(r, placement.strans.as_ref(), at)));
                }
                GdsElement::GdsArrayRef(array) => {
                    let (child, [origin, across, up]) = (self.flat(&array.name), &array.xy);
                    let (columns, rows) = (i32::from(array.cols), i32::from(array.rows));
                    for (i, j) in (0..columns).flat_map(|i| (0..rows).map(move |j| (i, j))) {
                        let step = |from: i32, a: i32, b: i32| from + (a - from) / columns * i + (b - from) / rows * j;
                        let at = Point::new(step(origin.x, across.x, up.x), step(origin.y, across.y, up.y));
                        shapes.extend(child.iter().map(|&rect| placed(rect, array.strans.as_ref(), at)));
                    }
                }
                _ => {}
            }
        }
        shapes
    }
}

fn around(points: &[GdsPoint], margin: i32) -> Option<Rect> {
    points.iter().map(|p| Rect::new(p.x - margin, p.y - margin, p.x + margin, p.y + margin)).reduce(Rect::union)
}

/// Exact for turns by right angles, and near enough for a benchmark otherwise.
fn placed(rect: Rect, strans: Option<&GdsStrans>, at: Point) -> Rect {
    let (sin, cos) = strans.and_then(|strans| strans.angle).unwrap_or(0.0).to_radians().sin_cos();
    let scale = strans.and_then(|strans| strans.mag).unwrap_or(1.0);
    let flip = if strans.is_some_and(|strans| strans.reflected) { -1.0 } else { 1.0 };
    let place = |x: i32, y: i32| {
        let (x, y) = (scale * f64::from(x), scale * flip * f64::from(y));
        Point::new(at.x + (x * cos - y * sin).round() as i32, at.y + (x * sin + y * cos).round() as i32)
    };
    Rect::spanning(place(rect.left, rect.bottom), place(rect.right, rect.top))
}
