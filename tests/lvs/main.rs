//! `griddrc lvs` as a user meets it, on a row of gates in a toy process.
//!
//! ```text
//!   VDD ==============================
//!       [|]    [|]    [| |]    [|]       p diffusion, in a well
//!   in --INV----INV----NAND-----INV-- out
//!       [|]    [|]   b [| |]   [|]       n diffusion
//!   VSS ==============================
//! ```

#[path = "../support/mod.rs"]
pub mod support;

use serde_json::{Value, json};
use support::{Cell, Layer, Layout, Run, Sandbox};

const N_DIFF: Layer = (1, 0);
const P_DIFF: Layer = (2, 0);
const POLY: Layer = (3, 0);
const CUT: Layer = (4, 0);
const METAL: Layer = (5, 0);
const LABEL: Layer = (5, 5);
const THICK: Layer = (6, 0);
const COIL: Layer = (7, 0);

const DECK: &str = r#"
[process]
name = "toy"

[layers]
ndiff = "1/0"
pdiff = "2/0"
poly = "3/0"
cut = "4/0"
metal = "5/0"
thick = "6/0"
coil = "7/0"

[connect]
stack = ["metal"]
labels = { metal = "5/5" }

[circuit]
layers = { bulk = "extent()", tap = "8/0", diff = "ndiff | pdiff" }
substrate = "bulk"
wells = { bulk = "tap" }
chains = [["tap", "cut"], ["diff", "cut"], ["poly", "cut", "metal"]]
parted_by = { diff = "poly" }

[[device]]
kind = "unsupported"
model = "an inductor"
body = "coil"

[[device]]
kind = "mos"
model = "{name}"
body = "{body}"
ends = "diff"
gate = "poly"
bulk = "bulk"
for = [
  { name = "nhv", body = "poly & ndiff & thick" }, { name = "n", body = "poly & ndiff" }, { name = "p", body = "poly & pdiff" },
]

[[rule]]
id = "shorts"
labels = "shorts"
"#;

const LIBRARY: &str = "
.subckt INV A Y VDD VSS
MN Y A VSS VSS n w=1u l=0.2u
MP Y A VDD VSS p w=1u l=0.2u
.ends
.subckt NAND A B Y VDD VSS
MNA mid A VSS VSS n w=1u l=0.2u
MNB Y B mid VSS n w=1u l=0.2u
MPA Y A VDD VSS p w=1u l=0.2u
MPB Y B VDD VSS p w=1u l=0.2u
.ends
";

const SCHEMATIC: &str = "
.include library.sp
.subckt TOP in b out VDD VSS
x1 in n1 VDD VSS INV
x2 n1 n2 VDD VSS INV
x3 n2 b n3 VDD VSS NAND
x4 n3 out VDD VSS INV
.ends
";

const VERILOG: &str = "module TOP(in, b, out);
  INV x1(.A(in), .Y(n1)), x2(.A(n1), .Y(n2)), x4(.A(n3), .Y(out));
  NAND x3(.A(n2), .B(b), .Y(n3));
endmodule";

fn cuts(cell: Cell, centres: &[[i32; 2]]) -> Cell {
    centres.iter().fold(cell, |cell, &[x, y]| cell.rect(CUT, [x - 50, y - 50, x + 50, y + 50]))
}

/// The rails, the gate `A` and the output of a cell that is 4 µm wide.
fn frame(name: &str) -> Cell {
    let rails = [[0, 0, 4000, 400], [0, 5600, 4000, 6000], [500, 0, 700, 1600], [500, 4400, 700, 6000]];
    let cell = Cell::new(name).rects(METAL, &rails).rect((8, 0), [500, 100, 700, 300]);
    let cell = cell.rects(METAL, &[[200, 2900, 1200, 3100], [2500, 1400, 2700, 3800], [2500, 2900, 3800, 3100]]);
    let cell =
        cell.rects(METAL, &[[1400, 3600, 2700, 3800], [1400, 3600, 1600, 4600]]).rect(POLY, [1000, 800, 1200, 5200]);
    let labels = [("A", [300, 3000]), ("Y", [3700, 3000]), ("VSS", [100, 200]), ("VDD", [100, 5800])];
    let cell = labels.iter().fold(cell, |cell, &(text, at)| cell.label(LABEL, text, at));
    cuts(cell, &[[600, 200], [600, 1500], [600, 4500], [1100, 3000], [1500, 4500], [2600, 1500]])
}

