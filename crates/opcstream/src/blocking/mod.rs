//! The same library over `std::io`, with no runtime.
//!
//! Each call drives the async one to its end on the calling thread, so options, findings and errors
//! are the same. In async code, use the async calls instead.
//!
//! ```
//! use std::io::BufRead;
//!
//! use opcstream::blocking::{Reader, Writer};
//!
//! let mut package = Vec::new();
//! let mut writer = Writer::new(&mut package);
//! writer.add_part("/notes.txt", "text/plain", "one\ntwo")?;
//! writer.finish()?;
//!
//! let mut reader = Reader::new(&package[..]);
//! while let Some(part) = reader.next_part()? {
//!     assert_eq!(part.lines().count(), 2);
//! }
//! # Ok::<(), opcstream::Error>(())
//! ```

mod package;
mod reader;
mod wait;
mod writer;

pub use self::package::{ItemReader, Package, PartReader};
pub use self::reader::{Part, Reader};
pub use self::writer::{PartWriter, Writer};

use self::wait::wait;
use crate::clean::Clean;
use crate::diagnostic::Result;
use crate::edit::{Changed, Edit};
use crate::model::Properties;
use crate::repair::Repair;
use crate::validate::{Report, Validator};
use crate::write::Written;

/// Reads a whole package and reports on it, as [`Validator::run`] does.
pub fn validate(reader: Reader<'_>) -> Result<Report> {
    wait(Validator::run(reader.0))
}

/// Reads a whole package for its properties, as [`Properties::read`] does.
pub fn properties(reader: Reader<'_>) -> Result<Properties> {
    wait(Properties::read(reader.0))
}

/// Copies a package with some changes, as [`Edit::run`] does.
pub fn edit(edit: Edit, reader: Reader<'_>, writer: Writer<'_>) -> Result<Written> {
    wait(edit.run(reader.0, writer.0))
}

/// Cleans a package, as [`Clean::run`] does.
pub fn clean(clean: &Clean, reader: Reader<'_>, writer: Writer<'_>) -> Result<Changed> {
    wait(clean.run(reader.0, writer.0))
}

/// Repairs a package, as [`Repair::run`] does.
pub fn repair(repair: &Repair, reader: Reader<'_>, writer: Writer<'_>) -> Result<Changed> {
    wait(repair.run(reader.0, writer.0))
}
