//! The functions of formulas.

use super::arguments::Arguments;
use super::formula::{Call, Comparison, Expression};
use super::operations::{Compared, DistanceCheck, SeenFrom, Threshold, Under, filter};
use super::scope::{ANY, Kinds, OUTLINES, POLYGONS, Scope};
use super::sizing;
use super::steps::{Layer, Steps};
use crate::deck::native::text::error::Result;
use crate::deck::native::text::quantity::Quantity;
use crate::geometry::options::{
    Boolean, Bounds, Closure, Contact, CornerForm, EdgePart, Extension, Hull, Keep, Measure, Relation, Selection,
};
use crate::plan::{Kind, Op, Source, Total};

use Keep::{Matching, Others};

/// A name, what follows it in a call, and what it does.
type Function = (&'static str, &'static str, fn(&mut Arguments) -> Result<Layer>);

const ONE: &str = "(layer)";
const TWO: &str = "(layer, other)";
const SIZED: &str = "(layer, length)";
const COMPARED: &str = "(layer) < number";
const TWO_COMPARED: &str = "(layer, other) < length";
const PAIRS: &str = "(space(layer) < length)";
const WITH_GLOBS: &str = "(layer, 'glob', ...)";

const FUNCTIONS: &[Function] = &[
    ("extent", "()", |call| Ok(call.steps.fixed(Kind::Region, &[], Op::Extent))),
    ("nothing", "()", |call| Ok(call.steps.fixed(Kind::Region, &[], Op::Empty(Kind::Region)))),
    ("labels", "(layer, 'glob')", labels),
    ("in_cells", WITH_GLOBS, |call| of_cells(call, &["-*"], '+')),
    ("not_in_cells", WITH_GLOBS, |call| of_cells(call, &[], '-')),
    ("grow", SIZED, |call| sizing::sized(call, &[1])),
    ("shrink", SIZED, |call| sizing::sized(call, &[-1])),
    ("opened", SIZED, |call| sizing::sized(call, &[-1, 1])),
    ("closed", SIZED, |call| sizing::sized(call, &[1, -1])),
    ("grow_inside", "(layer, other, length, step = length)", sizing::grown_inside),
    ("wide", SIZED, wide),
    ("snap", SIZED, snap),
    ("parted", ONE, |call| call.layer(POLYGONS).map(|region| call.steps.parted(region))),
    ("holes", ONE, |call| reshaped(call, Op::Holes)),
    ("filled", ONE, |call| reshaped(call, Op::Hull(Hull::Filled))),
    ("boxes", ONE, |call| reshaped(call, Op::Extents { dx: 0, dy: 0 })),
    ("convex_hull", ONE, |call| reshaped(call, Op::Hull(Hull::Convex))),
    ("orthogonal_hull", ONE, |call| reshaped(call, Op::Hull(Hull::Orthogonal))),
    ("closure", ONE, closure),
    ("touching", TWO, |call| selected(call, Contact::Interacting, Matching)),
    ("not_touching", TWO, |call| selected(call, Contact::Interacting, Others)),
    ("overlapping", TWO, |call| selected(call, Contact::Overlapping, Matching)),
    ("not_overlapping", TWO, |call| selected(call, Contact::Overlapping, Others)),
    ("inside", TWO, |call| selected(call, Contact::Inside, Matching)),
    ("not_inside", TWO, |call| selected(call, Contact::Inside, Others)),
    ("outside", TWO, |call| selected(call, Contact::Outside, Matching)),
    ("not_outside", TWO, |call| selected(call, Contact::Outside, Others)),
    ("covering", TWO, |call| selected(call, Contact::Covering, Matching)),
    ("not_covering", TWO, |call| selected(call, Contact::Covering, Others)),
    ("adjoining", TWO, |call| adjoining(call, Matching)),
    ("not_adjoining", TWO, |call| adjoining(call, Others)),
    ("containing", TWO, containing),
    ("identical", TWO, identical),
    ("shapes_touching", TWO, |call| drawn_shapes(call, Contact::Interacting)),
    ("shapes_outside", TWO, |call| drawn_shapes(call, Contact::Outside)),
    ("rectangles", ONE, |call| shaped(call, Measure::IsRectangle, Matching)),
    ("not_rectangles", ONE, |call| shaped(call, Measure::IsRectangle, Others)),
    ("squares", ONE, |call| shaped(call, Measure::IsSquare, Matching)),
    ("not_squares", ONE, |call| shaped(call, Measure::IsSquare, Others)),
    ("edges", ONE, |call| call.layer(&[Kind::Region, Kind::Edges, Kind::Pairs]).map(|layer| call.steps.edges(layer))),
    ("inside_part", "(edges, polygons)", |call| part(call, Matching)),
    ("outside_part", "(edges, polygons)", |call| part(call, Others)),
    ("line_ends", "(layer, width, length)", line_ends),
    ("gaps", PAIRS, |call| call.layer(&[Kind::Pairs]).map(|pairs| call.steps.gaps(pairs, 0))),
    ("padded_gaps", PAIRS, |call| call.layer(&[Kind::Pairs]).map(|pairs| call.steps.gaps(pairs, 1))),
    ("first_edges", PAIRS, |call| side(call, Op::FirstEdges)),
    ("second_edges", PAIRS, |call| side(call, Op::SecondEdges)),
    ("middles", "(edges, fraction)", middles),
    ("strips", "(edges, inside = length, outside = length)", strips),
    ("right_angles", ONE, right_angles),
    ("shared_area", "(layer, other) > area", shared_area),
    ("box_width", COMPARED, |call| measured(call, Measure::BoxWidth, length)),
    ("box_height", COMPARED, |call| measured(call, Measure::BoxHeight, length)),
    ("area", COMPARED, |call| measured(call, Measure::Area, |area| area.area().map(Threshold::Area))),
    ("perimeter", COMPARED, |call| measured(call, Measure::Perimeter, length)),
    ("short_side", COMPARED, |call| measured(call, Measure::BoxMin, length)),
    ("long_side", COMPARED, |call| measured(call, Measure::BoxMax, length)),
    ("aspect_ratio", COMPARED, |call| measured(call, Measure::AspectRatio, plain)),
    ("area_ratio", COMPARED, |call| measured(call, Measure::AreaRatio, plain)),
    ("hole_count", COMPARED, |call| measured(call, Measure::Holes, plain)),
    ("vertex_count", COMPARED, |call| measured(call, Measure::Vertices, plain)),
    ("length", COMPARED, |call| measured(call, Measure::Length, length)),
    ("angle", COMPARED, |call| measured(call, Measure::AbsoluteAngle, |angle| angle.degrees().map(Threshold::Plain))),
    ("width", COMPARED, width),
    ("space", COMPARED, space),
    ("notch", COMPARED, |call| distance(call, Relation::Notch, &[POLYGONS])),
    ("separation", TWO_COMPARED, |call| distance(call, Relation::Separation, &[OUTLINES; 2])),
    ("enclosure", TWO_COMPARED, enclosure),
    ("overlap", TWO_COMPARED, |call| distance(call, Relation::Overlap, &[OUTLINES; 2])),
];

