//! Fixtures for the tests: archives built byte by byte, sample content, and ways to read them back.

mod archive;
mod content;
pub mod office;
mod reading;
pub mod signing;
mod sloppy;
pub mod time_stamps;

pub use archive::{Archive, Descriptor, Item};
pub use content::*;
pub use reading::*;
pub use sloppy::{SLOPPY_NAMES, sloppy};

/// The manual's examples must compile.
#[cfg(doctest)]
#[doc = concat!(include_str!("../../docs/guide.md"), include_str!("../../docs/servers.md"), include_str!("../../docs/screening.md"))]
struct Manual;
