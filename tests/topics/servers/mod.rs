//! `opcstream-axum`.

mod upload;
