//! The built-in decks under the routing: one inverter, drawn in each process.
//!
//! ```text
//!   VDD ========  n tap
//!       [ | | ]   2 µm of p diffusion, in an n-well
//!         A   Y   the gate is 0.5 µm long
//!       [ | | ]   1 µm of n diffusion
//!   VSS ========  p tap
//! ```

use std::process::Command;

use serde_json::{Value, json};

use super::support::{Cell, Layer, Layout, Run, Sandbox};

struct Process {
    deck: &'static str,
    diffusion: Layer,
    tap: Layer,
    n_implant: Option<Layer>,
    p_implant: Layer,
    well: Layer,
    well_label: Layer,
    poly: Layer,
    contact: Layer,
    metal: Layer,
    label: Layer,
    metal_resistor: Layer,
    /// The bottom plate, the top plate, the via, the metal above, and the labels of the two metals.
    capacitor: [Layer; 6],
    transistors: [&'static str; 2],
    /// What its simulation models take for 1 µm.
    unit: f64,
}

const SKY130: Process = Process {
    deck: "sky130",
    diffusion: (65, 20),
    tap: (65, 44),
    n_implant: Some((93, 44)),
    p_implant: (94, 20),
    well: (64, 20),
    well_label: (64, 5),
    poly: (66, 20),
    contact: (66, 44),
    metal: (67, 20),
    label: (67, 5),
    metal_resistor: (67, 13),
    capacitor: [(70, 20), (89, 44), (70, 44), (71, 20), (70, 5), (71, 5)],
    transistors: ["sky130_fd_pr__nfet_01v8", "sky130_fd_pr__pfet_01v8"],
    unit: 1.0,
};

const SG13G2: Process = Process {
    deck: "sg13g2",
    diffusion: (1, 0),
    tap: (1, 0),
    n_implant: None,
    p_implant: (14, 0),
    well: (31, 0),
    well_label: (31, 25),
    poly: (5, 0),
    contact: (6, 0),
    metal: (8, 0),
    label: (8, 25),
    metal_resistor: (8, 29),
    capacitor: [(67, 0), (36, 0), (125, 0), (126, 0), (67, 25), (126, 25)],
    transistors: ["sg13_lv_nmos", "sg13_lv_pmos"],
    unit: 1e-6,
};

const GF180MCU: Process = Process {
    deck: "gf180mcu",
    diffusion: (22, 0),
    tap: (22, 0),
    n_implant: Some((32, 0)),
    p_implant: (31, 0),
    well: (21, 0),
    well_label: (21, 10),
    poly: (30, 0),
    contact: (33, 0),
    metal: (34, 0),
    label: (34, 10),
    metal_resistor: (110, 11),
    capacitor: [(46, 0), (75, 0), (41, 0), (81, 0), (46, 10), (81, 10)],
    transistors: ["nfet_03v3", "pfet_03v3"],
    unit: 1e-6,
};

const PROCESSES: [Process; 3] = [SKY130, SG13G2, GF180MCU];

impl Process {
    fn contacts(&self, cell: Cell, corners: &[[i32; 2]]) -> Cell {
        corners.iter().fold(cell, |cell, &[x, y]| cell.rect(self.contact, [x, y, x + 200, y + 200]))
    }

    /// Without the contact to its n tap.
    fn untapped_inverter(&self, name: &str) -> Cell {
        let mut cell = Cell::new(name)
            .rect(self.well, [-500, 3500, 2500, 7500])
            .rects(self.diffusion, &[[0, 1000, 2000, 2000], [0, 4000, 2000, 6000]])
            .rects(self.tap, &[[0, 0, 2000, 400], [0, 6600, 2000, 7000]])
            .rects(self.p_implant, &[[-100, -100, 2100, 500], [-100, 3900, 2100, 6100]])
            .rect(self.poly, [900, 800, 1400, 6200])
            .rects(self.metal, &[[0, 0, 2000, 400], [200, 0, 600, 1700], [0, 6600, 2000, 7000], [200, 4300, 600, 7000]])
            .rects(self.metal, &[[1000, 2300, 1300, 2700], [1500, 1300, 1900, 5000]]);
        if let Some(implant) = self.n_implant {
            cell = cell.rects(implant, &[[-100, 900, 2100, 2100], [-100, 6500, 2100, 7100]]);
        }
        let labels = [("A", [1150, 2500]), ("Y", [1700, 3000]), ("VSS", [100, 200]), ("VDD", [100, 6800])];
        let cell = labels.iter().fold(cell, |cell, &(text, at)| cell.label(self.label, text, at));
        self.contacts(cell, &[[300, 100], [300, 1400], [1600, 1400], [1050, 2400], [300, 4400], [1600, 4400]])
    }

