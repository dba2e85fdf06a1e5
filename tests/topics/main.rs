//! The libraries, tested through their public API.

mod signatures;
mod signatures_rules;
mod signatures_trust;
