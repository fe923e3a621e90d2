//! Ties the model names of a schematic to the deck's models, and says how devices combine and compare.

use rustc_hash::FxHashMap;

use crate::devices::{Kind, Measure, Model};
use crate::grid::DisjointSets;

/// The measures that are compared, in µm and µm². One that a schematic does not state is NaN.
pub type Size = [f64; 5];
pub const MEASURES: [Measure; 5] = [Measure::Width, Measure::Length, Measure::Area, Measure::Perimeter, Measure::Count];
pub const MEASURE_NAMES: [&str; 5] = ["width", "length", "area", "perimeter", "count"];
pub const WIDTH: usize = 0;
pub const LENGTH: usize = 1;
pub const AREA: usize = 2;
pub const PERIMETER: usize = 3;
/// Of fingers, copies or emitters.
pub const COUNT: usize = 4;

/// The rounding of floating point, which even a tolerance of zero allows.
const NOISE: f64 = 1e-9;

/// The deck's models by each of their names, in lower case.
pub fn by_name(models: &[Model]) -> FxHashMap<String, Vec<usize>> {
    let mut known = FxHashMap::<String, Vec<usize>>::default();
    let own = models.iter().zip(0..).map(|(model, number)| (&model.name, number));
    let aliases = models
        .iter()
        .zip(0..)
        .flat_map(|(model, number)| model.aliases.iter().chain(&model.unsized_aliases).map(move |one| (one, number)));
    for (name, number) in own.chain(aliases) {
        let all = known.entry(name.to_ascii_lowercase()).or_default();
        let is_alike = |first: &Model, other: &Model| {
            first.kind == other.kind && (other.kind != Kind::Other || first.terminal_names == other.terminal_names)
        };
        if !all.contains(&number) && all.first().is_none_or(|&first| is_alike(&models[first], &models[number])) {
            all.push(number);
        }
    }
    known
}

/// A model as a schematic calls it.
#[derive(Debug)]
pub struct Usage {
    pub name: String,
    /// The deck's models that it may stand for.
    pub models: Vec<usize>,
    /// What its line's letter suggests, if there are none.
    pub kind: Option<Kind>,
    pub terminals: usize,
    /// Whether some device of it has no width.
    pub lacks_width: bool,
}

/// Models that the schematic's names do not keep apart.
#[derive(Debug)]
pub struct Class {
    pub kind: Option<Kind>,
    /// Those that both sides have.
    pub terminals: usize,
    pub is_symmetric: bool,
    /// Each pin's terminal and name. The two ends, which may be swapped if any may, come first.
    pins: Vec<(usize, String)>,
    pub tolerances: [Option<f64>; 5],
    /// Whether some device of the schematic has no width, so that widths cannot tell what combines.
    pub lacks_width: bool,
}

impl Class {
    pub fn of(model: &Model) -> Self {
        let tolerance = |measure: Measure| model.tolerances.iter().find(|one| one.0 == measure).map(|one| one.1);
        let Model { kind, terminals, is_symmetric, .. } = *model;
        let mut pins: Vec<(usize, String)> = (0..).zip(model.terminal_names.iter().cloned()).collect();
        let ends = model.swappable().unwrap_or(if kind == Kind::Mos { [0, 2] } else { [0, 1] });
        pins.sort_by_key(|(terminal, _)| !ends.contains(terminal));
        Self {
            kind: Some(kind),
            terminals,
            is_symmetric,
            pins,
            tolerances: MEASURES.map(tolerance),
            lacks_width: false,
        }
    }

    /// For a model that the deck lacks.
    fn unknown(&Usage { kind, terminals, .. }: &Usage) -> Self {
        let is_transistor = kind == Some(Kind::Mos) && terminals > 2;
        let pin = |pin: usize| {
            let terminal = if is_transistor && (pin == 1 || pin == 2) { 3 - pin } else { pin };
            (terminal, kind.map_or("a terminal", |kind| kind.terminals()[terminal]).to_owned())
        };
        let is_symmetric = matches!(kind, Some(Kind::Mos | Kind::Resistor | Kind::Capacitor));
        Self {
            kind,
            terminals,
            is_symmetric,
            pins: (0..terminals).map(pin).collect(),
            tolerances: [None; 5],
            lacks_width: true,
        }
    }

