//! What a signature leaves out.

use std::collections::{HashMap, HashSet};

use opcstream::{OtherKind, PartName, Relationship, Source, Summary, known};

use crate::layout::{Layout, bytes_held, typed};
use crate::markup::{PartReference, Transform};
use crate::relationships::{Selection, Shape};

/// The last segment of a relationship's type, and the media type of its target.
const PROPERTIES: [(&str, &str); 3] = [
    ("/core-properties", known::CORE_PROPERTIES_MEDIA_TYPE),
    (
        "/extended-properties",
        "application/vnd.openxmlformats-officedocument.extended-properties+xml",
    ),
    (
        "/custom-properties",
        "application/vnd.openxmlformats-officedocument.custom-properties+xml",
    ),
];

/// What a signature does not vouch for: it was never signed, or its reference does not hold.
///
/// The origin, the signatures, their certificates and the relationships that lead to them are left
/// out, since they change whenever a signature is added.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Coverage {
    parts: Vec<PartName>,
    relationships: Vec<Relationship>,
    other_items: Vec<String>,
    leaves_content: bool,
}

impl Coverage {
    /// Whether nothing is unsigned.
    pub fn is_complete(&self) -> bool {
        self.parts.is_empty() && self.relationships.is_empty() && self.other_items.is_empty()
    }

    /// Whether nothing is unsigned but the package's properties and thumbnail, which Office leaves
    /// free to change.
    pub fn is_content_complete(&self) -> bool {
        !self.leaves_content
    }

    /// The unsigned parts. A relationships part is here only if it is more than a plain list.
    pub fn unsigned_parts(&self) -> &[PartName] {
        &self.parts
    }

    /// The unsigned relationships.
    pub fn unsigned_relationships(&self) -> &[Relationship] {
        &self.relationships
    }

    /// The names of items that are neither parts nor folders, which no signature can cover.
    pub fn other_items(&self) -> &[String] {
        &self.other_items
    }

    fn is_only_properties(&self, summary: &Summary) -> bool {
        let mut properties = HashSet::new();
        for relationship in &self.relationships {
            match properties_part(relationship, summary) {
                Some(name) => properties.insert(name),
                None => return false,
            };
        }
        // A signed relationship may lead to unsigned properties.
        let is_properties = |name: &PartName| {
            properties.contains(name)
                || PROPERTIES
                    .iter()
                    .any(|(_, media_type)| typed(summary, name, media_type).is_some())
        };
        self.other_items.is_empty() && self.parts.iter().all(is_properties)
    }

    pub(super) fn bytes_held(&self) -> u64 {
        let names = self
            .other_items
            .iter()
            .map(|name| size_of::<String>() + name.len());
        (size_of_val(&*self.parts) + names.sum::<usize>()) as u64
            + self.relationships.iter().map(bytes_held).sum::<u64>()
    }
}

/// The references that hold.
#[derive(Default)]
pub(super) struct Covered {
    whole: HashSet<PartName>,
    selections: HashMap<PartName, Selection>,
    /// Certificate parts of this signature that do not serve it.
    pub(super) spare: HashSet<PartName>,
}

impl Covered {
    pub(super) fn add(&mut self, reference: PartReference) {
        match reference.transform {
            Transform::Relationships(it) => {
                self.selections.insert(reference.name, it);
            }
            Transform::None | Transform::Canonical(_) => {
                self.whole.insert(reference.name);
            }
        }
    }

    pub(super) fn subtract_from(&self, summary: &Summary, layout: &Layout) -> Coverage {
        let mut coverage = Coverage::default();
        for name in summary.parts().map(|part| part.name()) {
            if self.whole.contains(&name)
                || (layout.is_apparatus(&name) && !self.spare.contains(&name))
            {
                continue;
            }
            let list = layout.list(&name);
            let selection = self.selections.get(&name);
            let unsigned = list
                .into_iter()
                .flat_map(|list| &list.relationships)
                .filter(|it| {
                    !layout.is_apparatus_link(it)
                        && !selection.is_some_and(|signed| signed.picks(it))
                });
            coverage.relationships.extend(unsigned.cloned());
            if list.is_none_or(|list| list.shape != Shape::Plain) {
                coverage.parts.push(name);
            }
        }
        let others = summary.other_items().filter(|item| match item.kind() {
            OtherKind::Folder => false,
            OtherKind::FinderTwin => {
                !PartName::mend(item.name()).is_ok_and(|it| self.whole.contains(&it))
            }
            _ => true,
        });
        coverage.other_items = others.map(|item| item.name().into()).collect();
        coverage.leaves_content = !coverage.is_only_properties(summary);
        coverage
    }
}

/// The target, if the relationship gives the package its properties or its thumbnail.
fn properties_part(relationship: &Relationship, summary: &Summary) -> Option<PartName> {
    let part = summary.part(&relationship.target_part()?)?;
    let type_uri = relationship.type_uri();
    let is_thumbnail =
        type_uri == known::THUMBNAIL && part.media_type().as_str().starts_with("image/");
    let is_properties = PROPERTIES.iter().any(|(segment, media_type)| {
        type_uri.ends_with(segment) && part.media_type().is(media_type)
    });
    let is_of_package = *relationship.source() == Source::Package;
    (is_of_package && (is_thumbnail || is_properties)).then(|| part.name())
}
