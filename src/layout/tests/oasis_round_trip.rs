//! Random OASIS, with every record, repetition and point list, reads back as it was drawn.
//!
//! The writer keeps its own modal variables, and leaves out a field whenever a coin and the format allow it.

use fastrand::Rng;

use super::oasis_bytes::Oasis;
use super::{Thing, Things, Xy, layer, open, read, things};
use crate::geometry::{Mirror, Transform};
use crate::layout::Limits;

const COMPASS: [Xy; 8] = [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];
const CELLS: u64 = 4;
const WORDS: [&str; 3] = ["VDD", "clk", "data[3]"];

#[derive(Default)]
struct Modal {
    relative: bool,
    /// Of geometry, text and placements.
    positions: [Xy; 3],
    /// The layer and the datatype, of geometry and of text.
    layers: [[Option<u64>; 2]; 2],
    size: [Option<u64>; 2],
    half_width: Option<u64>,
    extensions: [Option<i64>; 2],
    polygon: Option<Vec<Xy>>,
    path: Option<i64>,
    text: Option<&'static str>,
    cell: Option<u64>,
    shifts: Option<Vec<Xy>>,
    /// The name that the last property would give an instance.
    property: Option<Option<&'static str>>,
}

struct Writer {
    rng: Rng,
    modal: Modal,
    /// The fields of the record under way, and its info byte.
    fields: Oasis,
    info: u8,
    records: Vec<Vec<u8>>,
    drawn: Vec<Thing>,
}

impl Writer {
    /// Whether to state a field. It has to be stated if its modal variable is undefined.
    fn states(&mut self, bit: u8, is_defined: bool) -> bool {
        let states = !is_defined || self.rng.bool();
        self.info |= u8::from(states) << bit;
        states
    }

    fn number(&mut self, bit: u8, modal: Option<u64>, values: std::ops::Range<u64>) -> Option<u64> {
        if !self.states(bit, modal.is_some()) {
            return modal;
        }
        let value = self.rng.u64(values);
        self.fields.unsigned([value]);
        Some(value)
    }

    fn layer(&mut self, kind: usize) -> crate::layout::LayerId {
        let [number, datatype] = self.modal.layers[kind];
        let numbers = [self.number(0, number, 0..3), self.number(1, datatype, 70_000..70_002)];
        self.modal.layers[kind] = numbers;
        layer(numbers[0].unwrap() as u32, numbers[1].unwrap() as u32)
    }

    fn size(&mut self) -> Xy {
        self.modal.size = [self.number(6, self.modal.size[0], 50..300), self.number(5, self.modal.size[1], 50..300)];
        self.modal.size.map(|side| side.unwrap() as i64).into()
    }

    /// A delta that runs in one of the first 2^`bits` directions of the compass.
    fn directed(&mut self, bits: u32, tag_bits: u32) -> Xy {
        let (direction, length) = (self.rng.usize(..1 << bits), self.rng.i64(1..20_000));
        self.fields.unsigned([((length as u64) << bits | direction as u64) << tag_bits]);
        (COMPASS[direction].0 * length, COMPASS[direction].1 * length)
    }

    fn general(&mut self) -> Xy {
        if self.rng.bool() {
            return self.directed(3, 1);
        }
        let (x, y) = (self.rng.i64(-300..300), self.rng.i64(1..300) * self.rng.choice([-1, 1]).unwrap());
        self.fields.unsigned([x.unsigned_abs() << 2 | u64::from(x < 0) << 1 | 1]).signed([y]);
        (x, y)
    }

    fn space(&mut self, axis: usize) -> Xy {
        let length = self.rng.i64(1..900);
        self.fields.unsigned([length as u64]);
        (COMPASS[axis].0 * length, COMPASS[axis].1 * length)
    }

    fn repetition(&mut self) -> Vec<Xy> {
        let form = self.rng.u64(u64::from(self.modal.shifts.is_none())..12);
        let (n, m, grid) = (self.rng.i64(2..8), self.rng.i64(2..4), self.rng.i64(1..9));
        self.fields.unsigned([form]).unsigned((form != 0).then_some(n as u64 - 2));
        self.fields.unsigned(matches!(form, 1 | 8).then_some(m as u64 - 2));
        let grid = if matches!(form, 5 | 7 | 11) { grid } else { 1 };
        self.fields.unsigned(matches!(form, 5 | 7 | 11).then_some(grid as u64));
        let lattice = |a: Xy, m: i64, b: Xy| {
            (0..n * m).map(|k| (k % n * a.0 + k / n * b.0, k % n * a.1 + k / n * b.1)).collect::<Vec<_>>()
        };
        let shifts = match form {
            0 => self.modal.shifts.clone().unwrap(),
            1 => lattice(self.space(0), m, self.space(1)),
            2 | 3 => lattice(self.space(form as usize - 2), 1, (0, 0)),
            8 => lattice(self.general(), m, self.general()),
            9 => lattice(self.general(), 1, (0, 0)),
            _ => {
                let steps = (1..n).map(|_| if form < 8 { self.space(form as usize / 6) } else { self.general() });
                sums(steps.map(|(x, y)| (x * grid, y * grid)))
            }
        };
        self.modal.shifts.insert(shifts).clone()
    }

