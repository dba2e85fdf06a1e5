//! Direct access: reading chosen parts by byte range, with the stream reader's parser and checks.

mod cursor;
mod engine;
mod file;
mod index;
mod item_stream;
mod local;
mod package;
mod part_stream;
mod source;

pub use file::FileSource;
pub use item_stream::ItemStream;
pub(crate) use local::LocalSource;
pub use package::Package;
pub use part_stream::PartStream;
pub use source::{RangeSource, RangeStream, Tail};
