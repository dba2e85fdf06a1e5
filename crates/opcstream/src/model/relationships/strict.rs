//! Relationship types in their Transitional and their Strict spelling.

use crate::model::known;

const TRANSITIONAL: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/";
const STRICT: &str = "http://purl.oclc.org/ooxml/officeDocument/relationships/";

/// The Strict types that differ by more than their start.
const RENAMED: [(&str, &str); 4] = [
    ("extendedProperties", known::EXTENDED_PROPERTIES),
    ("customProperties", known::CUSTOM_PROPERTIES),
    ("metadata/thumbnail", known::THUMBNAIL),
    ("metadata/core-properties", known::CORE_PROPERTIES),
];

fn strip_prefix_any_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(prefix.len())?;
    head.eq_ignore_ascii_case(prefix).then_some(rest)
}

pub(crate) fn is_strict(type_uri: &str) -> bool {
    strip_prefix_any_case(type_uri, STRICT).is_some()
}

/// What follows the start that Office's own types share, such as `hyperlink`.
pub(crate) fn office_name(type_uri: &str) -> Option<&str> {
    strip_prefix_any_case(type_uri, TRANSITIONAL)
        .or_else(|| strip_prefix_any_case(type_uri, STRICT))
}

/// Whether two types are one, in any case and in either spelling.
pub(super) fn are_same(a: &str, b: &str) -> bool {
    let a = without_renaming(a);
    let b = without_renaming(b);
    match office_name(a).zip(office_name(b)) {
        Some((a, b)) => a.eq_ignore_ascii_case(b),
        None => a.eq_ignore_ascii_case(b),
    }
}

fn without_renaming(type_uri: &str) -> &str {
    let Some(name) = strip_prefix_any_case(type_uri, STRICT) else {
        return type_uri;
    };
    let renamed = RENAMED
        .iter()
        .find(|(strict, _)| strict.eq_ignore_ascii_case(name));
    renamed.map_or(type_uri, |(_, transitional)| transitional)
}
