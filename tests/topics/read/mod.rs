//! Reading from front to back.

mod files;
mod memory;
mod streaming;
mod workers;
