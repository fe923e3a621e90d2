//! Selections and filters of whole polygons in a window.
//!
//! A closed polygon is judged as usual. An open one is cut at the sure box into *pieces*, each of which truly is a part
//! of one flat polygon. A piece may prove the verdict, as by touching the other layer. If it does not, the window lists
//! its pieces in a survey, and `stitch` finds the verdict among those of other windows.

use super::trust::{is_closed, is_open};
use crate::geometry::boolean::boolean;
use crate::geometry::options::{Boolean, Contact, Filter, Measure, Selection};
use crate::geometry::{Polygon, Polygons, Region, State, contact, filter};
use crate::grid::{Point, Rect};
use crate::plan::Value;
use crate::plan::apply::matches;

/// What a piece says about its polygon. A later one overrules an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Evidence {
    None,
    /// The polygon is not one without evidence, but its verdict needs its whole.
    Unclear,
    Drop,
    Keep,
}

impl Evidence {
    pub fn of(keeps: bool) -> Self {
        if keeps { Self::Keep } else { Self::Drop }
    }

    pub fn is_verdict(self) -> bool {
        self >= Self::Drop
    }
}

#[derive(Clone, Copy)]
pub enum Test<'a> {
    Filter(Filter),
    Select(Selection, &'a Value),
}

impl Test<'_> {
    /// Whether each polygon is kept, if it is closed.
    pub fn keeps(self, region: &Region) -> Vec<bool> {
        match self {
            Self::Filter(by) => {
                let passes = region.measure(|polygon| filter::keeps_polygon(polygon, by));
                (0..region.len()).map(|number| *passes.of(number)).collect()
            }
            Self::Select(selection, other) => {
                let found = matches(&Value::Region(region.clone()), other, selection);
                found.into_iter().map(|matches| selection.keep.keeps(matches)).collect()
            }
        }
    }

    /// The verdict on a polygon of which no piece has evidence.
    pub fn without_evidence(self) -> Evidence {
        match self {
            Self::Filter(by) => match by.measure {
                Measure::IsRectangle | Measure::IsRectilinear => Evidence::of(by.keep.keeps(by.bounds.contains(1.0))),
                Measure::CrossesItself => Evidence::of(by.keep.keeps(by.bounds.contains(0.0))),
                _ => Evidence::Unclear,
            },
            Self::Select(selection, _) => {
                Evidence::of(selection.keep.keeps(matches!(selection.contact, Contact::Inside | Contact::Outside)))
            }
        }
    }

    pub fn by_box(self) -> Option<Filter> {
        use Measure::{AspectRatio, BoxHeight, BoxMax, BoxMin, BoxWidth, RelativeHeight};
        let Self::Filter(by) = self else { return None };
        matches!(by.measure, BoxWidth | BoxHeight | BoxMin | BoxMax | AspectRatio | RelativeHeight).then_some(by)
    }

    /// The other layer is sure in the box at which the pieces were cut.
    pub fn evidence(self, pieces: &Region, sure: Rect) -> Vec<Evidence> {
        let (selection, other) = match self {
            Self::Filter(by) => return pieces.polygons().iter().map(|piece| measured(piece, by)).collect(),
            Self::Select(selection, other) => (selection, other),
        };
        let silent = self.without_evidence();
        if !counts_partners(selection) {
            let found = self.keeps(pieces).into_iter().map(Evidence::of);
            return found.map(|verdict| if verdict == silent { Evidence::None } else { verdict }).collect();
        }
        let (other, mut evidence) = (other.merged(), vec![Evidence::None; pieces.len()]);
        let boxes = if pieces.is_empty() { Vec::new() } else { other.boxes() };
        let has_no_most = selection.contact == Contact::Interacting && selection.max.is_none();
        for partners in contact::touching(pieces, other.objects()).chunk_by(|a, b| a.0 == b.0) {
            // Closed partners are certainly distinct.
            let distinct = partners.iter().filter(|pair| is_closed(boxes[pair.1 as usize], sure)).count();
            let has_enough = has_no_most && distinct >= selection.min as usize;
            evidence[partners[0].0 as usize] =
                if has_enough { Evidence::of(selection.keep.keeps(true)) } else { Evidence::Unclear };
        }
        evidence
    }
}

/// Whether a selection has to know its partners whole, or how many they are.
pub fn counts_partners(selection: Selection) -> bool {
    match selection.contact {
        Contact::Interacting | Contact::Overlapping => selection.min > 1 || selection.max.is_some(),
        Contact::Inside | Contact::Outside | Contact::BothEdges => false,
        Contact::Covering | Contact::Identical => true,
    }
}

