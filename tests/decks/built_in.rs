//! The decks in the binary.

use crate::support::{Cell, Layer, Layout, Sandbox};
use crate::trial::*;

fn checked(deck: &str, layout: &Layout, arguments: &[&str]) -> serde_json::Value {
    report_in(&Sandbox::new(), layout, &[&["--rules", deck], arguments].concat())
}

#[test]
fn the_list_says_what_each_deck_leaves_out() {
    insta::assert_snapshot!(Sandbox::new().run(&["rules"]).stdout);
}

/// Users' waivers and baselines hold these ids, so a change to one has to be seen.
#[test]
fn ids_and_limits() {
    for deck in ["sky130", "sg13g2", "gf180mcu"] {
        insta::assert_snapshot!(deck, Sandbox::new().run(&["rules", &deck.to_uppercase()]).stdout);
    }
}

#[test]
fn a_pdks_name_gives_its_variant_of_a_deck() {
    let rules = |arguments: &str| {
        let arguments: Vec<&str> = ["rules"].into_iter().chain(arguments.split(' ')).collect();
        let listing = Sandbox::new().run(&arguments).stdout;
        listing.split_once("Not checked").unwrap().1.to_owned()
    };
    assert_eq!(rules("sky130a"), rules("sky130"));
    assert_eq!(rules("ihp-sg13g2"), rules("sg13g2"));
    assert_eq!(rules("gf180mcuA"), rules("gf180mcu -D metal_level=3LM -D metal_top=30K -D mim_option=A"));
    assert_eq!(rules("gf180mcuC -D metal_top=11K"), rules("gf180mcuD"));
}

