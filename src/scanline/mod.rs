//! Sweeps over plain rectangles, segments and points.
