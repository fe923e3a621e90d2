//! The checks that a rule can have. Each file has their tables, their steps and their wording.

pub mod density;
pub mod distance;
pub mod draft;
pub mod enclosure;
pub mod net_rules;
pub mod shape_rules;
