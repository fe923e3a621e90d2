//! Devices in a deck of one's own.

use super::support::{Cell, Layer, Run, Sandbox};
use super::{M1, M1_LABEL, run, sandbox};

const DIFF: Layer = (11, 0);
const POLY: Layer = (12, 0);
const CUT: Layer = (13, 0);
const WELL: Layer = (14, 0);
const RESISTOR: Layer = (15, 0);
const JUNCTION: Layer = (16, 0);
const EMITTER: Layer = (17, 0);

const DEVICES: &str = r#"
[circuit]
substrate = "bulk"
wells = { well = "tap" }
chains = [["diff", "cut"], ["tap", "cut"], ["poly", "cut", "m1"]]
layers = { bulk = "extent()", diff = "11/0", poly = "12/0", cut = "13/0", well = "14/0", tap = "18/0" }
parted_by = { diff = "poly", poly = "15/0" }

[[device]]
kind = "mos"
model = "nmos"
prefix = "M"
body = "poly & diff"
ends = "diff"
gate = "poly"
bulk = "bulk"

[[device]]
kind = "resistor"
model = "narrow"
only = { width = 0.5 }
body = "poly & 15/0"
ends = "poly"
parameters = { len = "length" }
unit = 1

[[device]]
kind = "resistor"
model = "wide"
body = "poly & 15/0"
ends = "poly"

[[device]]
kind = "diode"
model = "junction"
prefix = "D"
body = "diff & 16/0"
anode = "bulk"
cathode = "diff"

[[device]]
kind = "bipolar"
model = "pnp"
prefix = "Q"
body = "diff & 17/0"
collector = "bulk"
base = "well"
emitter = "diff"
"#;

fn extract(devices: &str, cell: Cell) -> (Run, Sandbox) {
    let sandbox = sandbox();
    sandbox.write("toy.toml", sandbox.read("toy.toml") + devices).write("chip.spice", "earlier").draw("chip.gds", cell);
    (run(&sandbox, "nets", &["--list", "none", "--spice", "chip.spice"]), sandbox)
}

fn named(cell: Cell, name: &str, [x, y]: [i32; 2]) -> Cell {
    cell.rect(CUT, [x, y, x + 100, y + 100]).rect(M1, [x, y, x + 100, y + 100]).label(M1_LABEL, name, [x, y])
}

fn two_fingers() -> Cell {
    Cell::new("TOP").rect(DIFF, [0, 0, 5000, 2000]).rects(POLY, &[[1000, -200, 1500, 2200], [3500, -200, 4000, 2200]])
}

#[test]
fn each_kind_is_measured() {
    let cell = named(two_fingers(), "shared", [2400, 500])
        .rects(POLY, &[[0, 5000, 6000, 5500], [0, 7000, 6000, 8000]])
        .rect(RESISTOR, [1000, 4000, 5000, 9000])
        .rects(DIFF, &[[10000, 0, 12000, 3000], [20000, 0, 21000, 1000]])
        .rect(JUNCTION, [9000, -1000, 13000, 4000])
        .rect(EMITTER, [19000, -1000, 22000, 2000])
        .rect(WELL, [19000, -1000, 22000, 2000]);
    let (done, sandbox) = extract(DEVICES, named(cell, "emitter", [20400, 400]));
    assert_eq!(done.status, 0, "{done:?}");
    insta::assert_snapshot!(sandbox.read("chip.spice"));
}

#[test]
fn a_bent_gate_is_as_wide_as_its_middle_line() {
    let bent = [[2000, -200, 2500, 2500], [-200, 2000, 2500, 2500]];
    let (_, sandbox) = extract(DEVICES, Cell::new("TOP").rect(DIFF, [0, 0, 4000, 4000]).rects(POLY, &bent));
    assert!(sandbox.read("chip.spice").contains("nmos w=4.5e-6 l=5e-7 "), "{}", sandbox.read("chip.spice"));
}

#[test]
fn malformed_devices_are_named_with_their_places() {
    let cell = Cell::new("TOP")
        .rects(DIFF, &[[0, 0, 2000, 1000], [5000, 0, 8000, 3000], [20000, 0, 21000, 1000]])
        .rects(POLY, &[[1500, -200, 2200, 1200], [6000, -200, 6500, 3200], [6000, 1000, 8200, 1500]])
        .rect(EMITTER, [19000, -1000, 22000, 2000]);
    let (done, sandbox) = extract(DEVICES, cell);
    assert_eq!(done.status, 1);
    insta::assert_snapshot!(done.stdout + &sandbox.read("chip.spice"));
}