    fn point_list(&mut self) -> Vec<Xy> {
        let (form, count) = (self.rng.u32(..6), 2 * self.rng.usize(1..4));
        self.fields.unsigned([form.into(), count as u64]);
        let steps = (0..count).map(|index| match form {
            0 | 1 => {
                let length = self.rng.i64(1..500) * self.rng.choice([-1, 1]).unwrap();
                self.fields.signed([length]);
                if index % 2 == form as usize { (length, 0) } else { (0, length) }
            }
            2 | 3 => self.directed(form, 0),
            _ => self.general(),
        });
        let mut corners = sums(steps);
        match (form, corners[count]) {
            (0, (_, y)) => corners.push((0, y)),
            (1, (x, _)) => corners.push((x, 0)),
            (5, _) => corners = sums(corners.into_iter().skip(1)),
            _ => {}
        }
        corners
    }

    /// Writes the position and the repetition, ends the record, and gives the place of each copy.
    fn finish(&mut self, id: u8, kind: usize) -> Vec<Xy> {
        let (mut at, x_bit): ([i64; 2], u8) = (self.modal.positions[kind].into(), if kind == 2 { 5 } else { 4 });
        for (coordinate, bit) in at.iter_mut().zip([x_bit, x_bit - 1]) {
            if self.states(bit, true) {
                let new = self.rng.i64(-1 << 30..1 << 30) >> self.rng.u8(..30);
                self.fields.signed([if self.modal.relative { new - *coordinate } else { new }]);
                *coordinate = new;
            }
        }
        self.modal.positions[kind] = at.into();
        let shifts = if self.states(x_bit - 2, true) { self.repetition() } else { vec![(0, 0)] };
        self.emit(id);
        shifts.into_iter().map(|(x, y)| (at[0] + x, at[1] + y)).collect()
    }

    fn emit(&mut self, id: u8) {
        self.records.push([vec![id, std::mem::take(&mut self.info)], std::mem::take(&mut self.fields).0].concat());
    }

    fn shape(&mut self) {
        let id = self.rng.choice([20, 20, 21, 22, 23, 24, 25, 26, 33]).unwrap();
        self.fields.unsigned((id == 33).then_some(9));
        let layer = self.layer(0);
        let corners = match id {
            20 => self.rectangle(),
            21 => {
                if self.states(5, self.modal.polygon.is_some()) {
                    self.modal.polygon = Some(self.point_list());
                }
                self.modal.polygon.clone().unwrap()
            }
            22 => self.straight_path(),
            23..=25 => self.trapezoid(id),
            26 => {
                // The triangle whose width follows from its height, and stays as the modal width.
                self.info |= 0x80;
                self.fields.unsigned([20]);
                let height = self.number(5, self.modal.size[1], 50..150).unwrap();
                self.modal.size = [Some(2 * height), Some(height)];
                vec![(0, 0), (height as i64, height as i64), (2 * height as i64, 0)]
            }
            _ => {
                self.fields.string("private");
                Vec::new()
            }
        };
        for (x, y) in self.finish(id, 0).into_iter().filter(|_| id != 33) {
            self.drawn.push(Thing::outline(layer, corners.iter().map(|corner| (x + corner.0, y + corner.1))));
        }
    }

    fn rectangle(&mut self) -> Vec<Xy> {
        let (width, height) = if self.states(7, true) {
            self.modal.size = [self.number(6, self.modal.size[0], 50..300); 2];
            self.modal.size.map(|side| side.unwrap() as i64).into()
        } else {
            self.size()
        };
        vec![(0, 0), (0, height), (width, height), (width, 0)]
    }

