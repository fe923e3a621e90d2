//! Selects windows by the share of them that a layer covers.

mod windows;

use serde::Deserialize;

use crate::findings::{Findings, Table};
use crate::geometry::boolean::boolean;
use crate::geometry::options::{Boolean, Bounds, Float, Keep};
use crate::geometry::{Polygons, Region, State};
use crate::grid::Rect;
pub use windows::Part;
use windows::{Tiling, WindowPlan};

/// Selects windows by the share of them that a region covers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Density {
    pub windows: Windows,
    /// Shares, from 0 to 1. A rule gives its legal range and `Keep::Others`.
    pub bounds: Bounds,
    pub keep: Keep,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Windows {
    /// One window, the boundary's box. In this form and the next, only what lies in the boundary counts.
    Whole,
    /// Steps from the boundary's lower left, in database units. The last window of a row or column is moved back
    /// inside the boundary's box; none is larger than that box.
    Inside { size: [i32; 2], step: [i32; 2] },
    /// KLayout's `with_density`, in µm, with its overhanging windows.
    Tiles { size: [Float; 2], step: [Float; 2], origin: Option<[Float; 2]>, count: Option<[u32; 2]>, padding: Padding },
}

/// Whether the part of a window outside the boundary counts as empty, or not at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Padding {
    Zero,
    Ignore,
}

/// More windows than this are a mistake in a deck, such as a step in the wrong unit.
const MAX_WINDOWS: f64 = 4e6;

pub fn check(rule: &Density, region: &Region, boundary: Option<&Region>, dbu: f64) -> Findings {
    let covered = match boundary {
        Some(boundary) if clips(rule, boundary) => boolean(region, boundary, Boolean::And),
        _ => region.clone(),
    };
    check_parts(rule, &[Part::whole(&covered)], region.bbox(), boundary, dbu)
}

/// Whether what lies outside the boundary has to be cut off first. No window leaves the boundary's box.
pub fn clips(rule: &Density, boundary: &Region) -> bool {
    let is_box = boundary.len() == 1 && boundary.polygon(0).is_rectangle();
    !is_box && !matches!(rule.windows, Windows::Tiles { .. })
}

/// For a layer with this box, in parts that do not overlap and need no clipping.
pub fn check_parts(
    rule: &Density,
    parts: &[Part],
    bbox: Option<Rect>,
    boundary: Option<&Region>,
    dbu: f64,
) -> Findings {
    let own_box = Region::from_rects(bbox);
    let boundary = boundary.unwrap_or(&own_box);
    let (plan, padding) = match rule.windows {
        Windows::Tiles { size, step, origin, count, padding } => {
            let frame = bbox.into_iter().chain(boundary.bbox()).reduce(Rect::union);
            let tiling = |axis: usize| Tiling {
                size: size[axis].0,
                step: step[axis].0,
                origin: origin.map(|origin| origin[axis].0),
                count: count.map(|count| count[axis]),
            };
            (WindowPlan::tiled(frame, [tiling(0), tiling(1)], dbu), padding)
        }
        Windows::Whole | Windows::Inside { .. } => {
            let plan = boundary.bbox().map(|frame| match rule.windows {
                Windows::Inside { size, step } => WindowPlan::inside(frame, size, step),
                _ => WindowPlan { columns: vec![(frame.left, frame.right)], rows: vec![(frame.bottom, frame.top)] },
            });
            (plan.unwrap_or_default(), Padding::Ignore)
        }
    };
    let windows = plan.windows();
    let whole_areas = match padding {
        Padding::Zero => windows.iter().map(|window| window.area() as f64).collect(),
        Padding::Ignore => plan.areas(&[Part::whole(boundary)]),
    };
    let (mut markers, mut densities) = (Polygons::default(), Vec::new());
    for ((window, area), whole) in windows.into_iter().zip(plan.areas(parts)).zip(whole_areas) {
        if whole >= 0.25 && window.has_area() && rule.keep.keeps(rule.bounds.contains(area / whole)) {
            markers.push_rect(window);
            densities.push(area / whole);
        }
    }
    Table::new(Region::new(markers, State::Unmerged)).with_properties("density", densities.into_iter()).into()
}

/// Says what is wrong with the windows on a layout with this box.
pub fn fault(windows: &Windows, extent: Rect, dbu: f64) -> Option<String> {
    let (size, step, count) = match *windows {
        Windows::Whole => return None,
        Windows::Inside { size, step } => (size.map(f64::from), step.map(f64::from), None),
        Windows::Tiles { size, step, count, .. } => (size.map(|um| um.0 / dbu), step.map(|um| um.0 / dbu), count),
    };
    if !size.iter().chain(&step).all(|length| (0.5..=f64::from(i32::MAX)).contains(length)) {
        return Some("a density window and its step must be at least one database unit, and fit the grid".into());
    }
    let spans =
        |axis: usize, length: i64| count.map_or((length as f64 + size[axis]) / step[axis], |count| count[axis].into());
    let windows = spans(0, extent.width()).max(1.0) * spans(1, extent.height()).max(1.0);
    (windows > MAX_WINDOWS).then(|| {
        format!("this makes about {windows:.0} density windows, and the limit is {MAX_WINDOWS}; take a larger step")
    })
}
