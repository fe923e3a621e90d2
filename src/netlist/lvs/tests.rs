//! Both sides are written as SPICE here. `tests/lvs/` has those with layouts.

use super::faults::{Fault, diagnose};
use super::fuzz::{build_with_sample_models, fuzz, sample_models};
use super::reduce::Element;
use super::solve::Problem;
use super::*;

fn read(files: &[&str]) -> Result<Schematic, String> {
    let source = |name: &str, text: &str| Source { path: name.into(), text: text.into() };
    let sources = files.iter().map(|text| source("a", text)).collect();
    let load = |path: &Path| match path.to_str() {
        Some("sub/inv.sp") => {
            Ok(source("sub/inv.sp", ".include sizes.sp\n.subckt inv a y\nM1 y a 0 0 n w=wn l=1u\n.ends"))
        }
        Some("sub/sizes.sp") => Ok(source("sub/sizes.sp", ".param wn=3u")),
        Some("corners.lib") => Ok(source("corners.lib", ".lib ff\n.param k=1\n.endl\n.lib tt\n.param k=2\n.endl")),
        Some("self.sp") => Ok(source("self.sp", ".include self.sp")),
        _ => Err("no such file".into()),
    };
    build_with_sample_models(&Files::of(sources, &load)?)
}

/// Each flat device as `name nets... width length area count`.
fn devices(files: &[&str]) -> Vec<String> {
    let schematic = read(files).unwrap();
    let classes = Classes::new(&sample_models(), &schematic.usages);
    let flat = Flat::new(&schematic, schematic.top, &classes, &|_| None, Vec::new());
    let line = |(at, Element { class, nets, size, .. }): (usize, &Element)| {
        let class = &classes.all[*class];
        let nets: String =
            (0..nets.len()).map(|pin| format!(" {}", flat.net_name(nets[class.terminal(pin)]))).collect();
        let sizes = (0..COUNT).filter(|&at| class.tolerances[at].is_some()).map(|at| format!(" {:.3}", size[at]));
        format!("{}{nets}{}", flat.device_name(at), sizes.collect::<String>().replace(".000", ""))
    };
    let mut lines: Vec<String> = flat.elements.iter().enumerate().map(line).collect();
    lines.sort();
    lines
}

#[test]
fn the_dialects_of_one_transistor_read_alike() {
    for line in [
        "M1 d g s b n w=2u l=0.15u",
        "M1 D G S B N L=150.00n W=1e-6 M=2 ng=4 $X=3 $Y=4 $ a comment",
        "M1 d g s\n* between\n+ b n w=2e+06u\n+ l=150000u ; a comment",
        "M1 d g s b n L=0.15 W=1 nf=1 ad='int((nf+1)/2) * W/nf' mult=2 m=2 topography=normal",
        ".param half = 1u\nM1 d g s b n w = 2 * half l={max(half/10, 150n)}",
    ] {
        for line in [line.to_owned(), line.replace("M1", "X1"), line.replace('\n', "\r\n")] {
            assert_eq!(
                devices(&[&format!(".SUBCKT TOP d g s b\n{line}\n.ENDS")])[0][1..],
                *"1 d g s b 2 0.150",
                "{line}"
            );
        }
    }
    assert_eq!(devices(&[".option scale=1n\n.subckt top d\nM1 d d d d n w=2000 l=150\n.ends"]), ["M1 d d d d 2 0.150"]);
}

#[test]
fn passive_devices_read_as_the_pdks_write_them() {
    let text = ".subckt top a b s\nR1 a b 520 $SUB=s $[r] w=1u l=3u s=2\nR2 a b 7 r \\ w=1u l=3u m=2\nC1 a b c w=2u l=3u\n\
                D1 a b d 0.5p 3u $m=2\nD2 a b d area=4e11\nR3 x b 0\nV1 y a dc 0\nC2 x y c a=1p\n.ends";
    assert_eq!(devices(&[text]), ["C1 a b 6", "C2 b a 1", "D1 a b 1", "D2 a b 0.400", "R1 a b s 1 6", "R2 a b 7 2 3"]);
}

#[test]
fn includes_parameters_and_globals_reach_down_the_hierarchy() {
    let text = "a title\n.include \"sub/inv.sp\"\n.lib corners.lib tt\n.lib absent.lib tt\n.global vdd\n\
                .subckt pull y params: w=1\nM1 y y vdd well! n w='w*k' l=1\n.ends\n\
                **.subckt top in\nx1 in mid / inv\nx2 mid pull w=4\nx3 pull m=2 $PINS y=in\n.control\nrun\n.endc\n.end\nx9 junk";
    let pulls = ["x2/M1 mid mid vdd well! 8 1", "x3[0]/M1 in in vdd well! 2 1", "x3[1]/M1 in in vdd well! 2 1"];
    assert_eq!(devices(&[text]), [&["x1/M1 mid in 0 0 3 1"][..], &pulls].concat());
}

