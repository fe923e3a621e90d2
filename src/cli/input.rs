//! The arguments that name a layout.