fn inverter() -> Cell {
    frame("INV").rect(N_DIFF, [400, 1000, 2800, 2000]).rect(P_DIFF, [400, 4000, 1700, 5000])
}

fn nand() -> Cell {
    let cell = frame("NAND").rect(N_DIFF, [400, 1000, 2800, 2000]).rect(P_DIFF, [400, 4000, 2800, 5000]);
    let cell =
        cell.rect(POLY, [2000, 800, 2200, 5200]).rects(METAL, &[[2500, 4400, 2700, 6000], [1900, 2300, 2300, 2500]]);
    cuts(cell, &[[2600, 4500], [2100, 2400]]).label(LABEL, "B", [2100, 2400])
}

/// The wire between the cells that meet at this place in the row.
fn wire(place: i32) -> [i32; 4] {
    [place * 4000 - 300, 2900, place * 4000 + 300, 3100]
}

struct Chip {
    inverter: Cell,
    row: Vec<&'static str>,
    wires: Vec<[i32; 4]>,
    ports: [&'static str; 3],
    over: fn(Cell) -> Cell,
    schematic: String,
}

impl Default for Chip {
    fn default() -> Self {
        let (row, wires) = (vec!["INV", "INV", "NAND", "INV"], [1, 2, 3].map(wire).into());
        Self {
            inverter: inverter(),
            row,
            wires,
            ports: ["in", "b", "out"],
            over: |top| top,
            schematic: SCHEMATIC.into(),
        }
    }
}

impl Chip {
    fn sandbox(&self) -> Sandbox {
        let placed = self.row.iter().zip(0..).fold(Cell::new("TOP"), |top, (cell, at)| top.place(cell, [at * 4000, 0]));
        let labels = self.ports.into_iter().zip([[300, 3000], [10100, 2400], [15700, 3000]]);
        let labels = labels.chain([("VSS", [100, 200]), ("VDD", [100, 5800])]);
        let top = labels.fold(placed.rects(METAL, &self.wires), |top, (text, at)| top.label(LABEL, text, at));
        let sandbox = Sandbox::new();
        sandbox
            .write("chip.gds", Layout::new().cell(self.inverter.clone()).cell(nand()).cell((self.over)(top)).bytes());
        sandbox
            .write("toy.toml", DECK)
            .write("library.sp", LIBRARY)
            .write("chip.sp", &self.schematic)
            .write("chip.v", VERILOG);
        sandbox
    }

    fn run(&self, more: &[&str]) -> Run {
        run(&self.sandbox(), &[&["--schematic", "chip.sp"], more].concat())
    }

    /// The only finding, which must be of this kind and lie at this point.
    fn finding(&self, kind: &str, [x, y]: [i64; 2]) -> String {
        let done = self.run(&["--format", "json"]);
        let report = done.json();
        let [finding] = &report["findings"].as_array().unwrap()[..] else { panic!("{report:#}") };
        let bbox: Vec<i64> = finding["bbox"].as_array().unwrap().iter().filter_map(Value::as_i64).collect();
        assert_eq!((done.status, &report["matches"], &finding["kind"]), (1, &json!(false), &json!(kind)), "{finding}");
        assert!((bbox[0]..=bbox[2]).contains(&x) && (bbox[1]..=bbox[3]).contains(&y), "{finding}");
        finding["text"].as_str().unwrap().to_owned()
    }

