//! What signing has done.

use opcstream::{PartName, Summary, Written};

use crate::Application;

/// The account of a signed package.
#[derive(Debug, Clone)]
pub struct Signed {
    pub(super) written: Written,
    pub(super) summary: Summary,
    pub(super) part: PartName,
    pub(super) covered: Vec<PartName>,
    pub(super) broken: Vec<PartName>,
    pub(super) application: Option<Application>,
    pub(super) preferred: Option<Application>,
}

impl Signed {
    /// The writer's account of the output.
    pub fn written(&self) -> &Written {
        &self.written
    }

    /// The reader's account of the input.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The part that holds the new signature.
    pub fn part(&self) -> &PartName {
        &self.part
    }

    /// The parts that it refers to, relationships parts among them, in order of name.
    pub fn covered(&self) -> &[PartName] {
        &self.covered
    }

    /// The earlier signatures that adding one has broken, because they sign the list of signatures.
    pub fn broken(&self) -> &[PartName] {
        &self.broken
    }

    /// The application that the signature was made for.
    pub fn application(&self) -> Option<Application> {
        self.application
    }

    /// The package's own application, if the signature is not in the form that it expects.
    pub fn preferred_application(&self) -> Option<Application> {
        self.preferred
    }
}
