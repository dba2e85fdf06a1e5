//! How the items of a folder's package are spelt.
//!
//! The file `my logo.png` may have been stored under that name or as `my%20logo.png`, and programs
//! find only the one that the relationships spell. `extract` notes each such name in a comment at
//! the end of `[Content_Types].xml`, where it harms no other zipper, and `pack` takes it out again.

use std::collections::HashSet;

use opcstream::{ItemName, PartName, Relationships, Source};

const OPEN: &str = "<!--opc:item ";
const CLOSE: &str = "-->";

/// How a document writes an ASCII character.
#[derive(Clone, Copy)]
pub(crate) enum Units {
    Bytes,
    Utf16Little,
    Utf16Big,
}

impl Units {
    pub(crate) fn of(xml: &[u8]) -> Self {
        match xml {
            [0xFF, 0xFE, ..] | [_, 0, ..] => Self::Utf16Little,
            [0xFE, 0xFF, ..] | [0, ..] => Self::Utf16Big,
            _ => Self::Bytes,
        }
    }

    fn encode(self, ascii: &str) -> Vec<u8> {
        match self {
            Self::Bytes => ascii.into(),
            Self::Utf16Little => ascii.bytes().flat_map(|byte| [byte, 0]).collect(),
            Self::Utf16Big => ascii.bytes().flat_map(|byte| [0, byte]).collect(),
        }
    }
}

/// Whether the name of a file says how its item is stored.
pub(crate) fn is_evident(file: &str, item: &ItemName) -> bool {
    let as_part = item.part_name();
    file == &item.as_str()[1..] && as_part.is_none_or(|name| name.as_str() == item.as_str())
}

/// The comment that notes an item's name.
pub(crate) fn note(item: &ItemName, units: Units) -> Vec<u8> {
    // A comment cannot hold two hyphens in a row.
    let encoded = form_urlencoded::byte_serialize(item.as_str().as_bytes()).collect::<String>();
    let encoded = encoded.replace('-', "%2D").replace("%2F", "/");
    units.encode(&format!("{OPEN}{encoded}{CLOSE}"))
}

/// Takes the notes out of a Media Types stream.
pub(crate) fn take_notes(xml: &mut Vec<u8>) -> HashSet<ItemName> {
    let units = Units::of(xml);
    let open = units.encode(OPEN);
    let close = units.encode(CLOSE);
    let mut noted = HashSet::new();
    let mut kept = Vec::with_capacity(xml.len());
    let mut rest = &xml[..];
    while let Some((before, after)) = split_at(rest, &open)
        && let Some((note, after)) = split_at(after, &close)
    {
        let ascii = Vec::from_iter(note.iter().copied().filter(|&byte| byte != 0));
        let name = form_urlencoded::parse(&ascii).next();
        noted.extend(name.and_then(|(name, _)| ItemName::new(&name).ok()));
        kept.extend_from_slice(before);
        rest = after;
    }
    kept.extend_from_slice(rest);
    *xml = kept;
    noted
}

fn split_at<'a>(bytes: &'a [u8], mark: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    let at = bytes
        .windows(mark.len())
        .position(|window| window == mark)?;
    Some((&bytes[..at], &bytes[at + mark.len()..]))
}

/// How a folder's relationships spell their targets, for files that have no note.
#[derive(Default)]
pub(crate) struct Habits {
    /// Whether some target leaves out an escape that its part name has.
    omits_escapes: bool,
    /// The parts that some target names with escapes.
    escaped: HashSet<PartName>,
}

impl Habits {
    pub(crate) fn learn(&mut self, relationships: &Relationships) {
        for relationship in relationships {
            let Some(target) = relationship.target_part() else {
                continue;
            };
            let path = relationship
                .target()
                .split(['#', '?'])
                .next()
                .unwrap_or_default()
                .trim();
            if path.contains(|c: char| c == ' ' || !c.is_ascii()) {
                self.omits_escapes = true;
            } else if path.contains('%') {
                self.escaped.insert(target);
            }
        }
    }

    /// Whether the relationships look for a part under the name of its file, and not the encoded one.
    pub(crate) fn wants_file_name(&self, part: &PartName) -> bool {
        let source = Source::of_relationships_part(part);
        let subject = match &source {
            Some(Source::Part(source)) => source,
            _ => part,
        };
        self.omits_escapes && !self.escaped.contains(subject)
    }
}
