//! Checking a package against the standard.

mod contents;
mod policy;
mod rules;
mod strictness;
