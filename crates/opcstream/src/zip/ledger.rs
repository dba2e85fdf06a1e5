//! The items seen so far, for the central directory to be matched against.

use super::header::{Entry, Header};
use crate::model::{Code, Error, Finding, Result};

#[derive(Default)]
pub(super) struct Ledger {
    /// In order of offset.
    entries: Vec<Entry>,
    /// The entry that the next central header most likely lists.
    expected: usize,
}

impl Ledger {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn push(&mut self, entry: Entry) {
        self.entries.push(entry);
    }

    #[inline]
    pub(super) fn confirm(&mut self, header: &Header<'_>) -> Result<Option<Finding>> {
        let mismatch = |message| header.place(Error::new(Code::DirectoryMismatch, message));
        let index = match self.entries.get(self.expected) {
            Some(entry) if entry.offset == header.offset => self.expected,
            _ => (self.entries.binary_search_by_key(&header.offset, |entry| entry.offset))
                .map_err(|_| mismatch("the central directory lists an item where none starts"))?,
        };
        self.expected = index + 1;
        let entry = &mut self.entries[index];
        if std::mem::replace(&mut entry.listed, true) {
            return Err(mismatch("the central directory lists two items at one place"));
        }
        header.confirm(entry)
    }

    /// Fails if an item was left out of the directory. The entries are no longer needed after it.
    pub(super) fn close(&mut self) -> Result<()> {
        match std::mem::take(&mut self.entries).into_iter().find(|entry| !entry.listed) {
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
