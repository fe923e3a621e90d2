//! Tells what differs between two sets of elements, one entry for each fault.
//!
//! Each pin of a matched element, and each anchor, links a net of the schematic to a net of the layout. The links with
//! the most pins say which nets correspond. Each other link is a short, an open, or pins on the wrong net.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::reduce::Group;
use super::repair;
use super::solve::{Effort, Part, Problem, Solution, agree};
use crate::devices::Kind;
use crate::grid::DisjointSets;
use crate::netlist::matching::{Pair, SIDES};
use crate::netlist::pairing::Links;

/// Devices at fault are one finding if a net with at most this many pins joins them.
const NEIGHBOURS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Touch {
    Anchor(usize),
    /// A position in the solution's matches, and a pin.
    Pin(usize, usize),
}

/// Pins that should be on one net of the schematic, and are on the layout's net for another.
pub struct Stray {
    pub wanted: usize,
    pub found: usize,
    pub touches: Vec<Touch>,
}

/// A device or an instance at fault: the schematic's and the layout's, of which one may be lacking.
pub type Odd = [Option<Group>; 2];

pub enum Fault {
    /// Nets of the schematic, each with its pins. Any devices between them are missing.
    Short(Vec<(usize, Vec<Touch>)>, Vec<Odd>),
    /// A net of the schematic, unless it is reduced away, and those of the layout.
    Open(Option<usize>, Vec<usize>),
    Miswired(Vec<Stray>),
    Devices(Vec<Odd>),
}

pub struct Diagnosis {
    pub solution: Solution,
    pub faults: Vec<Fault>,
    /// For each side, the other's net for each net that has one.
    pub partners: [FxHashMap<usize, usize>; 2],
}

/// `None` if the two sides agree.
pub fn diagnose(problem: &Problem) -> Option<Diagnosis> {
    let (mut solution, mut part) = repair::best(problem)?;
    let links_of = |solution: &Solution, part: &Part| {
        solution.links(part.anchors.iter().map(|link| SIDES.map(|side| part.joined(side, link[side]))))
    };
    let mut links = links_of(&solution, &part);
    // Labels in the wrong places lead the pairing astray, and it blames the devices.
    if links.faults() + solution.device_faults(problem.classes) > 1
        && let Some(free) = problem.solve(&problem.whole(), Effort::Unanchored)
        && free.device_faults(problem.classes) == 0
    {
        (solution, part) = (free, problem.whole());
        links = links_of(&solution, &part);
    }
    let mut touches = BTreeMap::<Pair, Vec<Touch>>::new();
    let anchors =
        part.anchors.iter().map(|link| SIDES.map(|side| part.joined(side, link[side]))).zip((0..).map(Touch::Anchor));
    let pins = solution.matches.iter().enumerate().flat_map(|(at, [a, b])| {
        (0..a.whole.nets.len()).map(move |pin| ([a.whole.nets[pin], b.whole.nets[pin]], Touch::Pin(at, pin)))
    });
    let mut fanouts = FxHashMap::<usize, usize>::default();
    for (link, touch) in anchors.chain(pins) {
        *fanouts.entry(link[1]).or_default() += 1;
        if links.is_faulty(link) || part.joins[0].iter().any(|join| join[0] == link[0]) {
            touches.entry(link).or_default().push(touch);
        }
    }
    let partners = partners(&links, &touches);
    let mut faults = joined_faults(problem, &solution, &part, &touches, &partners);
    faults.extend(link_faults(touches, &partners));

    let wrong = solution.substitutes.iter().chain(solution.matches.iter().filter(|pair| !agree(problem.classes, pair)));
    let mut odd: Vec<Odd> = wrong.map(|pair| pair.clone().map(Some)).collect();
    odd.extend(solution.spare[0].iter().map(|group| [Some(group.clone()), None]));
    odd.extend(solution.spare[1].iter().map(|group| [None, Some(group.clone())]));
    explain_ends(problem, &mut faults, &mut odd);
    explain_stacks(problem, &solution, &mut faults, &odd);
    faults.extend(clusters(problem, odd, &partners[0], &fanouts).into_iter().map(Fault::Devices));
    (!faults.is_empty()).then_some(Diagnosis { solution, faults, partners })
}