    fn straight_path(&mut self) -> Vec<Xy> {
        self.modal.half_width = self.number(6, self.modal.half_width, 1..40);
        let half = self.modal.half_width.unwrap() as i64;
        if self.states(7, self.modal.extensions[0].is_some()) {
            let schemes = self.modal.extensions.map(|known| self.rng.u64(u64::from(known.is_none())..4));
            self.fields.unsigned([schemes[0] << 2 | schemes[1]]);
            for (extension, scheme) in self.modal.extensions.iter_mut().zip(schemes) {
                *extension = [*extension, Some(0), Some(half), Some(self.rng.i64(-9..30))][scheme as usize];
                self.fields.signed(extension.filter(|_| scheme == 3));
            }
        }
        if self.states(5, self.modal.path.is_some()) {
            self.modal.path = Some(self.rng.i64(20..900));
            self.fields.unsigned([0, 1]).signed(self.modal.path);
        }
        let [begin, end] = self.modal.extensions.map(Option::unwrap);
        let right = self.modal.path.unwrap() + end;
        vec![(-begin, -half), (-begin, half), (right, half), (right, -half)]
    }

    /// Chooses the corners, and derives the two deltas from them.
    fn trapezoid(&mut self, id: u8) -> Vec<Xy> {
        let (width, height) = self.size();
        let mut insets = |is_slanted: bool| {
            let inset = if is_slanted { self.rng.i64(1..20) } else { 0 };
            if self.rng.bool() { (inset, 0) } else { (0, inset) }
        };
        let ((p, r), (q, s)) = (insets(id != 25), insets(id != 24));
        self.fields.signed((id != 25).then_some(p - r)).signed((id != 24).then_some(s - q));
        if self.states(7, true) {
            vec![(0, p), (0, height - q), (width, height - s), (width, r)]
        } else {
            vec![(p, height), (width - q, height), (width - s, 0), (r, 0)]
        }
    }

    /// A string, or its number in a table.
    fn name(&mut self, bit: u8, number: u64, text: &str) {
        if self.states(bit, true) {
            self.fields.unsigned([number])
        } else {
            self.fields.string(text)
        };
    }

    fn text(&mut self) {
        if self.states(6, self.modal.text.is_some()) {
            let number = self.rng.usize(..WORDS.len());
            self.name(5, number as u64, WORDS[number]);
            self.modal.text = Some(WORDS[number]);
        }
        let layer = self.layer(1);
        for at in self.finish(19, 1) {
            self.drawn.push(Thing::Label(layer, self.modal.text.unwrap().to_owned(), at));
        }
    }

    /// A real number in any of the forms that can hold it; a magnification is never negative.
    fn real(&mut self, signs: u64) -> f64 {
        let (n, form) = (self.rng.u64(1..5), 2 * self.rng.u64(..4));
        let negative = self.rng.u64(..signs);
        let sign = 1.0 - 2.0 * negative as f64;
        match form {
            0 => (self.fields.unsigned([negative, 30 * n]), sign * 30.0 * n as f64).1,
            2 => (self.fields.unsigned([2 + negative, n]), sign / n as f64).1,
            4 => (self.fields.unsigned([4 + negative, n, 2]), sign * n as f64 / 2.0).1,
            _ if n < 3 => (self.fields.unsigned([6]).bytes(&1.5f32.to_le_bytes()), 1.5).1,
            _ => (self.fields.unsigned([7]).bytes(&22.5f64.to_le_bytes()), 22.5).1,
        }
    }

    fn placement(&mut self, children: u64) {
        if self.states(7, self.modal.cell.is_some()) {
            let child = self.rng.u64(..children);
            self.name(6, child, &format!("c{child}"));
            self.modal.cell = Some(child);
        }
        let mirror = if self.states(0, true) { Mirror::Yes } else { Mirror::No };
        let id = self.rng.u8(17..19);
        let (magnification, degrees) = if id == 17 {
            let quarters = self.rng.u8(..4);
            self.info |= quarters << 1;
            (1.0, f64::from(quarters) * 90.0)
        } else {
            let magnification = if self.states(2, true) { self.real(1) } else { 1.0 };
            (magnification, if self.states(1, true) { self.real(2) } else { 0.0 })
        };
        let places = self.finish(id, 2);
        let name = if self.rng.bool() { self.property() } else { None };
        for (x, y) in places {
            let transform = Transform::new(mirror, degrees, magnification, (x as f64, y as f64));
            self.drawn.push(Thing::placement(&format!("c{}", self.modal.cell.unwrap()), name, transform));
        }
    }

