//! What one header says, taken with no check, for a caller that lets the data decide.

use std::sync::Arc;

use super::header::{self, CENTRAL_FIXED, Header, LOCAL_FIXED};
use super::{Spelling, Totals};

#[derive(Debug, Clone)]
pub(crate) struct Claim {
    pub(crate) name: Spelling,
    /// The name without regard to extra fields.
    pub(crate) plain_name: Arc<str>,
    pub(crate) method: u16,
    pub(crate) totals: Totals,
    /// Where the item's local header is.
    pub(crate) offset: u64,
    pub(crate) has_descriptor: bool,
    pub(crate) is_encrypted: bool,
    pub(crate) is_executable: bool,
    pub(crate) growth_hint: Option<u16>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum HeaderKind {
    Local,
    Central,
}

impl HeaderKind {
    pub(crate) fn fixed_length(self) -> usize {
        match self {
            Self::Local => LOCAL_FIXED,
            Self::Central => CENTRAL_FIXED,
        }
    }

    /// The length of a whole header, from its fixed part.
    pub(crate) fn length(self, fixed: &[u8]) -> usize {
        match self {
            Self::Local => header::local_length(fixed),
            Self::Central => header::central_length(fixed),
        }
    }

    /// What a whole header at `offset` says, unless it is malformed.
    pub(crate) fn parse(self, record: &[u8], offset: u64) -> Option<Claim> {
        let header = match self {
            Self::Local => Header::local(record, offset),
            Self::Central => Header::central(record),
        };
        Some(header.ok()?.claim())
    }
}