/// Devices outvote labels.
fn partners(links: &Links, touches: &BTreeMap<Pair, Vec<Touch>>) -> [FxHashMap<usize, usize>; 2] {
    let mut ranked = links.all.clone();
    let votes = |all: &Vec<Touch>| (all.iter().filter(|touch| matches!(touch, Touch::Pin(..))).count(), all.len());
    ranked.sort_by_cached_key(|link| Reverse(touches.get(link).map(votes)));
    let mut partners = [FxHashMap::default(), FxHashMap::default()];
    for link in ranked {
        if SIDES.iter().all(|&side| !partners[side].contains_key(&link[side])) {
            SIDES.iter().for_each(|&side| _ = partners[side].insert(link[side], link[1 - side]));
        }
    }
    // Two nets that are crossed can be read either way. The pins of one element, or labels alone, are the likelier slip.
    let blamed = |links: [Pair; 2]| {
        let element = |touch: &Touch| if let Touch::Pin(at, _) = *touch { Some(at) } else { None };
        links.iter().flat_map(|link| &touches[link]).map(element).collect::<FxHashSet<_>>().len()
    };
    for (&[a, y], _) in touches.iter().filter(|(_, all)| all.len() <= NEIGHBOURS) {
        let (Some(&x), Some(&b)) = (partners[0].get(&a), partners[1].get(&y)) else { continue };
        if a != b && touches.contains_key(&[b, x]) && blamed([[a, x], [b, y]]) < blamed([[a, y], [b, x]]) {
            partners[0].extend([(a, y), (b, x)]);
            partners[1].extend([(y, a), (x, b)]);
        }
    }
    partners
}

/// The shorts and opens that the joins stand for.
fn joined_faults(
    problem: &Problem,
    solution: &Solution,
    part: &Part,
    touches: &BTreeMap<Pair, Vec<Touch>>,
    partners: &[FxHashMap<usize, usize>; 2],
) -> Vec<Fault> {
    let sets = |side: usize| {
        let mut sets = BTreeMap::<usize, Vec<usize>>::new();
        part.joins[side].iter().flatten().for_each(|&net| sets.entry(part.joined(side, net)).or_default().push(net));
        sets.values_mut().for_each(|nets| nets.sort_unstable());
        sets.values_mut().for_each(Vec::dedup);
        sets
    };
    let is_on = |touch: Touch, net: usize| match touch {
        Touch::Anchor(anchor) => part.anchors[anchor][0] == net,
        Touch::Pin(at, pin) => {
            let Group { whole, members } = &solution.matches[at][0];
            let is_end = pin < 2 && problem.classes.all.get(whole.class).is_some_and(|class| class.is_symmetric);
            members
                .iter()
                .any(|&one| problem.elements[0][one].nets[if is_end { 0..2 } else { pin..pin + 1 }].contains(&net))
        }
    };
    let short = |(kept, nets): (usize, Vec<usize>)| {
        let all: Vec<Touch> = touches.range([kept, 0]..=[kept, usize::MAX]).flat_map(|(_, all)| all).copied().collect();
        let own = |&net: &usize| {
            let possible = all.iter().copied().filter(|&touch| is_on(touch, net));
            let (shared, sure): (Vec<_>, Vec<_>) =
                possible.partition(|&touch| nets.iter().any(|&other| other != net && is_on(touch, other)));
            (net, if sure.is_empty() { shared } else { sure })
        };
        Fault::Short(nets.iter().map(own).collect(), Vec::new())
    };
    let open = |(kept, nets): (usize, Vec<usize>)| {
        // The inner net of a split stack goes by the number of another.
        let through_device = || {
            solution.matches.iter().find_map(|[wanted, found]| {
                let member =
                    found.members.iter().map(|&one| &problem.elements[1][one]).find(|one| one.nets.contains(&kept))?;
                let renamed = found.whole.nets.iter().position(|net| !member.nets.contains(net))?;
                Some(wanted.whole.nets[renamed])
            })
        };
        Fault::Open(partners[1].get(&kept).copied().or_else(through_device), nets)
    };
    sets(0).into_iter().map(short).chain(sets(1).into_iter().map(open)).collect()
}

