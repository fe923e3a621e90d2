//! Each algorithm beside its textbook rival.

fn main() {}
