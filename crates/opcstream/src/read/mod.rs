//! Reading a package from front to back.

mod async_read;
mod engine;
pub(crate) mod foreign;
mod options;
mod part;
mod reader;
mod sniff;
mod view;

pub(crate) use engine::{ByteStream, Engine, Session};
pub use options::ReadOptions;
pub use part::Part;
pub(crate) use part::{collect, once_failed};
pub use reader::Reader;
pub(crate) use sniff::sniff;
