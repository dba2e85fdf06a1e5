//! What the writer asks of a physical format.

use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::Bytes;

use crate::buffer::Rope;
use crate::codec::BLOCK;
use crate::diagnostic::{Findings, Result};
use crate::mapping::PartId;
use crate::model::MediaType;
use crate::zip::{Coding, Listing, NewItem, Pumped, Spelling, Totals, Wait};

/// With more parts open than this, their data is copied and counted, since a chunk that is merely
/// held keeps the whole of its buffer alive.
pub(super) const HELD_PARTS: usize = 8;

/// How one part, or other item, is to be stored.
pub(crate) struct Spec {
    /// The name that it is filed under.
    pub(crate) name: Arc<str>,
    pub(crate) spelling: Spelling,
    pub(crate) coding: Coding,
    pub(crate) growth_hint: Option<u16>,
    /// Whether it may pass 4 GiB.
    pub(crate) large: bool,
    /// How much to hold back in the hope of writing its sizes in front of it.
    pub(crate) hold: usize,
    /// How much more to set aside in that hope.
    pub(crate) patience: u64,
}

impl Spec {
    /// An item that is spelt as it is named, and held back for one block.
    pub(crate) fn new(name: Arc<str>, coding: Coding) -> Self {
        Self {
            spelling: Spelling::new(name.clone()),
            name,
            coding,
            growth_hint: None,
            large: false,
            hold: BLOCK,
            patience: 0,
        }
    }

    pub(super) fn item(&self) -> NewItem {
        NewItem {
            name: self.spelling.clone(),
            coding: self.coding,
            growth_hint: self.growth_hint,
            large: self.large,
        }
    }
}

/// Lays parts out as bytes. Between calls the writer pumps it until it is idle.
pub(crate) trait Packer: Send {
    /// Refuses a name that the format cannot hold.
    fn check_name(&self, name: &Spelling) -> Result<()>;

    /// Whether a part can be stored from bytes that are coded already, given what is known of them.
    fn takes_verbatim(&self, totals: Option<Totals>) -> bool;

    fn start(&mut self, id: PartId, spec: Spec);

    /// Gives the type of a part that has started and may have ended. `None` means it is no part.
    fn set_type(&mut self, id: PartId, name: &str, media_type: Option<&MediaType>);

    /// Adds an entry for what is no part, where the format writes the Media Types stream itself.
    fn add_type_entry(&mut self, _entry: &str) {}

    /// Sets what the central directory says of an item, where the format has one.
    fn list(&mut self, _item: Arc<str>, _listing: Listing) {}

    fn write(&mut self, id: PartId, bytes: Bytes) -> Result<()>;

    /// Ends a part. Verbatim data comes with its totals.
    fn end(&mut self, id: PartId, totals: Option<Totals>) -> Result<()>;

    /// Lets go of all data that the format can emit now.
    fn flush(&mut self) -> Result<()>;

    /// Queues the end of the package, and adds what was lost on the way to `findings`.
    fn finish(&mut self, findings: &mut Findings);

    /// Does one bounded step towards moving finished bytes to `out`.
    fn pump(&mut self, cx: &mut Context<'_>, out: &mut Rope, wait: Wait) -> Poll<Result<Pumped>>;
}
