//! Checking a package against the standard.

mod rules;
mod strictness;
