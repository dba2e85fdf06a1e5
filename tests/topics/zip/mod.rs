//! The archive, and our partner async_zip.

mod async_zip_peer;
mod forms;
