//! The package model: names, media types, relationships, properties and kinds. No I/O.

mod core_properties;
mod kind;
pub mod known;
mod media_type;
pub(crate) mod name;
mod relationships;
mod text_type;

pub(crate) use core_properties::CoreParser;
pub use core_properties::{CoreProperties, Date, Keyword, Precision, Property};
pub use kind::PackageKind;
pub use media_type::MediaType;
pub use name::{PackIri, PartName};
pub use relationships::{Graph, Relationship, Relationships, Source, TargetMode};
pub(crate) use relationships::{
    Presence, RelationshipsParser, check_relationships, check_typed_name, relationships_markup,
};
pub(crate) use text_type::convert;
