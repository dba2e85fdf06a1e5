#![doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]

#[cfg(feature = "async-zip")]
pub mod async_zip;
mod codec;
mod direct;
mod edit;
mod flat;
mod mapping;
mod model;
#[cfg(feature = "object-store")]
pub mod object_store;
mod read;
#[cfg(feature = "serde")]
mod serialize;
mod support;
mod validate;
mod write;
mod zip;

pub use bytes::Bytes;
pub use codec::{Compression, Level};
pub use direct::{FileSource, ItemStream, Package, PartStream, RangeSource, RangeStream, Tail};
pub use edit::{Content, Copier, Edit};
pub use mapping::{
    Event, Format, ItemName, MediaTypes, MediaTypesStream, OtherInfo, OtherItem, OtherKind,
    PartEnd, PartEntry, PartId, PartInfo, Summary,
};
pub use model::{
    Code, CoreProperties, Date, Error, ErrorKind, Finding, Findings, Graph, Keyword, Limit, Limits,
    MediaType, PackIri, PackageKind, PartName, Precision, Profile, Property, Relationship,
    Relationships, Result, Rule, Severity, Source, TargetMode, known,
};
pub use read::{Part, ReadOptions, Reader};
#[cfg(feature = "serde")]
pub use serialize::Verdict;
pub use support::{ReadAt, Spool, Stash, Workers};
pub use validate::{Report, Thumbnail, ThumbnailFinder, Validator};
pub use write::{Layout, NewPart, OpenPart, PackageStream, WriteOptions, Writer, Written};
pub use zip::Zip64Style;