    fn edited(from: &str, to: &str) -> Self {
        Self { schematic: SCHEMATIC.replace(".include library.sp", LIBRARY).replace(from, to), ..Self::default() }
    }
}

fn run(sandbox: &Sandbox, more: &[&str]) -> Run {
    sandbox.run(&[&["lvs", "chip.gds", "--rules", "toy.toml", "--top", "TOP"], more].concat())
}

#[test]
fn a_sound_layout_matches_spice_and_verilog() {
    let sandbox = Chip::default().sandbox();
    for files in [&["--schematic", "chip.sp"][..], &["--schematic", "chip.v", "--schematic", "library.sp"]] {
        let done = run(&sandbox, files);
        assert_eq!((done.status, &*done.stdout), (0, "TOP matches its schematic; 10 devices compared.\n"), "{done:?}");
    }
    let checker = griddrc::Checker::new().deck(sandbox.path("toy.toml")).schematic(sandbox.path("chip.sp"));
    let report = checker.lvs(&sandbox.path("chip.gds")).unwrap();
    assert!(report.matches() && report.devices() == 10, "{report:?}");
}

#[test]
fn the_two_sides_need_not_have_the_same_hierarchy() {
    let flat = "MN1 n1 in VSS VSS n w=1u l=0.2u\nMP1 VDD in n1 VSS p w=1u l=0.2u";
    assert_eq!(Chip::edited("x1 in n1 VDD VSS INV", flat).run(&[]).status, 0);
    let extracted = Chip::default().sandbox();
    extracted.run(&["nets", "chip.gds", "--rules", "toy.toml", "--spice", "flat.sp"]);
    assert_eq!(run(&extracted, &["--schematic", "flat.sp"]).status, 0);
}

#[test]
fn a_short_has_its_path_and_an_open_its_gap() {
    let bridge = Chip { over: |top| top.rect(METAL, [7300, 300, 7400, 3000]), ..Chip::default() };
    assert_eq!(bridge.finding("short", [7350, 1000]), "VSS, n2 are one net");
    let cut = Chip { wires: [1, 3].map(wire).into(), ..Chip::default() };
    assert_eq!(cut.finding("open", [8000, 3000]), "n2 is in 2 pieces");
    let across = Chip {
        over: |top| top.rect(METAL, [4700, 4700, 5500, 4800]).rect(METAL, [5400, 4600, 5500, 4800]),
        ..Chip::default()
    };
    assert_eq!(across.finding("short", [5100, 4750]), "VDD, n2 are one net");
    let inner = Chip { over: |top| cuts(top, &[[9600, 1500]]).rect(METAL, [9500, 300, 9700, 1600]), ..Chip::default() };
    assert!(inner.finding("short", [9600, 1000]).contains("x3/mid"));
}

#[test]
fn a_wrong_device_is_one_finding_in_the_schematics_names() {
    let longer = Chip { over: |top| top.rect(POLY, [5200, 900, 5300, 2100]), ..Chip::default() };
    assert_eq!(
        longer.finding("wrong_size", [5200, 1500]),
        "transistor MN has length 0.3 µm, but the schematic has length 0.2 µm; in instance x2 of INV"
    );
    let thick = Chip { over: |top| top.rect(THICK, [9900, 900, 10300, 2100]), ..Chip::default() };
    assert_eq!(
        thick.finding("wrong_device", [10100, 1500]),
        "transistor MNB is of nhv, but the schematic has n; in instance x3 of NAND"
    );
    let parted = Chip { over: |top| top.rect(POLY, [6000, 900, 6200, 2100]), ..Chip::default() };
    assert!(parted.finding("extra_device", [6100, 1500]).starts_with("a transistor (n, width 1 µm, length 0.2 µm;"));
    let missing = Chip::edited("x4 ", "M9 n3 b VSS VSS n w=1u l=1u\nx4 ");
    assert!(
        missing
            .finding("missing_device", [10500, 2500])
            .starts_with("transistor M9 (n, width 1 µm, length 1 µm; drain on n3")
    );
    let other = Chip::edited("x2 n1 n2 VDD VSS INV", "x2 n1 n1 n2 VDD VSS NAND");
    assert_eq!(other.finding("wrong_cell", [6000, 3000]), "instance x2 is of INV, but the schematic has NAND");
}

#[test]
fn a_fault_in_a_repeated_cell_is_told_once() {
    let wider = Chip { inverter: inverter().rect(P_DIFF, [400, 5000, 1700, 5100]), ..Chip::default() };
    let text = wider.run(&[]).stdout;
    assert!(text.contains("MP has width 1.1 µm, but the schematic has width 1 µm; in 3 placements of INV"), "{text}");
    let shorted = Chip { inverter: inverter().rect(METAL, [1200, 2900, 2500, 3100]), ..Chip::default() };
    assert!([text, shorted.run(&[]).stdout].iter().all(|text| text.contains(": 1 finding;")));
    let coiled = Chip { inverter: inverter().rect(COIL, [1800, 1200, 2200, 1800]), ..Chip::default() };
    assert!(coiled.finding("unsupported_device", [2000, 1500]).ends_with("in 3 placements of INV"));
}

#[test]
fn a_short_in_a_repeated_cell_is_not_told_again_in_the_cell_that_it_feeds() {
    // Each NAND has its input A from an inverter, whose output is bridged to VDD.
    let schematic = SCHEMATIC.replace("x2 n1 n2 VDD VSS INV", "x2 n1 c n2 VDD VSS NAND").replace(
        "x3 n2 b n3 VDD VSS NAND\nx4 n3 out VDD VSS INV",
        "x3 n2 n3 VDD VSS INV\nx4 n3 d n4 VDD VSS NAND\nx5 n4 n5 VDD VSS INV",
    );
    let chip = |inverter: Cell| Chip {
        inverter,
        row: vec!["INV", "NAND", "INV", "NAND", "INV"],
        wires: [1, 2, 3, 4].map(wire).into(),
        ports: ["in", "", ""],
        schematic: schematic.replace("TOP in b out", "TOP in"),
        ..Chip::default()
    };
    assert_eq!(chip(inverter()).run(&[]).status, 0);
    let text = chip(inverter().rect(METAL, [1400, 4600, 1600, 5600])).finding("short", [1500, 5100]);
    assert!(text.ends_with("are one net; in 3 placements of INV"), "{text}");
}

#[test]
fn a_cut_in_the_pin_of_a_repeated_cell_is_told_once() {
    // The output goes on to the right from beyond the gap, where there may be a second label.
    for label in ["Y", ""] {
        let with_gap = |gap: i32| {
            let cell = inverter().rect(METAL, [3800 + gap, 2900, 3950, 3100]).label(LABEL, label, [3900, 3000]);
            let wires = vec![[3900, 2900, 4300, 3100], [7900, 2900, 8300, 3100], wire(3)];
            Chip { inverter: cell, wires, ..Chip::default() }
        };
        assert_eq!(with_gap(0).run(&[]).status, 0);
        let text = with_gap(50).finding("open", [3825, 3000]);
        assert_eq!(text, "n1 is in 2 pieces; pin Y is in pieces in 2 placements of INV");

        let mut cut_outside_too = with_gap(50);
        cut_outside_too.wires.pop();
        assert!(cut_outside_too.run(&[]).stdout.contains("n3 is in 2 pieces"));
    }
    let both_cut_outside = Chip { wires: vec![wire(3)], ..Chip::default() };
    assert!(both_cut_outside.run(&[]).stdout.contains(": 2 findings;"));
}

#[test]
fn a_tap_on_a_source_that_takes_the_well_is_one_short() {
    let pads = [("S", [600, 1500]), ("D", [1600, 1500]), ("G", [1100, 2400]), ("B", [3000, 1500])];
    let top = Cell::new("TOP").rect(N_DIFF, [400, 1000, 1800, 2000]).rect(POLY, [1000, 800, 1200, 2600]);
    let top = pads.iter().fold(top, |top, &(text, [x, y])| {
        cuts(top, &[[x, y]]).rect(METAL, [x - 100, y - 100, x + 100, y + 100]).label(LABEL, text, [x, y])
    });
    // Two more transistors, so that most pins on the source's net are bulks.
    let top = top.rect(N_DIFF, [4000, 1000, 5400, 2000]).rect(POLY, [4600, 800, 4800, 2200]);
    let top = top.rect(N_DIFF, [6000, 1000, 7400, 2000]).rect(POLY, [6600, 800, 6800, 2200]);
    let top = top.rect((8, 0), [2900, 1400, 3100, 1600]);
    let lines = ["M1 D G S", "M2 d2 g2 s2", "M3 d3 g3 s3"].map(|line| format!("{line} B n w=1u l=0.2u\n")).concat();
    let outcome = |top: Cell| {
        let sandbox = Chip::default().sandbox();
        sandbox.write("chip.gds", Layout::new().cell(top).bytes());
        sandbox.write("one.sp", format!(".subckt TOP D G S B\n{lines}.ends"));
        run(&sandbox, &["--schematic", "one.sp"]).stdout
    };
    assert!(outcome(top.clone()).starts_with("TOP matches"));
    let text = outcome(top.rect((8, 0), [500, 1400, 700, 1600]));
    assert!(text.starts_with("short: ") && text.contains(": 1 finding;"), "{text}");
}

#[test]
fn waiving_the_names_of_ports_leaves_the_circuit_compared() {
    let outcome = |chip: Chip| {
        let sandbox = chip.sandbox();
        let waiver = "[[waiver]]\nrule = [\"swapped_ports\", \"missing_port\"]\nreason = \"names do not count\"\n";
        sandbox.write("ports.toml", waiver);
        run(&sandbox, &["--schematic", "chip.sp", "--waivers", "ports.toml"])
    };
    for ports in [["b", "in", "out"], ["in", "b", "y"]] {
        let done = outcome(Chip { ports, ..Chip::default() });
        assert!(done.status == 0 && done.stdout.ends_with("; 1 waived.\n"), "{done:?}");
        assert_eq!(outcome(Chip { ports, wires: [1, 3].map(wire).into(), ..Chip::default() }).status, 1);
    }
    // Labels that are swapped inside a cell are not the top cell's ports.
    let inside =
        outcome(Chip::edited("MNA mid A VSS VSS n w=1u l=0.2u\nMNB Y B", "MNA mid B VSS VSS n w=1u l=0.2u\nMNB Y A"));
    assert!(inside.status == 1 && inside.stdout.starts_with("swapped pins: "), "{inside:?}");
}

#[test]
fn a_misspelt_subckt_is_refused_at_its_own_line() {
    let done = Chip::edited(".subckt TOP", ".subcktTOP").run(&[]);
    assert!(done.status == 2 && done.stderr.contains("`.subcktTOP` is not a statement of SPICE"), "{done:?}");
}

#[test]
fn the_place_of_a_lacking_finger_is_near_its_nets() {
    let doubled = Chip::edited("MPB Y B VDD VSS p w=1u", "MPB Y B VDD VSS p m=2 w=1u");
    assert!(doubled.finding("wrong_size", [11000, 4500]).starts_with("transistor MPB has width 1 µm"));
}

#[test]
fn the_names_of_ports_and_pins_count() {
    let ports = Chip { ports: ["b", "in", "out"], ..Chip::default() };
    assert_eq!(
        ports.finding("swapped_ports", [300, 3000]),
        "the label in is on b, and should be on in; the label b is on in, and should be on b"
    );
    assert!(
        Chip::edited("x3 n2 b", "x3 b n2")
            .finding("swapped_pins", [10100, 2400])
            .contains("pin A of instance x3 is on n2")
    );
    assert!(
        Chip { ports: ["in", "bb", "out"], ..Chip::default() }
            .finding("missing_port", [10100, 2400])
            .starts_with("port b ")
    );
    assert_eq!(Chip::edited("TOP in b out VDD VSS", "TOP VSS in b out VDD VSS").run(&[]).status, 0);
    assert_eq!(Chip { ports: ["IN", "B", "Out"], ..Chip::default() }.run(&[]).status, 0);
}

#[test]
fn a_black_box_is_compared_by_its_pins_alone() {
    let wrong_inside = Chip::edited("MNB Y B mid VSS n w=1u", "MNB Y B mid VSS n w=2u");
    assert_eq!(wrong_inside.run(&[]).status, 1);
    let report = wrong_inside.run(&["--black-box", "NA*", "--format", "json"]).json();
    assert_eq!([&report["matches"], &report["devices"]], [&json!(true), &json!(6)]);
    assert_eq!(report["not_checked"], json!(["The inside of the black box NAND"]));
    assert_eq!(Chip::edited("x3 n2 b", "x3 b n2").run(&["--black-box", "NAND"]).status, 1);
    let with_macro =
        Chip::edited(".subckt TOP in b out VDD VSS", ".subckt RAM a\n.ends\n.subckt TOP in b out VDD VSS\nx5 n1 RAM");
    assert!(
        with_macro.run(&["--black-box", "RAM"]).stdout.starts_with("missing instance: instance x5 (RAM; pin a on n1)")
    );
    assert!(
        with_macro
            .run(&[])
            .stdout
            .starts_with("Not checked: The wiring to empty subcircuits that are no black boxes: RAM")
    );
    assert_eq!(run(&Chip::default().sandbox(), &["--schematic", "chip.v", "--black-box", "*N[AV]*"]).status, 0);
}

#[test]
fn findings_reach_every_report_and_can_be_waived() {
    let over = |top: Cell| {
        top.rect(METAL, [7300, 300, 7400, 3000]).rect(THICK, [900, 900, 1300, 2100]).rect(COIL, [0, 7000, 900, 7900])
    };
    let sandbox = Chip { over, wires: [1, 2].map(wire).into(), ..Chip::default() }.sandbox();
    let reports = ["a.lyrdb", "a.json", "a.html", "a.xml", "a.sarif", "a.md", "a.rve"];
    let flags = reports.map(|name| ["--report", name]).concat();
    insta::assert_snapshot!(run(&sandbox, &[&["--schematic", "chip.sp"], &flags[..]].concat()).stdout);
    for name in reports.into_iter().filter(|&name| name != "a.html") {
        assert!(
            ["short", "open", "wrong_device", "unsupported_device"]
                .iter()
                .all(|kind| sandbox.read(name).contains(kind)),
            "{name}"
        );
    }
    assert!(sandbox.read("a.html").contains("wrong_device") && sandbox.read("a.md").contains("MN is of nhv"));
    sandbox.write("w.toml", "version = 1\n[[waiver]]\nrule = \"*\"\nreason = \"known\"\n");
    let done = run(&sandbox, &["--schematic", "chip.sp", "--waivers", "w.toml"]);
    assert!(done.status == 0 && done.stdout.ends_with("; 4 waived.\n"), "{done:?}");
}

#[test]
fn what_cannot_be_compared_ends_with_status_2() {
    let sandbox = Chip::default().sandbox();
    sandbox.write("deck.lvs", "").write("bad.sp", ".subckt TOP a\nx1 a INV\n.ends\n.include library.sp");
    let runs = [
        run(&sandbox, &["--schematic", "chip.v"]),
        run(&sandbox, &["--schematic", "library.sp"]),
        run(&sandbox, &["--schematic", "bad.sp"]),
        run(&sandbox, &["--schematic", "chip.gds"]),
        sandbox.run(&["lvs", "chip.gds", "--rules", "deck.lvs", "--schematic", "chip.sp"]),
    ];
    assert!(runs.iter().all(|done| done.status == 2), "{runs:#?}");
    insta::assert_snapshot!(runs.map(|done| done.stderr).concat());
}
