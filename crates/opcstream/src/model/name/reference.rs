//! Relative references: Annex A's clean-up, then RFC 3986 resolution.

use fluent_uri::{IriRef, Uri, UriRef};

use super::PartName;
use super::uri::{self, is_path_char};

/// Whether the text is a URI or a relative reference as it stands, non-ASCII characters allowed.
pub(crate) fn is_reference(text: &str) -> bool {
    IriRef::parse(text).is_ok()
}

/// Whether the text starts with a scheme or an authority, and so points outside the package.
pub(crate) fn is_absolute(text: &str) -> bool {
    text.trim_start().starts_with("//") || has_scheme(text.trim_start())
}

pub(crate) fn has_scheme(text: &str) -> bool {
    text.split_once(':').is_some_and(|(scheme, _)| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
    })
}

/// Turns any text into a URI reference by percent-encoding, if that can be done (A.1 and A.2).
pub(crate) fn to_uri(text: &str) -> Option<UriRef<String>> {
    let encode = |keep: &[u8]| {
        uri::normalize(text.trim(), |byte| {
            is_path_char(byte) || keep.contains(&byte)
        })
    };
    // Brackets are right only round an IPv6 host.
    UriRef::parse(encode(b"/?#[]"))
        .or_else(|_| UriRef::parse(encode(b"/?#")))
        .ok()
}

/// Splits a reference into its path and its query and fragment.
pub(crate) fn split_path(text: &str) -> (&str, &str) {
    text.split_at(text.find(['?', '#']).unwrap_or(text.len()))
}

/// The part that a relative reference names, seen from the path `base` (A.3).
pub(crate) fn resolve(base: &str, text: &str) -> Option<PartName> {
    if is_absolute(text) {
        return None;
    }
    let path = uri::normalize(split_path(text.trim()).0, |byte| {
        is_path_char(byte) || byte == b'/'
    });
    let path = ["%2F", "%2f", "%5C", "%5c"]
        .iter()
        .fold(path, |path, slash| path.replace(slash, "/"));
    let segments: Vec<&str> = path
        .split('/')
        .map(|segment| {
            if matches!(segment, "." | "..") {
                segment
            } else {
                segment.trim_end_matches('.')
            }
        })
        .filter(|segment| !segment.is_empty())
        .collect();
    // "./" keeps a colon in the first segment from reading as a scheme.
    let lead = match path.bytes().next() {
        Some(b'/') => "/",
        Some(_) => "./",
        None => "",
    };
    let cleaned = UriRef::parse(format!("{lead}{}", segments.join("/"))).ok()?;
    let base = Uri::parse(format!("pack://package{base}")).ok()?;
    PartName::new(cleaned.resolve_against(&base).ok()?.path().as_str()).ok()
}

/// The path that the path of a relative reference leads to from `base`, with the spelling of both kept.
pub(crate) fn join(base: &str, path: &str) -> String {
    let mut segments: Vec<&str> = base.split('/').skip(1).collect();
    segments.pop();
    for segment in path.trim().split(['/', '\\']) {
        match segment {
            "" | "." => {}
            ".." => {
                segments.pop();
            }
            _ => segments.push(segment),
        }
    }
    format!("/{}", segments.join("/"))
}

/// The shortest relative reference from the path `base` to the path `target`.
pub(crate) fn relative(base: &str, target: &str) -> String {
    let mut folders = base.split('/').peekable();
    folders.next_back();
    let mut rest = target;
    while let Some((first, tail)) = rest.split_once('/')
        && folders.next_if_eq(&first).is_some()
    {
        rest = tail;
    }
    let up = "../".repeat(folders.count());
    let has_colon = rest
        .split('/')
        .next()
        .is_some_and(|first| first.contains(':'));
    format!(
        "{}{rest}",
        if up.is_empty() && has_colon {
            "./"
        } else {
            &up
        }
    )
}
