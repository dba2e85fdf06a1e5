//! Names, relationships and properties.

mod names;
mod properties;
mod relationships;