fn link_faults(mut touches: BTreeMap<Pair, Vec<Touch>>, partners: &[FxHashMap<usize, usize>; 2]) -> Vec<Fault> {
    let (mut shorts, mut opens) = (BTreeMap::<usize, Vec<usize>>::new(), BTreeMap::<usize, Vec<usize>>::new());
    let mut strays = Vec::new();
    for &[wanted, on] in touches.keys() {
        match (partners[0].get(&wanted), partners[1].get(&on)) {
            (Some(&own), _) if own == on => {}
            (Some(_), Some(&found)) => strays.push(([wanted, on], found)),
            (Some(&own), None) => opens.entry(wanted).or_insert(vec![own]).push(on),
            (None, found) => shorts.entry(on).or_insert(Vec::from_iter(found.copied())).push(wanted),
        }
    }
    let mut take = |link: Pair| touches.remove(&link).unwrap_or_default();
    let strays: Vec<Stray> =
        strays.into_iter().map(|(link, found)| Stray { wanted: link[0], found, touches: take(link) }).collect();
    let short = |(on, nets): (usize, Vec<usize>)| {
        Fault::Short(nets.into_iter().map(|net| (net, take([net, on]))).collect(), Vec::new())
    };
    let mut faults: Vec<Fault> = shorts.into_iter().map(short).collect();
    faults.extend(opens.into_iter().map(|(net, pieces)| Fault::Open(Some(net), pieces)));

    // Strays are one fault if they are on the same two nets or at one element, and so are all misplaced labels.
    let keys = |stray: &Stray| {
        let places = stray.touches.iter().map(|touch| match *touch {
            Touch::Anchor(_) => (0, [0, 0]),
            Touch::Pin(at, _) => (1, [at, 0]),
        });
        places.chain([(2, [stray.wanted.min(stray.found), stray.wanted.max(stray.found)])]).collect()
    };
    faults.extend(linked(strays, keys).into_iter().map(Fault::Miswired));
    faults
}

/// A device that is gone can leave its ends joined, and one that is added parts a net. Either is one fault.
fn explain_ends(problem: &Problem, faults: &mut Vec<Fault>, odd: &mut Vec<Odd>) {
    let ends = |side: usize, group: &Option<Group>| {
        let group = group.as_ref().filter(|group| group.whole.class < problem.classes.all.len())?;
        let nets = &problem.elements[side][group.members[0]].nets;
        (nets[0] != nets[1]).then(|| [nets[0], nets[1]])
    };
    let added: FxHashSet<Pair> = odd.iter().filter(|one| one[0].is_none()).filter_map(|one| ends(1, &one[1])).collect();
    faults.retain(|fault| !matches!(fault, Fault::Open(_, nets) if matches!(nets[..], [a, b] if added.contains(&[a, b]) || added.contains(&[b, a]))));
    let mut short_of = FxHashMap::default();
    for (number, fault) in faults.iter().enumerate() {
        if let Fault::Short(nets, _) = fault {
            short_of.extend(nets.iter().map(|&(net, _)| (net, number)));
        }
    }
    let short = |one: &Odd| {
        ends(0, &one[0]).and_then(|[a, b]| short_of.get(&a).filter(|&short| Some(short) == short_of.get(&b)))
    };
    for one in odd.extract_if(.., |one| short(one).is_some()) {
        if let Some(Fault::Short(_, between)) = short(&one).map(|&short| &mut faults[short]) {
            between.push(one);
        }
    }
}

