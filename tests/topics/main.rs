//! The libraries, tested through their public API.

mod axum_examples;
mod axum_upload;
