//! The flags that several commands share.

mod limits;
mod policy;
mod property;
mod repair;
mod resources;
mod write;

use opcstream::{PartName, Source};

pub(crate) use self::limits::LimitFlags;
pub(crate) use self::policy::PolicyFlags;
pub(crate) use self::property::{PropertyName, Setting};
pub(crate) use self::repair::RepairFlags;
pub(crate) use self::resources::Resources;
pub(crate) use self::write::WriteFlags;

/// Parses a number with an optional binary suffix, such as `64K` or `2GiB`.
pub(crate) fn parse_size(text: &str) -> Result<u64, String> {
    parse_size::Config::new()
        .with_binary()
        .parse_size(text)
        .map_err(|_| "expected a number such as 4096, 64K or 2GiB".into())
}

/// Parses a part name as people type it, with or without the leading slash.
pub(crate) fn parse_part(text: &str) -> Result<PartName, opcstream::Error> {
    PartName::mend(text)
}

/// Parses a part name, or `/` for the package.
pub(crate) fn parse_source(text: &str) -> Result<Source, opcstream::Error> {
    if text == "/" {
        Ok(Source::Package)
    } else {
        parse_part(text).map(Source::from)
    }
}