#[test]
fn labels_stay_distinct_words_of_the_netlist() {
    let cell = [("a", 100), ("A", 2400), ("0", 4500)]
        .iter()
        .fold(two_fingers(), |cell, &(name, x)| named(cell, name, [x, 500]));
    let (_, sandbox) = extract(DEVICES, named(cell, "x y\n.end", [1200, 2050]));
    assert!(sandbox.read("chip.spice").contains(".subckt TOP _0 A a#2 x_y_.end\n"), "{}", sandbox.read("chip.spice"));
}

#[test]
fn a_mistake_in_a_device_is_told_and_spares_the_earlier_netlist() {
    let mistakes = [
        (r#"gate = "poly""#, ""),
        (r#"gate = "poly""#, r#"gate = "poli""#),
        (r#"gate = "poly""#, r#"anode = "poly""#),
        (r#"model = "nmos""#, r#"model = "n mos""#),
        (r#"prefix = "M""#, r#"prefix = "MN""#),
        ("unit = 1", "unit = 0"),
        (DEVICES, ""),
    ];
    let messages = mistakes.map(|(right, wrong)| {
        let (done, sandbox) = extract(&DEVICES.replace(right, wrong), two_fingers());
        assert_eq!((done.status, &*sandbox.read("chip.spice")), (2, "earlier"), "{done:?}");
        done.stderr
    });
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn a_device_that_is_left_out_reaches_the_reports_and_can_be_waived() {
    let (_, sandbox) = extract(DEVICES, two_fingers().rect(POLY, [4000, -200, 5200, 2200]));
    let nets = |more: &[&str]| run(&sandbox, "nets", &[&["--spice", "chip.spice"], more].concat()).status;
    assert_eq!(nets(&["--report", "report.md"]), 1);
    assert!(sandbox.read("report.md").contains("on one side only"), "{}", sandbox.read("report.md"));
    sandbox.write("waivers.toml", "[[waiver]]\nrule = 'malformed_device'\nreason = 'a dummy'\n");
    assert_eq!(nets(&["--waivers", "waivers.toml"]), 0);
    assert!(sandbox.read("chip.spice").contains("Left out"));
}

#[test]
fn a_well_goes_to_the_net_that_uses_it_and_not_to_a_larger_ring_that_is_not_wired() {
    let cell = two_fingers()
        .rect(WELL, [0, 3000, 9000, 9000])
        .rects((18, 0), &[[0, 3000, 500, 3500], [2000, 4000, 8000, 8000]])
        .rects(CUT, &[[100, 100, 200, 200], [100, 3100, 200, 3200]])
        .rect(M1, [100, 100, 200, 3200]);
    assert_eq!(extract(DEVICES, cell.clone()).0.status, 0);
    let used = cell.rects(CUT, &[[4500, 100, 4600, 200], [4500, 4100, 4600, 4200]]).rect(M1, [4500, 100, 4600, 4200]);
    assert!(extract(DEVICES, used).0.stdout.contains("joined only through the well"));
}

const COMB: &str = r#"
[[device]]
kind = "other"
model = "comb{teeth}"
body = "19/0"
covered = { m1 = "{area}" }
measure = "m1 & 19/0"
parts_per_count = 2
terminals = [{ name = "plate", on = "m1" }, { name = "under", on = "bulk" }, { name = "plate", on = "m1" }]
parameters = { pairs = "count" }
unit = 1
for = [{ teeth = 2, area = 4 }, { teeth = 4, area = 8 }]

[[device]]
kind = "unsupported"
model = "a comb of no known type"
body = "19/0"
"#;

#[test]
fn a_device_with_terminals_of_its_own_is_told_by_the_metal_on_it() {
    let teeth = [[0, -2000, 500, 4000], [1000, 0, 1500, 6000], [2000, -2000, 2500, 4000], [3000, 0, 3500, 6000]];
    let spines = [[0, -2000, 3500, -1000], [0, 5000, 3500, 6000]];
    let line = |teeth: &[[i32; 4]], spines: &[[i32; 4]]| {
        let cell = Cell::new("TOP").rect((19, 0), [0, 0, 4000, 4000]).rects(M1, teeth).rects(M1, spines);
        let cell =
            cell.rect(DIFF, [9000, 0, 9500, 500]).label(M1_LABEL, "a", [100, -1500]).label(M1_LABEL, "b", [1100, 5500]);
        let spice = extract(&format!("{DEVICES}{COMB}"), cell).1.read("chip.spice");
        let line = spice.lines().find(|line| line.contains("comb")).unwrap();
        line.split(' ').filter(|word| !word.starts_with('n') || *word == "no").collect::<Vec<_>>().join(" ")
    };
    assert_eq!(line(&teeth, &spines), "X1 a b comb4 pairs=2");
    assert_eq!(line(&teeth[..2], &spines), "X1 a b comb2 pairs=1");
    assert!(line(&teeth[..3], &spines).contains("a comb of no known type"));
    assert!(line(&teeth, &spines[..1]).contains("a malformed comb4: its plate is on more than two"));
}
