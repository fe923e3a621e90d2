//! A row of cells against its netlist.
//!
//! ```text
//!   VDD ====================================
//!        | A  Y |  | A  Y |  | A  Y | fill |     pins on m1; each cell also has a strip of m1 inside
//!   VSS ====================================
//!   in ====^  ^======^  ^======^  ^==== out      wires on m2
//! ```

use serde_json::{Value, json};

use super::support::{Cell, Layout, Sandbox};
use super::{M1, M1_LABEL, M2, M2_LABEL, VIA, run, sandbox};

const NETLIST: &str = r"
module TOP(in, out, VDD, VSS);
  input in; output [0:0] out; inout VDD, VSS;
  wire \u.n[1] , n2, n3;
  INV g0 (.A(in), .Y(\u.n[1] ), .VDD(VDD), .VSS(VSS), .WELL(VDD));
  INV g1 (.A(\u.n[1] ), .Y(n2), .VDD(VDD), .VSS(VSS), .WELL(VDD));
  INV g2 (.A(n2), .Y(n3), .VDD(VDD), .VSS(VSS), .WELL(VDD));
  assign out = n3;
endmodule
";

fn railed(name: &str) -> Cell {
    Cell::new(name)
        .rects(M1, &[[0, 0, 2000, 200], [0, 1800, 2000, 2000]])
        .label(M1_LABEL, "VSS", [100, 100])
        .label(M1_LABEL, "VDD", [100, 1900])
        .label((7, 5), "WELL", [100, 1900])
}

fn gate(name: &str) -> Cell {
    railed(name)
        .rects(M1, &[[200, 400, 400, 1600], [900, 400, 1100, 1600], [1600, 400, 1800, 1600]])
        .label(M1_LABEL, "A", [300, 1000])
        .label(M1_LABEL, "Y", [1700, 1000])
}

