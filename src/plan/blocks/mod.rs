//! Runs a program on a repetitive layout at the cost of what is distinct in it, with the result of the flat run.
//!
//! ```text
//! block, placements, layer   some whole objects; where they lie; a layer of them
//! context                    a block with what lies around it, once for equal surroundings
//! links, ports, union        which objects touch across blocks; merging
//! partners, witnesses        selections by what each object touches; of large polygons, by one thing on them
//! unary, binary, checks      the operations, and `samples`
//! bonds, numbering, nets     connected layers
//! antenna, density           the amounts on nets; the area in windows
//! held                       what a step yields here, and the choice among the above
//! ```
//!
//! Objects are never cut, and the flat operations do the work on each block. A step that blocks cannot do runs on flat
//! layers, and so does one on small layers. So the choices here change only the time and the memory.

mod antenna;
mod binary;
mod block;
mod bonds;
mod checks;
mod context;
mod density;
mod held;
mod layer;
mod links;
mod nets;
mod numbering;
mod partners;
mod placements;
mod ports;
mod samples;
mod slants;
#[cfg(test)]
mod tests;
mod unary;
mod union;
mod witnesses;

use super::apply::apply;
use super::properties::Properties;
use super::run::Profile;
use super::schedule::{self, Afterwards};
use super::windows::is_central;
use super::{Node, Op, Run, Stopped, Value};
use crate::layout::{Design, Tiling};
pub use block::box_of;
pub use held::Held;

/// A layout is cut into about this many tiles, within these sizes. docs/performance.md has what was measured.
const TILES: u64 = 50_000;
const TILE_SHAPES: [u64; 2] = [1_500, 100_000];
/// With fewer distinct shapes than this for each placed tile, as in memories, larger tiles are tried.
const MOSTLY_PLACEMENTS: u64 = 10;
const LARGEST_TILE: u64 = 500_000;
/// A placed tile there takes as long as this many distinct shapes.
const TILE_COST: u64 = 300;

/// No layer with more objects is made flat. So many pairs take 7 GB.
const MOST_FLAT: usize = 200_000_000;

/// When a run uses blocks, and how large they are.
#[derive(Clone, Copy, Debug)]
pub struct Blocking {
    /// The least flat shapes of a layout.
    pub least_shapes: u64,
    /// The least flat shapes for each one that the distinct tiles hold.
    pub least_repetition: f64,
    /// The most flat shapes of a tile, on all layers.
    pub tile_shapes: u64,
    /// Whether the tiling may choose larger tiles than that.
    pub may_enlarge: bool,
    /// A layer with no more vertices than this is kept flat.
    pub small_weight: u64,
}

impl Blocking {
    /// `GRIDDRC_BLOCKS` can be `off`, or the number of shapes in a tile, which gives any layout blocks.
    /// With `GRIDDRC_WINDOWS` set, there are none.
    pub fn of(design: &Design) -> Self {
        let tile_shapes = (design.flat_shapes() / TILES).clamp(TILE_SHAPES[0], TILE_SHAPES[1]);
        let usual = Self {
            least_shapes: 2_000_000,
            least_repetition: 3.0,
            tile_shapes,
            may_enlarge: true,
            small_weight: 20_000,
        };
        let asked = std::env::var("GRIDDRC_BLOCKS").ok();
        match asked.as_deref().map(str::parse::<u64>) {
            Some(Ok(shapes)) => Self::always(shapes),
            None if std::env::var_os("GRIDDRC_WINDOWS").is_none() => usual,
            _ => Self { least_shapes: u64::MAX, ..usual },
        }
    }

    pub fn always(tile_shapes: u64) -> Self {
        Self {
            least_shapes: 0,
            least_repetition: 0.0,
            tile_shapes,
            may_enlarge: false,
            small_weight: (5 * tile_shapes).min(20_000),
        }
    }

    /// `None` for a layout that is not to have blocks.
    pub fn tiling(self, design: &Design) -> Option<Tiling> {
        let mut best = (design.flat_shapes() >= self.least_shapes && is_central(design))
            .then(|| Tiling::new(design, self.tile_shapes))
            .filter(|tiling| design.flat_shapes() as f64 >= self.least_repetition * tiling.distinct_shapes as f64)?;
        if self.may_enlarge && best.distinct_shapes < MOSTLY_PLACEMENTS.saturating_mul(best.placed_tiles) {
            let cost =
                |tiling: &Tiling| tiling.distinct_shapes.saturating_add(TILE_COST.saturating_mul(tiling.placed_tiles));
            let sizes = std::iter::successors(Some(4 * self.tile_shapes), |size| Some(4 * size));
            for larger in sizes.take_while(|&size| size <= LARGEST_TILE).map(|size| Tiling::new(design, size)) {
                if cost(&larger) >= cost(&best) {
                    break;
                }
                best = larger;
            }
        }
        Some(best)
    }
}

/// A step, for the flat operation that it names.
#[derive(Clone, Copy)]
struct Step<'a> {
    op: &'a Op,
    properties: &'a Properties,
    design: &'a Design,
}

impl Step<'_> {
    fn apply(self, inputs: &[Value]) -> Value {
        apply(self.op, self.properties.emptiness, inputs, self.design)
    }
}

/// Fills in the values of the wanted nodes, which are folded. `held` keeps what is computed on the way.
pub fn compute(
    run: &Run,
    values: &mut [Option<Value>],
    held: &mut Vec<Option<Held>>,
    wanted: &[Node],
    afterwards: Afterwards,
    profile: &mut Profile,
) -> Result<(), Stopped> {
    held.resize(values.len(), None);
    for (held, value) in held.iter_mut().zip(&*values).filter(|entry| entry.0.is_none()) {
        *held = value.clone().map(|value| Held::of(value, run.blocking()));
    }
    profile.steps.extend(schedule::run(run, held, wanted, afterwards)?);
    wanted
        .iter()
        .try_for_each(|&node| held[node.index()].iter().try_for_each(|held| held.refuse_if_vast(run, node, None)))?;
    for node in wanted.iter().map(|node| node.index()) {
        values[node] = values[node].take().or_else(|| Some(held[node].as_ref()?.to_flat(&run.design)));
    }
    Ok(())
}
