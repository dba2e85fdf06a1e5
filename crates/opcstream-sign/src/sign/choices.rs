//! What the caller has asked a signer to sign.

use std::fmt;

use opcstream::{PartName, Relationship, Source};

use crate::{Application, DigestAlgorithm};

type Filter<T> = Option<Box<dyn Fn(&T) -> bool + Send + Sync>>;

/// Whom the signature is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Audience {
    /// Whoever follows the standard.
    Anyone,
    /// The package's own application, if it has one that we know.
    Detected,
    Named(Application),
}

impl Audience {
    pub(super) fn resolve(self, detected: Option<Application>) -> Option<Application> {
        match self {
            Self::Anyone => None,
            Self::Detected => detected,
            Self::Named(application) => Some(application),
        }
    }
}

pub(super) struct Choices {
    pub(super) audience: Audience,
    pub(super) algorithm: DigestAlgorithm,
    pub(super) canonical_xml: bool,
    pub(super) parts: Filter<PartName>,
    pub(super) relationships: Filter<Relationship>,
}

impl Choices {
    pub(super) fn everything() -> Self {
        Self {
            audience: Audience::Anyone,
            algorithm: DigestAlgorithm::Sha256,
            canonical_xml: false,
            parts: None,
            relationships: None,
        }
    }

    pub(super) fn signs_part(&self, name: &PartName) -> bool {
        self.parts.as_ref().is_none_or(|select| select(name))
    }

    pub(super) fn signs_source(&self, source: &Source) -> bool {
        match source {
            Source::Package => true,
            Source::Part(name) => self.signs_part(name),
        }
    }

    pub(super) fn signs_relationship(&self, relationship: &Relationship) -> bool {
        match &self.relationships {
            Some(select) => select(relationship),
            None => {
                self.signs_source(relationship.source())
                    && relationship
                        .target_part()
                        .is_none_or(|target| self.signs_part(&target))
            }
        }
    }
}

impl fmt::Debug for Choices {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Choices")
            .field("audience", &self.audience)
            .field("algorithm", &self.algorithm)
            .finish_non_exhaustive()
    }
}
