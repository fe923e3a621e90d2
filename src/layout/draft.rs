//! A cell while it is being read, and the conversions that both formats share.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::error::{Fault, Problem};
use super::limits::{Budget, Tab};
use super::model::Path;
use super::path::{Pen, Tracer};
use super::{Cell, Drawing, LayerId, Placement, Repetition, Shape};
use crate::geometry::{Label, Mirror, Transform};
use crate::grid::{Point, Rect};

/// The GDSII property numbers under which KLayout, OpenLane and Magic write an instance's name.
pub(super) const INSTANCE_NAME_ATTRIBUTES: [u64; 3] = [1, 61, 98];
/// This many rectangles take no more memory than their repetition.
const FEW_COPIES: u64 = 5;
/// A cell with the first node of its map of layers.
const CELL_BYTES: usize = 1300;

pub(super) struct Draft<'a> {
    drawings: Vec<(LayerId, Drawing)>,
    positions: FxHashMap<LayerId, usize>,
    /// The position of the layer that was last drawn on. Files list shapes layer by layer.
    latest: usize,
    keeps_paths: bool,
    pub placements: Vec<Placement>,
    pub tab: Tab<'a>,
}

impl<'a> Draft<'a> {
    pub fn new(budget: &'a Budget) -> Result<Self, Fault> {
        budget.hold(CELL_BYTES as u64)?;
        let tab = Tab::new(budget);
        let (drawings, positions, placements) = Default::default();
        Ok(Self { drawings, positions, latest: 0, keeps_paths: budget.keeps_paths, placements, tab })
    }

    #[inline]
    fn drawing(&mut self, layer: LayerId) -> Result<&mut Drawing, Fault> {
        if self.drawings.get(self.latest).is_none_or(|(latest, _)| *latest != layer) {
            self.latest = *self.positions.entry(layer).or_insert(self.drawings.len());
            if self.latest == self.drawings.len() {
                self.tab.charge::<Drawing>(4)?;
                self.drawings.push((layer, Drawing::default()));
            }
        }
        Ok(&mut self.drawings[self.latest].1)
    }

    #[inline]
    pub fn add_rect(&mut self, layer: LayerId, rect: Rect, repetition: Option<Repetition>) -> Result<(), Fault> {
        match repetition {
            None => {
                self.tab.charge::<Rect>(1)?;
                self.drawing(layer)?.rects.push(rect);
            }
            Some(repetition) if repetition.count() <= FEW_COPIES => {
                self.tab.charge::<Rect>(repetition.count() as usize)?;
                let rects = &mut self.drawing(layer)?.rects;
                for shift in repetition.shifts() {
                    rects.push(Rect::spanning(moved(rect.lower_left(), shift)?, moved(rect.upper_right(), shift)?));
                }
            }
            Some(repetition) => self.add_repeated(layer, Shape::Rect(rect), repetition)?,
        }
        Ok(())
    }

    /// Takes an outline with or without its closing point. Fewer than three corners draw nothing.
    pub fn add_outline(
        &mut self,
        layer: LayerId,
        outline: &[Point],
        repetition: Option<Repetition>,
    ) -> Result<(), Fault> {
        let outline = match outline {
            [first, .., last] if first == last => &outline[..outline.len() - 1],
            _ => outline,
        };
        if let Some(rect) = as_rect(outline) {
            return self.add_rect(layer, rect, repetition);
        }
        if outline.len() < 3 {
            // A deck that walks the file's layers still has to meet this one.
            return self.drawing(layer).map(drop);
        }
        self.tab.charge::<Point>(outline.len() + 2)?;
        match repetition {
            None => self.drawing(layer)?.polygons.push(outline.into()),
            Some(repetition) => self.add_repeated(layer, Shape::Polygon(outline.into()), repetition)?,
        }
        Ok(())
    }

    #[inline]
    pub fn add_path(
        &mut self,
        layer: LayerId,
        (spine, pen): (impl Iterator<Item = Point>, Pen),
        tracer: &mut Tracer,
        repetition: Option<Repetition>,
    ) -> Result<(), Fault> {
        if !self.keeps_paths {
            return self.add_outline(layer, tracer.outline(spine, pen)?, repetition);
        }
        let spine: Box<[Point]> = spine.collect();
        let outline: Box<[Point]> = tracer.outline(spine.iter().copied(), pen)?.into();
        self.tab.charge::<Path>(1)?;
        self.tab.charge::<Point>(spine.len() + outline.len())?;
        self.drawing(layer)?.paths.push(Path { spine, width: pen.width, outline, repetition });
        Ok(())
    }

