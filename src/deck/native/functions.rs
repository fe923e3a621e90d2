//! The functions of formulas.

use super::arguments::Arguments;
use super::error::Result;
use super::formula::{Call, Comparison, Expression};
use super::graph::{Graph, Layer};
use super::operations::{Closeness, Threshold, Under, size};
use super::quantity::Quantity;
use super::scope::{ANY, Kinds, OUTLINES, POLYGONS, Scope};
use crate::geometry::options::{Boolean, Closure, Contact, Hull, Keep, Measure, Relation, Selection};
use crate::plan::{Kind, Op, Source};

use Keep::{Matching, Others};

/// A name, what follows it in a call, and what it does.
type Function = (&'static str, &'static str, fn(&mut Arguments) -> Result<Layer>);

const ONE: &str = "(layer)";
const TWO: &str = "(layer, other)";
const SIZED: &str = "(layer, length)";
const COMPARED: &str = "(layer) < number";
const TWO_COMPARED: &str = "(layer, other) < length";
const WITH_GLOBS: &str = "(layer, 'glob', ...)";

const FUNCTIONS: &[Function] = &[
    ("extent", "()", |call| Ok(call.graph.fixed(Kind::Region, &[], Op::Extent))),
    ("nothing", "()", |call| Ok(call.graph.fixed(Kind::Region, &[], Op::Empty(Kind::Region)))),
    ("labels", "(layer, 'glob')", labels),
    ("in_cells", WITH_GLOBS, |call| of_cells(call, &["-*"], '+')),
    ("not_in_cells", WITH_GLOBS, |call| of_cells(call, &[], '-')),
    ("grow", SIZED, |call| sized(call, 1)),
    ("shrink", SIZED, |call| sized(call, -1)),
    ("wide", SIZED, wide),
    ("snap", SIZED, snap),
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
    ("rectangles", ONE, |call| shaped(call, Measure::IsRectangle, Matching)),
    ("not_rectangles", ONE, |call| shaped(call, Measure::IsRectangle, Others)),
    ("squares", ONE, |call| shaped(call, Measure::IsSquare, Matching)),
    ("not_squares", ONE, |call| shaped(call, Measure::IsSquare, Others)),
    ("edges", ONE, |call| call.layer(&[Kind::Region, Kind::Edges, Kind::Pairs]).map(|layer| call.graph.edges(layer))),
    ("inside_part", "(edges, polygons)", |call| part(call, Matching)),
    ("outside_part", "(edges, polygons)", |call| part(call, Others)),
    ("line_ends", "(layer, width, length)", line_ends),
    ("gaps", "(space(layer) < length)", |call| call.layer(&[Kind::Pairs]).map(|pairs| call.graph.gaps(pairs, 0))),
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
    ("enclosure", TWO_COMPARED, |call| distance(call, Relation::Enclosed, &[OUTLINES; 2])),
    ("overlap", TWO_COMPARED, |call| distance(call, Relation::Overlap, &[OUTLINES; 2])),
];

pub fn apply(whole: &Expression, call: &Call, scope: &Scope, graph: &mut Graph) -> Result<Layer> {
    let Some((_, usage, function)) = FUNCTIONS.iter().find(|(name, ..)| *name == call.name) else {
        let unknown = whole.fault(format!("unknown function `{}`", call.name)).word(call.name, 0);
        let unknown = unknown.help("docs/decks.md lists the functions");
        return Err(unknown.suggest(call.name, FUNCTIONS.iter().map(|(name, ..)| *name)));
    };
    let mut arguments = Arguments::new(whole, call, usage, scope, graph);
    let layer = function(&mut arguments)?;
    arguments.finish().map(|()| layer)
}

fn drawn_layers(call: &mut Arguments) -> Result<Vec<Source>> {
    let layer = call.layer(POLYGONS)?;
    call.graph.sources(layer).ok_or_else(|| call.fault("this function takes a drawn layer, not a derived one"))
}

fn labels(call: &mut Arguments) -> Result<Layer> {
    let texts: Vec<Layer> =
        drawn_layers(call)?.into_iter().map(|source| call.graph.fixed(Kind::Labels, &[], Op::Labels(source))).collect();
    let all = call.graph.fixed(Kind::Labels, &texts, Op::Join);
    let Some(glob) = call.glob()? else { return Ok(all) };
    Ok(call.graph.fixed(Kind::Labels, &[all], Op::MatchLabels { pattern: glob.into(), literal: false, keep: Matching }))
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
    Ok(call.graph.fixed(Kind::Region, &[], Op::Shapes(Source { layers, cells })))
}

