//! Checking a package against the standard.

mod contents;
mod policy;
mod properties;
mod rules;
mod strictness;