pub fn apply(whole: &Expression, call: &Call, scope: &Scope, steps: &mut Steps) -> Result<Layer> {
    let Some((_, usage, function)) = FUNCTIONS.iter().find(|(name, ..)| *name == call.name) else {
        let unknown = whole.fault(format!("unknown function `{}`", call.name)).word(call.name, 0);
        let unknown = unknown.help("docs/decks.md lists the functions");
        return Err(unknown.suggest(call.name, FUNCTIONS.iter().map(|(name, ..)| *name)));
    };
    let mut arguments = Arguments::new(whole, call, usage, scope, steps);
    let layer = function(&mut arguments)?;
    arguments.finish().map(|()| layer)
}

fn drawn_layers(call: &mut Arguments) -> Result<Vec<Source>> {
    let layer = call.layer(POLYGONS)?;
    call.steps.sources(layer).ok_or_else(|| call.fault("this function takes a drawn layer, not a derived one"))
}

fn labels(call: &mut Arguments) -> Result<Layer> {
    let texts: Vec<Layer> =
        drawn_layers(call)?.into_iter().map(|source| call.steps.fixed(Kind::Labels, &[], Op::Labels(source))).collect();
    let all = call.steps.fixed(Kind::Labels, &texts, Op::Join);
    let Some(glob) = call.glob()? else { return Ok(all) };
    Ok(call.steps.fixed(Kind::Labels, &[all], Op::MatchLabels { pattern: glob.into(), literal: false, keep: Matching }))
}

