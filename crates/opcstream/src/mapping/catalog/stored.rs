//! How items are stored, where that is unusual: their spelling, and their entry in the directory.

use std::sync::Arc;

use hashbrown::HashMap;

use super::allowance::{Allowance, ENTRY_COST};
use crate::diagnostic::Result;
use crate::mapping::PartId;
use crate::zip::{Listing, Spelling};

#[derive(Default)]
pub(super) struct Stored {
    spellings: HashMap<PartId, Spelling>,
    listings: HashMap<PartId, Listing>,
}

impl Stored {
    #[inline]
    pub(super) fn spelling(&self, id: PartId) -> Option<&Spelling> {
        if self.spellings.is_empty() {
            return None;
        }
        self.spellings.get(&id)
    }

    /// Keeps a spelling, unless it is just the `key` that the entry is filed under.
    #[inline]
    pub(super) fn set_spelling(
        &mut self,
        id: PartId,
        key: &Arc<str>,
        spelling: &Spelling,
        allowance: &mut Allowance,
    ) -> Result<()> {
        if spelling.is_just(key) {
            return Ok(());
        }
        self.spellings.insert(id, spelling.clone());
        allowance.hold(spelling.length() + ENTRY_COST)
    }

    pub(super) fn is_executable(&self, id: PartId) -> bool {
        self.listings
            .get(&id)
            .is_some_and(|listing| listing.executable)
    }

    pub(super) fn listings(&self) -> impl Iterator<Item = (PartId, &Listing)> {
        self.listings.iter().map(|(&id, listing)| (id, listing))
    }

    pub(super) fn set_listing(&mut self, id: PartId, listing: Listing) {
        self.listings.insert(id, listing);
    }
}
