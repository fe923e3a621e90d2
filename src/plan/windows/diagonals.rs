//! Finds where windows may cut slanted edges as freely as horizontal and vertical ones.
//!
//! A slanted edge bends from end to end where a crossing on it is rounded, so in general a window has to see it whole.
//! But nothing is rounded where all slanted edges run at 45 degrees, all vertices lie on a grid of at least two units,
//! and diagonals cross only on that grid. Here the slanted edges of the layout are sorted into those for which this is
//! proved and the *loose* ones, and the proof is carried through the steps that keep it.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::options::{Boolean, CornerMode, Hull};
use crate::geometry::{Fit, Item, RTree};
use crate::grid::{Edge, Point, Rect, cross};
use crate::layout::Sheet;
use crate::nets::NetOp;
use crate::plan::{Kind, Node, Op, Run};

/// Of a layer with more flat edges than this that are slanted or off the grid, nothing is proved.
const MOST_EDGES: usize = 300_000;

/// Manufacturing grids are multiples of one of these.
const GRIDS: [i32; 3] = [2, 3, 5];

#[derive(Default)]
pub struct Diagonals {
    /// In database units; 0 if nothing is proved.
    pub grid: i32,
    /// The steps whose slanted edges are unbent diagonals, away from the loose edges.
    straight: FxHashSet<Node>,
    loose: RTree,
    /// The boxes of all slanted edges that were looked at.
    pub all: Vec<Rect>,
    /// The slanted edges of each merged layer of the layout that has few enough to list.
    of_layers: FxHashMap<Node, RTree>,
}

/// What holds for a step's value away from the loose edges.
#[derive(Clone, Copy)]
struct Facts {
    has_diagonals: bool,
    is_on_grid: bool,
}

impl Diagonals {
    /// `steps` come after their inputs.
    pub fn new(run: &Run, steps: &[Node], sheets: &FxHashMap<Node, Sheet>) -> Self {
        let listed = |grid: i32| -> FxHashMap<Node, Vec<Edge>> {
            sheets.par_iter().filter_map(|(&node, sheet)| Some((node, sheet.odd_edges(grid, MOST_EDGES)?))).collect()
        };
        let slants = listed(1);
        // A polygon as drawn can have a spike far from its slanted edges.
        let merged = slants.iter().filter(|entry| matches!(run.step(*entry.0).0, Op::Shapes(_)));
        let of_layers = merged.map(|(&node, edges)| (node, boxes(edges.iter().copied()))).collect();
        let slants: Vec<Edge> = slants.into_values().flatten().collect();
        let fitting =
            |grid: &i32| slants.iter().filter(|edge| is_on(edge.from, *grid) && is_on(edge.to, *grid)).count();
        let Some(grid) = GRIDS.into_iter().max_by_key(fitting).filter(|_| !slants.is_empty()) else {
            return Self { of_layers, ..Self::default() };
        };
        let edges = listed(grid);

        let mut facts = FxHashMap::<Node, Option<Facts>>::default();
        for &node in steps {
            let (op, inputs) = run.step(node);
            let of: Vec<Option<Facts>> = inputs.iter().map(|input| facts[input]).collect();
            let kinds: Vec<Kind> = inputs.iter().map(|&input| run.kind(input)).collect();
            let plain = |is_on_grid: bool| Facts { has_diagonals: false, is_on_grid };
            let own = match (op, &kinds[..]) {
                (Op::Shapes(_) | Op::DrawnShapes(_), _) => edges
                    .get(&node)
                    .map(|edges| Facts { has_diagonals: edges.iter().any(|edge| edge.is_slanted()), is_on_grid: true }),
                (Op::Empty(_), _) => Some(plain(true)),
                (Op::Extent, _) => run.design.cell_boxes[run.design.top]
                    .map(|bbox| plain(bbox.corners().iter().all(|&at| is_on(at, grid)))),
                // Sizing would carry the edges that are off the grid away from where they are known to be.
                (&Op::Size { dx, dy, corners }, _) => {
                    let is_square = !matches!(corners, CornerMode::Diamond | CornerMode::Octagon);
                    of[0]
                        .filter(|of| is_square && !of.has_diagonals)
                        .map(|of| plain(of.is_on_grid && (dx, dy) == (0, 0)))
                }
                // Edges are cut only where the ends of others lie on them.
                (Op::Boolean(Boolean::And | Boolean::Not), [Kind::Edges, Kind::Edges]) => of[0].map(|first| Facts {
                    is_on_grid: first.is_on_grid && of[1].is_some_and(|of| of.is_on_grid),
                    ..first
                }),
                (
                    Op::Boolean(_) | Op::InsidePart(_) | Op::Join | Op::Merge { .. },
                    [Kind::Region | Kind::Edges, ..],
                ) => {
                    let both = |a: Facts, b: Option<Facts>| {
                        Some(Facts {
                            has_diagonals: a.has_diagonals | b?.has_diagonals,
                            is_on_grid: a.is_on_grid & b?.is_on_grid,
                        })
                    };
                    of.into_iter().try_fold(plain(true), both).filter(|all| all.is_on_grid || !all.has_diagonals)
                }
                (Op::Select(_) | Op::Filter(_) | Op::Edges | Op::Provided(_), [Kind::Region | Kind::Edges, ..])
                | (Op::Holes | Op::Hull(Hull::Filled) | Op::MayHaveHoles(_) | Op::Net(NetOp::Bridges), _) => of[0],
                (Op::Pull(_), [_, Kind::Region | Kind::Edges]) => of[1],
                _ => None,
            };
            facts.insert(node, own);
        }
        let straight = facts.into_iter().filter(|entry| entry.1.is_some_and(|facts| facts.has_diagonals));
        Self {
            grid,
            straight: straight.map(|entry| entry.0).collect(),
            loose: boxes(loose_edges(&edges.into_values().flatten().collect::<Vec<_>>(), grid).into_iter()),
            all: slants.into_iter().map(Edge::bbox).collect(),
            of_layers,
        }
    }

