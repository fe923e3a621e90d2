//! The survey for people: the nets, then the findings, then the verdict, which so stays on the screen.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use rayon::prelude::*;

use super::faults::{Fault, describe};
use super::{Survey, Wiring, tidy};
use crate::nets::{Open, Short};
use crate::report::scale::push_decimal;
use crate::report::wording::{self, counted};
use crate::report::{Plain, Scale};

pub(super) const FAULT: Style = AnsiColor::Red.on_default().bold();
pub(super) const GOOD: Style = AnsiColor::Green.on_default().bold();
/// Of an open's pieces and gaps, and of a short's paths. JSON has them all.
const MOST_SHOWN: usize = 10;
pub(super) const WAIVERS_SHOWN: usize = 20;
/// The nets whose lines one thread words at a time.
const BATCH: usize = 4096;
const REJECTS_SHOWN: usize = 50;

/// The list of nets, which has no colours.
pub fn write_nets(survey: &Survey, out: &mut dyn Write) -> io::Result<()> {
    for nets in survey.listed.chunks(32 * BATCH) {
        let batches: Vec<Vec<u8>> =
            nets.par_chunks(BATCH).map(|nets| lines(survey, nets)).collect::<io::Result<_>>()?;
        batches.iter().try_for_each(|lines| out.write_all(lines))?;
    }
    if survey.listed.is_empty() { Ok(()) } else { writeln!(out) }
}

fn lines(survey: &Survey, nets: &[usize]) -> io::Result<Vec<u8>> {
    let (scale, mut out) = (Scale::new(survey.wiring.design.layout.dbu_um), Vec::with_capacity(64 * nets.len()));
    for &net in nets {
        write!(out, "#{:<6} ", net + 1)?;
        if let Some(name) = names(&survey.wiring, net, survey.labels_of(net)) {
            write!(out, "{}  ", Plain(&name))?;
        }
        scale.push_rect(&mut out, survey.boxes[net]);
        for (position, (layer, area)) in survey.areas_of(net).enumerate() {
            write!(out, "{}{} ", if position == 0 { "  " } else { ", " }, Plain(layer))?;
            // Up to 15 digits, these are the ones that the number prints as.
            match area < 1e6 {
                true => push_decimal(&mut out, (area * 1e9).round() as i64, 9),
                false => write!(out, "{area}")?,
            }
        }
        out.extend_from_slice(" µm²\n".as_bytes());
    }
    Ok(out)
}

/// All but the list of nets.
pub fn write_findings(survey: &Survey, out: &mut dyn Write) -> io::Result<()> {
    let wiring = &survey.wiring;
    let scale = Scale::new(wiring.design.layout.dbu_um);
    let verdict = wiring.verdict.as_ref();
    let shorts: Vec<&Short> = survey.all_shorts().collect();
    let opens: Vec<&Open> = survey.all_opens().collect();
    shorts.iter().try_for_each(|short| write_short(wiring, short, &Fault::Short(short).text(wiring), scale, out))?;
    opens.iter().try_for_each(|open| write_open(wiring, open, &Fault::Open(open).text(wiring), scale, out))?;
    for difference in verdict.iter().flat_map(|verdict| &verdict.differences) {
        writeln!(out, "{FAULT}differs{FAULT:#}: {}\n", Plain(&describe(difference, scale)))?;
    }
    for reject in wiring.rejects().iter().take(REJECTS_SHOWN) {
        writeln!(out, "{FAULT}not extracted{FAULT:#}: {}, at {}", Plain(&reject.to_string()), scale.rect(reject.bbox))?;
    }
    for (_, line) in wording::waivers(&survey.report.summary, WAIVERS_SHOWN) {
        writeln!(out, "The waiver on {}", Plain(&line))?;
    }

    let waived = if survey.waived.is_empty() { String::new() } else { format!("; {} waived", survey.waived.len()) };
    let top = Plain(&wiring.design.layout.cells[wiring.design.top].name);
    let style = if shorts.is_empty() && opens.is_empty() { GOOD } else { FAULT };
    let (nets, faults) =
        (counted(wiring.nets.count, "net"), [counted(shorts.len(), "short"), counted(opens.len(), "open")]);
    writeln!(out, "{top}: {nets}, {} with labels; {style}{}{style:#}{waived}", survey.labels.len(), faults.join(", "))?;
    if let Some(circuit) = &wiring.circuit {
        let rest = match circuit.rejects.len() {
            0 => String::new(),
            count => format!("; {FAULT}{count} left out{FAULT:#}, as its comments say"),
        };
        writeln!(out, "The extracted netlist has {}{rest}.", counted(circuit.devices.len(), "device"))?;
    }
    let Some(verdict) = verdict else {
        let hint = "Without labels in the top cell or a --verilog netlist, no short or open can be told.";
        return if survey.labels.is_empty() { writeln!(out, "{hint}") } else { Ok(()) };
    };
    let (style, words) = if verdict.matches() { (GOOD, "matches") } else { (FAULT, "does not match") };
    let but = if verdict.matches() && !survey.waived.is_empty() { " but for what is waived" } else { "" };
    writeln!(
        out,
        "The layout {style}{words}{style:#} the netlist{but}; {} compared.",
        counted(verdict.paired, "instance")
    )?;
    if !verdict.unchecked_pins.is_empty() {
        let pins = verdict.unchecked_pins.iter().map(String::as_str).collect::<Vec<_>>().join(", ");
        writeln!(out, "Not checked, since the deck's connections do not reach them: pins {}.", Plain(&pins))?;
    }
    Ok(())
}