fn of_cells(call: &mut Arguments, start: &[&str], sign: char) -> Result<Layer> {
    let sources = drawn_layers(call)?;
    let mut cells: Vec<String> = start.iter().map(|&glob| glob.to_owned()).collect();
    while let Some(glob) = call.glob()? {
        cells.push(format!("{sign}{glob}"));
    }
    if cells.len() == start.len() || sources.iter().any(|source| !source.cells.is_empty()) {
        return Err(call.fault("a filter of cells takes a layer that has no such filter yet, and names of cells"));
    }
    let layers = sources.into_iter().flat_map(|source| source.layers).collect();
    Ok(call.steps.shapes(Source { layers, cells }))
}

fn wide(call: &mut Arguments) -> Result<Layer> {
    let (region, width) = (call.layer(POLYGONS)?, call.number()?.length()?);
    Ok(call.steps.wide(region, width))
}

fn snap(call: &mut Arguments) -> Result<Layer> {
    let (region, grid) = (call.layer(POLYGONS)?, call.number()?.positive_length()?);
    Ok(call.steps.scaled(Kind::Region, &[region], move |dbu| grid.grid_step(dbu).map(|x| Op::Snap { x, y: x })))
}

fn reshaped(call: &mut Arguments, op: Op) -> Result<Layer> {
    let region = call.layer(POLYGONS)?;
    Ok(call.steps.fixed(Kind::Region, &[region], op))
}

fn closure(call: &mut Arguments) -> Result<Layer> {
    let toward = call.choice_option("toward")?.unwrap_or(Closure::Full);
    reshaped(call, Op::Closure(toward))
}

fn selected(call: &mut Arguments, contact: Contact, keep: Keep) -> Result<Layer> {
    let layer = call.layer(match contact {
        Contact::Interacting => ANY,
        Contact::Inside | Contact::Outside => OUTLINES,
        _ => POLYGONS,
    })?;
    let other = call.layer(match (layer.kind, contact) {
        (Kind::Region, Contact::Interacting) => &[Kind::Region, Kind::Edges, Kind::Labels],
        (Kind::Edges, _) | (Kind::Pairs, Contact::Interacting) => OUTLINES,
        _ => POLYGONS,
    })?;
    let mut selection = Selection::new(contact, keep);
    if !matches!(contact, Contact::Inside | Contact::Outside) {
        (selection.min, selection.max) = (call.count_option("min")?.unwrap_or(1), call.count_option("max")?);
    }
    Ok(call.steps.fixed(layer.kind, &[layer, other], Op::Select(selection)))
}

/// The polygons that share area or a length of edge with the other layer, or the rest.
fn adjoining(call: &mut Arguments, keep: Keep) -> Result<Layer> {
    let (region, other) = (call.layer(POLYGONS)?, call.layer(POLYGONS)?);
    let steps = &mut *call.steps;
    let touching = steps.touching(region, other);
    let beside = steps.select(touching, Contact::Overlapping, Others, other);
    let outline = steps.edges(beside);
    let shared = steps.boolean(outline, Boolean::And, other);
    let at_corners = steps.select(beside, Contact::Interacting, Others, shared);
    if keep == Matching {
        return Ok(steps.select(touching, Contact::Interacting, Others, at_corners));
    }
    let apart = steps.select(region, Contact::Interacting, Others, other);
    Ok(steps.boolean(apart, Boolean::Or, at_corners))
}

fn containing(call: &mut Arguments) -> Result<Layer> {
    let (region, other) = (call.layer(POLYGONS)?, call.layer(POLYGONS)?);
    let contained = call.steps.select(other, Contact::Inside, Matching, region);
    Ok(call.steps.select(region, Contact::Overlapping, Matching, contained))
}

fn identical(call: &mut Arguments) -> Result<Layer> {
    let layer = call.layer(OUTLINES)?;
    let other = call.layer(if layer.kind == Kind::Edges { &[Kind::Edges] } else { POLYGONS })?;
    Ok(call.steps.select(layer, Contact::Identical, Matching, other))
}

