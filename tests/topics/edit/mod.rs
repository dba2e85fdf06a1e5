//! Copies and edits.

mod changes;
mod copies;
mod safety;