    fn inverter(&self, name: &str) -> Cell {
        self.contacts(self.untapped_inverter(name), &[[300, 6700]])
    }

    fn run(&self, sandbox: &Sandbox, more: &[&str]) -> Run {
        sandbox.run(&[&["nets", "chip.gds", "--rules", self.deck], more].concat())
    }

    fn report(&self, cell: Cell, more: &[&str]) -> Value {
        self.run(Sandbox::new().draw("chip.gds", cell), &[&["--format", "json"], more].concat()).json()
    }

    fn extract(&self, cell: Cell) -> (Run, String) {
        let sandbox = Sandbox::new();
        let done = self.run(sandbox.draw("chip.gds", cell), &["--list", "none", "--spice", "chip.spice"]);
        assert!(done.status < 2, "{done:?}");
        (done, sandbox.read("chip.spice"))
    }

    /// Compares an inverter in a top cell with a netlist that has these further pins.
    fn compare(&self, inverter: Cell, drawn_over: impl Fn(Cell) -> Cell, pins: &str) -> Value {
        let top = Cell::new("TOP").place("INV", [0, 0]).label(self.label, "in", [1150, 2500]);
        let top = top.label(self.label, "VSS", [100, 200]).label(self.label, "VDD", [100, 6800]);
        let netlist =
            format!("module TOP(in, VDD, VSS); INV g (.A(in), .Y(out), .VDD(VDD), .VSS(VSS){pins}); endmodule");
        let sandbox = Sandbox::new();
        sandbox.write("chip.gds", Layout::new().cell(inverter).cell(drawn_over(top)).bytes()).write("chip.v", netlist);
        self.run(&sandbox, &["--verilog", "chip.v", "--format", "json"]).json()["netlist"].clone()
    }
}

fn faults(report: &Value) -> [usize; 2] {
    ["shorts", "opens"].map(|list| report[list].as_array().unwrap().len())
}

const ROUTING_ONLY: &[&str] = &["-D", "devices=false"];

#[test]
fn an_inverter_is_two_transistors_in_each_process() {
    let extracted = PROCESSES.map(|process| {
        let (done, spice) = process.extract(process.inverter("INV"));
        assert_eq!(done.status, 0, "{done:?}");
        done.stdout + &spice
    });
    insta::assert_snapshot!(extracted.join("\n"));
}

/// With equal thresholds, and twice the width at half the mobility, it switches at half the supply.
#[test]
fn ngspice_simulates_an_extracted_inverter() {
    for process in PROCESSES {
        let model = |(name, kind): (&str, &str)| {
            format!(
                ".subckt {name} d g s b w=1 l=1 ad=0 as=0 pd=0 ps=0\n\
                 M1 d g s b {kind} w={{w}} l={{l}} ad={{ad}} as={{as}} pd={{pd}} ps={{ps}}\n.ends\n"
            )
        };
        let bench = format!(
            "an inverter\n.option scale={}\n{}{}\
             .model n nmos vto=0.5 kp=100u lambda=0.05\n.model p pmos vto=-0.5 kp=50u lambda=0.05\n\
             .include chip.spice\nX1 in vdd 0 out INV\nV1 vdd 0 2\nV2 in 0 0\n\
             .dc V2 0 2 1\n.print dc v(out) i(V1)\n.end\n",
            1e-6 / process.unit,
            model((process.transistors[0], "n")),
            model((process.transistors[1], "p")),
        );
        let sandbox = Sandbox::new();
        sandbox.write("chip.spice", process.extract(process.inverter("INV")).1).write("bench.cir", bench);
        let done = Command::new("ngspice").args(["-b", "bench.cir"]).current_dir(sandbox.path("")).output();
        let printed = String::from_utf8(done.expect("ngspice is installed, as tests/run sees to").stdout).unwrap();
        let numbers = |line: &str| line.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>().ok();
        let rows: Vec<Vec<f64>> = printed.lines().filter_map(numbers).filter(|row| row.len() == 4).collect();
        assert_eq!(rows.len(), 3, "{printed}");
        assert!(rows.iter().all(|row| (row[2] - (2.0 - row[1])).abs() < 0.01), "{printed}");
        // kp / 2 * W / L * (Vgs - Vt)² * (1 + lambda * Vds)
        assert!((rows[1][3] + 26.25e-6).abs() < 0.1e-6, "{printed}");
    }
}

#[test]
fn a_gate_with_one_side_is_named() {
    for process in PROCESSES {
        let (done, spice) = process.extract(process.inverter("INV").rect(process.poly, [1400, 800, 2200, 2200]));
        let words = format!("a malformed {}: it has diff", process.transistors[0]);
        assert!(done.status == 1 && done.stdout.contains(&words) && spice.contains(&words), "{done:?}");
    }
}

#[test]
fn an_inductor_is_named() {
    let (done, _) = SG13G2.extract(SG13G2.inverter("INV").rect((27, 0), [9000, 0, 19000, 10000]));
    assert!(done.status == 1 && done.stdout.contains("an inductor, which the deck cannot extract"), "{done:?}");
}

#[test]
fn an_extended_drain_comes_first_on_either_side() {
    for mirror in [1, -1] {
        let rect = |cell: Cell, layer, [left, bottom, right, top]: [i32; 4]| {
            cell.rect(layer, [mirror * left, bottom, mirror * right, top])
        };
        let everywhere = [(32, 0), (55, 0), (226, 0)].map(|layer| (layer, [-500, -900, 3000, 4900]));
        let shapes = [
            ((22, 0), [0, 0, 1440, 4000]),
            ((22, 0), [1800, 0, 2200, 4000]),
            ((30, 0), [440, -400, 1640, 4400]),
            ((210, 0), [1040, -500, 2800, 4500]),
            ((33, 0), [1900, 100, 2100, 300]),
            ((34, 0), [1900, 100, 2100, 300]),
        ];
        let cell =
            everywhere.into_iter().chain(shapes).fold(Cell::new("LD"), |cell, (layer, at)| rect(cell, layer, at));
        let (done, spice) = GF180MCU.extract(cell.label(GF180MCU.label, "D", [mirror * 2000, 200]));
        assert!(
            done.status == 0 && spice.contains("X1 D ") && spice.contains("nfet_10v0_asym l=6e-7 w=4e-6"),
            "{spice}"
        );
    }
}

/// The schematic also lists a port twice, as some of the foundries' do.
#[test]
fn a_bent_resistor_is_compared_by_the_length_of_its_middle_line() {
    let stripes =
        [[0, 100, 500, 1700], [0, 1200, 1200, 1700], [700, 0, 1200, 1700], [700, 0, 1900, 500], [1400, 0, 1900, 1700]];
    let cell = Cell::new("RES")
        .rects(SG13G2.poly, &[[0, -500, 500, 100], [1400, 1700, 1900, 2200]])
        .rects((128, 0), &stripes)
        .rect((24, 0), [0, 100, 1900, 1700])
        .rects(SG13G2.metal, &[[100, -400, 300, -200], [1500, 1900, 1700, 2100]])
        .label(SG13G2.label, "A", [200, -300])
        .label(SG13G2.label, "B", [1600, 2000]);
    let sandbox = Sandbox::new();
    sandbox.draw("chip.gds", SG13G2.contacts(cell, &[[100, -400], [1500, 1900]]));
    let status = |size: &str| {
        sandbox.write("chip.cdl", format!(".subckt RES A B A\nR1 A B sub rsil w=0.5u {size}\n.ends\n"));
        let done = sandbox.run(&["lvs", "chip.gds", "--rules", "sg13g2", "--schematic", "chip.cdl"]);
        assert!(done.status == 0 || done.stdout.contains("wrong size"), "{done:?}");
        done.status
    };
    assert_eq!(["l=1.5u b=2 ps=0.2u", "l=5.4u", "l=1.5u b=1 ps=0.2u", "l=1.5u"].map(status), [0, 0, 1, 1]);
}

#[test]
fn poly_joins_two_pieces_of_a_pin() {
    for process in PROCESSES {
        let second = process.inverter("INV").rect(process.metal, [1000, 3000, 1300, 3400]);
        let cell = process.contacts(second, &[[1050, 3100]]).label(process.label, "A", [1150, 3200]);
        assert_eq!(faults(&process.report(cell.clone(), &[])), [0, 0]);
        assert_eq!(faults(&process.report(cell, ROUTING_ONLY)), [0, 1]);
    }
}

#[test]
fn a_gap_in_the_poly_of_one_placement_is_one_open() {
    let process = SKY130;
    let inverter = process.inverter("INV").rect(process.metal, [1000, 3000, 1300, 3400]);
    let inverter = process.contacts(inverter, &[[1050, 3100]]);
    let netlist = "module TOP(a, b, VDD, VSS); INV g (.A(a), .VDD(VDD), .VSS(VSS)); INV h (.A(b), .VDD(VDD), .VSS(VSS)); endmodule";
    for (x, name) in [(0, "a"), (2900, "b")] {
        let top = Cell::new("TOP").place("INV", [0, 0]).place("INV", [2900, 0]);
        let top = top.rects(process.metal, &[[0, 0, 4900, 400], [0, 6600, 4900, 7000]]);
        let labels = [("a", [1150, 3200]), ("b", [4050, 3200]), ("VSS", [100, 200]), ("VDD", [100, 6800])];
        let top = labels.iter().fold(top, |top, &(text, at)| top.label(process.label, text, at));
        let layout = Layout::new().cell(inverter.clone()).cell(top.rect((66, 13), [x + 900, 2800, x + 1400, 2900]));
        let sandbox = Sandbox::new();
        sandbox.write("chip.gds", layout.bytes()).write("chip.v", netlist);
        let verdict = &process.run(&sandbox, &["--verilog", "chip.v", "--format", "json"]).json()["netlist"];
        assert_eq!((faults(verdict), &verdict["opens"][0]["net"]), ([0, 1], &json!(name)));
    }
}

#[test]
fn a_bridge_of_poly_is_a_short() {
    for process in PROCESSES {
        let bridge = [1400, 2900, 1900, 3300];
        let bridged = |top: Cell| process.contacts(top.rect(process.poly, bridge), &[[1600, 3000]]);
        let verdict = process.compare(process.inverter("INV"), bridged, "");
        assert_eq!(faults(&verdict), [1, 0]);
        let path = verdict["shorts"][0]["path"].as_array().unwrap();
        assert!(path.iter().any(|step| step["bbox"] == json!(bridge)), "{path:?}");
    }
}

#[test]
fn a_via_on_a_plate_does_not_reach_the_metal_below() {
    for process in PROCESSES {
        let [bottom, plate, via, above, bottom_label, above_label] = process.capacitor;
        let cell = Cell::new("CAP")
            .rect(bottom, [0, 0, 9000, 7000])
            .rect(plate, [1000, 1000, 6000, 5000])
            .rect(via, [2000, 2000, 2400, 2400])
            .rect(above, [1500, 1500, 9000, 3000])
            .label(bottom_label, "N", [100, 100])
            .label(above_label, "P", [8000, 2000]);
        assert_eq!(faults(&process.report(cell.clone(), ROUTING_ONLY)), [1, 0]);
        let (done, spice) = process.extract(cell.clone());
        assert!(done.status == 0 && spice.contains("\nX1 P N ") && spice.contains("mim"), "{done:?} {spice}");
        assert_eq!(faults(&process.report(cell.rect(via, [7000, 2000, 7400, 2400]), &[])), [1, 0]);
    }
}

#[test]
fn a_resistor_of_metal_has_two_nets() {
    for process in PROCESSES {
        let cell = Cell::new("RES")
            .rect(process.metal, [0, 0, 5000, 500])
            .rect(process.metal_resistor, [1000, 0, 4000, 500])
            .label(process.label, "A", [100, 100])
            .label(process.label, "B", [4900, 100]);
        assert_eq!(faults(&process.report(cell.clone(), ROUTING_ONLY)), [1, 0]);
        let (done, spice) = process.extract(cell);
        let values = spice.split_whitespace().filter_map(|word| word.split_once('=')?.1.parse::<f64>().ok());
        let mut nanometres: Vec<i64> = values.map(|value| (value / process.unit * 1e3).round() as i64).collect();
        nanometres.sort_unstable();
        assert!(done.status == 0 && spice.contains("1 A B ") && nanometres == [500, 3000], "{done:?} {spice}");
    }
}

#[test]
fn supplies_that_only_a_well_joins_are_reported_as_that() {
    for process in PROCESSES {
        let apart = process.inverter("INV").rect(process.well, [2500, 3500, 5500, 7500]);
        let mut apart = apart.rect(process.tap, [4000, 6600, 5000, 7000]).rect(process.metal, [4000, 6600, 5000, 7000]);
        if let Some(implant) = process.n_implant {
            apart = apart.rect(implant, [3900, 6500, 5100, 7100]);
        }
        let cell = process.contacts(apart, &[[4400, 6700]]).label(process.label, "VDD", [4100, 6800]);
        let report = process.report(cell.clone(), &[]);
        assert_eq!((faults(&report), &report["opens"][0]["joined_only_through"]), ([0, 1], &json!("nwell")));
        assert_eq!(faults(&process.report(cell.rect(process.metal, [2000, 6600, 4000, 7000]), &[])), [0, 0]);
    }
}

#[test]
fn a_well_pin_is_checked() {
    for process in PROCESSES {
        let compare =
            |cell: Cell| process.compare(cell.label(process.well_label, "NW", [0, 7300]), |top| top, ", .NW(VDD)");
        let sound = compare(process.inverter("INV"));
        assert_eq!((&sound["matches"], &sound["unchecked_pins"]), (&json!(true), &json!([])));
        let floating = compare(process.untapped_inverter("INV"));
        assert_eq!((faults(&floating), &floating["opens"][0]["net"]), ([0, 1], &json!("VDD")));
    }
}

#[test]
fn labels_count_on_pin_layers() {
    for (process, layer) in [(SKY130, (67, 16)), (SG13G2, (8, 1)), (SG13G2, (8, 2))] {
        let cell = process.inverter("INV").label(layer, "other", [1700, 3100]);
        assert_eq!(process.report(cell.clone(), &[])["shorts"][0]["labels"], json!(["Y", "other"]));
        assert_eq!(faults(&process.report(cell, ROUTING_ONLY)), [0, 0]);
    }
}

#[test]
fn a_pin_that_cannot_be_checked_causes_no_finding() {
    let cell = SKY130.inverter("INV").rect(SKY130.metal, [700, 2900, 1300, 3300]).label((200, 0), "EN", [800, 3000]);
    let verdict = SKY130.compare(cell, |top| top.rect(SKY130.metal, [1000, 2700, 1300, 2900]), ", .EN(other)");
    assert_eq!((&verdict["matches"], &verdict["unchecked_pins"]), (&json!(true), &json!(["EN"])));
}

#[test]
fn sky130s_gated_npn_is_known_only_at_its_own_size() {
    // A ring of poly leaves an emitter of this side in the middle of the diffusion.
    let npn = |diffusion: i32, emitter: i32| {
        let square = |side: i32| [-side / 2, -side / 2, side / 2, side / 2];
        let (far, near) = (2600, emitter / 2);
        let ring = [[-far, -far, far, -near], [-far, near, far, far], [-far, -far, -near, far], [near, -far, far, far]];
        let cell = Cell::new("NPN").rect(SKY130.diffusion, square(diffusion)).rects(SKY130.poly, &ring);
        let cell = [(93, 44), (82, 20), (64, 18)].iter().fold(cell, |cell, &layer| cell.rect(layer, square(8000)));
        SKY130.extract(cell.rect(SKY130.metal, [9000, 0, 9500, 500]))
    };
    let (done, netlist) = npn(4630, 1404);
    assert!(done.status == 0 && netlist.contains("sky130_fd_pr__npn_11v0_W1p00L1p00"), "{done:?}{netlist}");
    for (diffusion, emitter) in [(4830, 1404), (4630, 1600), (4630, 1000)] {
        let (done, netlist) = npn(diffusion, emitter);
        assert!(done.status == 1 && done.stdout.contains("a bipolar transistor of no known type"), "{done:?}");
        assert!(!netlist.contains("sky130_fd_pr__npn"), "{netlist}");
    }
}
