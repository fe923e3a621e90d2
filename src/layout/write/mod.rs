//! Writes flat cells as GDSII or OASIS. Objects are written as they come, and the same input gives the same bytes.

mod gds;
mod oasis;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::LayerId;
use super::format::Format;
use crate::geometry::{Label, Marker, Pairs, fracture};
use crate::grid::{Edge, Point};

/// Some readers take the length of a GDSII record for a signed number, which leaves room for 4,094 corners.
const MOST_CORNERS: usize = 4000;

/// How a layout file is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    format: Format,
    is_gzipped: bool,
}

/// What one cell draws on one layer. An edge is written as a path without width, and an edge pair as the polygon
/// between its edges, grown by one unit.
pub struct FlatLayer<'a> {
    pub id: LayerId,
    /// Only OASIS keeps it.
    pub name: Option<&'a str>,
    pub objects: Box<dyn Iterator<Item = Marker> + 'a>,
}

pub struct FlatCell<'a> {
    pub name: &'a str,
    pub layers: Vec<FlatLayer<'a>>,
}

/// What the formats have in common.
enum Element<'a> {
    /// Without a closing point.
    Outline(&'a [Point]),
    Line(Edge),
    Text(&'a Label),
}

impl Encoding {
    /// The one that the file's name asks for.
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let plain = name.strip_suffix(".gz");
        let format = match plain.unwrap_or(&name).rsplit_once('.')?.1 {
            "gds" | "gds2" => Format::Gds,
            "oas" | "oasis" => Format::Oasis,
            _ => return None,
        };
        Some(Self { format, is_gzipped: plain.is_some() })
    }

    pub fn write(self, out: &mut dyn Write, dbu_um: f64, cells: Vec<FlatCell>) -> io::Result<()> {
        if self.is_gzipped {
            let mut packed = BufWriter::new(GzEncoder::new(out, Compression::fast()));
            Self { is_gzipped: false, ..self }.write(&mut packed, dbu_um, cells)?;
            return packed.into_inner()?.finish().map(drop);
        }
        match self.format {
            Format::Gds => gds::write(out, dbu_um, cells),
            Format::Oasis => oasis::write(out, dbu_um, cells),
        }
    }
}

impl FlatLayer<'_> {
    /// A format that has no limit of its own takes any polygon without holes in one piece.
    fn each_element(self, format: Format, mut write: impl FnMut(Element) -> io::Result<()>) -> io::Result<()> {
        for object in self.objects {
            let outlines = match object {
                Marker::Polygon(contours) if contours.len() == 1 && format == Format::Oasis => contours,
                Marker::Polygon(contours) => fracture::outlines(contours, MOST_CORNERS),
                Marker::Pair(pair) => {
                    let area = Pairs::new(vec![pair]).polygons(1);
                    area.polygons().iter().flat_map(|polygon| polygon.contours().next()).map(Into::into).collect()
                }
                Marker::Edge(edge) => write(Element::Line(edge)).map(|()| Vec::new())?,
                Marker::Label(label) => write(Element::Text(&label)).map(|()| Vec::new())?,
            };
            for mut outline in outlines.into_iter().filter(|outline| !outline.is_empty()) {
                // A shape without area can have lost corners that both formats insist on.
                outline.resize(outline.len().max(3), outline[0]);
                write(Element::Outline(&outline))?;
            }
        }
        Ok(())
    }
}

/// Writes one cell as GDSII.
#[cfg(test)]
pub fn write_gds(
    mut out: impl Write,
    name: &str,
    dbu_um: f64,
    outlines: impl IntoIterator<Item = (LayerId, Vec<Point>)>,
    labels: impl IntoIterator<Item = (LayerId, Label)>,
) -> io::Result<()> {
    let outlines = outlines.into_iter().map(|(id, outline)| (id, Marker::Polygon(vec![outline])));
    let objects = outlines.chain(labels.into_iter().map(|(id, label)| (id, Marker::Label(label))));
    let layers = objects.map(|(id, object)| FlatLayer { id, name: None, objects: Box::new([object].into_iter()) });
    gds::write(&mut out, dbu_um, vec![FlatCell { name, layers: layers.collect() }])
}
