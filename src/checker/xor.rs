//! The pipeline of an XOR: two layouts in, and a report with a rule for each layer out.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Checker, Error, Input, Report, Threads};
use crate::deck::{Rule, RulePart, RuleSet};
use crate::layout::{Comparison, Design, LayerId};
use crate::plan::{Foreign, Kind, Node, Op, Run, Shared};
use crate::report::{self, NamePattern};

/// The finest unit that is tried for two layouts is this part of the old one's.
const MOST_UNIT_PARTS: u32 = 1000;

pub(super) fn compare(checker: &Checker, [old, new]: [Input; 2], threads: Threads) -> Result<Report, Error> {
    checker.enter("reading the layouts")?;
    let (old, new) = rayon::join(|| old.open(checker), || new.open(checker));
    let ((old, old_black_boxes), (new, black_boxes)) = (old?, new?);
    let [old, new] = in_one_unit(old, new, checker)?.map(Arc::new);

    checker.enter("comparing")?;
    let Layers { compared, ignored, warnings } = Layers::of([&old, &new], &checker.ignored_layers)?;
    let comparison = Shared(Arc::new(Comparison::new(old.clone(), new.clone())));
    let mut run = Run::new(new.clone(), checker.control());
    let old_name = &old.layout.origin.name;
    let mut rule_set = RuleSet { name: format!("XOR with {old_name}"), ..RuleSet::default() };
    for layer in compared {
        let op = match comparison.0.may_differ(&[layer]) {
            true => Op::Foreign(Foreign::Xor(comparison.clone(), vec![layer])),
            false => Op::Empty(Kind::Region),
        };
        let name = names([&new, &old], layer).next().map(str::to_owned);
        let text = format!("{} must be as in {old_name}", name.as_deref().unwrap_or("The layer"));
        let parts = vec![RulePart { node: run.add(op, &[])?, limit: None }];
        rule_set.rules.push(Rule { id: layer.to_string(), text, parts });
        rule_set.layers.insert((layer, name));
    }
    if !ignored.is_empty() {
        rule_set.leaves_out.push(format!("Layers left out by --ignore: {}", ignored.join(", ")));
    }
    if [&old, &new].iter().any(|design| design.layers.values().any(|count| count.labels > 0)) {
        rule_set.leaves_out.push("Labels, which cover no area".into());
    }
    let wanted: Vec<Node> = rule_set.rules.iter().map(|rule| rule.parts[0].node).collect();
    let values = run.finish(&wanted)?.values;

    checker.enter("reporting")?;
    let mut data = report::Report::traced(&run, rule_set, values, None, None);
    let boxes = [&old, &new].into_iter().filter_map(|design| design.cell_boxes[design.top]);
    data.summary.extent = boxes.reduce(|a, b| a.union(b)).unwrap_or_default().into();
    data.summary.black_boxes = Vec::from_iter(BTreeSet::from_iter(old_black_boxes.into_iter().chain(black_boxes)));
    Ok(Report { data, profile: None, warnings, deck_log: String::new(), threads })
}

/// The layers on which either layout has shapes.
struct Layers {
    compared: Vec<LayerId>,
    ignored: Vec<String>,
    warnings: Vec<String>,
}

impl Layers {
    fn of(designs: [&Design; 2], ignore: &[String]) -> Result<Self, Error> {
        let counts = || designs.into_iter().flat_map(|design| &design.layers);
        let matches = |pattern: &str, layer: LayerId| {
            let pattern = NamePattern::new(pattern);
            pattern.matches(&layer.to_string()) || names(designs, layer).any(|name| pattern.matches(name))
        };
        let drawn: BTreeSet<LayerId> = counts().filter(|(_, count)| count.shapes > 0).map(|(&id, _)| id).collect();
        let (ignored, compared): (Vec<LayerId>, Vec<LayerId>) =
            drawn.into_iter().partition(|&layer| ignore.iter().any(|pattern| matches(pattern, layer)));
        if compared.is_empty() {
            let [old, new] = designs.map(|design| &design.layout.origin.name);
            let nothing = format!("{old} and {new}: nothing to compare");
            return Err(match ignored.is_empty() {
                true => Error::Layout(format!("{nothing}, since neither top cell has a shape; check --top")),
                false => Error::Options(format!("{nothing}, since --ignore leaves out every layer")),
            });
        }
        let idle = ignore.iter().filter(|pattern| !counts().any(|(&layer, _)| matches(pattern, layer)));
        let warning =
            |pattern| format!("--ignore {pattern} matches no layer; write a layer as 68/20, 68/* or its name");
        Ok(Self {
            compared,
            ignored: ignored.iter().map(LayerId::to_string).collect(),
            warnings: idle.map(warning).collect(),
        })
    }
}

fn names(designs: [&Design; 2], layer: LayerId) -> impl Iterator<Item = &str> {
    designs.into_iter().flat_map(move |design| design.layout.names_of(layer))
}

/// Brings both to the coarsest unit of which their own are multiples, so that nothing is rounded.
fn in_one_unit(old: Design, new: Design, checker: &Checker) -> Result<[Design; 2], Error> {
    let (old_unit, new_unit) = (old.layout.dbu_um, new.layout.dbu_um);
    let factors = (1..=MOST_UNIT_PARTS).map(|parts| (f64::from(parts), f64::from(parts) * new_unit / old_unit));
    let Some((of_old, of_new)) = factors.into_iter().find(|(_, factor)| (factor / factor.round() - 1.0).abs() < 1e-9)
    else {
        let [old, new] = [&old, &new].map(|design| &design.layout.origin.name);
        let units = format!("the database units of {old} and {new}, {old_unit} and {new_unit} µm");
        return Err(Error::Layout(format!("{units}, have no common grid; export both in one unit")));
    };
    Ok([old.magnified(of_old, &checker.limits)?, new.magnified(of_new.round(), &checker.limits)?])
}
