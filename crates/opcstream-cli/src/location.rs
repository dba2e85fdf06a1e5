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
                ["http", "https", "s3"]
                    .iter()
                    .any(|known| scheme.eq_ignore_ascii_case(known))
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
            Self::Url(url) => f.write_str(&without_secrets(url)),
        }
    }
}

/// The text with the password and the query taken out of any URL in it. A signed URL's is a secret.
pub(crate) fn without_secrets(text: &str) -> String {
    let clean = |word: &str| match word.split_once("://") {
        Some((scheme, rest))
            if scheme
                .to_ascii_lowercase()
                .trim_end_matches('s')
                .ends_with("http") =>
        {
            let rest = rest.split('?').next().unwrap_or(rest);
            let host = rest
                .split('/')
                .next()
                .and_then(|authority| authority.rfind('@'))
                .map_or(0, |at| at + 1);
            format!("{scheme}://{}", &rest[host..])
        }
        _ => word.into(),
    };
    text.split(' ').map(clean).collect::<Vec<_>>().join(" ")
}
