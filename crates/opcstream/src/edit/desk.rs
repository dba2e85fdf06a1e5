//! What the editor lends to its specialists for one step.

use super::Edit;
use super::held::{Held, Holding};
use super::relay::Relay;
use crate::diagnostic::Result;
use crate::write::Writer;

pub(super) struct Desk<'a, 'sink> {
    pub(super) edit: &'a mut Edit,
    pub(super) held: &'a mut Holding,
    pub(super) relay: &'a mut Relay,
    pub(super) writer: &'a mut Writer<'sink>,
}

impl Desk<'_, '_> {
    /// Copies an item that was held, unchanged.
    pub(super) async fn release(&mut self, held: Held) -> Result<()> {
        held.release(self.relay, self.writer).await
    }

    /// Writes an item that was held, with other content.
    pub(super) async fn replace(&mut self, held: &Held, content: String) -> Result<()> {
        self.relay.replace(&held.item, content, self.writer).await
    }
}
