//! The entries of a Media Types stream as they are spelt, sloppy ones included.

use std::collections::VecDeque;
use std::iter;

use hashbrown::HashSet;

use crate::diagnostic::{Findings, Result};
use crate::mapping::catalog::TypeTable;
use crate::mapping::{MediaTypesStream, key_of, role};
use crate::model::name::part_name::extension;
use crate::model::name::uri;
use crate::model::{MediaType, PartName};
use crate::xml::{Document, Element, Schema, push_attribute};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EntryKind {
    Default,
    Override,
}

/// A Default or an Override. An attribute that it lacks is empty.
#[derive(Clone)]
pub(crate) struct TypeEntry {
    pub(crate) kind: EntryKind,
    /// The extension or the part name.
    pub(crate) subject: String,
    pub(crate) media_type: String,
}

/// What an Override is about.
pub(crate) enum Subject {
    Part(PartName),
    /// Its name is no part's, so readers ignore it. An item of that name is filed under this key.
    Item(PartName),
}

/// What entries say of a name.
#[derive(Clone, Default)]
pub(crate) enum Declared {
    Type(MediaType),
    /// There is an entry with an empty type, as Power BI writes them.
    Blank,
    #[default]
    Nothing,
}

impl Declared {
    /// Whether it is this type, to the letter.
    pub(crate) fn is(&self, media_type: &MediaType) -> bool {
        matches!(self, Self::Type(declared) if declared.as_str() == media_type.as_str())
    }
}

impl TypeEntry {
    /// White space at the end of the name is encoded, since readers trim it and would find another item.
    pub(crate) fn overriding(name: &str, media_type: &str) -> Self {
        let (bare, space) = name.split_at(name.trim_end().len());
        Self {
            kind: EntryKind::Override,
            subject: format!("{bare}{}", uri::encode(space, |_| false)),
            media_type: media_type.into(),
        }
    }

    pub(crate) fn declared(&self) -> Declared {
        match self.media_type.trim() {
            "" => Declared::Blank,
            text => Declared::Type(MediaType::unchecked(text)),
        }
    }

    /// `None` unless it is an Override that can be about an item.
    pub(crate) fn about(&self) -> Option<Subject> {
        let name = self.subject.trim();
        if self.kind == EntryKind::Default || name.is_empty() || role::is_media_types(name) {
            return None;
        }
        Some(match PartName::mend(name) {
            Ok(part) if !role::is_finder_twin(name) => Subject::Part(part),
            _ => Subject::Item(key_of(name)),
        })
    }

    pub(crate) fn to_xml(&self) -> String {
        let (open, key) = match self.kind {
            EntryKind::Default => ("<Default", "Extension"),
            EntryKind::Override => ("<Override", "PartName"),
        };
        let mut xml = String::from(open);
        push_attribute(&mut xml, key, &self.subject);
        push_attribute(&mut xml, "ContentType", &self.media_type);
        xml + "/>"
    }
}

/// The Defaults among some entries.
#[derive(Default)]
pub(crate) struct Defaults {
    table: TypeTable,
    blank: HashSet<String>,
}

impl Defaults {
    pub(crate) fn add(&mut self, entry: &TypeEntry) {
        let extension = uri::normalize(entry.subject.trim(), uri::is_path_char);
        if entry.kind != EntryKind::Default || self.table.default_for(&extension).is_some() {
            return;
        }
        match entry.declared() {
            Declared::Type(media_type) => self.table.add_default(&extension, media_type),
            _ => {
                self.blank.insert(extension.to_ascii_lowercase());
            }
        }
    }

    pub(crate) fn lookup(&self, name: &str) -> Declared {
        if let Some(media_type) = self.table.by_extension(name) {
            return Declared::Type(media_type.clone());
        }
        let is_blank =
            extension(name).is_some_and(|it| self.blank.contains(&it.to_ascii_lowercase()));
        if is_blank {
            Declared::Blank
        } else {
            Declared::Nothing
        }
    }
}

struct Collector {
    namespace: String,
    entries: VecDeque<TypeEntry>,
    /// The stream's reader has reported these.
    ignored: Findings,
}

impl Schema for Collector {
    fn start(&mut self, element: &Element<'_>) -> Result<bool> {
        if element.depth == 1 {
            self.namespace = element.namespace.into();
            return Ok(true);
        }
        let (kind, key) = match element.local {
            _ if element.namespace != self.namespace => return Ok(false),
            "Default" => (EntryKind::Default, "Extension"),
            "Override" => (EntryKind::Override, "PartName"),
            _ => return Ok(false),
        };
        let value = |name: &str| {
            let found = element
                .attributes()
                .find(|it| it.namespace.is_empty() && it.local == name);
            found.map(|it| it.value().into_owned()).unwrap_or_default()
        };
        let entry = TypeEntry {
            kind,
            subject: value(key),
            media_type: value("ContentType"),
        };
        self.entries.push_back(entry);
        Ok(false)
    }

    fn findings(&mut self) -> &mut Findings {
        &mut self.ignored
    }
}

impl MediaTypesStream {
    /// Parses the stream again, a little at a time.
    pub(crate) fn entries(&self) -> impl Iterator<Item = Result<TypeEntry>> + Send {
        let limits = &self.0.limits;
        let mut chunks = self.chunks();
        let mut document = Document::new(limits);
        let mut collector = Collector {
            namespace: String::new(),
            entries: VecDeque::new(),
            ignored: Findings::new(limits),
        };
        iter::from_fn(move || {
            while collector.entries.is_empty() {
                let fed = chunks
                    .next()?
                    .and_then(|chunk| document.feed(&chunk, &mut collector));
                if let Err(error) = fed {
                    return Some(Err(error));
                }
            }
            collector.entries.pop_front().map(Ok)
        })
    }
}

/// A Media Types stream with these entries.
pub(crate) fn stream_of(entries: &[TypeEntry]) -> String {
    let body: String = entries.iter().map(TypeEntry::to_xml).collect();
    [&super::markup::head(), &body, super::markup::TAIL].concat()
}
