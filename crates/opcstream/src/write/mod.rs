//! Writing a package from front to back.

mod content_check;
mod manifest;
mod media_types;
mod model;
mod new_part;
mod options;
mod other_items;
mod output;
mod sink;
mod storing;
mod stream;
mod writer;

#[cfg(feature = "async-zip")]
pub(crate) use content_check::MarkupCheck;
#[cfg(feature = "async-zip")]
pub(crate) use manifest::Manifest;
pub use new_part::{NewPart, OpenPart};
pub use options::{Layout, WriteOptions};
pub(crate) use storing::Storing;
pub use stream::PackageStream;
pub use writer::{Writer, Written};
