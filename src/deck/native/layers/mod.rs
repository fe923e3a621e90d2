//! A deck's layers, connections and devices, as steps of a program.
//!
//! `scope`, `functions`, `sizing` and `arguments` call each other, since formulas nest.

mod arguments;
pub mod circuit;
pub mod connect;
pub mod formula;
mod functions;
pub mod operations;
pub mod scope;
mod sizing;
pub mod steps;