/// The verdict of a filter, where a part of the polygon shows it.
fn measured(piece: Polygon, by: Filter) -> Evidence {
    let (width, height) = (piece.bbox().width() as f64, piece.bbox().height() as f64);
    let verdict = |value: f64| Evidence::of(by.keep.keeps(by.bounds.contains(value)));
    let at_least = match by.measure {
        Measure::IsRectangle | Measure::IsSquare if !piece.is_rectangle() => return verdict(0.0),
        Measure::IsRectilinear if piece.is_slanted() => return verdict(0.0),
        Measure::Area => piece.area().floor(),
        Measure::Perimeter => 2.0 * width.max(height),
        Measure::BoxWidth => width,
        Measure::BoxHeight => height,
        Measure::BoxMin => width.min(height),
        Measure::BoxMax => width.max(height),
        Measure::Holes => piece.hole_count() as f64,
        _ => return Evidence::None,
    };
    let is_beyond = [by.bounds.min, by.bounds.max].into_iter().flatten().all(|bound| at_least > bound.0 + 1e-6);
    if is_beyond { verdict(at_least) } else { Evidence::None }
}

/// The parts within `sure` of the open polygons of a region in which no two touch. No slanted edge crosses that box.
pub fn pieces(region: &Region, sure: Rect) -> Region {
    let (mut inside, mut across) = (Polygons::default(), Polygons::default());
    for number in (0..region.len()).filter(|&number| is_open(region.polygons().bbox(number), sure)) {
        let polygon = region.polygon(number);
        match polygon.is_rectangle() {
            true => inside.push_rect(polygon.bbox().clipped(sure)),
            false => {
                let list = if sure.contains(polygon.bbox()) { &mut inside } else { &mut across };
                list.share(region.polygons(), number..number + 1, Point::default());
            }
        }
    }
    if !across.is_empty() {
        let cut = boolean(&Region::new(across, State::Merged), &Region::from_rects([sure]), Boolean::And);
        inside.append(cut.polygons().clone());
    }
    Region::new(inside, State::Merged)
}

/// The closed polygons and the pieces that are kept. Pieces lie within `sure`.
pub fn kept(region: &Region, keeps: &[bool], pieces: &Region, verdicts: &[Evidence], sure: Rect) -> Region {
    let is_closed = |number: usize| is_closed(region.polygons().bbox(number), sure);
    // Where all pieces share a verdict, the open polygons need not be cut.
    if !verdicts.contains(&Evidence::Drop) && verdicts.contains(&Evidence::Keep) {
        return region.subset(|number| keeps[number] || !is_closed(number));
    }
    let closed = region.subset(|number| keeps[number] && is_closed(number));
    if !verdicts.contains(&Evidence::Keep) {
        return closed;
    }
    let mut all = closed.polygons().clone();
    all.append(pieces.subset(|number| verdicts[number] == Evidence::Keep).polygons().clone());
    Region::new(all, region.state())
}

/// The polygons and pieces of one window that others may need to know of, with their evidence.
pub struct Survey {
    /// The lower left corner of the core of the window in which it was made.
    pub origin: Point,
    pub pieces: Region,
    pub evidence: Vec<Evidence>,
    /// The pieces whose verdict the window wants.
    pub questions: Vec<u32>,
    pub without_evidence: Evidence,
    /// The test, if the box around all pieces of a polygon decides it.
    pub by_box: Option<Filter>,
    /// The window was unsure of its polygons. Its one piece is its core, and what touches that stays unclear.
    pub is_blind: bool,
}

impl Survey {
    pub fn of_nothing(core: Rect) -> Self {
        let (pieces, evidence, questions, by_box, is_blind) = Default::default();
        Self {
            origin: core.lower_left(),
            pieces,
            evidence,
            questions,
            without_evidence: Evidence::Unclear,
            by_box,
            is_blind,
        }
    }

    pub fn blind(core: Rect) -> Self {
        Self {
            pieces: Region::from_rects([core]),
            evidence: vec![Evidence::Unclear],
            is_blind: true,
            ..Self::of_nothing(core)
        }
    }
}

/// What tells a piece from the others of its window, measured from `origin`.
pub fn identity(piece: Polygon, origin: Point) -> (Rect, Point) {
    let least = piece.edges().map(|edge| edge.from).min().unwrap_or_default();
    (piece.bbox().shifted(origin.shift_to(Point::default())), origin.shift_to(least))
}

/// The closed polygons as pieces that know their verdict.
pub fn closed_pieces(region: &Region, keeps: &[bool], wanted: impl Fn(Rect) -> bool) -> (Polygons, Vec<Evidence>) {
    let (mut polygons, mut evidence) = (Polygons::default(), Vec::new());
    for number in (0..region.len()).filter(|&number| wanted(region.polygons().bbox(number))) {
        polygons.share(region.polygons(), number..number + 1, Point::default());
        evidence.push(Evidence::of(keeps[number]));
    }
    (polygons, evidence)
}
