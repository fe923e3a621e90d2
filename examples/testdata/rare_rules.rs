//! Breaks the sky130 rules that neither real chips nor random shapes break. Coordinates are nanometres.
//!
//! Each case has a plot of its own, in one row, so a marker's place tells its case.

use crate::support::{Cell, Layer, Layout};

pub const PLOT: i32 = 20_000;

const LICON: Layer = (66, 44);
const DIFF: Layer = (65, 20);
const NSDM: Layer = (93, 44);

/// The rule that a plot breaks, and its cell.
pub type Case = (String, Cell);

/// The prefix of each layer's angle rule.
const ANGLE_RULES: [(&str, Layer); 37] = [
    ("dnwell", (64, 18)),
    ("nwell", (64, 20)),
    ("pwell_rs", (64, 13)),
    ("pwbm", (19, 44)),
    ("pwde", (124, 20)),
    ("hvtp", (78, 44)),
    ("hvtr", (18, 20)),
    ("lvtn", (125, 44)),
    ("ncm", (92, 44)),
    ("diff", DIFF),
    ("tap", (65, 44)),
    ("tunm", (80, 20)),
    ("poly", (66, 20)),
    ("rpm", (86, 20)),
    ("npc", (95, 20)),
    ("nsdm", NSDM),
    ("psdm", (94, 20)),
    ("licon", LICON),
    ("li", (67, 20)),
    ("ct", (67, 44)),
    ("vpp", (82, 64)),
    ("m1", (68, 20)),
    ("via", (68, 44)),
    ("m2", (69, 20)),
    ("via2", (69, 44)),
    ("m3", (70, 20)),
    ("via3", (70, 44)),
    ("m4", (71, 20)),
    ("via4", (71, 44)),
    ("m5", (72, 20)),
    ("nsm", (61, 20)),
    ("pad", (76, 20)),
    ("mf", (76, 44)),
    ("hvi", (75, 20)),
    ("hvntm", (125, 20)),
    ("vhvi", (74, 21)),
    ("uhvi", (74, 22)),
];

pub fn cases() -> Vec<Case> {
    let case = |rule: &str, draw: &dyn Fn(Cell) -> Cell| (rule.to_owned(), draw(Cell::new(rule)));
    let spike = [[0, 0], [8000, 4000], [8000, 0]];
    let bar = [0, 0, 2000, 190];
    let mut cases = vec![
        case("MR_hv.SP.10", &|cell| {
            let (diffusions, tap) = ([[0, 0, 1000, 1000], [2000, 0, 3000, 1000]], [1300, 0, 1700, 1000]);
            let cell = cell.rects(DIFF, &diffusions).rects(NSDM, &diffusions).rect((75, 20), [0, 0, 3000, 1000]);
            cell.rect((65, 44), tap).rect((94, 20), tap)
        }),
        case("MR_licon.CON.13", &|cell| cell.rect(LICON, bar)),
        case("MR_licon.SP.2", &|cell| cell.rects(LICON, &[bar, [2345, 0, 4345, 190]])),
        case("MR_licon.SP.3", &|cell| cell.rects(LICON, &[bar, [0, 695, 2000, 885]])),
        case("MR_licon.SP.4", &|cell| cell.rects(LICON, &[bar, [500, 695, 670, 865]])),
        case("MR_licon.WID.2", &|cell| cell.rects(LICON, &[[0, 0, 2000, 150], [0, 0, 1000, 190]])),
        case("MR_licon.ANG.1", &|cell| cell.polygon(LICON, &spike)),
        case("areaid_re_OFFGRID", &|cell| cell.rect((81, 125), [0, 0, 1003, 1000])),
        case("pwell_rs_OFFGRID", &|cell| cell.rect((64, 13), [0, 0, 1003, 1000])),
        case("m1.4a", &|cell| cell.place("s8fs_cmux4_fm", [0, 0])),
    ];
    cases.extend(ANGLE_RULES.map(|(name, layer)| case(&format!("{name}_angle"), &|cell| cell.polygon(layer, &spike))));
    cases
}

pub fn draw() -> Layout {
    let excepted = Cell::new("s8fs_cmux4_fm").rect((68, 20), [0, 0, 1000, 1000]).rect((67, 44), [0, 400, 170, 570]);
    let (mut layout, mut top) = (Layout::new().cell(excepted), Cell::new("rare_rules"));
    for (plot, (rule, cell)) in (0..).zip(cases()) {
        (layout, top) = (layout.cell(cell), top.place(&rule, [plot * PLOT, 0]));
    }
    layout.cell(top)
}
