//! RFC 3161 time-stamps: asking for a token, and checking one.

mod asn1;
mod request;
mod token;

use opcstream::Date;

pub(crate) use request::Authority;
pub use request::TimeStampAuthority;
pub(crate) use token::Token;

use crate::{Certificate, Trust};

/// An authority's word that a signature existed at some time. Its token is sound, and is for this
/// signature.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TimeStamp {
    pub(crate) time: Date,
    pub(crate) authority: Certificate,
    pub(crate) trust: Trust,
}

impl TimeStamp {
    /// The time, in UTC. Only [`trust`](Self::trust) makes it more than a claim.
    pub fn time(&self) -> &Date {
        &self.time
    }

    /// The certificate whose key signed the token.
    pub fn authority(&self) -> &Certificate {
        &self.authority
    }

    /// Whether the authority was trusted at that time.
    pub fn trust(&self) -> &Trust {
        &self.trust
    }
}
