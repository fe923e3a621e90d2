//! Random GDSII reads back as it was drawn, whether an element is read directly or through `gds21`.

use fastrand::Rng;
use gds21::GdsRecordType as Kind;

use super::gds_bytes::*;
use super::{Thing, Things, layer, open, read, things};
use crate::geometry::{Mirror, Transform};
use crate::layout::Limits;

/// Adds `extra` to each element. A record of flags makes it go through `gds21`.
fn random_file(seed: u64, extra: &[u8]) -> (Vec<u8>, Things) {
    let mut rng = Rng::with_seed(seed);
    let (mut cells, mut expected) = (Vec::new(), Things::new());
    for number in 0..rng.usize(1..5) {
        let (mut elements, mut drawn) = (Vec::new(), Vec::new());
        for _ in 0..rng.usize(0..30) {
            elements.push(if number > 0 && rng.u8(..3) == 0 {
                let child = format!("c{}", rng.usize(..number));
                random_placement(&mut rng, &child, extra, &mut drawn)
            } else {
                random_shape(&mut rng, extra, &mut drawn)
            });
        }
        drawn.sort();
        cells.push(cell(format!("c{number}"), &elements));
        expected.insert(format!("c{number}"), drawn);
    }
    rng.shuffle(&mut cells);
    (library(&cells), expected)
}

fn random_shape(rng: &mut Rng, extra: &[u8], drawn: &mut Vec<Thing>) -> Vec<u8> {
    let (number, datatype) = (rng.choice([0, 68, 40_000]).unwrap(), rng.choice([20, 65_535]).unwrap());
    let id = layer(number.into(), datatype.into());
    let [a, b, c, d] = std::array::from_fn(|_| rng.i32(..));
    let mut corners = match rng.u8(..4) {
        0 => {
            let text = "label"[..rng.usize(..6)].to_owned();
            let records = [on_layer(number, Kind::TextType, datatype), xy(&[a, b]), string(Kind::String, &text)];
            drawn.push(Thing::Label(id, text, (a.into(), b.into())));
            return element(Kind::Text, &records);
        }
        1 => vec![[a, b], [a, d], [c, d], [c, b]],
        2 => vec![[a, b], [c, b], [c, d], [a, d]],
        _ => (0..rng.usize(3..9)).map(|_| [rng.i32(..), rng.i32(..)]).collect(),
    };
    drawn.push(Thing::outline(id, corners.iter().map(|&[x, y]| (x.into(), y.into()))));
    if rng.bool() {
        corners.push(corners[0]);
    }
    element(Kind::Boundary, &[extra.to_vec(), on_layer(number, Kind::DataType, datatype), xy(corners.as_flattened())])
}

fn random_placement(rng: &mut Rng, child: &str, extra: &[u8], drawn: &mut Vec<Thing>) -> Vec<u8> {
    let (mirror, flags) = rng.choice([(Mirror::No, 0), (Mirror::Yes, 0x8000)]).unwrap();
    let (degrees, magnification) = (f64::from(rng.i32(-8..8)) * 45.0, rng.choice([1.0, 1.0, 0.5, 3.0]).unwrap());
    let (columns, rows) = if rng.bool() { (1, 1) } else { (rng.i32(1..4), rng.i32(1..4)) };
    let [x, y, ax, ay, bx, by] = std::array::from_fn(|_| 2 * rng.i32(-500..500) + 1);
    let name = rng.bool().then(|| format!("u{}", rng.u8(..)));
    for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row))) {
        let at = (f64::from(x + column * ax + row * bx), f64::from(y + column * ay + row * by));
        drawn.push(Thing::placement(child, name.as_deref(), Transform::new(mirror, degrees, magnification, at)));
    }
    let stated = |is_stated: bool, record| if is_stated { record } else { Vec::new() };
    let head = [
        extra.to_vec(),
        string(Kind::StructRefName, child),
        stated(flags != 0, bits(Kind::Strans, flags)),
        stated(magnification != 1.0, reals(Kind::Mag, &[magnification])),
        stated(degrees != 0.0, reals(Kind::Angle, &[degrees])),
    ]
    .concat();
    let properties = name.map(|name| [property(7, "other"), property(61, &name)].concat()).unwrap_or_default();
    if columns * rows == 1 {
        return element(Kind::StructRef, &[head, xy(&[x, y]), properties]);
    }
    let corners = xy(&[x, y, x + columns * ax, y + columns * ay, x + rows * bx, y + rows * by]);
    element(Kind::ArrayRef, &[head, shorts(Kind::ColRow, &[columns as u16, rows as u16]), corners, properties])
}

#[test]
fn random_layouts_read_back_on_both_routes() {
    for seed in 0..60 {
        for extra in [Vec::new(), bits(Kind::ElemFlags, 0)] {
            let (bytes, expected) = random_file(seed, &extra);
            assert_eq!(things(&read(&bytes)), expected, "seed {seed}");
        }
    }
}

#[test]
fn a_file_cut_anywhere_is_refused_as_cut_short() {
    let (bytes, _) = random_file(3, &[]);
    for length in (1..bytes.len()).rev().step_by(7).chain(bytes.len() - 20..bytes.len()) {
        let message = open(&bytes[..length], None, &Limits::default()).unwrap_err().to_string();
        assert!(message.contains(&format!("byte {length}: ")) && message.contains("cut short"), "{length}: {message}");
    }
}

#[test]
fn damage_gives_the_same_outcome_each_time() {
    for seed in 0..150 {
        super::refusals::assert_damage_is_handled(random_file(seed, &[]).0, seed);
    }
}