/// Selects among the shapes as they were drawn, before they are merged.
fn drawn_shapes(call: &mut Arguments, contact: Contact) -> Result<Layer> {
    let region = call.layer(POLYGONS)?;
    if call.steps.sources(region).is_none_or(|sources| sources.len() != 1) {
        return Err(call.fault("this function takes one drawn layer, not a derived one"));
    }
    let other = call.layer(if contact == Contact::Outside { POLYGONS } else { &[Kind::Region, Kind::Labels] })?;
    let steps = &mut *call.steps;
    let shapes = steps.fixed(Kind::Region, &[region], Op::Raw);
    let chosen = steps.select(shapes, contact, Matching, other);
    let chosen = steps.merged(chosen);
    if contact != Contact::Outside {
        return Ok(chosen);
    }
    // Only a polygon that the other layer overlaps has to be taken apart. Without one, the shapes are never read.
    let [clear, overlapped] = [Matching, Others].map(|keep| steps.select(region, contact, keep, other));
    let remains = steps.boolean(overlapped, Boolean::And, chosen);
    Ok(steps.boolean(clear, Boolean::Or, remains))
}

fn side(call: &mut Arguments, op: Op) -> Result<Layer> {
    let pairs = call.layer(&[Kind::Pairs])?;
    Ok(call.steps.fixed(Kind::Edges, &[pairs], op))
}

fn middles(call: &mut Arguments) -> Result<Layer> {
    let (edges, fraction) = (call.layer(&[Kind::Edges])?, call.number()?.plain()?);
    if fraction == 0.0 || fraction > 1.0 {
        return Err(call.fault("the fraction is more than 0 and at most 1"));
    }
    let op = Op::Segments { part: EdgePart::Center, length: 0, fraction: fraction.into() };
    Ok(call.steps.fixed(Kind::Edges, &[edges], op))
}

fn strips(call: &mut Arguments) -> Result<Layer> {
    let edges = call.layer(&[Kind::Edges])?;
    let mut depth = |side| call.number_option(side)?.map(Quantity::positive_length).transpose();
    let depths = [depth("inside")?, depth("outside")?];
    if depths.iter().all(Option::is_none) {
        return Err(call.fault("`strips` needs `inside` or `outside`"));
    }
    Ok(call.steps.scaled(Kind::Region, &[edges], |dbu| {
        let [inside, outside] = depths.map(|depth| depth.map_or(Ok(0), |depth| depth.exact(dbu)));
        Ok(Op::Extended(Extension { inside: inside?, outside: outside?, ..Extension::default() }))
    }))
}

fn right_angles(call: &mut Arguments) -> Result<Layer> {
    reshaped(call, Op::Corners { turn: Bounds::exactly(90.0), absolute: true, keep: Matching, form: CornerForm::Boxes })
}

fn shared_area(call: &mut Arguments) -> Result<Layer> {
    let layers = [call.layer(POLYGONS)?, call.layer(POLYGONS)?];
    let (comparison, quantity) = call.comparison()?;
    let area = quantity.area()?;
    if !matches!(comparison, Comparison::Above | Comparison::AtLeast) || area == 0.0 {
        return Err(call.fault("a shared area can only be compared with `>` or `>=`, and with more than 0"));
    }
    Ok(call.steps.built(Kind::Region, &layers, |program, dbu, layers| {
        let bounds = filter(Measure::Area, comparison, dbu.area(area)).bounds;
        let (subject, near) = (program.add(Op::Subject, &[])?, program.add(Op::Near(1), &[])?);
        let shared = program.add(Op::Boolean(Boolean::And), &[subject, near])?;
        let enough = program.add(Op::WithTotal { total: Total::Area, bounds, keep: Matching }, &[shared])?;
        let kept = program.add(Op::Provided(Matching), &[subject, enough])?;
        Ok(program.add_for_each(kept, layers)?)
    }))
}

fn shaped(call: &mut Arguments, measure: Measure, keep: Keep) -> Result<Layer> {
    let region = call.layer(POLYGONS)?;
    Ok(call.steps.having(region, measure, keep))
}

fn part(call: &mut Arguments, keep: Keep) -> Result<Layer> {
    let inputs = [call.layer(&[Kind::Edges])?, call.layer(POLYGONS)?];
    Ok(call.steps.fixed(Kind::Edges, &inputs, Op::InsidePart(keep)))
}

fn line_ends(call: &mut Arguments) -> Result<Layer> {
    let (region, width, length) = (call.layer(POLYGONS)?, call.number()?.positive_length()?, call.number()?.length()?);
    Ok(call.steps.line_ends(region, width, length))
}

fn length(quantity: Quantity) -> Result<Threshold> {
    quantity.length().map(Threshold::Length)
}

fn plain(quantity: Quantity) -> Result<Threshold> {
    quantity.plain().map(Threshold::Plain)
}