#[test]
fn verilog_gets_the_supplies_and_wells_that_it_leaves_out() {
    let library = ".subckt inv A Y VSS VDD PW\nM1 Y A VSS PW n w=1 l=1\n.ends";
    let verilog = "module top(a, y, VGND, VPWR); inv g(.A(a), .Y(y)), h(.A(1'b1)); fill f(); endmodule";
    assert_eq!(devices(&[verilog, library]), ["g/M1 y a VGND VGND 1 1", "h/M1 h/Y VPWR VGND VGND 1 1"]);
    let mixed = ".subckt top i\nx1 o i logic\n.ends";
    let logic = "module logic(y, a); inv g(.A(a), .Y(y)); endmodule";
    assert_eq!(devices(&[mixed, logic, library]), ["x1/g/M1 o i VSS VSS 1 1"]);
}

#[test]
fn an_error_names_its_line_and_its_cure() {
    let top = |body: &str| format!(".subckt top a b\n{body}\n.ends\n.subckt two p q\nD1 p q d\n.ends");
    let level = |n: usize| format!(".subckt m{n} a p=1\nx1 a m{0} p={{2*p}}\nx2 a m{0} p={{2*p+1}}\n.ends\n", n + 1);
    let doubling = top("x a m0") + "\n" + &(0..60).map(level).collect::<String>() + ".subckt m60 a\n.ends";
    let chain = top("x a m0")
        + "\n"
        + &(0..300).map(|n| format!(".subckt m{n} a\nx a m{}\n.ends\n", n + 1)).collect::<String>();
    for (text, words) in [
        (top("x1 a two"), "a: line 2: `x1` has 1 nets, but `two` has 2 pins"),
        (top("x1 a b three"), "line 2: `three` is neither a subcircuit nor a model"),
        (top("x1 a b top"), "contains itself"),
        (top("x1 a b two m=1e15"), "far more than the layout"),
        (top("x1 a b two m=0.5"), "whole number"),
        (top("M1 a b n"), "`n` has: drain, gate, source, bulk"),
        (top("M1 a b a b n w=x"), "line 2: cannot work out `w`: the parameter `x` is not defined"),
        (top("M1 a b a b n w=-1"), "above zero"),
        (top(".if (1)"), "not supported"),
        (top("?"), "not an element"),
        (".subckt top a\nD1 a a d".into(), "line 1: subcircuit `top` has no `.ends`"),
        (".include gone.sp".into(), "line 1: no such file"),
        (".include self.sp".into(), "includes itself"),
        (top("D1 a b d").replace("top", "tap"), "the nearest are `tap`, `two`"),
        (String::new(), "no schematic defines the top cell"),
        (doubling.replace("p={2*p}", "").replace("p={2*p+1}", ""), "far more than the layout"),
        (doubling, "far more than the layout"),
        (chain, "nested more than 200 deep"),
    ] {
        let run = std::thread::Builder::new().stack_size(crate::checker::WORKER_STACK_BYTES);
        let error = run.spawn(move || read(&[&text]).unwrap_err()).unwrap().join().unwrap();
        assert!(error.contains(words), "{words}: {error}");
    }
}

#[test]
fn a_damaged_schematic_never_panics() {
    const PIECES: [&str; 16] =
        ["(", "'", "{", "=", "µ", "\n", " ", "$[", "$PINS ", "1e99", "+", ".ends", " m=", "0", "/", "\u{a0}"];
    let text = ".param k=2\n.global g\n.subckt inv A Y VSS p=1\nM1 Y A VSS g n w={p*k} l=1u\nR1 A Y 5 $SUB=g $[r] l=2\n.ends\n\
                .subckt top a b\nx1 a b 0 inv p='k+1'\nx2 inv $PINS A=a\nx3 a b v\nD1 a b d 1p 2u\nC1 a b c w=1 l=2 m=2\nL1 a b 1n\n.ends\n\
                \u{c}module v(i, o); inv g(.A(i), .Y(o)); box b(.A(i), .B({i, 1'b0})); endmodule";
    read(&Vec::from_iter(text.split('\u{c}'))).unwrap();
    for seed in 0..3000 {
        let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), text.as_bytes().to_vec());
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..bytes.len());
            bytes.splice(
                start..bytes.len().min(start + random.usize(..8)),
                PIECES[random.usize(..PIECES.len())].bytes(),
            );
        }
        fuzz(&bytes);
    }
}

