//! The libraries, tested through their public API.

mod async_zip_peer;
mod axum_examples;
mod axum_upload;
mod direct;
mod edit;
mod faults;
mod flat_read;
mod flat_write;
mod layers;
mod limits;
mod memory;
mod names;
mod not_packages;
mod object_stores;
mod pieces;
mod properties;
mod random;
mod relationships;
mod rules;
mod signatures;
mod signatures_rules;
mod signatures_trust;
mod streaming;
mod strictness;
mod writer;
mod zip_forms;
