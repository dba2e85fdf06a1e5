//! Where output goes, and what is left after a failure.

mod files;
#[cfg(unix)]
mod plumbing;