/// The inner nets of split stacks are apart in any case. They only show as opens when a fault keeps the stacks from
/// combining.
fn explain_stacks(problem: &Problem, solution: &Solution, faults: &mut Vec<Fault>, odd: &[Odd]) {
    let pieces = faults.iter().flat_map(|fault| if let Fault::Open(_, nets) = fault { &nets[..] } else { &[] });
    // For each piece with nothing but drains and sources, the layout's groups on it.
    let mut bare: FxHashMap<usize, Vec<&Group>> = pieces.map(|&net| (net, Vec::new())).collect();
    problem.anchors.iter().for_each(|link| _ = bare.remove(&link[1]));
    let groups = solution.matches.iter().chain(&solution.substitutes).map(|pair| &pair[1]).chain(&solution.spare[1]);
    for group in groups {
        let is_transistor = problem.classes.all.get(group.whole.class).is_some_and(|one| one.kind == Some(Kind::Mos));
        for (pin, net) in group.members.iter().flat_map(|&one| problem.elements[1][one].nets.iter().enumerate()) {
            match bare.get_mut(net) {
                Some(all) if is_transistor && pin < 2 && all.len() < NEIGHBOURS => all.push(group),
                _ => _ = bare.remove(net),
            }
        }
    }
    let touches = faults.iter().flat_map(|fault| match fault {
        Fault::Short(nets, _) => nets.iter().map(|(_, touches)| touches).collect(),
        Fault::Miswired(strays) => strays.iter().map(|stray| &stray.touches).collect(),
        Fault::Open(..) | Fault::Devices(_) => Vec::new(),
    });
    let matched = |touch: &Touch| if let Touch::Pin(at, _) = *touch { Some(&solution.matches[at][1]) } else { None };
    let touched = touches.filter(|all| all.len() <= NEIGHBOURS).flatten().filter_map(matched);
    let mut blamed: FxHashSet<usize> =
        touched.chain(odd.iter().flat_map(|one| &one[1])).map(|one| one.members[0]).collect();
    for _ in 0..NEIGHBOURS {
        faults.retain(|fault| {
            let Fault::Open(_, nets) = fault else { return true };
            let on_it: Vec<usize> =
                nets.iter().filter_map(|net| bare.get(net)).flatten().map(|one| one.members[0]).collect();
            let is_inner = nets.iter().all(|net| bare.contains_key(net));
            let is_explained = is_inner && on_it.iter().any(|one| blamed.contains(one));
            blamed.extend(on_it.into_iter().filter(|_| is_explained));
            !is_explained
        });
    }
}

/// Devices that are missing or extra, with the others at fault next to them.
fn clusters(
    problem: &Problem,
    odd: Vec<Odd>,
    partners: &FxHashMap<usize, usize>,
    fanouts: &FxHashMap<usize, usize>,
) -> Vec<Vec<Odd>> {
    let nets = |one: &Odd| -> Vec<Pair> {
        let wanted = one[0]
            .iter()
            .flat_map(|group| &group.whole.nets)
            .map(|net| partners.get(net).map_or([0, *net], |&on| [1, on]));
        wanted.chain(one[1].iter().flat_map(|group| &group.whole.nets).map(|&net| [1, net])).collect()
    };
    let is_small = |&[side, net]: &Pair| side == 0 || fanouts.get(&net).is_none_or(|&pins| pins <= NEIGHBOURS);
    let is_lone = |one: &&Odd| one.iter().any(Option::is_none);
    let joining: FxHashSet<Pair> = odd.iter().filter(is_lone).flat_map(nets).filter(is_small).collect();
    // A finger of another type lies between the same nets as the rest, however large those are.
    let place = |one: &Odd| {
        let class = problem.classes.all.get(one.iter().flatten().next()?.whole.class)?;
        let wired =
            nets(one).into_iter().take(class.terminals).enumerate().filter(|&(pin, _)| class.pin_name(pin) != "bulk");
        let mut wired: Vec<Pair> = wired.map(|(_, net)| net).collect();
        wired.get_mut(..2)?.sort_unstable();
        Some(wired)
    };
    let lone_places: FxHashSet<Vec<Pair>> = odd.iter().filter(is_lone).filter_map(place).collect();
    linked(odd, |one| {
        let mut keys: Vec<_> =
            nets(one).into_iter().filter(|net| joining.contains(net)).map(|net| (0, vec![net])).collect();
        keys.extend(one.iter().flatten().filter(|_| is_lone(&one)).map(|group| (1 + group.whole.class, nets(one))));
        keys.extend(place(one).filter(|place| lone_places.contains(place)).map(|place| (0, place)));
        keys
    })
}

/// Puts together the items that share a key, directly or through others.
fn linked<T, K: std::hash::Hash + Eq>(items: Vec<T>, keys: impl Fn(&T) -> Vec<K>) -> Vec<Vec<T>> {
    let mut sets = DisjointSets::new(items.len());
    let members = items.iter().zip(0..).flat_map(|(item, number)| keys(item).into_iter().map(move |key| (key, number)));
    crate::nets::extract::join_all(&mut sets, members);
    let mut all = BTreeMap::<u32, Vec<T>>::new();
    sets.into_numbers().into_iter().zip(items).for_each(|(set, item)| all.entry(set).or_default().push(item));
    all.into_values().collect()
}
