//! Hierarchy and threads change the time of a check, and never its answer.

pub mod support;

use support::{Cell, Layer, Layout, Orientation, Sandbox};

const LAYERS: [Layer; 5] = [(67, 20), (67, 44), (68, 20), (68, 44), (69, 20)];

type Outline = (Layer, Vec<[i32; 2]>);

/// Boxes and a few triangles, on a coarse grid so that they often abut.
fn scribble(rng: &mut fastrand::Rng, count: usize, side: i32) -> Vec<Outline> {
    let outline = |_| {
        let [x, y, width, height] = [side / 50, side / 50, 12, 12].map(|most| 50 * rng.i32(1..most));
        let corners = [[x, y], [x, y + height], [x + width, y + height], [x + width, y]];
        (LAYERS[rng.usize(..LAYERS.len())], corners[..if rng.u8(..40) == 0 { 3 } else { 4 }].to_vec())
    };
    (0..count).map(outline).collect()
}

fn cell(name: &str, outlines: &[Outline]) -> Cell {
    outlines.iter().fold(Cell::new(name), |cell, (layer, outline)| cell.polygon(*layer, outline))
}

/// The same drawing with cells that overlap in all orientations, and flat.
fn placed_and_flat(seed: u64, placements: usize) -> [Layout; 2] {
    let mut rng = fastrand::Rng::with_seed(seed);
    let side = 2000 * placements.isqrt() as i32;
    let (parts, mut flat) = ([0; 3].map(|_| scribble(&mut rng, 12, 2000)), scribble(&mut rng, 4 * placements, side));
    let mut top = cell("TOP", &flat);
    for number in 0..placements {
        let (part, turns, mirrored) = (number % parts.len(), rng.u8(..4), rng.bool());
        let at = [0; 2].map(|_| 50 * rng.i32(0..side / 50));
        let orientation = if mirrored { Orientation::Mirrored } else { Orientation::Rotated };
        top = top.place_turned(&format!("part{part}"), at, orientation(90.0 * f64::from(turns)));
        let moved = |&[x, y]: &[i32; 2]| {
            let [x, y] = (0..turns).fold([x, if mirrored { -y } else { y }], |[x, y], _| [-y, x]);
            [x + at[0], y + at[1]]
        };
        flat.extend(parts[part].iter().map(|(layer, outline)| (*layer, outline.iter().map(moved).collect())));
    }
    let parts = parts.iter().enumerate().map(|(number, part)| cell(&format!("part{number}"), part));
    [parts.fold(Layout::new(), Layout::cell).cell(top), Layout::new().cell(cell("TOP", &flat))]
}

#[test]
fn cells_give_the_markers_of_the_flat_layout() {
    for seed in 0..6 {
        let [placed, flat] = placed_and_flat(seed, 40).map(|layout| {
            let sandbox = Sandbox::new();
            let run = sandbox.write("chip.gds", layout.bytes()).run(&[
                "check",
                "chip.gds",
                "--rules=sky130",
                "--format=json",
            ]);
            let marker = |violation: &serde_json::Value| format!("{} {}", violation["rule"], violation["marker"]);
            run.json()["violations"].as_array().unwrap().iter().map(marker).collect::<Vec<_>>()
        });
        assert!(flat.len() > 100);
        assert_eq!(placed, flat, "seed {seed}");
    }
}

#[test]
fn reports_are_the_same_bytes_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    sandbox.write("chip.gds", placed_and_flat(0, 700)[0].bytes());
    let [one, two, five] = ["1", "2", "5"].map(|threads| {
        let reports = ["--report=drc.json", "--report=drc.lyrdb"];
        let run = sandbox.run(&[&["check", "chip.gds", "--rules=sky130", "--threads", threads], &reports[..]].concat());
        assert_eq!(run.status, 1);
        [run.stdout, sandbox.read("drc.json"), sandbox.read("drc.lyrdb")]
    });
    assert!(one == two && one == five);
}