    pub fn add_label(&mut self, layer: LayerId, label: Label, repetition: Option<Repetition>) -> Result<(), Fault> {
        if let Some(repetition) = repetition {
            return self.add_repeated(layer, Shape::Label(label), repetition);
        }
        self.tab.charge::<Label>(1)?;
        self.drawing(layer)?.labels.push(label);
        Ok(())
    }

    fn add_repeated(&mut self, layer: LayerId, shape: Shape, repetition: Repetition) -> Result<(), Fault> {
        self.tab.charge::<(Shape, Repetition)>(1)?;
        self.drawing(layer)?.repeated.push((shape, repetition));
        Ok(())
    }

    pub fn add_placement(&mut self, placement: Placement) -> Result<(), Fault> {
        self.tab.charge::<Placement>(1)?;
        self.tab.charge::<Repetition>(placement.repetition.iter().len())?;
        self.placements.push(placement);
        Ok(())
    }

    /// The cell, still without its name.
    pub fn finish(mut self) -> Result<Cell, Fault> {
        self.tab.settle()?;
        for (_, drawing) in &mut self.drawings {
            drawing.rects.shrink_to_fit();
            drawing.polygons.shrink_to_fit();
            drawing.repeated.shrink_to_fit();
        }
        self.placements.shrink_to_fit();
        Ok(Cell { name: String::new(), layers: self.drawings.into_iter().collect(), placements: self.placements })
    }
}

#[inline]
fn as_rect(outline: &[Point]) -> Option<Rect> {
    let &[a, b, c, d] = outline else { return None };
    let up_first = a.x == b.x && b.y == c.y && c.x == d.x && d.y == a.y;
    let across_first = a.y == b.y && b.x == c.x && c.y == d.y && d.x == a.x;
    (up_first || across_first).then(|| Rect::spanning(a, c))
}

#[inline]
pub(super) fn point(x: i64, y: i64) -> Result<Point, Fault> {
    match (i32::try_from(x), i32::try_from(y)) {
        (Ok(x), Ok(y)) => Ok(Point::new(x, y)),
        _ => Err(Problem::ShapeOverflows.into()),
    }
}

#[inline]
pub(super) fn moved(from: Point, (dx, dy): (i64, i64)) -> Result<Point, Fault> {
    point(dx.saturating_add(from.x.into()), dy.saturating_add(from.y.into()))
}

/// A placement's transform. As in KLayout, what is within a billionth of a quarter turn or of unit size is exact.
pub(super) fn transform(mirror: Mirror, degrees: f64, magnification: f64, at: (i64, i64)) -> Result<Transform, Fault> {
    if !degrees.is_finite() || !(1e-9..=1e9).contains(&magnification) {
        return Err(Problem::BadTransform(magnification, degrees).into());
    }
    let snapped = |value: f64, exact: f64, unit: f64| if (value - exact).abs() <= 1e-9 * unit { exact } else { value };
    let degrees = snapped(degrees, (degrees / 90.0).round() * 90.0, 90.0);
    Ok(Transform::new(mirror, degrees, snapped(magnification, 1.0, 1.0), (at.0 as f64, at.1 as f64)))
}

/// The database unit, without the noise that the file's floating point adds to a decimal.
pub(super) fn database_unit(micrometres: f64) -> Result<f64, Fault> {
    if !(1e-9..=1e6).contains(&micrometres) {
        return Err(Problem::BadUnit(micrometres).into());
    }
    let short: f64 = format!("{micrometres:.5e}").parse().expect("a formatted number parses");
    Ok(if (short / micrometres - 1.0).abs() < 1e-12 { short } else { micrometres })
}

/// A string of the file: UTF-8 if it is valid as that, else Latin-1. It ends at the first zero byte.
pub(super) fn text(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    let bytes = &bytes[..bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len())];
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Into::into)
}

/// Gives equal strings one allocation.
#[derive(Default)]
pub(super) struct Strings(FxHashSet<Arc<str>>);

impl Strings {
    pub fn share(&mut self, text: &str, tab: &mut Tab) -> Result<Arc<str>, Fault> {
        if let Some(known) = self.0.get(text) {
            return Ok(known.clone());
        }
        let new = keep(text, tab)?;
        self.0.insert(new.clone());
        Ok(new)
    }
}

/// Copies a string to the heap, and pays for it and for the pointers to it.
pub(super) fn keep(text: &str, tab: &mut Tab) -> Result<Arc<str>, Fault> {
    tab.charge::<u8>(text.len() + 80)?;
    Ok(text.into())
}
