//! What the types that wrap checked text have in common.

use crate::diagnostic::{Error, Result};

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
            type Err = crate::diagnostic::Error;

            fn from_str(text: &str) -> crate::diagnostic::Result<Self> {
                Self::new(text)
            }
        }

        impl TryFrom<&str> for $name {
            type Error = crate::diagnostic::Error;

            fn try_from(text: &str) -> crate::diagnostic::Result<Self> {
                Self::new(text)
            }
        }

        impl TryFrom<&String> for $name {
            type Error = crate::diagnostic::Error;

            fn try_from(text: &String) -> crate::diagnostic::Result<Self> {
                Self::new(text)
            }
        }

        impl TryFrom<String> for $name {
            type Error = crate::diagnostic::Error;

            fn try_from(text: String) -> crate::diagnostic::Result<Self> {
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

pub(super) use text_type;

/// Converts an argument that may be given as text or as the checked type.
pub(crate) fn convert<T>(value: impl TryInto<T, Error: Into<Error>>) -> Result<T> {
    value.try_into().map_err(Into::into)
}