/// A net's labels, or else its name in the netlist.
fn names(wiring: &Wiring, net: usize, labels: &[String]) -> Option<String> {
    if labels.is_empty() { wiring.name_of(net).map(str::to_owned) } else { Some(labels.join(", ")) }
}

pub(super) fn write_short(
    wiring: &Wiring,
    short: &Short,
    text: &str,
    scale: Scale,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "{FAULT}short{FAULT:#}: {}", Plain(text))?;
    for path in short.paths.iter().take(MOST_SHOWN) {
        writeln!(out, "  from {} to {}:", Plain(&path.ends[0]), Plain(&path.ends[1]))?;
        for (at, &layer) in path.layers.iter().enumerate() {
            let narrowed = path.suspects.len() < path.layers.len() && path.suspects.contains(&at);
            let (layer, shape) = (Plain(wiring.layer_name(layer)), scale.rect(path.shapes.polygons().bbox(at)));
            writeln!(out, "    {layer:<9} {shape}{}", if narrowed { "  <- suspect" } else { "" })?;
        }
    }
    write_rest(short.paths.len(), "path", out)?;
    writeln!(out)
}

pub(super) fn write_open(
    wiring: &Wiring,
    open: &Open,
    text: &str,
    scale: Scale,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "{FAULT}open{FAULT:#}: {}", Plain(text))?;
    for (number, &piece) in (1..).zip(open.pieces.iter().take(MOST_SHOWN)) {
        writeln!(out, "  piece {number}  {}", scale.rect(piece))?;
    }
    write_rest(open.pieces.len(), "piece", out)?;
    for gap in open.gaps.iter().take(MOST_SHOWN) {
        let [a, b] =
            [0, 1].map(|end| format!("{} of piece {}", Plain(wiring.layer_name(gap.layers[end])), gap.pieces[end] + 1));
        let distance = (tidy(gap.distance * wiring.design.layout.dbu_um) * 1e4).round() / 1e4;
        let how =
            if gap.distance == 0.0 { "lie over each other".to_owned() } else { format!("are {distance} µm apart") };
        writeln!(out, "  {a} and {b} {how} at {}", scale.rect(gap.bbox))?;
    }
    writeln!(out)
}

fn write_rest(count: usize, noun: &str, out: &mut dyn Write) -> io::Result<()> {
    if count > MOST_SHOWN {
        writeln!(out, "  and {}; --format json has them all", counted(count - MOST_SHOWN, &format!("more {noun}")))?;
    }
    Ok(())
}
