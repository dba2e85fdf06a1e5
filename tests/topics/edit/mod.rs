//! Copies and edits.

mod changes;
mod copies;
mod office_properties;
mod rules;
mod safety;
