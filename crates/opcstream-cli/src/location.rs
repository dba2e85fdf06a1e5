//! Where a package comes from or goes to.

use std::ffi::OsString;
use std::fmt;
use std::path::PathBuf;

#[derive(Debug, Clone)]
pub(crate) enum Location {
    Pipe,
    Path(PathBuf),
    Url(String),
}

impl From<OsString> for Location {
    fn from(argument: OsString) -> Self {
        let is_url = |text: &str| {
            text.split_once("://").is_some_and(|(scheme, _)| {
                ["http", "https", "s3"].iter().any(|known| scheme.eq_ignore_ascii_case(known))
            })
        };
        match argument.to_str() {
            Some("-") => Self::Pipe,
            Some(url) if is_url(url) => Self::Url(url.into()),
            _ => Self::Path(argument.into()),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pipe => f.write_str("<stdin>"),
            Self::Path(path) => path.display().fmt(f),
            // The query of a signed URL is a secret.
            Self::Url(url) => f.write_str(url.split('?').next().unwrap_or(url)),
        }
    }
}

#[cfg(not(feature = "remote"))]
pub(crate) fn no_remote() -> crate::failure::Failure {
    crate::failure::Failure::trouble(
        "this opc was built without the \"remote\" feature, so it takes no URLs",
    )
}
