//! A deck as text: its files, templates, switches and numbers, and mistakes with their places.

pub mod error;
pub mod fields;
pub mod files;
pub mod quantity;
pub mod switches;
pub mod template;
