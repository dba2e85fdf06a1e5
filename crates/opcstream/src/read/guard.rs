//! Holding a reader to a policy. The validator, a layer above, does the judging.

use crate::diagnostic::{Limits, Result};
use crate::mapping::Event;
use crate::model::Policy;

/// Watches all of a reader's events, and may refuse the package at its end.
pub(crate) trait Guard: Send {
    fn observe(&mut self, event: &Event, input_length: u64);

    /// Does a slice of the work that events have left. Returns whether there is more.
    fn work(&mut self) -> bool;

    fn conclude(self: Box<Self>) -> Result<()>;
}

/// A policy, and how to post a guard for it.
#[derive(Debug, Clone)]
pub(crate) struct Screening {
    pub(crate) policy: Policy,
    pub(crate) post: fn(Policy, &Limits) -> Box<dyn Guard>,
}

impl Screening {
    pub(super) fn guard(&self, limits: &Limits) -> Option<Box<dyn Guard>> {
        (!self.policy.is_empty()).then(|| (self.post)(self.policy.clone(), limits))
    }
}
