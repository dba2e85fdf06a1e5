//! A relationships part that the writer makes.

use crate::diagnostic::Result;
use crate::mapping::PartId;
use crate::model::{Relationship, Relationships, Source, relationships_markup};

pub(crate) struct OwnRelationships {
    id: PartId,
    list: Relationships,
    /// How many have been written, once the part has been started.
    written: Option<usize>,
}

impl OwnRelationships {
    pub(super) fn new(id: PartId, list: Relationships) -> Self {
        Self {
            id,
            list,
            written: None,
        }
    }

    pub(crate) fn id(&self) -> PartId {
        self.id
    }

    pub(crate) fn source(&self) -> &Source {
        self.list.source()
    }

    pub(crate) fn has_begun(&self) -> bool {
        self.written.is_some()
    }

    /// Adds a relationship, and returns its id.
    pub(super) fn add(&mut self, relationship: Relationship) -> Result<String> {
        Ok(self.list.add(relationship)?.id().into())
    }

    /// The markup of those that were added since the last call. It lacks the part's end.
    pub(crate) fn take_new_markup(&mut self) -> String {
        let mut xml = if self.has_begun() {
            String::new()
        } else {
            relationships_markup::head()
        };
        for relationship in self.list.iter().skip(self.written.unwrap_or(0)) {
            relationships_markup::push(&mut xml, relationship);
        }
        self.written = Some(self.list.len());
        xml
    }

    pub(crate) fn into_list(self) -> Relationships {
        self.list
    }
}
