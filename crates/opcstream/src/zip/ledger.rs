//! The items seen so far, for the central directory to be matched against.

use std::sync::Arc;

use hashbrown::HashMap;

use super::header::{Entry, Header};
use super::{Listing, Spelling, ZipEvent};
use crate::diagnostic::{Code, Error, Finding, Result};

#[derive(Default)]
pub(super) struct Ledger {
    /// In order of offset.
    entries: Vec<Entry>,
    /// The entry that the next central header most likely lists.
    expected: usize,
    /// By offset, the names that Unicode Path fields have decoded.
    unicode_names: HashMap<u64, Arc<str>>,
    /// What the last central header has added to what was known.
    listed: Option<ZipEvent>,
}

impl Ledger {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn push(&mut self, entry: Entry) {
        self.entries.push(entry);
    }

    /// Takes in items that were decoded elsewhere. [`sort`](Self::sort) must follow the last of them.
    pub(super) fn absorb(&mut self, other: Self) {
        self.entries.extend(other.entries);
        self.unicode_names.extend(other.unicode_names);
    }

    pub(super) fn sort(&mut self) {
        self.entries.sort_unstable_by_key(|entry| entry.offset);
    }

    #[inline]
    pub(super) fn note_spelling(&mut self, offset: u64, name: &Spelling) {
        if name.unicode_path().is_some() {
            self.unicode_names.insert(offset, name.text().clone());
        }
    }

    #[inline]
    pub(super) fn take_listed(&mut self) -> Option<ZipEvent> {
        self.listed.take()
    }

    #[inline]
    pub(super) fn confirm(&mut self, header: &Header<'_>) -> Result<Option<Finding>> {
        let mismatch = |message| header.place(Error::new(Code::DirectoryMismatch, message));
        let index = match self.entries.get(self.expected) {
            Some(entry) if entry.offset == header.offset => self.expected,
            _ => (self
                .entries
                .binary_search_by_key(&header.offset, |entry| entry.offset))
            .map_err(|_| mismatch("the central directory lists an item where none starts"))?,
        };
        self.expected = index + 1;
        let entry = &mut self.entries[index];
        if std::mem::replace(&mut entry.listed, true) {
            return Err(mismatch(
                "the central directory lists two items at one place",
            ));
        }
        let finding = header.confirm(entry)?;
        if header.is_executable()
            || header.extra.unicode_path.is_some()
            || !self.unicode_names.is_empty()
        {
            self.listed = self.listing(&self.entries[index], header)?;
        }
        Ok(finding)
    }

    fn listing(&self, entry: &Entry, header: &Header<'_>) -> Result<Option<ZipEvent>> {
        let local = self.unicode_names.get(&entry.offset).unwrap_or(&entry.name);
        let central = header.spelling(&entry.name)?;
        entry.confirm_unicode_name(local, central.text())?;
        let listing = Listing {
            executable: header.is_executable(),
            unicode_name: (central.text() != local).then(|| central.text().clone()),
        };
        Ok((listing != Listing::default()).then(|| ZipEvent::Listed(local.clone(), listing)))
    }

    /// Fails if an item was left out of the directory. The entries are no longer needed after it.
    pub(super) fn close(&mut self) -> Result<()> {
        match std::mem::take(&mut self.entries)
            .into_iter()
            .find(|entry| !entry.listed)
        {
            None => Ok(()),
            Some(entry) => Err(Error::new(
                Code::DirectoryMismatch,
                "the central directory does not list the item",
            )
            .in_part(&entry.name)
            .at(entry.offset)),
        }
    }
}
