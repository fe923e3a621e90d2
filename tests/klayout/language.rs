//! The deck language, case by case. Each line of a file in `cases/` is an expression and KLayout 0.30.0's answer.
//! Those in `cases/forms/` take each method through all the forms of its arguments.
//!
//! To record the answers of new lines, run these tests once for the layout, and then:
//!
//! ```text
//! klayout -b -r tests/klayout/cases/run.drc -rd input=target/tmp/cases-NAME.gds -rd cases=tests/klayout/cases/NAME.txt
//! ```

use crate::support::{Cell, Layout, Run, Sandbox};

/// `run.drc` calls layers 1 to 4 `a`, `b`, `c` and `slanted`, and 10 to 14 `gate`, `poly`, `cut`, `metal`, `diode`.
fn layout() -> Layout {
    let via = Cell::new("VIA").rect((3, 0), [0, 0, 100, 100]);
    let pair = Cell::new("PAIR").array("VIA", [0, 0], [2, 1], [300, 0]).rect((3, 0), [0, 400, 100, 700]);
    let top = Cell::new("TOP")
        // A square of two overlapping halves, two wires, an L, a U, a ring and a small box.
        .rects((1, 0), &[[0, 0, 600, 1000], [400, 0, 1000, 1000], [1150, 0, 1250, 1000], [1400, 600, 1600, 1500]])
        .rects((1, 0), &[[2000, 0, 3000, 200], [2000, 0, 2300, 1000]])
        .rects((1, 0), &[[3250, 0, 4250, 300], [3250, 0, 3600, 800], [3900, 0, 4250, 800]])
        .rects((1, 0), &[[0, 2000, 1500, 2250], [0, 3000, 1500, 3250], [0, 2000, 250, 3250], [1250, 2000, 1500, 3250]])
        .rect((1, 0), [1620, 3350, 2500, 3525])
        // Over the square and a wire, against the L, at the U's corner, in the ring, and alone.
        .rects((2, 0), &[[800, 700, 1300, 1200], [3000, 50, 3150, 400], [4250, 800, 4500, 1100]])
        .rects((2, 0), &[[350, 2350, 900, 2700], [3000, 3000, 3400, 3400]])
        .place("PAIR", [50, 150])
        .place("VIA", [2500, 50])
        .place("VIA", [2030, 850])
        .place("VIA", [4200, 400])
        .place("VIA", [3000, 2000])
        .polygon((4, 0), &[[5000, 0], [6000, 1000], [6000, 0]])
        .polygon((4, 0), &[[5000, 2500], [5500, 3000], [6000, 2500], [5900, 2000], [5000, 2000]])
        .polygon((5, 0), &[[0, 0], [400, 400], [400, 0], [0, 400]])
        // Two shapes of no area and a box; then a box with a text on it and one beside it.
        .path((6, 0), 0, &[[0, 4000], [1003, 4000]])
        .rects((6, 0), &[[0, 4200, 0, 4500], [200, 4200, 700, 4700]])
        .rect((7, 0), [2000, 4200, 2500, 4700])
        .label((7, 0), "on", [2100, 4300])
        .label((7, 0), "off", [2800, 4300])
        .label((1, 5), "VDD", [900, 900])
        .label((1, 5), "VSS", [2100, 100])
        .label((1, 5), "in1", [500, 2500])
        .label((1, 5), "out2", [100, 2100])
        // Three gates. Metal joins the first two; the third has a long wire and a diode.
        .rects((10, 0), &[[0, 5000, 200, 5200], [500, 5000, 700, 5200], [1000, 5000, 1200, 5200]])
        .rects((11, 0), &[[0, 5000, 200, 6600], [500, 5000, 700, 6000], [1000, 5000, 1200, 6000]])
        .rects((12, 0), &[[50, 5850, 150, 5950], [550, 5850, 650, 5950], [1050, 5850, 1150, 5950]])
        .rects((13, 0), &[[-1000, 5800, 700, 6000], [1000, 5800, 4000, 6000]])
        .label((13, 5), "bus[0]", [-500, 5900])
        .label((13, 5), "bus[0]", [2000, 5900])
        .rect((14, 0), [3800, 5800, 4000, 6000]);
    Layout::new().cell(via).cell(pair).cell(top)
}

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/klayout/cases");

fn run_cases(input: &str, cases: &str) -> Run {
    let (deck, input, cases) = (format!("{CASES}/run.drc"), format!("input={input}"), format!("cases={cases}"));
    Sandbox::new().run(&["klayout", "-b", "-r", &deck, "-rd", &input, "-rd", &cases])
}

fn agrees_with_klayout(folder: &str, name: &str) {
    let input = format!("{}/cases-{folder}{name}.gds", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&input, layout().bytes()).expect("the layout can be written");
    let cases = format!("{CASES}/{folder}/{name}.txt");
    let run = run_cases(&input, &cases);

    let expected = std::fs::read_to_string(&cases).expect("the cases can be read");
    let differing = expected.lines().zip(run.stdout.lines()).filter(|(theirs, ours)| theirs != ours);
    let differences: Vec<_> = differing.map(|(theirs, ours)| format!("KLayout: {theirs}\ngriddrc: {ours}")).collect();
    assert!(differences.is_empty() && run.status == 0, "{}\n{}", differences.join("\n"), run.stderr);
    assert_eq!(run.stdout.lines().count(), expected.lines().count());
}

macro_rules! cases {
    ($folder:literal: $($name:ident)*) => {
        $(#[test] fn $name() { crate::language::agrees_with_klayout($folder, stringify!($name)); })*
    };
}

cases!("": inputs combining checks filters shapes expressions data nets stored);

mod forms {
    cases!("forms": inputs combining checks filters shapes expressions data nets);
}

#[test]
fn a_form_that_was_not_compared_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("chip.gds", layout().bytes());
    let [input, cases] = ["chip.gds", "case.txt"].map(|name| sandbox.path(name).display().to_string());
    let all = std::fs::read_to_string(format!("{CASES}/refused.txt")).expect("the cases can be read");
    for line in all.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        sandbox.write("case.txt", line);
        let run = run_cases(&input, &cases);
        assert!(run.status == 2 && run.stderr.contains("run.drc:"), "{line}: {run:?}");
    }
}