/// With a shape on every layer no step is folded away, so each of them runs.
#[test]
fn every_group_and_variant_runs_in_other_database_units() {
    let cases = [
        ("sky130", 0.005, "floating_met=1 antenna=1 sram_exclude=1"),
        ("sky130", 0.01, "seal=0"),
        ("sg13g2", 0.005, ""),
        ("gf180mcu", 0.005, "metal_level=3LM metal_top=6K mim_option=A"),
        ("gf180mcu", 0.01, "metal_level=4LM metal_top=9K"),
        ("gf180mcu", 0.0005, "metal_level=6LM metal_top=30K mim_option=A"),
    ];
    for (deck, unit, switches) in cases {
        let source = std::fs::read_to_string(format!("{}/rules/{deck}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let numbers = source.split('"').filter_map(|text| text.split_once('/'));
        let layers = numbers.filter_map(|(layer, datatype)| Some((layer.parse().ok()?, datatype.parse().ok()?)));
        let cell = layers.fold(top(), |cell, layer: Layer| cell.rect(layer, [0, 0, 300 + i32::from(layer.0), 300]));
        let settings = ["density=1", "labels=1"].into_iter().chain(switches.split_whitespace());
        let arguments: Vec<&str> = settings.flat_map(|setting| ["-D", setting]).collect();
        let report = checked(deck, &Layout::new().unit(unit).cell(cell), &arguments);
        assert!(violated(&report).len() > 10, "{deck} {switches}");
    }
}

/// The layers of a transistor's gate and its wire, and of a diode that a bridge on the second metal may join to it.
struct Stack {
    active: Layer,
    implant: Layer,
    poly: Layer,
    /// From the contact up to the metal of the long wire.
    up: &'static [Layer],
    bridge: [Layer; 2],
}

impl Stack {
    fn column(&self, cell: Cell, x: i32) -> Cell {
        self.up.iter().fold(cell, |cell, &layer| cell.rect(layer, [x, 0, x + 200, 200]))
    }

    /// A gate of 0.1 µm² on a wire of this length, and a diode of 1 µm² that is not joined to it.
    fn antenna(&self, length: i32) -> Cell {
        let diode = [-3000, 0, -2000, 1000];
        let cell = top().rects(self.active, &[[-300, 500, 500, 1000], diode]).rect(self.implant, diode);
        let cell = cell.rect(self.poly, [0, 0, 200, 1200]).rect(self.wire(), [0, 0, length, 200]);
        self.column(self.column(cell, 0), -2500)
    }

    fn wire(&self) -> Layer {
        self.up[self.up.len() - 1]
    }

    /// The violated antenna rules: with a short wire; with a long one; with a diode in time; with a late one.
    fn verdicts(&self, deck: &str, glob: &str) -> [Vec<String>; 4] {
        let (long, link) = (200_000, [-2500, 0, 200, 200]);
        let late = self.antenna(long).rects(self.bridge[0], &[[0, 0, 200, 200], [-2500, 0, -2300, 200]]);
        [
            self.antenna(5000),
            self.antenna(long),
            self.antenna(long).rect(self.wire(), link),
            late.rect(self.bridge[1], link),
        ]
        .map(|cell| violated(&checked(deck, &alone(cell), &["-D", "antenna=true", "--only", glob])))
    }
}

#[test]
fn a_diode_that_joins_on_a_higher_metal_excuses_nothing_below_it() {
    let up = &[(66, 44), (67, 20), (67, 44), (68, 20)];
    let sky130 = Stack { active: (65, 20), implant: (93, 44), poly: (66, 20), up, bridge: [(68, 44), (69, 20)] };
    let rule = &["antenna.met1"][..];
    assert_eq!(sky130.verdicts("sky130", "antenna.*"), [&[], rule, &[], rule]);

    let gf180 =
        Stack { active: (22, 0), implant: (32, 0), poly: (30, 0), up: &[(33, 0), (34, 0)], bridge: [(35, 0), (36, 0)] };
    let rule = &["ANT.16_i_ANT.2"][..];
    let [short, long, _, late] = gf180.verdicts("gf180mcu", "ANT.*");
    assert_eq!([short, long, late], [&[], rule, rule]);

    let ihp =
        Stack { active: (1, 0), implant: (7, 0), poly: (5, 0), up: &[(6, 0), (8, 0)], bridge: [(19, 0), (10, 0)] };
    assert_eq!(
        ihp.verdicts("sg13g2", "Ant.?_Metal1*"),
        [&[][..], &["Ant.b_Metal1"], &[], &["Ant.b_Metal1.late_diode"]]
    );
}

#[test]
fn the_gap_between_two_wide_wires_is_a_fault_beyond_sign_off() {
    let wires = |gap: i32| alone(top().rects((8, 0), &[[0, 0, 500, 3000], [500 + gap, 0, 1000 + gap, 3000]]));
    assert_eq!(violated(&checked("sg13g2", &wires(215), &[])), ["M1.e.both_wide"]);
    assert!(violated(&checked("sg13g2", &wires(220), &[])).is_empty());
    assert!(violated(&checked("sg13g2", &wires(215), &["-D", "beyond_sign_off=false"])).is_empty());
}

#[test]
fn wells_are_checked_by_width_and_by_potential() {
    let narrow = alone(top().rect((31, 0), [0, 0, 300, 3000]));
    assert_eq!(violated(&checked("sg13g2", &narrow, &[])), ["NW.a"]);
    assert!(violated(&checked("sg13g2", &narrow, &["-D", "maximal=false"])).is_empty());

    let wells = || top().rects((21, 0), &[[0, 0, 2000, 2000], [3000, 0, 5000, 2000]]);
    let taps = [[500, 500, 1500, 1500], [3500, 500, 4500, 1500]];
    let tied = [(22, 0), (32, 0), (33, 0)].into_iter().fold(wells(), |cell, layer| cell.rects(layer, &taps));
    let broken = |cell| violated(&checked("gf180mcu", &alone(cell), &["--only", "NW.2*"]));
    assert_eq!(broken(wells()), ["NW.2b_LV"]);
    assert!(broken(tied.rect((34, 0), [500, 500, 4500, 1500])).is_empty());
}

#[test]
fn dummy_fill_and_wires_under_pads_keep_their_distances() {
    let broken = |cell, only: &str| violated(&checked("gf180mcu", &alone(cell), &["--only", only]));
    let fill = |gap: i32| top().rect((36, 4), [0, 0, 2000, 2000]).rect((36, 0), [2000 + gap, 0, 3000 + gap, 2000]);
    assert_eq!([broken(fill(1995), "DM*"), broken(fill(2000), "DM*")], [&["DM2.3.wires"][..], &[]]);

    let slotted = |layer: Layer| {
        let sides = [[0, 0, 2000, 9000], [2900, 0, 4900, 9000], [0, 0, 4900, 2000]];
        top().rects(layer, &sides).rect((37, 0), [0, 0, 4900, 9000])
    };
    assert_eq!([broken(slotted((46, 0)), "CUP.*"), broken(slotted((81, 0)), "CUP.*")], [&["CUP.3"][..], &[]]);
}

#[test]
fn the_implant_of_a_seal_ring_needs_no_margin() {
    let broken = |side: i32| {
        let tap = [(22, 0), (31, 0)].into_iter().fold(top(), |cell, layer| cell.rect(layer, [0, 0, 9000, 9000]));
        violated(&checked("gf180mcu", &alone(tap.rect((167, 5), [0, 0, side, side])), &["--only", "PP.5d*"]))
    };
    assert_eq!([broken(20_000), broken(600_000)], [&["PP.5di"][..], &[]]);
}

#[test]
fn a_large_plate_needs_enough_slits() {
    let broken = |length: i32| {
        let plate = top().rect((8, 0), [0, 0, 50_000, 50_000]).rect((8, 24), [5000, 5000, 10_000, 5000 + length]);
        violated(&checked("sg13g2", &alone(plate), &["-D", "density=true", "--only", "Slt.i*"]))
    };
    assert_eq!([broken(29_000), broken(31_000)], [&["Slt.i_M1"][..], &[]]);
}

#[test]
fn latch_up_distances_are_measured_in_full() {
    let broken = |cell| violated(&checked("sg13g2", &alone(cell), &["--only", "LU.[ad]"]));
    let tie = |length: i32| {
        let well = top().rect((31, 0), [-1000, -1000, 30_000, 3000]);
        well.rect((1, 0), [0, 0, length, 300]).rect((6, 0), [70, 70, 230, 230])
    };
    assert_eq!([broken(tie(6000)), broken(tie(7000))], [&[][..], &["LU.d"]]);
    let source = |x: i32| tie(300).rect((1, 0), [x, 0, x + 300, 300]).rect((14, 0), [x - 200, -200, x + 500, 500]);
    assert_eq!([broken(source(20_000)), broken(source(20_100))], [&[][..], &["LU.a"]]);
}

#[test]
fn the_maximal_rules_judge_each_piece_that_hangs_on_by_a_corner() {
    let broken = |layer, rects: &[[i32; 4]], rule: &str| {
        places(&checked("sg13g2", &alone(top().rects(layer, rects)), &["--only", rule]))
            .remove(rule)
            .unwrap_or_default()
    };
    let (large, small) = ([0, 0, 2000, 2000], [2000, 2000, 2200, 2200]);
    for (layer, rule) in [((67, 0), "M5.d"), ((1, 0), "Act.d"), ((5, 0), "Gat.e"), ((14, 0), "pSD.k")] {
        assert_eq!(broken(layer, &[large, small], rule), [small.map(i64::from)], "{rule}");
    }
    assert_eq!(broken((44, 0), &[large, [2000, 2000, 4000, 4000]], "TGO.e").len(), 2);
    let contacts = [[0, 0, 160, 160], [160, 160, 320, 320]];
    assert_eq!(broken((6, 0), &contacts, "Cnt.h").len(), 2);
    assert_eq!(broken((6, 0), &contacts, "CntB.a1"), CLEAN);
    assert_ne!(broken((46, 21), &[large, [2000, 2000, 4000, 4000]], "PWB.b"), CLEAN);
}

/// ```text
///    +-------+
///    |  sal  |
///    +---X---|--+     At X, an edge of each layer starts, and the two run apart.
///        |act|  |
///        +------+
/// ```
#[test]
fn edges_that_meet_end_to_end_pass_only_where_the_shapes_do_not_overlap() {
    let broken = |salblock: &[[i32; 4]]| {
        let cell = top().rects((28, 0), salblock).rect((1, 0), [0, -1000, 1000, 0]);
        places(&checked("sg13g2", &alone(cell), &["--only", "Sal.d"])).remove("Sal.d").unwrap_or_default()
    };
    assert_eq!(broken(&[[-1000, 0, 0, 1000]]), CLEAN);
    assert_eq!(broken(&[[-1000, 0, 500, 1000], [0, -1000, 500, 0]]), [[-200, 0, 200, 0]]);
}