fn measured(call: &mut Arguments, measure: Measure, threshold: fn(Quantity) -> Result<Threshold>) -> Result<Layer> {
    let layer = match measure {
        Measure::Length | Measure::AbsoluteAngle => call.layer(OUTLINES).map(|layer| call.steps.edges(layer))?,
        _ => call.layer(POLYGONS)?,
    };
    let (comparison, quantity) = call.comparison()?;
    Ok(call.steps.filter(layer, measure, comparison, threshold(quantity)?))
}

/// The check that finds what is under the compared length.
fn wanted(call: &mut Arguments, relation: Relation) -> Result<DistanceCheck> {
    let (comparison, quantity) = call.comparison()?;
    let length = quantity.positive_length()?;
    let mut wanted = DistanceCheck::new(relation, length, call.choice_option("metric")?.unwrap_or_default());
    wanted.ignored_run = call.number_option("run_at_least")?.map(Quantity::length).transpose()?.map(Under::Below);
    if matches!(comparison, Comparison::AtMost | Comparison::Above) {
        wanted.distance = Under::AtMost(length);
    }
    Ok(wanted)
}

fn too_close(call: &mut Arguments, relation: Relation, compared: &Compared) -> Result<Layer> {
    if !matches!(call.comparison()?.0, Comparison::Below | Comparison::AtMost) {
        return Err(call.fault("this distance can only be compared with `<` or `<=`"));
    }
    let mut wanted = wanted(call, relation)?;
    wanted.run_below = call.number_option("run_below")?.map(Quantity::positive_length).transpose()?;
    wanted.shielded = call.truth_option("shielded")?.unwrap_or(true);
    wanted.allow = call.choice_option("allow")?;
    if let Some(angle) = call.number_option("angle_below")? {
        wanted.angle_limit = angle.degrees()?;
        if wanted.angle_limit == 0.0 || wanted.angle_limit > 180.0 {
            return Err(call.fault("`angle_below` is more than 0 and at most 180"));
        }
    }
    Ok(call.steps.too_close_among(compared, wanted))
}

fn distance(call: &mut Arguments, relation: Relation, kinds: &[Kinds]) -> Result<Layer> {
    let compared = match relation {
        Relation::Space | Relation::Isolated | Relation::Separation => call.compared(kinds)?,
        _ => Compared::Layers(kinds.iter().map(|kinds| call.layer(kinds)).collect::<Result<_>>()?),
    };
    too_close(call, relation, &compared)
}

fn enclosure(call: &mut Arguments) -> Result<Layer> {
    let [inner, outer] = [call.layer(OUTLINES)?, call.layer(OUTLINES)?];
    let (relation, layers) = call.choice_option("seen_from")?.unwrap_or(SeenFrom::Inner).check_of(inner, outer);
    too_close(call, relation, &Compared::Layers(layers.to_vec()))
}

fn space(call: &mut Arguments) -> Result<Layer> {
    match call.truth_option("notches")? {
        Some(false) => distance(call, Relation::Isolated, &[POLYGONS]),
        _ => distance(call, Relation::Space, &[OUTLINES]),
    }
}

fn width(call: &mut Arguments) -> Result<Layer> {
    let (comparison, quantity) = call.comparison()?;
    if matches!(comparison, Comparison::Below | Comparison::AtMost) {
        return distance(call, Relation::Width, &[OUTLINES]);
    }
    let (region, wanted, width) = (call.layer(POLYGONS)?, wanted(call, Relation::Width)?, quantity.length()?);
    if wanted.ignored_run.is_some() {
        return Err(call.fault("`run_at_least` goes only with `<` and `<=`"));
    }
    Ok(match comparison {
        Comparison::Equal => call.steps.exactly_wide(region, width, wanted),
        Comparison::Unequal => {
            let pairs = call.steps.too_close(&[region], wanted);
            let narrower = call.steps.edges(pairs);
            let wider = call.steps.not_too_close(region, DistanceCheck { distance: Under::AtMost(width), ..wanted });
            call.steps.boolean(narrower, Boolean::Or, wider)
        }
        _ => call.steps.not_too_close(region, wanted),
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_has_every_function() {
        for (name, ..) in super::FUNCTIONS {
            assert!(include_str!("../../../../docs/decks.md").contains(&format!("`{name}(")), "{name}");
        }
    }
}