/// The faults between two bodies of a subcircuit with the ports `a`, `b`, `c`, `y`, `vdd` and `vss`.
fn faults(schematic: &str, layout: &str) -> Vec<&'static str> {
    let text = format!(".subckt s a b c y vdd vss\n{schematic}\n.ends\n.subckt l a b c y vdd vss\n{layout}\n.ends\n");
    let both = read(&[&(text + ".subckt top\nx1 1 2 3 4 5 6 s\nx2 1 2 3 4 5 6 l\n.ends")]).unwrap();
    let classes = Classes::new(&sample_models(), &both.usages);
    let flats = [0, 1].map(|cell| Flat::new(&both, cell, &classes, &|_| None, Vec::new()));
    let anchors = (0..6).map(|port| flats.each_ref().map(|flat| flat.same[port])).collect();
    let problem = Problem {
        classes: &classes,
        elements: flats.each_ref().map(|flat| &flat.elements[..]),
        anchors,
        named: Vec::new(),
    };
    let kind = |fault: &Fault| match fault {
        Fault::Short(..) => "short",
        Fault::Open(..) => "open",
        Fault::Miswired(_) => "miswired",
        Fault::Devices(_) => "devices",
    };
    diagnose(&problem).map_or(Vec::new(), |found| found.faults.iter().map(kind).collect())
}

#[test]
fn devices_in_parallel_and_in_series_match_a_single_one() {
    let stack = |mid: &str, w: u32| {
        format!("M1 y a {mid}1 vss n w={w} l=1\nM2 {mid}2 b {mid}1 vss n w={w} l=1\nM3 vss c {mid}2 vss n w={w} l=1\n")
    };
    for (single, parts, matches) in [
        ("M1 y a vss vss n w=3 l=1", "M1 y a vss vss n w=1 l=1\nM2 vss a y vss n w=2 l=1", true),
        ("M1 y a vss vss n w=3 l=1", "M1 y a vss vss n w=1 l=1\nM2 vss a y vss n w=2 l=2", false),
        ("M1 y a vss vss n w=3 l=1", "M1 y a vss vss n w=1 l=1\nM2 vss a y vdd n w=2 l=1", false),
        ("M1 y a vss vss n w=1 l=1", "M1 y a vss vss n w=1.005 l=1", true),
        ("M1 y a vss vss n w=1 l=1", "M1 y a vss vss n w=1.02 l=1", false),
        ("R1 a b vss r w=1 l=6", "R1 a m vss r w=1 l=1\nR2 k m vss r w=1 l=2\nR3 k b vss r w=1 l=3", true),
        ("R1 a b vss r w=1 l=3", "R1 a c vss r w=1 l=1\nR2 c b vss r w=1 l=2", false),
        ("R1 a b vss r w=1 l=3", "R1 a m vss r w=1 l=1\nR2 m b vss r w=2 l=2", false),
        ("R1 a b vss r w=1 l=2 m=2", "R1 a m vss r w=1 l=1\nR2 m b vss r w=1 l=1\nR3 a b vss r w=1 l=2", true),
        ("R1 a b vss r l=2 m=2", "R1 a b vss r w=1 l=2", false),
        ("R1 a b vss any_r w=5 l=5", "R1 a m vss r w=1 l=1\nR2 m b vss r w=2 l=2", true),
        ("C1 a b c a=2", "C1 a m c a=3\nC2 b m c a=6", true),
        ("C1 a b c a=9", "C1 a b c a=3\nC2 b a c a=6", true),
        ("D1 a b d a=9", "D1 a b d a=3\nD2 b a d a=6", false),
        (&stack("p", 3), &(stack("p", 1) + &stack("q", 2)), true),
        (&stack("p", 3), &(stack("p", 1) + &stack("q", 1)), false),
        (
            &stack("p", 2),
            &(stack("p", 1) + &stack("q", 1).replace(" a ", " x ").replace(" b ", " a ").replace(" x ", " b ")),
            false,
        ),
    ] {
        assert_eq!(faults(single, parts).is_empty(), matches, "{parts}");
        assert_eq!(faults(parts, single).is_empty(), matches, "{parts}");
    }
}

/// Drain, gate, source, bulk and width.
type Transistor = ([String; 4], u32);

fn lines(transistors: &[Transistor]) -> String {
    let line = |(nets, width): &Transistor| {
        format!("M1 {} {} w={width} l=1\n", nets.join(" "), if nets[3] == "vdd" { "p" } else { "n" })
    };
    transistors.iter().map(line).collect()
}

