//! A ring oscillator of seven inverters in sky130, with four planted mistakes. Coordinates are nanometres.

use crate::support::{Cell, Layer, Layout};

const NWELL: Layer = (64, 20);
const DIFF: Layer = (65, 20);
const TAP: Layer = (65, 44);
const POLY: Layer = (66, 20);
const LICON: Layer = (66, 44);
const NSDM: Layer = (93, 44);
const PSDM: Layer = (94, 20);
const NPC: Layer = (95, 20);
const LI1: Layer = (67, 20);
const MCON: Layer = (67, 44);
const MET1: Layer = (68, 20);
const MET1_LABEL: Layer = (68, 5);
const VIA: Layer = (68, 44);
const MET2: Layer = (69, 20);
const MET2_LABEL: Layer = (69, 5);

const STAGES: i32 = 7;
const PITCH: i32 = 1380;
const HEIGHT: i32 = 2720;
const TAP_WIDTH: i32 = 460;
/// Where wires reach an inverter's input and output.
const INPUT: i32 = 485;
const OUTPUT: i32 = 940;
const TRACK: i32 = 1190;

fn around([x, y]: [i32; 2], width: i32, height: i32) -> [i32; 4] {
    [x - width / 2, y - height / 2, x + width / 2, y + height / 2]
}

fn contacts(cell: Cell, layer: Layer, centres: &[[i32; 2]]) -> Cell {
    centres.iter().fold(cell, |cell, &centre| cell.rect(layer, around(centre, 170, 170)))
}

/// A cell with its well, and ground below and power above.
fn between_rails(name: &str, width: i32) -> Cell {
    [0, HEIGHT].into_iter().fold(Cell::new(name).rect(NWELL, [-190, 1305, width + 190, 2910]), |cell, y| {
        let centres: Vec<[i32; 2]> = (230..width).step_by(460).map(|x| [x, y]).collect();
        contacts(cell.rect(LI1, [0, y - 85, width, y + 85]).rect(MET1, [0, y - 240, width, y + 240]), MCON, &centres)
    })
}

fn inverter() -> Cell {
    let cell = between_rails("inverter", PITCH)
        .rect(NSDM, [0, 110, PITCH, 980])
        .rect(PSDM, [0, 1360, PITCH, 2610])
        .rects(DIFF, &[[320, 235, 1060, 885], [320, 1485, 1060, 2485]])
        .rects(POLY, &[[600, 105, 750, 2615], [320, 1025, 750, 1355]])
        .rect(NPC, [300, 1005, 670, 1375])
        .rects(LI1, &[[330, 85, 560, 880], [330, 1500, 560, 2635], [820, 255, 1060, 2465]])
        // Mistake 1, in every inverter: the input is 0.15 µm from the output.
        .rect(LI1, [320, 1060, 670, 1320]);
    contacts(cell, LICON, &[[455, 560], [925, 560], [455, 1725], [925, 1725], [455, 2185], [925, 2185], [INPUT, 1160]])
}

fn tap() -> Cell {
    let cell = between_rails("tap", TAP_WIDTH)
        .rect(PSDM, [0, 110, TAP_WIDTH, 980])
        .rect(NSDM, [0, 1360, TAP_WIDTH, 2610])
        .rects(TAP, &[[145, 320, 315, 845], [145, 1525, 315, 2400]])
        .rects(LI1, &[[85, 85, 375, 810], [85, 1470, 375, 2635]]);
    contacts(cell, LICON, &[[230, 560], [230, 1725], [230, 2185]])
}

/// The met1 wire from one stage's output to the next one's input.
fn link(top: Cell, stage: i32) -> Cell {
    let (from, to) = (stage * PITCH + OUTPUT, (stage + 1) * PITCH + INPUT);
    // Mistake 2: one wire is 0.12 µm wide.
    let width = if stage == 2 { 120 } else { 140 };
    top.rects(MET1, &[around([from, TRACK], 290, 230), around([to, TRACK], 290, 230)]).path(
        MET1,
        width,
        &[[from, TRACK], [to, TRACK]],
    )
}

pub fn draw() -> Layout {
    let (first, last) = ([INPUT, TRACK], [(STAGES - 1) * PITCH + OUTPUT, TRACK]);
    let pins: Vec<[i32; 2]> =
        (0..STAGES).flat_map(|stage| [INPUT, OUTPUT].map(|x| [stage * PITCH + x, TRACK])).collect();
    let top = Cell::new("ring_oscillator")
        .array("inverter", [0, 0], [STAGES as i16, 1], [PITCH, HEIGHT])
        .place("tap", [-TAP_WIDTH, 0])
        .place("tap", [STAGES * PITCH, 0]);
    let top = (0..STAGES - 1)
        .fold(contacts(top, MCON, &pins), link)
        .rects(MET1, &[around(first, 290, 320), around(last, 290, 320)])
        .rects(VIA, &[around(first, 150, 150), around(last, 150, 150)])
        .path(MET2, 140, &[first, [first[0], 1900], [last[0], 1900], last])
        .rect(MET2, around(last, 260, 320))
        // Mistake 3: met2 reaches only 0.035 µm past the left of a via.
        .rect(MET2, [first[0] - 110, TRACK - 160, first[0] + 130, TRACK + 160])
        // Mistake 4: the output turns back 0.1 µm from the wire that closes the ring.
        .path(MET2, 140, &[[5600, 1900], [5600, 2140], [6500, 2140], [6500, 3300]])
        .label(MET1_LABEL, "VGND", [0, 0])
        .label(MET1_LABEL, "VPWR", [0, HEIGHT])
        .label(MET2_LABEL, "out", [6500, 3200]);
    Layout::new().cell(inverter()).cell(tap()).cell(top)
}