    /// The pin's place in SPICE's order.
    pub fn terminal(&self, pin: usize) -> usize {
        self.pins[pin].0
    }

    pub fn pin_name(&self, pin: usize) -> &str {
        &self.pins[pin].1
    }

    /// Whether it is measured by width and length, and not by its area.
    pub fn is_strip(&self) -> bool {
        self.kind == Some(Kind::Mos) || (self.kind == Some(Kind::Resistor) && self.tolerances[AREA].is_none())
    }

    /// The measures that add up in parallel. Those of the others that are compared must be equal.
    pub fn additive(&self) -> &'static [usize] {
        match self.kind {
            _ if self.is_strip() => &[WIDTH, COUNT],
            Some(Kind::Bipolar | Kind::Other) | None => &[COUNT],
            _ if self.tolerances[AREA].is_none() => &[COUNT],
            _ => &[AREA, PERIMETER, COUNT],
        }
    }

    /// The measures in which they differ. How many there are counts only where no total does.
    pub fn differences(&self, [wanted, found]: [&Size; 2]) -> impl Iterator<Item = usize> {
        let is_known =
            |measure: usize| self.tolerances[measure].is_some() && !(wanted[measure] + found[measure]).is_nan();
        let has_total = self.additive().iter().any(|&measure| measure != COUNT && is_known(measure));
        let is_compared = move |&measure: &usize| if measure == COUNT { !has_total } else { is_known(measure) };
        (0..MEASURES.len())
            .filter(is_compared)
            .filter(|&measure| !self.is_near(measure, wanted[measure], found[measure]))
    }

    pub fn is_near(&self, measure: usize, a: f64, b: f64) -> bool {
        (a - b).abs() <= (self.tolerances[measure].unwrap_or(0.0) + NOISE) * a.max(b)
    }
}

/// A class, and some of its models as bits.
pub type Membership = (usize, u128);

pub struct Classes {
    pub all: Vec<Class>,
    pub of_models: Vec<Membership>,
    pub of_usages: Vec<Membership>,
}

impl Classes {
    pub fn new(models: &[Model], usages: &[Usage]) -> Self {
        let mut sets = DisjointSets::new(models.len());
        usages.iter().flat_map(|usage| usage.models.windows(2)).for_each(|two| sets.union(two[0], two[1]));
        let (mut all, mut of_models) = (Vec::<Class>::new(), Vec::new());
        let mut known = FxHashMap::default();
        for (number, model) in models.iter().enumerate() {
            let (class, members) = known.entry(sets.find(number)).or_insert_with(|| {
                all.push(Class::of(model));
                (all.len() - 1, 0)
            });
            of_models.push((*class, 1u128.rotate_left(*members)));
            *members += 1;
            let class = &mut all[*class];
            class.terminals = class.terminals.min(model.terminals);
            class.is_symmetric &= model.is_symmetric;
            for (tolerance, own) in class.tolerances.iter_mut().zip(Class::of(model).tolerances) {
                *tolerance = tolerance.iter().copied().chain(own).reduce(f64::min);
            }
        }
        let membership = |usage: &Usage| {
            let Some(&first) = usage.models.first() else {
                all.push(Class::unknown(usage));
                return (all.len() - 1, 0);
            };
            let class = of_models[first].0;
            all[class].terminals = all[class].terminals.min(usage.terminals);
            all[class].lacks_width |= usage.lacks_width;
            (class, usage.models.iter().fold(0, |bits, &model| bits | of_models[model].1))
        };
        let of_usages = usages.iter().map(membership).collect();
        Self { all, of_models, of_usages }
    }
}
