//! Between the names in a package and the files in a folder.

pub(crate) mod modes;
pub(crate) mod spellings;

use std::path::{Component, Path, PathBuf};

use opcstream::{ItemName, MediaType, PartInfo, PartName, known};

use crate::terminal::is_unsafe;

pub(crate) const MEDIA_TYPES_FILE: &str = "[Content_Types].xml";

/// The relative path for a part. A name that is stored without its escapes stays as it is.
/// Otherwise only what `PartName::mend` encodes again is decoded, so the file names the same part.
pub(crate) fn part_path(part: &PartInfo) -> Option<PathBuf> {
    let name = part.name();
    if part.item_name() != name.as_str()
        && !part.item_name().contains(is_unsafe)
        && let Some(path) = item_path(ItemName::new(part.item_name()).ok()?.as_str())
    {
        return Some(path);
    }
    let readable = name.to_iri().replace("%20", " ");
    item_path(if readable.contains(is_unsafe) {
        name.as_str()
    } else {
        &readable
    })
}

/// The relative path for a name with a leading slash, unless it could lead out of the folder.
pub(crate) fn item_path(name: &str) -> Option<PathBuf> {
    name.strip_prefix('/')?
        .split('/')
        .map(|segment| is_plain(segment).then_some(segment))
        .collect()
}

fn is_plain(segment: &str) -> bool {
    let single = Path::new(segment)
        .components()
        .eq([Component::Normal(segment.as_ref())]);
    single && !segment.contains('\\') && !(cfg!(windows) && is_special_on_windows(segment))
}

fn is_special_on_windows(segment: &str) -> bool {
    let stem = segment
        .split('.')
        .next()
        .unwrap_or_default()
        .trim_end()
        .to_ascii_uppercase();
    let is_port = (stem.starts_with("COM") || stem.starts_with("LPT")) && stem.chars().count() == 4;
    is_port
        || ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
        || segment.contains(':')
        || segment.ends_with(['.', ' '])
}

/// The media type that a name's extension suggests.
pub(crate) fn guess_media_type(name: &PartName) -> opcstream::Result<MediaType> {
    MediaType::new(match name.extension().unwrap_or_default() {
        _ if name.is_relationships() => known::RELATIONSHIPS_MEDIA_TYPE,
        _ if *name == "/docProps/core.xml" => known::CORE_PROPERTIES_MEDIA_TYPE,
        xml if xml.eq_ignore_ascii_case("xml") => "application/xml",
        other => mime_guess::from_ext(other)
            .first_raw()
            .unwrap_or("application/octet-stream"),
    })
}
