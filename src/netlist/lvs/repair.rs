//! Looks for a simpler account of what differs.
//!
//! A short or an open changes which devices combine, so one can show as several wrong devices. The elements around
//! the faults are therefore compared again, with more care, and then with each two suspect nets taken for one. A join
//! in the schematic that mends several faults is a short, and one in the layout is an open. A fault in one of
//! several split stacks keeps it from combining on that side alone, so all this is also tried with the stacks apart.

use rustc_hash::{FxHashMap, FxHashSet};

use super::reduce::{Group, Stacks};
use super::solve::{Effort, Part, Problem, Solution, agree};
use crate::netlist::matching::{Pair, SIDES};
use crate::netlist::pairing::{Links, MAX_FANOUT};

/// How many nets away from a fault elements are compared again. A problem of few is compared again as a whole.
const RADIUS: usize = 3;
const FEW: usize = 300;
/// The further attempts at a pairing.
const ATTEMPTS: usize = 60;
/// All joins that are tried visit about this many elements, and are among this many nets of a side.
const EFFORT: usize = 1_000_000;
const MAX_SUSPECTS: usize = 60;

/// The best solution, in which the joins hold, and the joins. `None` if they agree.
pub fn best(problem: &Problem) -> Option<(Solution, Part)> {
    let mut whole = problem.whole();
    let first = tolerant(problem, &whole, Effort::Tolerant(0));
    if first.cost <= 1 {
        return (first.cost == 1).then_some((first.solution, whole));
    }
    let (mut outside, mut zone) = split(problem, first);
    let mut apart = Part { stacks: Stacks::Apart, ..zone.clone() };
    let mut best = mended(problem, &mut zone);
    let total = |rated: &Rated, part: &Part| rated.cost + part.joins[0].len() + part.joins[1].len();
    if total(&best, &zone) > 1 {
        let other = mended(problem, &mut apart);
        if (1..total(&best, &zone)).contains(&total(&other, &apart)) {
            (best, zone) = (other, apart);
        }
    }
    whole.joins = zone.joins;
    for (side, group) in outside.iter_mut().flat_map(|pair| pair.iter_mut().enumerate()) {
        group.whole.nets.iter_mut().for_each(|net| *net = whole.joined(side, *net));
    }
    best.solution.matches.append(&mut outside);
    Some((best.solution, whole))
}

/// Adds the joins to the zone that make its solution cheaper.
fn mended(problem: &Problem, zone: &mut Part) -> Rated {
    let mut best = tolerant(problem, zone, Effort::Tolerant(ATTEMPTS));
    if best.cost > 1 && best.solution.device_faults(problem.classes) > 0 {
        best = std::cmp::min_by_key(best, tolerant(problem, zone, Effort::Unsized(ATTEMPTS)), |one| one.cost);
    }
    let mut allowance = EFFORT / (1 + zone.elements[0].len() + zone.elements[1].len());
    while best.cost > 1 && best.solution.device_faults(problem.classes) > 0 {
        let mut winner = None;
        for (side, join) in candidates(problem, &best).into_iter().take(allowance) {
            allowance -= 1;
            zone.joins[side].push(join);
            let trial = tolerant(problem, zone, Effort::Tolerant(0));
            zone.joins[side].pop();
            if trial.cost + 1 < winner.as_ref().map_or(best.cost, |(known, ..): &(Rated, _, _)| known.cost + 1) {
                winner = Some((trial, side, join));
            }
        }
        let Some((trial, side, join)) = winner else { break };
        zone.joins[side].push(join);
        best = trial;
    }
    best
}

struct Rated {
    solution: Solution,
    links: Links,
    cost: usize,
}

fn tolerant(problem: &Problem, part: &Part, effort: Effort) -> Rated {
    let solution = problem.solve(part, effort).expect("a tolerant effort always has a result");
    let links = solution.links(part.anchors.iter().map(|link| SIDES.map(|side| part.joined(side, link[side]))));
    Rated { cost: links.faults() + solution.device_faults(problem.classes), solution, links }
}

fn pins(pair: &[Group; 2]) -> impl Iterator<Item = Pair> {
    pair[0].whole.nets.iter().zip(&pair[1].whole.nets).map(|(&a, &b)| [a, b])
}