    /// Whether the step is a merged layer of the layout that is known to have no slanted edge in the box.
    pub fn is_manhattan_in(&self, layer: Node, window: Rect) -> bool {
        self.of_layers.get(&layer).is_some_and(|slants| !slants.touches(window))
    }

    /// Whether a window that reads this box sees no loose edge.
    pub fn is_clear(&self, window: Rect) -> bool {
        !self.loose.touches(window)
    }

    /// The grid on which a clear window may cut the step's diagonals; `None` if it has to see its slanted edges whole.
    pub fn grid_of(&self, node: Node) -> Option<i32> {
        self.straight.contains(&node).then_some(self.grid)
    }
}

fn is_on(point: Point, grid: i32) -> bool {
    point.x % grid == 0 && point.y % grid == 0
}

fn boxes(edges: impl Iterator<Item = Edge>) -> RTree {
    let item = |(number, edge): (usize, Edge)| Item::new(edge.bbox().grown(2), number, Fit::BoxOnly);
    RTree::new(&edges.enumerate().map(item).collect::<Vec<_>>())
}

/// Of edges that are slanted or off the grid, the slanted ones that could bend: those at another angle or off the grid,
/// those that cross off the grid, and all that come near one of them or near any edge that is off the grid.
fn loose_edges(edges: &[Edge], grid: i32) -> Vec<Edge> {
    let rtree = boxes(edges.iter().copied());
    let is_odd = |edge: &Edge| {
        edge.vector().0.abs() != edge.vector().1.abs() || !is_on(edge.from, grid) || !is_on(edge.to, grid)
    };
    let mut is_loose: Vec<bool> = edges.iter().map(is_odd).collect();
    let clashes = rtree.self_join(0, |found: &mut Vec<usize>, item, hits| {
        let edge = edges[item.object()];
        // Two diagonals meet on the grid just where their ends are on squares of one colour.
        let clashes = |other: Edge| {
            let (dx, dy) = edge.from.to(other.from);
            (dx + dy) % (2 * i64::from(grid)) != 0 && cross(edge.vector(), other.vector()) != 0 && edge.touches(other)
        };
        found.extend(hits.iter().any(|hit| clashes(edges[hit.object()])).then_some(item.object()));
    });
    clashes.concat().into_iter().for_each(|number| is_loose[number] = true);
    let mut open: Vec<usize> = (0..edges.len()).filter(|&number| is_loose[number]).collect();
    while let Some(number) = open.pop() {
        rtree.search(edges[number].bbox().grown(2), |near| {
            open.extend((!std::mem::replace(&mut is_loose[near.object()], true)).then_some(near.object()));
        });
    }
    edges.iter().zip(is_loose).filter_map(|(&edge, is_loose)| (is_loose && edge.is_slanted()).then_some(edge)).collect()
}