/// NAND gates as a schematic has them, and as a layout does: in fingers and split stacks, turned and shuffled.
fn random_logic(random: &mut fastrand::Rng, gates: usize) -> [Vec<Transistor>; 2] {
    let mut signals: Vec<String> = ["a", "b", "c"].map(String::from).into();
    let (mut schematic, mut layout) = (Vec::new(), Vec::new());
    for gate in 0..gates {
        let output = if gate + 1 == gates { "y".into() } else { format!("s{gate}") };
        let mut inputs = signals[signals.len().saturating_sub(6)..].to_vec();
        random.shuffle(&mut inputs);
        inputs.truncate(random.usize(1..4));
        let fingers = random.u32(1..3);
        let draw = |into: &mut Vec<Transistor>, copy: u32, width: u32| {
            let level = |at: usize| {
                if at == 0 {
                    output.clone()
                } else if at == inputs.len() {
                    "vss".into()
                } else {
                    format!("m{gate}_{copy}_{at}")
                }
            };
            for (at, input) in inputs.iter().enumerate() {
                into.push(([level(at), input.clone(), level(at + 1), "vss".into()], width));
                into.push(([output.clone(), input.clone(), "vdd".into(), "vdd".into()], 2 * width));
            }
        };
        draw(&mut schematic, 0, 3 * fingers);
        (0..fingers).for_each(|copy| draw(&mut layout, copy, 3));
        signals.push(output);
    }
    random.shuffle(&mut layout);
    layout.iter_mut().filter(|_| random.bool()).for_each(|(nets, _)| nets.swap(0, 2));
    [schematic, layout]
}

#[test]
fn a_fault_that_keeps_devices_from_combining_is_one_fault() {
    let stack =
        |k: &str| format!("M1 y a {k}1 vss n w=1 l=1\nM2 {k}1 b {k}2 vss n w=1 l=1\nM3 {k}2 c vss vss n w=1 l=1\n");
    let sound = stack("p") + &stack("q") + &stack("r");
    for (from, to) in [("b q2 vss n w=1 l=1", "b q2 vss n w=1 l=2"), ("M3 q2 c vss vss n w=1 l=1\n", "")] {
        assert_eq!(faults(&sound, &sound.replace(from, to)), ["devices"], "{to}");
    }
    let loads: String =
        (1..20).map(|l| format!("ML{l} y a vdd vdd p w=1 l={l}\nMK{l} vss b c vss n w=1 l={l}\n")).collect();
    let fingers = |model: &str| format!("{loads}M1 y a vss vss n w=1 l=1\nM2 vss a y vss {model} w=1 l=1");
    assert_eq!(faults(&fingers("n"), &fingers("p")), ["devices"]);
}

#[test]
fn no_seeded_fault_is_missed_and_nearly_each_is_one_finding() {
    const SEEDS: u64 = 150;
    let mut several = Vec::new();
    for seed in 0..SEEDS {
        let random = &mut fastrand::Rng::with_seed(seed);
        let [schematic, mut layout] = random_logic(random, if seed % 25 == 0 { 120 } else { 8 });
        assert_eq!(faults(&lines(&schematic), &lines(&layout)), [""; 0], "seed {seed}");
        let pin = random.usize(0..3);
        let own = layout[0].0[pin].clone();
        let other = layout.iter().map(|(nets, _)| &nets[1]).rfind(|&net| *net != own).unwrap().clone();
        let mut text = String::new();
        match seed % 6 {
            0 => drop(layout.remove(0)),
            1 => layout[0].1 += 1,
            2 => layout[0].0[pin] = "cut".into(),
            3 => layout[0].0[pin] = other,
            4 => text = format!(".connect {own} {other}\n"),
            _ => layout.push((["y".into(), other, "new".into(), "vss".into()], 3)),
        }
        let found = faults(&lines(&schematic), &(text + &lines(&layout)));
        assert!(!found.is_empty(), "seed {seed}");
        several.extend((found.len() > 1).then_some((seed, found)));
    }
    assert!(several.len() as u64 <= SEEDS / 30, "{several:?}");
}

#[test]
fn a_symmetric_array_matches_and_one_bad_cell_in_it_is_one_fault() {
    let cell = |at: usize| {
        let [row, bit, other, q, r] = [("w", at / 16), ("b", at % 16), ("c", at % 16), ("q", at), ("r", at)]
            .map(|(name, n)| format!("{name}{n}"));
        let half = |bit: &str, q: &str, r: &str| {
            [[bit, &*row, q, "vss"], [q, r, "vss", "vss"], [q, r, "vdd", "vdd"]].map(|nets| (nets.map(String::from), 1))
        };
        [half(&bit, &q, &r), half(&other, &r, &q)].concat()
    };
    let array: Vec<Transistor> = (0..16 * 16).flat_map(cell).collect();
    for seed in 0..6 {
        let mut layout = array.clone();
        fastrand::Rng::with_seed(seed).shuffle(&mut layout);
        assert_eq!(faults(&lines(&array), &lines(&layout)), [""; 0]);
        match seed % 3 {
            0 => drop(layout.pop()),
            1 => layout[0].1 = 2,
            _ => layout[0].0[1] = "cut".into(),
        }
        assert_eq!(
            faults(&lines(&array), &lines(&layout)),
            [if seed % 3 == 2 { "open" } else { "devices" }],
            "seed {seed}"
        );
    }
}
