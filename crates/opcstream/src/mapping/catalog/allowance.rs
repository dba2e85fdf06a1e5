//! What a catalog has used of its limits.

use crate::diagnostic::{Limit, Limits, Result};

/// What a folder, a Default or a new media type costs beside its text.
pub(super) const ENTRY_COST: usize = 32;

pub(super) struct Allowance {
    limits: Limits,
    bytes_held: u64,
    type_entries: u64,
}

impl Allowance {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            bytes_held: 0,
            type_entries: 0,
        }
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.limits
    }

    #[inline]
    pub(super) fn hold(&mut self, bytes: usize) -> Result<()> {
        self.bytes_held += bytes as u64;
        self.limits.check(Limit::MetadataBytes, self.bytes_held)
    }

    /// Counts one Default or Override.
    pub(super) fn count_type_entry(&mut self) -> Result<()> {
        self.type_entries += 1;
        self.limits.check(Limit::Items, self.type_entries)
    }
}
