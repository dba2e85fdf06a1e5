//! Changing some Overrides of a Media Types stream, and keeping every other entry as it is spelt.

use std::collections::BTreeMap;
use std::iter;

use hashbrown::HashSet;

use super::markup::{TAIL, head};
use crate::diagnostic::Result;
use crate::mapping::{
    Catalog, Declared, Defaults, MediaTypesStream, OtherKind, PartId, Subject, TypeEntry,
};
use crate::model::{PartName, Presence};

#[derive(Default)]
pub(crate) struct TypeChanges {
    /// The Override that each name is to have, or `None` for none.
    overrides: BTreeMap<PartName, Option<TypeEntry>>,
    /// The names that lose those of their Overrides that make no part of an item.
    idle: HashSet<PartName>,
}

impl TypeChanges {
    pub(crate) fn is_empty(&self) -> bool {
        self.overrides.is_empty() && self.idle.is_empty()
    }

    pub(crate) fn touches(&self, name: &PartName) -> bool {
        self.overrides.contains_key(name)
    }

    pub(crate) fn remove(&mut self, name: PartName) {
        self.overrides.insert(name, None);
    }

    pub(crate) fn remove_idle(&mut self, key: PartName) {
        self.idle.insert(key);
    }

    pub(crate) fn set(&mut self, name: PartName, entry: TypeEntry) {
        self.overrides.insert(name, Some(entry));
    }

    /// The Overrides that are set, with their parts.
    pub(crate) fn added(&self) -> impl Iterator<Item = (&PartName, &TypeEntry)> {
        self.overrides
            .iter()
            .filter_map(|(name, entry)| Some((name, entry.as_ref()?)))
    }

    /// The changed stream, entry by entry.
    pub(crate) fn apply<'a>(
        &'a self,
        stream: &'a MediaTypesStream,
    ) -> impl Iterator<Item = Result<String>> + Send + 'a {
        let mut entries = stream.entries().fuse();
        let mut added = self.added();
        let mut placed = HashSet::new();
        let body = iter::from_fn(move || match entries.next() {
            Some(entry) => Some(entry.map(|entry| self.change(&entry, &mut placed))),
            None => added
                .find(|(name, _)| !placed.contains(*name))
                .map(|(_, it)| Ok(it.to_xml())),
        });
        iter::once(Ok(head())).chain(body).chain([Ok(TAIL.into())])
    }

    /// What stands in the place of an entry. `placed` are the names whose Override has been written.
    fn change(&self, entry: &TypeEntry, placed: &mut HashSet<PartName>) -> String {
        let is_blank = matches!(entry.declared(), Declared::Blank);
        match entry.about() {
            Some(Subject::Part(name)) => match self.overrides.get(&name) {
                None if is_blank && self.idle.contains(&name) => String::new(),
                None => entry.to_xml(),
                Some(Some(new)) if placed.insert(name) => new.to_xml(),
                Some(_) => String::new(),
            },
            Some(Subject::Item(key)) if self.idle.contains(&key) => String::new(),
            _ => entry.to_xml(),
        }
    }
}

/// Finds the changes that make a stream fit the items of a catalog.
pub(crate) struct Reconciler<'a> {
    catalog: &'a Catalog,
    defaults: Defaults,
    /// The parts that have an Override.
    overridden: HashSet<PartId>,
    changes: TypeChanges,
}

impl<'a> Reconciler<'a> {
    pub(crate) fn new(catalog: &'a Catalog) -> Self {
        Self {
            catalog,
            defaults: Defaults::default(),
            overridden: HashSet::new(),
            changes: TypeChanges::default(),
        }
    }

    /// Takes in the stream's next entry.
    pub(crate) fn see(&mut self, entry: &TypeEntry) {
        self.defaults.add(entry);
        match entry.about() {
            Some(Subject::Part(name)) => self.see_override(name, &entry.declared()),
            Some(Subject::Item(key)) if self.catalog.find_item(&key).is_none() => {
                self.changes.remove_idle(key);
            }
            _ => {}
        }
    }

    fn see_override(&mut self, name: PartName, declared: &Declared) {
        match (self.catalog.presence(&name), declared) {
            (Presence::Absent, _) | (Presence::Untyped, Declared::Type(_)) => {
                self.changes.remove(name);
            }
            (Presence::Part(media_type), Declared::Type(_)) => {
                self.overridden.extend(self.catalog.find_part(&name));
                if !declared.is(media_type) {
                    self.restate(name);
                }
            }
            _ => {}
        }
    }

    /// Gives a part an Override that is spelt as its item is.
    pub(crate) fn restate(&mut self, name: PartName) {
        let Some(id) = self.catalog.find_part(&name) else {
            return;
        };
        let Some(media_type) = self.catalog.media_type(id) else {
            return;
        };
        let entry = TypeEntry::overriding(self.catalog.item_name(id), media_type.as_str());
        self.changes.set(name, entry);
    }

    /// The changes, or `None` if a Default would make a part of an item that is to be none.
    pub(crate) fn finish(mut self) -> Option<TypeChanges> {
        let catalog = self.catalog;
        for id in catalog.ids() {
            if self.overridden.contains(&id) || catalog.other_kind(id) != OtherKind::NoMediaType {
                continue;
            }
            let name = catalog.key(id);
            match (catalog.media_type(id), self.defaults.lookup(name)) {
                (Some(media_type), default) if !default.is(media_type) => {
                    self.restate(PartName::from_valid(name.clone()));
                }
                (None, Declared::Type(_)) => return None,
                _ => {}
            }
        }
        Some(self.changes)
    }
}

impl MediaTypesStream {
    /// The stream without the entries that give any of these types.
    pub(crate) fn without_types(&self, types: &[&str]) -> Result<Self> {
        if types.is_empty() {
            return Ok(self.clone());
        }
        let mut xml = head();
        for entry in self.entries() {
            let entry = entry?;
            let is_retired = matches!(entry.declared(), Declared::Type(given) if types.iter().any(|it| given.is(it)));
            if !is_retired {
                xml += &entry.to_xml();
            }
        }
        Self::from_xml((xml + TAIL).as_bytes(), &self.0.limits)
    }
}
