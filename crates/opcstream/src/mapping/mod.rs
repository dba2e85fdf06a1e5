//! Between ZIP items and parts: names, pieces and the Media Types stream. No I/O.

mod catalog;
mod event;
mod interleaved;
mod item_name;
mod mapper;
mod media_types;
mod media_types_writer;
mod names;
mod no_package;
mod packer;
mod reporter;
mod sequence;
mod simple;
mod summary;
mod type_table;

pub(crate) use catalog::{Catalog, Placement};
pub(crate) use event::Storage;
pub use event::{Event, PartEnd, PartId, PartInfo};
pub(crate) use interleaved::InterleavedPacker;
pub(crate) use mapper::{Mapper, folder_with_content, misplaced_growth_hint};
pub use media_types::MediaTypes;
pub(crate) use media_types::MediaTypesParser;
pub(crate) use media_types_writer::{declared_entries, is_extension, planned_entries};
pub(crate) use packer::{Packer, Spec};
pub(crate) use reporter::Reporter;
pub(crate) use simple::SimplePacker;
pub use summary::{Format, OtherItem, OtherKind, PartEntry, Summary};