    /// Gives the name that the property would give an instance.
    fn property(&mut self) -> Option<&'static str> {
        match self.rng.u8(2 * u8::from(self.modal.property.is_none())..5) {
            0 => self.records.push(vec![29]),
            1 => self.records.push(vec![28, 0b1000 | u8::from(self.modal.property != Some(None))]),
            2 => {
                self.info = 0b1111_0100;
                self.fields.string("note").unsigned([5]);
                self.real(2);
                self.fields.unsigned([8, 61, 9, 3, 11]).string([0xff, 0]).unsigned([14, 0]);
                self.emit(28);
                self.modal.property = Some(None);
            }
            _ => {
                self.info = 0b0010_0101;
                self.name(1, 0, "S_GDS_PROPERTY");
                let number = self.rng.usize(..WORDS.len());
                self.fields.unsigned([8, 61]);
                match self.rng.bool() {
                    true => self.fields.unsigned([10]).string(WORDS[number]),
                    false => self.fields.unsigned([13, number as u64]),
                };
                self.emit(28);
                self.modal.property = Some(Some(WORDS[number]));
            }
        }
        self.modal.property.flatten()
    }

    fn cell(&mut self, number: u64) {
        self.modal = Modal::default();
        let by_name = Oasis::default().cell(&format!("c{number}")).0.clone();
        self.records.push(if self.rng.bool() { by_name } else { vec![13, number as u8] });
        for _ in 0..self.rng.usize(..25) {
            match self.rng.u8(..10) {
                0 => {
                    self.modal.relative ^= true;
                    self.records.extend([vec![15 + u8::from(self.modal.relative)], vec![0]]);
                }
                1 => self.records.push(vec![32, 7, 1, 0xff]),
                2 => self.text(),
                3 | 4 if number > 0 => self.placement(number),
                _ => {
                    self.shape();
                    if self.rng.u8(..4) == 0 {
                        self.property();
                    }
                }
            }
        }
    }

    /// A table with its numbers left out, or with them stated and in reverse.
    fn table(&mut self, id: u64, names: &[&str]) {
        let entry = |id, name, number| Oasis::default().unsigned([id]).string(name).unsigned(number).0.clone();
        if self.rng.bool() {
            self.records.extend(names.iter().map(|name| entry(id, name, None)));
        } else {
            self.records
                .extend((0..names.len()).rev().map(|number| entry(id + 1, &names[number], Some(number as u64))));
        }
    }

    fn other_names(&mut self) {
        let mut names = Oasis::default();
        names.unsigned([11]).string("met1").unsigned([0, 4, 1, 2]).unsigned([12]).string("pin").unsigned([3, 68, 1, 5]);
        self.records.push(names.unsigned([31, 1]).string("x").unsigned([4]).0.clone());
    }
}

fn sums(steps: impl Iterator<Item = Xy>) -> Vec<Xy> {
    steps.fold(vec![(0, 0)], |mut sums, (dx, dy)| {
        let (x, y) = sums[sums.len() - 1];
        sums.push((x + dx, y + dy));
        sums
    })
}

fn random_file(seed: u64) -> (Vec<u8>, Things) {
    let (rng, modal, fields) = (Rng::with_seed(seed), Modal::default(), Oasis::default());
    let mut writer = Writer { rng, modal, fields, info: 0, records: Vec::new(), drawn: Vec::new() };
    let mut expected = Things::new();
    let mut order: Vec<u64> = (0..CELLS + 5).collect();
    writer.rng.shuffle(&mut order);
    for part in order {
        match part.checked_sub(CELLS) {
            None => {
                writer.cell(part);
                writer.drawn.sort();
                expected.insert(format!("c{part}"), std::mem::take(&mut writer.drawn));
            }
            Some(0) => writer.table(3, &["c0", "c1", "c2", "c3"]),
            Some(1) => writer.table(5, &WORDS),
            Some(2) => writer.table(7, &["S_GDS_PROPERTY"]),
            Some(3) => writer.table(9, &WORDS),
            _ => writer.other_names(),
        }
    }
    let (mut file, mut records) = (Oasis::start(), &writer.records[..]);
    while !records.is_empty() {
        let run = records.split_off(..writer.rng.usize(1..20).min(records.len())).unwrap().concat();
        if writer.rng.u8(..3) == 0 {
            file.block(&run)
        } else {
            file.bytes(&run)
        };
    }
    (file.end(), expected)
}

#[test]
fn random_layouts_read_back() {
    for seed in 0..100 {
        let (bytes, expected) = random_file(seed);
        assert_eq!(things(&read(&bytes)), expected, "seed {seed}");
    }
}

#[test]
fn a_file_cut_anywhere_is_refused_as_cut_short() {
    let (bytes, _) = random_file(1);
    for length in (1..bytes.len()).rev().step_by(5) {
        let message = open(&bytes[..length], None, &Limits::default()).unwrap_err().to_string();
        assert!(message.contains("cut short"), "{length}: {message}");
    }
}

#[test]
fn damage_gives_the_same_outcome_each_time() {
    for seed in 0..100 {
        super::refusals::assert_damage_is_handled(random_file(seed).0, seed);
    }
}
