//! Flattens the layers of a design.
