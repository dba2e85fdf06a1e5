//! Writing the Media Types stream.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use crate::mapping::Catalog;
use crate::mapping::catalog::Record;
use crate::model::MediaType;
use crate::model::name::part_name::{extension, is_relationships};
use crate::model::name::uri;
use crate::xml::{DECLARATION, namespace, push_attribute};
use crate::zip::mend_slashes;

pub(in crate::mapping) const TAIL: &str = "</Types>";

pub(in crate::mapping) fn head() -> String {
    format!("{DECLARATION}<Types xmlns=\"{}\">", namespace::MEDIA_TYPES)
}

pub(in crate::mapping) fn override_entry(name: &str, media_type: &MediaType) -> String {
    entry("<Override", "PartName", name, media_type)
}

fn entry(open: &str, key: &str, value: &str, media_type: &MediaType) -> String {
    let mut out = String::from(open);
    push_attribute(&mut out, key, value);
    push_attribute(&mut out, "ContentType", media_type.as_str());
    out + "/>"
}

/// Whether the schema allows this as a Default's extension.
pub(crate) fn is_extension(text: &str) -> bool {
    let allowed = |(at, byte): (usize, u8)| {
        (uri::is_path_char(byte) && !matches!(byte, b'.' | b';'))
            || uri::escaped_byte(&text.as_bytes()[at..]).is_some()
    };
    !text.is_empty() && text.bytes().enumerate().all(allowed)
}

fn lower_extension(record: &Record) -> Option<String> {
    extension(record.name()).map(str::to_ascii_lowercase)
}

fn document<'a>(
    catalog: &'a Catalog,
    defaults: BTreeMap<String, &'a MediaType>,
    is_listed: impl Fn(&Record) -> bool,
) -> impl Iterator<Item = String> {
    let listed: Vec<_> = defaults
        .iter()
        .map(|(extension, media_type)| entry("<Default", "Extension", extension, media_type))
        .collect();
    let overrides = catalog.records().filter_map(move |(id, record)| {
        let media_type = record.media_type().filter(|_| is_listed(record))?;
        let default = lower_extension(record).and_then(|extension| defaults.get(&extension));
        if default.is_some_and(|default| default.as_str() == media_type.as_str()) {
            return None;
        }
        Some(override_entry(
            &mend_slashes(catalog.item_name(id)),
            media_type,
        ))
    });
    [head()]
        .into_iter()
        .chain(listed)
        .chain(overrides)
        .chain([TAIL.into()])
}

/// The stream for types that were declared up front, entry by entry.
pub(crate) fn declared_entries(catalog: &Catalog) -> impl Iterator<Item = String> {
    let defaults = catalog
        .defaults()
        .map(|(extension, media_type)| (extension.into(), media_type))
        .collect();
    document(catalog, defaults, Record::is_overridden)
}

/// The stream for the parts that a package turned out to have, entry by entry (M2.8).
pub(crate) fn planned_entries(catalog: &Catalog) -> impl Iterator<Item = String> {
    let items = || {
        catalog
            .records()
            .map(|(_, record)| record)
            .filter(|record| record.may_be_part())
    };
    // A Default for these would turn an item that is no part into one.
    let barred: HashSet<_> = items()
        .filter(|record| record.media_type().is_none())
        .filter_map(lower_extension)
        .collect();
    let declared = catalog
        .defaults()
        .filter(|(extension, _)| is_extension(extension));
    let mut defaults: BTreeMap<_, _> = declared
        .map(|(extension, media_type)| (extension.to_owned(), media_type))
        .collect();
    for record in items() {
        let (Some(extension), Some(media_type)) = (lower_extension(record), record.media_type())
        else {
            continue;
        };
        // Office programs expect these two extensions to have their plain meaning.
        let plain = match extension.as_str() {
            "xml" => media_type.is("application/xml") || media_type.is("text/xml"),
            "rels" => is_relationships(record.name()),
            _ => true,
        };
        if plain && is_extension(&extension) && !barred.contains(&extension) {
            defaults.entry(extension).or_insert(media_type);
        }
    }
    document(catalog, defaults, Record::is_part)
}
