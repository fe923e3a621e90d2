//! The checks that need nets. Here `a` is the lower metal, `b` the via, `c` the upper metal.

use crate::support::{Cell, Layer};
use crate::trial::*;

const GATE: Layer = (4, 0);
const DIODE: Layer = (5, 0);
const TEXT: Layer = (1, 5);
const CONNECT: &str = "gate = '4/0'\ndiode = '5/0'\n[connect]\nstack = ['a', 'b', 'c']\nlabels = { a = '1/5' }
attach = { gate = 'a', diode = 'a' }\n";

fn marked(check: &str, cell: Cell) -> Vec<Place> {
    marked_with(CONNECT, check, &alone(cell))
}

/// Two squares of 1 µm, 0.1 µm apart.
fn neighbours() -> Cell {
    top().rects(A, &[[0, 0, 1000, 1000], [1100, 0, 2100, 1000]])
}

/// Joins the two squares through 0.1 µm² of the upper metal.
fn bridged(cell: Cell) -> Cell {
    cell.rects(B, &[[600, 0, 700, 100], [1500, 0, 1600, 100]]).rect(C, [600, 0, 1600, 100])
}

/// The left square has ten times the area of its gate.
fn gated() -> Cell {
    neighbours().rect(GATE, [0, 0, 100, 1000])
}

#[test]
fn spacing_tells_one_net_from_two() {
    let count = |nets: &str, cell| marked(&format!("space = {{ of = 'a', min = 0.2, nets = '{nets}' }}"), cell).len();
    assert_eq!([count("same", neighbours()), count("different", neighbours())], [0, 1]);
    assert_eq!([count("same", bridged(neighbours())), count("different", bridged(neighbours()))], [1, 0]);
}

#[test]
fn a_sections_chains_replace_the_decks_connections() {
    let count = |chains: &str| {
        let rule = "[[section.rule]]\nid = 'r'\nforbid = 'space(a, nets = different) < 0.2'";
        let deck = format!("{LAYERS}{CONNECT}[[section]]\nchains = {chains}\n{rule}");
        violated(&report(&deck, &alone(bridged(neighbours())), &[])).len()
    };
    assert_eq!(["[]", "[['a', 'b']]", "[['c', 'b'], ['a', 'b']]"].map(count), [0, 1, 0]);
}

#[test]
fn an_antenna_ratio_counts_the_net_as_it_stands_at_its_level() {
    let antenna = |keys: &str| marked(&format!("antenna = {{ gate = 'gate', {keys} }}"), bridged(gated()));
    assert_eq!(antenna("of = 'a', max = 10"), CLEAN);
    assert_eq!(antenna("of = 'a', below = 10"), [[0, 0, 1000, 1000]]);
    assert_eq!(antenna("of = 'a', max = 10, up_to = 'c'").len(), 2);
    assert_eq!(antenna("of = 'a', by = 'side_area', thickness = 0.5, max = 20"), CLEAN);
    assert_eq!(antenna("of = 'a', by = 'side_area', thickness = 0.5, max = 19.9, mark = 'gate'"), [[0, 0, 100, 1000]]);
    assert_eq!(antenna("of = ['a', 'c'], max = 11"), CLEAN);
    assert_eq!(antenna("of = ['a', 'c'], max = 10.9"), [[600, 0, 1600, 100]]);
}

#[test]
fn a_diode_counts_only_once_it_is_joined() {
    let count = |diode: &str, x: i32| {
        let check = format!("antenna = {{ of = 'a', gate = 'gate', max = 5, diode = {{ layer = 'diode', {diode} }} }}");
        marked(&check, bridged(gated()).rect(DIODE, [x, 0, x + 100, 1000])).len()
    };
    let (early, late) = (300, 2000);
    assert_eq!([count("joined = 'in_time'", early), count("joined = 'in_time'", late)], [0, 1]);
    assert_eq!(count("joined = 'in_the_end'", late), 0);
    assert_eq!([count("adds_per_um2 = 50", early), count("adds_per_um2 = 49", early)], [0, 1]);
    assert_eq!([count("adds = 5, larger_than = 0.09", early), count("adds = 5, larger_than = 0.1", early)], [0, 1]);
    assert_eq!([count("required = true", early), count("required = true", late)], [1, 0]);
}

#[test]
fn shorts_and_opens_have_their_exceptions() {
    let labelled = |second: &str| neighbours().label(TEXT, "VSS", [10, 10]).label(TEXT, second, [2000, 10]);
    assert_eq!(marked("labels = 'shorts'", labelled("VGND")), CLEAN);
    assert_eq!(marked("labels = 'shorts'", bridged(labelled("VGND"))).len(), 1);
    assert_eq!(marked("labels = 'opens'", labelled("VSS")).len(), 1);
    assert_eq!(marked("labels = 'opens'", bridged(labelled("VSS"))), CLEAN);
    let lenient = format!("{CONNECT}may_share = [['VSS', 'VGND']]\njoined_outside = 'VS*'");
    for cell in [bridged(labelled("VGND")), labelled("VSS")] {
        assert_eq!(marked_with(&lenient, "labels = ['shorts', 'opens']", &alone(cell)), CLEAN);
    }
}

#[test]
fn a_diode_layer_that_runs_on_to_a_supply_does_not_name_the_net() {
    let driver =
        bridged(gated()).rect(DIODE, [1500, 0, 3100, 100]).rect(B, [3000, 0, 3100, 100]).rect(A, [3000, 0, 3500, 500]);
    let cell = driver.label(TEXT, "out", [1500, 500]).label(TEXT, "VSS", [3200, 200]);
    let connect = CONNECT.replace("diode = 'a'", "diode = 'b'");
    let deck = format!("{LAYERS}{connect}[[rule]]\nid = 'r'\nantenna = {{ of = 'a', gate = 'gate', max = 5 }}");
    let violation = report(&deck, &alone(cell), &[])["violations"][0].to_string();
    assert!(violation.contains("out") && !violation.contains("VSS"), "{violation}");
}