/// The matches that are far from any fault, and the rest of the problem.
fn split(problem: &Problem, Rated { solution, links, .. }: Rated) -> (Vec<[Group; 2]>, Part) {
    let Solution { matches, substitutes, spare } = solution;
    let mut on_link = FxHashMap::<Pair, Vec<usize>>::default();
    matches
        .iter()
        .zip(0..)
        .for_each(|(pair, at)| pins(pair).for_each(|link| on_link.entry(link).or_default().push(at)));
    let mut by_net = [FxHashMap::<usize, Vec<Pair>>::default(), FxHashMap::default()];
    let odd = |side: usize| spare[side].iter().chain(substitutes.iter().map(move |pair| &pair[side]));
    for side in SIDES {
        by_net[side].extend(odd(side).flat_map(|group| &group.whole.nets).map(|&net| (net, Vec::new())));
        links.all.iter().for_each(|link| by_net[side].get_mut(&link[side]).into_iter().for_each(|all| all.push(*link)));
    }
    let mut front: Vec<Pair> = links.all.iter().copied().filter(|&link| links.is_faulty(link)).collect();
    front.extend(by_net.iter().flat_map(|nets| nets.values().flatten()));
    let mut is_near: Vec<bool> =
        matches.iter().map(|pair| matches.len() <= FEW || !agree(problem.classes, pair)).collect();
    front.extend(matches.iter().zip(&is_near).filter(|(_, is_near)| **is_near).flat_map(|(pair, _)| pins(pair)));
    // The net that stands for the inner nets of split stacks cannot be on the border.
    let is_merged = |link: Pair| {
        let renames = |side: usize, group: &Group| {
            let has_it = |&member: &usize| problem.elements[side][member].nets.contains(&link[side]);
            !group.members.iter().all(has_it)
        };
        on_link[&link].iter().any(|&at| SIDES.iter().any(|&side| renames(side, &matches[at][side])))
    };
    for round in 0.. {
        front.retain(|link| {
            on_link.get(link).is_some_and(|all| all.len() <= MAX_FANOUT) && (round < RADIUS || is_merged(*link))
        });
        let fresh =
            front.iter().flat_map(|link| &on_link[link]).filter(|&&at| !std::mem::replace(&mut is_near[at], true));
        front = fresh.flat_map(|&at| pins(&matches[at])).collect();
        if front.is_empty() {
            break;
        }
    }
    let mut is_near = is_near.into_iter();
    let (near, far): (Vec<_>, Vec<_>) = matches.into_iter().partition(|_| is_near.next() == Some(true));
    let elements = SIDES.map(|side| {
        let groups = near.iter().map(|pair| &pair[side]).chain(odd(side));
        let mut members: Vec<usize> = groups.flat_map(|group| &group.members).copied().collect();
        members.sort_unstable();
        members
    });
    let nets: [FxHashSet<usize>; 2] =
        SIDES.map(|side| elements[side].iter().flat_map(|&one| &problem.elements[side][one].nets).copied().collect());
    let is_relevant =
        |link: &Pair| links.is_faulty(*link) || SIDES.iter().any(|&side| nets[side].contains(&link[side]));
    let anchors = Links::new(far.iter().flat_map(pins).chain(problem.anchors.iter().copied()).filter(is_relevant)).all;
    (far, Part { elements, anchors, ..Part::default() })
}

/// The joins that are worth a try, each after its side. Two nets with partners of their own are not.
fn candidates(problem: &Problem, Rated { solution, links, .. }: &Rated) -> Vec<(usize, Pair)> {
    let wrong =
        || solution.substitutes.iter().chain(solution.matches.iter().filter(|pair| !agree(problem.classes, pair)));
    let mut all = Vec::new();
    for side in SIDES {
        let groups: Vec<&Group> = solution.spare[side].iter().chain(wrong().map(|pair| &pair[side])).collect();
        let outer = groups.iter().flat_map(|group| &group.whole.nets).copied();
        let faulty = links.all.iter().filter(|&&link| links.is_faulty(link)).map(|link| link[side]);
        let opposite: FxHashSet<usize> =
            solution.spare[1 - side].iter().flat_map(|group| &group.whole.nets).copied().collect();
        let facing = links.all.iter().filter(|link| opposite.contains(&link[1 - side])).map(|link| link[side]);
        let inner = groups.iter().flat_map(|group| &group.members).flat_map(|&one| &problem.elements[side][one].nets);
        let mut seen = FxHashSet::default();
        let nets: Vec<usize> = outer
            .chain(faulty)
            .chain(facing)
            .chain(inner.copied())
            .filter(|&net| seen.insert(net))
            .take(MAX_SUSPECTS)
            .collect();
        let mut partners = FxHashMap::<usize, Vec<usize>>::default();
        links
            .all
            .iter()
            .filter(|link| seen.contains(&link[side]))
            .for_each(|link| partners.entry(link[side]).or_default().push(link[1 - side]));
        for (at, &b) in nets.iter().enumerate() {
            let may_be_one = |a: &&usize| match (partners.get(a), partners.get(&b)) {
                (Some(first), Some(second)) => first.iter().any(|net| second.contains(net)),
                _ => true,
            };
            all.extend(nets[..at].iter().filter(may_be_one).map(|&a| (at, side, [a.min(b), a.max(b)])));
        }
    }
    all.sort_unstable();
    all.into_iter().map(|(_, side, join)| (side, join)).collect()
}