struct Row {
    cells: [&'static str; 4],
    vias: Vec<[i32; 4]>,
    more: Vec<[i32; 4]>,
    names: Option<[&'static str; 4]>,
    supplies: [&'static str; 2],
}

impl Default for Row {
    fn default() -> Self {
        let vias = [200, 1600, 2200, 3600, 4200, 5600].map(|x| [x, 900, x + 200, 1100]).to_vec();
        Self { cells: ["INV", "INV", "INV", "FILL"], vias, more: Vec::new(), names: None, supplies: ["VSS", "VDD"] }
    }
}

impl Row {
    fn draw(&self, netlist: &str) -> Sandbox {
        let wires =
            [[-1000, 900, 400, 1100], [1600, 900, 2400, 1100], [3600, 900, 4400, 1100], [5600, 900, 9000, 1100]];
        let mut top = Cell::new("TOP")
            .rects(M2, &wires)
            .rects(M2, &self.more)
            .rects(VIA, &self.vias)
            .label(M2_LABEL, "in", [-1000, 1000])
            .label(M2_LABEL, "out<0>", [9000, 1000])
            .label(M1_LABEL, self.supplies[0], [0, 0])
            .label(M1_LABEL, self.supplies[1], [0, 2000]);
        for (at, cell) in self.cells.iter().enumerate().rev() {
            let name = self.names.map(|names| gds21::GdsProperty { attr: 61, value: names[at].into() });
            let xy = gds21::GdsPoint::new(2000 * at as i32, 0);
            top = top.element(gds21::GdsStructRef {
                name: cell.to_string(),
                xy,
                properties: Vec::from_iter(name),
                ..Default::default()
            });
        }
        let library = [gate("INV"), gate("BUF"), railed("FILL")];
        let layout = library.into_iter().fold(Layout::new(), Layout::cell).cell(top);
        let sandbox = sandbox();
        sandbox.write("chip.gds", layout.bytes()).write("chip.v", netlist);
        sandbox
    }

    /// The netlist's findings, which are the same with instance names and without.
    fn findings(mut self, netlist: &str) -> Vec<Value> {
        let [unnamed, named] = [None, Some(["g0", "g1", "g2", "filler"])].map(|names| {
            self.names = names;
            let done = run(&self.draw(netlist), "nets", &["--top", "TOP", "--verilog", "chip.v", "--format", "json"]);
            let report = done.json();
            let lists = ["shorts", "opens", "differences"].map(|list| &report["netlist"][list]);
            let all: Vec<Value> = lists
                .iter()
                .chain(&[&report["shorts"], &report["opens"]])
                .flat_map(|list| list.as_array().unwrap().clone())
                .collect();
            assert_eq!((done.status == 0, report["netlist"]["matches"] == true), (all.is_empty(), all.is_empty()));
            all
        });
        let without_instance = |all: &[Value]| {
            let mut all = all.to_vec();
            all.iter_mut().filter(|one| one["kind"] == "extra_instance").for_each(|one| one["instance"] = Value::Null);
            all
        };
        assert_eq!(without_instance(&unnamed), without_instance(&named));
        named
    }
}

fn only(findings: Vec<Value>) -> Value {
    assert_eq!(findings.len(), 1, "{findings:#?}");
    findings[0].clone()
}

#[test]
fn a_sound_layout_matches_and_says_what_was_not_checked() {
    assert_eq!(Row::default().findings(NETLIST), [] as [Value; 0]);
    let sandbox = Row::default().draw(NETLIST);
    insta::assert_snapshot!(run(&sandbox, "nets", &["--top", "TOP", "--verilog", "chip.v", "--net", "n2"]).stdout);
}

#[test]
fn a_netlist_may_leave_out_supplies_and_add_fill() {
    let unpowered = NETLIST
        .replace(", .VDD(VDD), .VSS(VSS), .WELL(VDD)", "")
        .replace(", VDD, VSS", "")
        .replace("inout VDD, VSS;", "");
    assert_eq!(Row::default().findings(&unpowered), [] as [Value; 0]);
    let filled = NETLIST
        .replace("assign", "FILL f1 (.VDD(VDD), .VSS(VSS)); DECAP f2 (.VDD(VDD), .VSS(VSS), .WELL(VDD)); assign");
    assert_eq!(Row::default().findings(&filled), [] as [Value; 0]);

    for supplies in [["VSS", "VDD"], ["VGND", "VPWR"]] {
        let mut shorted = Row { supplies, ..Row::default() };
        shorted.more.push([900, 0, 1000, 2000]);
        shorted.vias.extend([[900, 0, 1000, 100], [900, 1900, 1000, 2000]]);
        assert_eq!(only(shorted.findings(&unpowered))["nets"], json!(["VDD", "VSS"]));
    }
}

#[test]
fn a_bridge_is_one_short_under_the_netlists_names() {
    let bridge = [2400, 950, 3600, 1050];
    let row = || Row { more: vec![bridge], ..Row::default() };
    let short = only(row().findings(NETLIST));
    assert_eq!(short["nets"], json!(["u.n[1]", "n2"]));
    let suspects: Vec<_> = short["path"].as_array().unwrap().iter().filter(|step| step["suspect"] == true).collect();
    assert_eq!(suspects, [&json!({"layer": "m2", "bbox": bridge, "suspect": true})]);
    insta::assert_snapshot!(
        run(&row().draw(NETLIST), "nets", &["--top", "TOP", "--verilog", "chip.v", "--list", "none"]).stdout
    );
}

#[test]
fn a_bridge_between_ports_is_not_also_a_short_between_labels() {
    let more = vec![[-1000, 1000, -900, 3000], [-1000, 2900, 9000, 3000], [8900, 1000, 9000, 3000]];
    assert_eq!(only(Row { more, ..Row::default() }.findings(NETLIST))["nets"], json!(["in", "out[0]"]));
}

#[test]
fn touching_the_wiring_inside_a_cell_is_a_short() {
    let mut row = Row { more: vec![[2400, 900, 3100, 1100]], ..Row::default() };
    row.vias.push([2900, 900, 3100, 1100]);
    assert_eq!(only(row.findings(NETLIST))["nets"], json!(["u.n[1]", "g1/(inside)"]));
}

#[test]
fn each_missing_via_is_one_open_at_its_place() {
    for (missing, net) in ["in", "u.n[1]", "u.n[1]", "n2", "n2", "out[0]"].into_iter().enumerate() {
        let mut row = Row::default();
        let via = row.vias.remove(missing);
        let open = only(row.findings(NETLIST));
        assert_eq!((&open["net"], &open["gaps"][0]["bbox"]), (&json!(net), &json!(via)));
    }
}

#[test]
fn a_constant_stands_for_its_supply() {
    let mut row = Row { more: vec![[2200, 0, 2400, 600]], ..Row::default() };
    row.vias.splice(2..3, [[2200, 0, 2400, 200], [2200, 400, 2400, 600]]);
    let tied = |constant: &str| NETLIST.replace(r".A(\u.n[1] )", &format!(".A({constant})"));
    let again = Row { vias: row.vias.clone(), more: row.more.clone(), ..Row::default() };
    assert_eq!(row.findings(&tied("1'b0")), [] as [Value; 0]);
    assert_eq!(again.findings(&tied("1'b1"))[0]["nets"], json!(["VDD", "VSS"]));
}

#[test]
fn a_wrong_missing_or_extra_cell_is_one_finding() {
    let with = |cells| only(Row { cells, ..Row::default() }.findings(NETLIST));
    let wrong = json!({"kind": "wrong_cell", "instance": "g1", "cell": "BUF", "expected": "INV", "bbox": [2000, 0, 4000, 2000]});
    assert_eq!(with(["INV", "BUF", "INV", "FILL"]), wrong);
    assert_eq!(with(["INV", "INV", "INV", "BUF"])["kind"], "extra_instance");
    let longer = NETLIST.replace("assign", "INV g3 (.A(n3), .VDD(VDD), .VSS(VSS)); assign");
    assert_eq!(
        only(Row::default().findings(&longer)),
        json!({"kind": "missing_instance", "instance": "g3", "cell": "INV"})
    );
}

#[test]
fn a_port_or_pin_without_a_label_is_not_passed_over() {
    let port = NETLIST.replace("TOP(in,", "TOP(spare, in,");
    assert_eq!(only(Row::default().findings(&port)), json!({"kind": "missing_port", "port": "spare"}));
    let pin = NETLIST.replace(".A(n2)", ".A(n2), .EN(in)");
    assert_eq!(only(Row::default().findings(&pin)), json!({"kind": "missing_pin", "cell": "INV", "pin": "EN"}));
}

#[test]
fn a_label_in_another_letter_case_gets_a_hint() {
    let port =
        only(Row::default().findings(&NETLIST.replace("(in,", "(In,").replace(" in;", " In;").replace("(in)", "(In)")));
    assert_eq!(port, json!({"kind": "missing_port", "port": "In", "label": "in", "bbox": [-1000, 1000, -1000, 1000]}));
}

#[test]
fn an_empty_module_is_no_match() {
    let done = run(
        &Row::default().draw("module TOP(in); input in; endmodule"),
        "nets",
        &["--top", "TOP", "--verilog", "chip.v"],
    );
    assert_eq!(done.status, 2);
    assert!(done.stderr.contains("nothing to compare"), "{done:?}");
}

#[test]
fn faults_reach_every_report_and_can_be_waived() {
    let mut row = Row { more: vec![[2400, 950, 3600, 1050]], cells: ["INV", "INV", "INV", "BUF"], ..Row::default() };
    row.vias.remove(0);
    row.names = Some(["g0", "g1", "g2", "spare"]);
    let sandbox = row.draw(NETLIST);
    let nets = |more: &[&str]| run(&sandbox, "nets", &[&["--top", "TOP", "--verilog", "chip.v"], more].concat());
    for extension in ["lyrdb", "json", "html", "xml", "sarif", "md", "rve"] {
        let name = format!("report.{extension}");
        assert_eq!(nets(&["--report", &name]).status, 1);
        assert!(["short", "open", "extra_instance"].iter().all(|kind| sandbox.read(&name).contains(kind)), "{name}");
    }
    insta::assert_snapshot!(sandbox.read("report.md"));

    let some = "[[waiver]]\nrule = 'short'\nreason = 'a'\n[[waiver]]\nbox = [6, 0, 8, 2]\nreason = 'b'\n";
    sandbox.write("some.toml", some).write("all.toml", format!("{some}[[waiver]]\nrule = 'open'\nreason = 'c'\n"));
    let report = nets(&["--waivers", "some.toml", "--format", "json"]).json();
    let lengths = ["shorts", "opens", "differences"].map(|list| report["netlist"][list].as_array().unwrap().len());
    assert_eq!((lengths, &report["waived"][1]["kind"]), ([0, 1, 0], &json!("extra_instance")));
    assert_eq!(nets(&["--waivers", "all.toml"]).status, 0);
}