fn sized(call: &mut Arguments, sign: i32) -> Result<Layer> {
    let (region, distance) = (call.layer(POLYGONS)?, call.number()?.signed_length()?);
    Ok(call.graph.scaled(Kind::Region, &[region], move |dbu| Ok(size(sign * distance.exact(dbu)?))))
}

fn wide(call: &mut Arguments) -> Result<Layer> {
    let (region, width) = (call.layer(POLYGONS)?, call.number()?.length()?);
    Ok(call.graph.wide(region, width))
}

fn snap(call: &mut Arguments) -> Result<Layer> {
    let (region, grid) = (call.layer(POLYGONS)?, call.number()?.positive_length()?);
    Ok(call.graph.scaled(Kind::Region, &[region], move |dbu| grid.grid_step(dbu).map(|x| Op::Snap { x, y: x })))
}

fn reshaped(call: &mut Arguments, op: Op) -> Result<Layer> {
    let region = call.layer(POLYGONS)?;
    Ok(call.graph.fixed(Kind::Region, &[region], op))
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
    Ok(call.graph.fixed(layer.kind, &[layer, other], Op::Select(selection)))
}

fn shaped(call: &mut Arguments, measure: Measure, keep: Keep) -> Result<Layer> {
    let region = call.layer(POLYGONS)?;
    Ok(call.graph.having(region, measure, keep))
}

fn part(call: &mut Arguments, keep: Keep) -> Result<Layer> {
    let inputs = [call.layer(&[Kind::Edges])?, call.layer(POLYGONS)?];
    Ok(call.graph.fixed(Kind::Edges, &inputs, Op::InsidePart(keep)))
}

fn line_ends(call: &mut Arguments) -> Result<Layer> {
    let (region, width, length) = (call.layer(POLYGONS)?, call.number()?.positive_length()?, call.number()?.length()?);
    Ok(call.graph.line_ends(region, width, length))
}

fn length(quantity: Quantity) -> Result<Threshold> {
    quantity.length().map(Threshold::Length)
}

fn plain(quantity: Quantity) -> Result<Threshold> {
    quantity.plain().map(Threshold::Plain)
}

fn measured(call: &mut Arguments, measure: Measure, threshold: fn(Quantity) -> Result<Threshold>) -> Result<Layer> {
    let layer = match measure {
        Measure::Length | Measure::AbsoluteAngle => call.layer(OUTLINES).map(|layer| call.graph.edges(layer))?,
        _ => call.layer(POLYGONS)?,
    };
    let (comparison, quantity) = call.comparison()?;
    Ok(call.graph.filter(layer, measure, comparison, threshold(quantity)?))
}

/// The check that finds what is under the compared length.
fn closeness(call: &mut Arguments, relation: Relation) -> Result<Closeness> {
    let (comparison, quantity) = call.comparison()?;
    let length = quantity.positive_length()?;
    let mut closeness = Closeness::new(relation, length, call.choice_option("metric")?.unwrap_or_default());
    closeness.ignored_run = call.number_option("run_at_least")?.map(Quantity::length).transpose()?.map(Under::Below);
    if matches!(comparison, Comparison::AtMost | Comparison::Above) {
        closeness.distance = Under::AtMost(length);
    }
    Ok(closeness)
}

fn distance(call: &mut Arguments, relation: Relation, kinds: &[Kinds]) -> Result<Layer> {
    let layers = kinds.iter().map(|kinds| call.layer(kinds)).collect::<Result<Vec<_>>>()?;
    if !matches!(call.comparison()?.0, Comparison::Below | Comparison::AtMost) {
        return Err(call.fault("this distance can only be compared with `<` or `<=`"));
    }
    let closeness = closeness(call, relation)?;
    Ok(call.graph.too_close(&layers, closeness))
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
    let (region, closeness, width) = (call.layer(POLYGONS)?, closeness(call, Relation::Width)?, quantity.length()?);
    if closeness.ignored_run.is_some() {
        return Err(call.fault("`run_at_least` goes only with `<` and `<=`"));
    }
    Ok(match comparison {
        Comparison::Equal => call.graph.exactly_wide(region, width, closeness),
        Comparison::Unequal => {
            let pairs = call.graph.too_close(&[region], closeness);
            let narrower = call.graph.edges(pairs);
            let wider = call.graph.not_too_close(region, Closeness { distance: Under::AtMost(width), ..closeness });
            call.graph.boolean(narrower, Boolean::Or, wider)
        }
        _ => call.graph.not_too_close(region, closeness),
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_has_every_function() {
        for (name, ..) in super::FUNCTIONS {
            assert!(include_str!("../../../docs/decks.md").contains(&format!("`{name}(")), "{name}");
        }
    }
}
