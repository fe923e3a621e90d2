//! What was measured at a violation, in words. Findings on nets and windows are known by their notes and figures.

use std::ops::Range;

use super::model::Violation;
use crate::grid::{Point, Rect};

/// The notes that hold a short's chain of shapes, and which of them to suspect. They are drawn, not read out.
pub const PATH_NOTE: &str = "path";
const SUSPECTS_NOTE: &str = "suspects";

/// The chain of shapes that joins two names.
pub struct ShortPath<'a> {
    pub ends: [&'a str; 2],
    /// Each with the name of its layer.
    pub shapes: Vec<(&'a str, Rect)>,
    /// Those among which the fault is; never empty.
    pub suspects: Range<usize>,
}

/// As in `0.12 µm, needs 0.14 µm`; empty if nothing was measured. What follows a `; ` is detail.
pub fn measure(violation: &Violation) -> String {
    let mut facts = Facts {
        notes: violation.notes.iter().map(|(name, text)| (&**name, &**text)).collect(),
        figures: violation.properties.iter().map(|(name, &value)| (&**name, value)).collect(),
    };
    facts.notes.retain(|(name, _)| ![PATH_NOTE, SUSPECTS_NOTE].contains(name));
    let worded = [antenna, short, open, density, fault].into_iter().find_map(|word| {
        let mut rest = facts.clone();
        word(&mut rest).map(|text| (text, rest))
    });
    let (text, rest) = worded.map_or((None, facts), |(text, rest)| (Some(text), rest));
    let length = violation.measured_um.zip(violation.required_um).map(|(found, limit)| against(found, limit, "µm"));
    let area = violation.measured_um2.zip(violation.required_um2).map(|(found, limit)| against(found, limit, "µm²"));
    let notes = rest.notes.iter().map(|(name, text)| format!("{name} {text}"));
    let figures = rest.figures.iter().map(|(name, value)| format!("{name} {}", rounded(*value)));
    length.into_iter().chain(area).chain(text).chain(notes).chain(figures).collect::<Vec<_>>().join(", ")
}

/// The notes and figures that have not been worded yet.
#[derive(Clone)]
struct Facts<'a> {
    notes: Vec<(&'a str, &'a str)>,
    figures: Vec<(&'a str, f64)>,
}

fn take<T>(facts: &mut Vec<(&str, T)>, name: &str) -> Option<T> {
    facts.iter().position(|(known, _)| *known == name).map(|at| facts.remove(at).1)
}

fn antenna(Facts { notes, figures }: &mut Facts) -> Option<String> {
    let (net, gate) = (take(notes, "net")?, take(notes, "gate")?);
    let [ratio, limit, metal, on_gates] = ["ratio", "limit", "metal_area", "gate_area"].map(|name| take(figures, name));
    let (ratio, limit) = (ratio?, limit?);
    let ratio = if rounded(ratio) == rounded(limit) { ratio } else { rounded(ratio) };
    let net = if net == "(no label)" { "a net without a label".into() } else { format!("net {net}") };
    let diode = match take(figures, "diode_area") {
        None => String::new(),
        Some(0.0) => " and no diode".into(),
        Some(area) => format!(" and {} µm² of diode", rounded(area)),
    };
    Some(format!(
        "antenna ratio {ratio}, limit {}; {net} has {} µm² of this layer on {} µm² of gate{diode}; gate at {gate}",
        rounded(limit),
        rounded(metal?),
        rounded(on_gates?)
    ))
}

fn short(Facts { notes, .. }: &mut Facts) -> Option<String> {
    let (first, others) = take(notes, "labels")?.split_once(", ")?;
    Some(format!("{first} is shorted to {others}"))
}

fn open(Facts { notes, figures }: &mut Facts) -> Option<String> {
    let (label, (first, second)) = (take(notes, "label")?, take(notes, "layers")?.split_once(", ")?);
    let (pieces, gap) = (take(figures, "pieces")?, take(figures, "gap")?);
    let how = if gap == 0.0 { "lie over each other".into() } else { format!("are {} µm apart", rounded(gap)) };
    Some(format!("net {label} is in {pieces} pieces; {first} and {second} {how} here"))
}

fn density(Facts { figures, .. }: &mut Facts) -> Option<String> {
    take(figures, "density").map(|share| format!("density {}%", rounded(share * 100.0)))
}

/// A difference from a netlist is a sentence already.
fn fault(Facts { notes, .. }: &mut Facts) -> Option<String> {
    take(notes, "fault").map(str::to_owned)
}

/// A measured value, in as few digits as still tell it from its limit.
fn against(measured: f64, required: f64, unit: &str) -> String {
    let short = (measured * 1e4).round() / 1e4;
    format!("{} {unit}, needs {required} {unit}", if short == required { measured } else { short })
}

/// Six significant digits, or a whole number if it has more.
fn rounded(value: f64) -> f64 {
    if value.abs() < 1e6 { format!("{value:.5e}").parse().unwrap_or(value) } else { value.round() }
}

/// The path is noted as `LAYER left,bottom,right,top;...`, and the suspects as `2..4`.
pub fn short_path(violation: &Violation) -> Option<ShortPath<'_>> {
    let shapes = violation.notes.get(PATH_NOTE)?.split(';').map(|text| {
        let (layer, sides) = text.rsplit_once(' ')?;
        let sides: Vec<i32> = sides.split(',').map(str::parse).collect::<Result<_, _>>().ok()?;
        Some((layer, super::Bbox(sides.try_into().ok()?).rect()))
    });
    let shapes: Vec<_> = shapes.collect::<Option<_>>()?;
    let range = |text: &String| text.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    let suspects = violation.notes.get(SUSPECTS_NOTE).and_then(range);
    let suspects = suspects.filter(|range| !range.is_empty() && range.end <= shapes.len()).unwrap_or(0..shapes.len());
    let ends = violation.notes.get("labels").and_then(|labels| labels.split_once(", ")).unwrap_or_default();
    Some(ShortPath { ends: ends.into(), shapes, suspects })
}

/// The middle of an antenna's gate.
pub fn gate(violation: &Violation, dbu_um: f64) -> Option<Point> {
    let (x, y) = violation.notes.get("gate")?.strip_prefix('(')?.strip_suffix(')')?.split_once(", ")?;
    let units = |text: &str| text.parse().ok().map(|um: f64| (um / dbu_um).round() as i32);
    Some(Point::new(units(x)?, units(y)?))
}
