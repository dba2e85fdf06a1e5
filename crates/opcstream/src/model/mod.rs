//! The package model: names, types, relationships, properties, findings and limits. No I/O.

/// The conversions and formatting shared by the types that wrap checked text.
macro_rules! text_type {
    ($name:ident) => {
        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Debug::fmt(self.as_str(), f)
            }
        }

        impl std::str::FromStr for $name {
            type Err = crate::model::Error;

            fn from_str(text: &str) -> crate::model::Result<Self> {
                Self::new(text)
            }
        }

        impl TryFrom<&str> for $name {
            type Error = crate::model::Error;

            fn try_from(text: &str) -> crate::model::Result<Self> {
                Self::new(text)
            }
        }

        impl TryFrom<&String> for $name {
            type Error = crate::model::Error;

            fn try_from(text: &String) -> crate::model::Result<Self> {
                Self::new(text)
            }
        }

        impl TryFrom<String> for $name {
            type Error = crate::model::Error;

            fn try_from(text: String) -> crate::model::Result<Self> {
                Self::new(&text)
            }
        }

        impl From<&$name> for $name {
            fn from(value: &$name) -> Self {
                value.clone()
            }
        }
    };
}

mod code;
mod core_properties;
mod core_xml;
mod date;
mod error;
mod finding;
mod graph;
mod graph_rules;
mod kind;
pub mod known;
mod limits;
mod media_type;
mod pack_iri;
pub(crate) mod part_name;
pub(crate) mod reference;
mod relationship;
mod relationships;
mod relationships_xml;
pub(crate) mod uri;
pub(crate) mod xml;

pub use code::{Code, Rule, Severity};
pub use core_properties::{CoreProperties, Keyword, Property};
pub(crate) use core_xml::CoreParser;
pub use date::{Date, Precision};
pub use error::{Error, ErrorKind, Result};
pub(crate) use finding::Shown;
pub use finding::{Finding, Findings, Profile};
pub use graph::Graph;
pub(crate) use graph_rules::{Presence, check_relationships, check_typed_name};
pub use kind::PackageKind;
pub use limits::{Limit, Limits};
pub use media_type::MediaType;
pub use pack_iri::PackIri;
pub use part_name::PartName;
pub use relationship::{Relationship, Source, TargetMode};
pub use relationships::Relationships;
pub(crate) use relationships_xml::{RelationshipsParser, relationships_markup};

/// Converts an argument that may be given as text or as the checked type.
pub(crate) fn convert<T>(value: impl TryInto<T, Error: Into<Error>>) -> Result<T> {
    value.try_into().map_err(Into::into)
}
