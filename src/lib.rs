//! A design-rule checker and net extractor for chip layouts.
//!
//! Each line uses only the lines below it.
//!
//! ```text
//! cli        arguments, printing, exit status
//! checker    the public library: from a layout and decks to a report
//! report     violations as data, waivers, output formats
//! deck       native and KLayout decks, lowered to a plan
//! plan       the graph of layer operations and its parallel run
//! netlist    Verilog and SPICE, and their comparison with the nets and devices of a layout
//! devices    transistors and other devices, on the nets of a layout
//! nets       connectivity, shorts and opens, antenna ratios
//! density    the share of each window that a layer covers
//! findings   markers with named properties
//! expression the part of KLayout's expression language that judges nets and polygons
//! layout     GDSII and OASIS, cells, flattening
//! geometry   regions, edges, edge pairs, labels and their operations
//! scanline   sweeps over plain rectangles, segments and points
//! grid       integer primitives and the structures under the sweeps
//! glob       patterns on names
//! ```
//!
//! Start at [`Checker`]. The algorithms under it are in [`grid`] and [`scanline`].

mod checker;
mod cli;
mod deck;
mod density;
mod devices;
mod expression;
mod findings;
mod geometry;
mod glob;
pub mod grid;
mod layout;
mod netlist;
mod nets;
mod plan;
mod report;
pub mod scanline;

pub use checker::{Checker, Error, Input, LvsReport, Net, NetReport, Progress, Report};
pub use report::nets::Finding;
pub use report::{Bbox, FileFormat as ReportFormat, RuleCount, Shape as Marker, Violation};

/// For the `griddrc` program and the Python module alone; no part of the library's interface.
#[doc(hidden)]
pub mod embedding {
    pub use crate::checker::{Outcome, WORKER_STACK_BYTES};
    pub use crate::cli::{Allocator, find_pdk, main, report_format, return_freed_memory_soon, write_file};
    pub use crate::report::Plain;
}

/// For `benches/` alone; no part of the library's interface.
#[doc(hidden)]
pub mod benchmarking {
    pub use crate::geometry::{Fit, Item, RTree};
}

/// Entry points of the targets in `fuzz/`.
#[cfg(fuzzing)]
pub mod fuzzing {
    pub use crate::deck::native::fuzz as deck;
    pub use crate::layout::{fuzz_gds as gds, fuzz_oasis as oasis};
    pub use crate::netlist::lvs::fuzz as schematic;
}

/// Runs the example in the README.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
