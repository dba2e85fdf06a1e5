//! What the catalog knows of how items are stored: their spelling, and their entry in the directory.

use std::sync::Arc;

use super::{Catalog, ENTRY_COST, Form};
use crate::diagnostic::{Findings, Result};
use crate::mapping::role::{self, Role};
use crate::mapping::{OtherKind, PartId};
use crate::zip::{Listing, Spelling};

impl Catalog {
    /// The name as stored, where that is not just the name that the entry is filed under.
    #[inline]
    pub(crate) fn unusual_spelling(&self, id: PartId) -> Option<&Spelling> {
        if self.spellings.is_empty() {
            None
        } else {
            self.spellings.get(&id)
        }
    }

    pub(crate) fn spelling(&self, id: PartId) -> Spelling {
        match self.unusual_spelling(id) {
            Some(spelling) => spelling.clone(),
            None => Spelling::new(self.key(id).clone()),
        }
    }

    /// The text of the name as stored.
    pub(crate) fn item_name(&self, id: PartId) -> &Arc<str> {
        self.unusual_spelling(id)
            .map_or(self.key(id), Spelling::text)
    }

    #[inline]
    pub(crate) fn set_spelling(&mut self, id: PartId, spelling: &Spelling) -> Result<()> {
        if spelling.is_just(self.key(id)) {
            return Ok(());
        }
        self.spellings.insert(id, spelling.clone());
        self.hold(spelling.length() + ENTRY_COST)
    }

    pub(crate) fn is_executable(&self, id: PartId) -> bool {
        self.listings
            .get(&id)
            .is_some_and(|listing| listing.executable)
    }

    /// The entries of which the central directory says more than their local headers.
    pub(crate) fn listings(&self) -> impl Iterator<Item = (PartId, &Listing)> {
        self.listings.iter().map(|(&id, listing)| (id, listing))
    }

    pub(crate) fn set_listing(&mut self, id: PartId, listing: Listing) {
        self.listings.insert(id, listing);
    }

    /// Notes what the central directory says of an item that has been admitted.
    pub(crate) fn list(&mut self, item: &Arc<str>, listing: Listing) -> Result<()> {
        let key = match role::classify(item, &mut Findings::new(&self.limits), 0) {
            Role::Part(key, _) | Role::Other { key, .. } => key,
            Role::MediaTypes(_) => {
                self.set_listing(PartId::MEDIA_TYPES, listing);
                return Ok(());
            }
        };
        if let Some(name) = &listing.unicode_name {
            self.reserve(name).map_err(|error| error.in_part(item))?;
        }
        if let Some(id) = self.select(&key) {
            self.set_listing(id, listing);
        }
        Ok(())
    }

    /// Takes a second name that some programs give to an item, so that no other item can have it.
    #[cold]
    pub(super) fn reserve(&mut self, name: &str) -> Result<()> {
        if name.ends_with(['/', '\\']) {
            return Ok(());
        }
        let id = self.vacancy(role::key_of(name), name)?;
        self.records[id.index()].form = Form::Other(OtherKind::NoPartName);
        Ok(())
    }
}
