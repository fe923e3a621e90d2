//! Selects windows by the share of them that a layer covers.

use super::Findings;
use super::findings::Table;
use super::op::{Density, Padding, Windows};
use super::windows::{Tiling, WindowPlan};
use crate::geometry::boolean::boolean;
use crate::geometry::options::Boolean;
use crate::geometry::{Polygons, Region, State};
use crate::grid::Rect;

/// More windows than this are a mistake in a deck, such as a step in the wrong unit.
const MAX_WINDOWS: f64 = 4e6;

pub fn check(rule: &Density, region: &Region, boundary: Option<&Region>, dbu: f64) -> Findings {
    let own_box = Region::from_rects(region.bbox());
    let boundary = boundary.unwrap_or(&own_box);
    let (plan, covered, padding) = match rule.windows {
        Windows::Tiles { size, step, origin, count, padding } => {
            let frame = region.bbox().into_iter().chain(boundary.bbox()).reduce(Rect::union);
            let tiling = |axis: usize| Tiling {
                size: size[axis].0,
                step: step[axis].0,
                origin: origin.map(|origin| origin[axis].0),
                count: count.map(|count| count[axis]),
            };
            (WindowPlan::tiled(frame, [tiling(0), tiling(1)], dbu), region.clone(), padding)
        }
        Windows::Whole | Windows::Inside { .. } => {
            let plan = boundary.bbox().map(|frame| match rule.windows {
                Windows::Inside { size, step } => WindowPlan::inside(frame, size, step),
                _ => WindowPlan { columns: vec![(frame.left, frame.right)], rows: vec![(frame.bottom, frame.top)] },
            });
            // No window leaves the boundary's box, so a boundary that is its box cuts nothing off.
            let is_box = boundary.len() == 1 && boundary.polygon(0).is_rectangle();
            let covered = if is_box { region.clone() } else { boolean(region, boundary, Boolean::And) };
            (plan.unwrap_or_default(), covered, Padding::Ignore)
        }
    };
    let windows = plan.windows();
    let grounds = match padding {
        Padding::Zero => windows.iter().map(|window| window.area() as f64).collect(),
        Padding::Ignore => plan.areas(boundary),
    };
    let (mut markers, mut densities) = (Polygons::default(), Vec::new());
    for ((window, area), ground) in windows.into_iter().zip(plan.areas(&covered)).zip(grounds) {
        if ground >= 0.25 && window.has_area() && rule.keep.keeps(rule.bounds.contains(area / ground)) {
            markers.push_rect(window);
            densities.push(area / ground);
        }
    }
    Table::new(Region::new(markers, State::Unmerged)).with_figures("density", densities.into_iter()).into()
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
