//! A layer of polygons, edges, pairs or labels: as placed blocks, or flat, or both. Cloning is cheap.

use std::sync::{Arc, Mutex, TryLockError};
use std::time::Duration;

use rayon::Yield;

use super::block::{extent, state_of, weight};
use super::placements::Placements;
use super::{Blocking, union};
use crate::geometry::{Lazy, State};
use crate::grid::Rect;
use crate::plan::{Kind, Value};

/// Short beside a union, which takes from milliseconds to seconds.
const PAUSE: Duration = Duration::from_millis(1);

#[derive(Clone)]
pub struct Layer(Arc<Stored>);

pub struct Stored {
    pub kind: Kind,
    /// Of the whole layer. A block can be merged although the layer is not.
    pub state: State,
    pub len: usize,
    pub weight: u64,
    pub bbox: Rect,
    pub blocking: Blocking,
    /// A layer that is small, or was computed flat.
    pub flat: Option<Value>,
    placements: Lazy<Placements>,
    union: Lazy<Layer>,
    merging: Mutex<()>,
}

impl std::ops::Deref for Layer {
    type Target = Stored;

    fn deref(&self) -> &Stored {
        &self.0
    }
}

impl Layer {
    pub fn from_flat(value: Value, blocking: Blocking) -> Self {
        let (placements, union, merging) = Default::default();
        let (kind, state, len, weight, bbox) =
            (value.kind(), state_of(&value), value.len(), weight(&value), extent(&value));
        Self(Arc::new(Stored {
            kind,
            state,
            len,
            weight,
            bbox,
            blocking,
            flat: Some(value),
            placements,
            union,
            merging,
        }))
    }

    /// Its state is at least `state`, and at least that of each block.
    pub fn new(kind: Kind, state: State, placements: Placements, blocking: Blocking) -> Self {
        let state = placements.blocks.iter().map(|block| state_of(&block.value)).fold(state, State::max);
        let state = if matches!(kind, Kind::Region | Kind::Edges) { state } else { State::Merged };
        let (len, weight) = (placements.total(|block| block.len), placements.total(|block| block.weight));
        if weight <= blocking.small_weight {
            return Self::from_flat(placements.flat(kind, state), blocking);
        }
        let bbox = placements.placed.iter().fold(Rect::EMPTY, |all, &one| all.union(placements.bbox(one)));
        let (placements, (union, merging)) = (Lazy::ready(placements), Default::default());
        Self(Arc::new(Stored { kind, state, len, weight, bbox, blocking, flat: None, placements, union, merging }))
    }

    /// Another layer of the same run.
    pub fn beside(&self, kind: Kind, state: State, placements: Placements) -> Self {
        Self::new(kind, state, placements, self.blocking)
    }

    pub fn beside_flat(&self, value: Value) -> Self {
        Self::from_flat(value, self.blocking)
    }

    /// The stored objects of all, not merged.
    pub fn concat(layers: &[&Self]) -> Self {
        let filled: Vec<&Self> = layers.iter().copied().filter(|layer| layer.len > 0).collect();
        match filled[..] {
            [] => layers[0].clone(),
            [only] => only.clone(),
            [first, ..] => first.beside(
                first.kind,
                State::Unmerged,
                Placements::concat(filled.iter().map(|layer| layer.placements())),
            ),
        }
    }

    pub fn placements(&self) -> &Placements {
        let most = self.blocking.tile_shapes / 4;
        self.placements.get(|| Placements::cut(&self.to_flat(), self.kind, self.state, most))
    }

    pub fn to_flat(&self) -> Value {
        self.flat.clone().unwrap_or_else(|| self.placements().flat(self.kind, self.state))
    }

    /// The objects that come near the windows, as a flat value.
    pub fn near(&self, windows: &[Rect]) -> Value {
        self.placements().picked(&self.placements().near(windows), self.kind, self.state)
    }

    pub fn has_slants(&self) -> bool {
        self.placements().blocks.iter().any(|block| block.has_slants())
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// A thread that finds another at it helps with that one's loops. So no parallel loop may call this.
    pub fn union(&self) -> &Self {
        if self.state == State::Merged {
            return self;
        }
        let _turn = loop {
            match self.merging.try_lock() {
                Err(TryLockError::WouldBlock) if rayon::yield_now() == Some(Yield::Executed) => {}
                Err(TryLockError::WouldBlock) => std::thread::sleep(PAUSE),
                turn => break turn,
            }
        };
        self.union.get(|| union::of(self))
    }

    /// The objects that operations see.
    pub fn merged_unless_raw(&self) -> &Self {
        if self.state == State::Unmerged { self.union() } else { self }
    }

    /// Whether its objects are smaller than the other's. The layer of the smaller ones is the better subject: a large
    /// object has much around it.
    pub fn is_finer_than(&self, other: &Self) -> bool {
        self.mean_bulk() <= other.mean_bulk()
    }

    /// Whether its objects are over four times as long as the other's.
    pub fn is_far_coarser_than(&self, other: &Self) -> bool {
        self.mean_bulk() > 16.0 * other.mean_bulk()
    }

    fn mean_bulk(&self) -> f64 {
        self.placements().total(|block| block.bulk()) / self.len as f64
    }
}
