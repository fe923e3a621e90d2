//! Violations as data, waivers, and the output formats.
