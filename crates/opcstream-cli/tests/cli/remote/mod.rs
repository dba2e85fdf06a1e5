//! HTTP and S3 locations, on servers of the tests' own.

mod ranges;
mod s3;
pub(crate) mod server;
mod web;
