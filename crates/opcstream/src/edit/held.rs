//! An item that is parsed and set aside until the edit knows what to do with it.

use std::collections::BTreeMap;

use super::gate::Form;
use super::relationships::Links;
use super::relay::Relay;
use super::step::{Item, Step};
use crate::buffer::{Spool, Stash};
use crate::diagnostic::Result;
use crate::mapping::{PartEnd, PartId};
use crate::model::{CoreParser, RelationshipsParser};
use crate::write::Writer;

/// A relationships part that is being read.
pub(super) struct Reading {
    pub(super) parser: RelationshipsParser,
    /// Its source, as the input spells it.
    pub(super) old_base: String,
}

pub(super) enum Reason {
    /// Its relationships may have to change.
    Relationships(Box<Reading>),
    /// They have been edited, and wait for something that comes later.
    Links(Box<Links>),
    /// It may be the core properties.
    MaybeCore(Box<CoreParser>),
    /// There is none any more.
    None,
}

pub(super) struct Held {
    /// With the name that it has in the output.
    pub(super) item: Item,
    pub(super) reason: Reason,
    parsed: Result<()>,
    end: Option<PartEnd>,
    data: Stash,
    deflated: Stash,
}

impl Held {
    pub(super) fn new(item: Item, reason: Reason, spool: &Spool) -> Self {
        Self {
            item,
            reason,
            parsed: Ok(()),
            end: None,
            data: spool.stash(),
            deflated: spool.stash(),
        }
    }

    /// Its memory, apart from the data in the spool.
    pub(super) fn bytes_held(&self) -> u64 {
        let parsed = match &self.reason {
            Reason::Relationships(reading) => reading.parser.bytes_held(),
            Reason::Links(links) => links.bytes_held(),
            Reason::MaybeCore(parser) => parser.bytes_held(),
            Reason::None => 0,
        };
        2 * size_of::<Self>() as u64 + parsed
    }

    pub(super) fn has_ended(&self) -> bool {
        self.end.is_some()
    }

    pub(super) fn data(&self) -> &Stash {
        &self.data
    }

    /// How parsing has gone so far.
    pub(super) fn parsed(&self) -> Result<()> {
        self.parsed.clone()
    }

    pub(super) fn take_reason(&mut self) -> Reason {
        std::mem::replace(&mut self.reason, Reason::None)
    }

    pub(super) fn absorb(&mut self, step: Step) -> Result<()> {
        match step {
            Step::Data(_, bytes) => {
                self.data.push(&bytes)?;
                self.parse(Some(&bytes));
            }
            Step::Deflated(_, bytes) => self.deflated.push(&bytes)?,
            Step::End(end) => {
                self.end = Some(end);
                self.parse(None);
            }
            Step::Typed(_, media_type) => self.item.settle(media_type),
            Step::Start(_) | Step::MediaTypes(_) | Step::Finish(_) => {}
        }
        Ok(())
    }

    /// Parses some bytes, or the end.
    fn parse(&mut self, bytes: Option<&[u8]>) {
        if self.parsed.is_err() {
            return;
        }
        self.parsed = match (&mut self.reason, bytes) {
            (Reason::Relationships(reading), Some(bytes)) => reading.parser.feed(bytes),
            (Reason::Relationships(reading), None) => reading.parser.finish(),
            (Reason::MaybeCore(parser), Some(bytes)) => parser.feed(bytes),
            (Reason::MaybeCore(parser), None) => parser.finish(),
            (Reason::Links(_) | Reason::None, _) => Ok(()),
        };
        if matches!(&self.reason, Reason::MaybeCore(parser) if self.parsed.is_err() && !parser.root_seen())
        {
            self.reason = Reason::None;
        }
    }

    /// Copies what has been held, unchanged. Later steps of the item go through the relay.
    pub(super) async fn release(self, relay: &mut Relay, writer: &mut Writer<'_>) -> Result<()> {
        relay.start(&self.item, writer).await?;
        let form = relay.form_for(&self.item, writer);
        let mut stash = if form == Form::Deflated {
            self.deflated
        } else {
            self.data
        };
        while let Some(bytes) = stash.pop()? {
            relay
                .forward(form.step(self.item.id, bytes), writer)
                .await?;
        }
        match self.end {
            Some(end) => relay.forward(Step::End(end), writer).await,
            None => Ok(()),
        }
    }
}

struct Entry {
    held: Held,
    /// Its memory when it was put in.
    bytes: u64,
}

/// The items that are held, and the memory that they take.
#[derive(Default)]
pub(super) struct Holding {
    items: BTreeMap<PartId, Entry>,
    bytes_held: u64,
}

impl Holding {
    pub(super) fn bytes_held(&self) -> u64 {
        self.bytes_held
    }

    pub(super) fn insert(&mut self, held: Held) {
        let bytes = held.bytes_held();
        self.bytes_held += bytes;
        self.items.insert(held.item.id, Entry { held, bytes });
    }

    #[inline]
    pub(super) fn contains(&self, id: PartId) -> bool {
        self.items.contains_key(&id)
    }

    pub(super) fn remove(&mut self, id: PartId) -> Option<Held> {
        let Entry { held, bytes } = self.items.remove(&id)?;
        self.bytes_held -= bytes;
        Some(held)
    }

    /// Takes out those that `select` chooses.
    pub(super) fn remove_all(&mut self, select: impl Fn(&Held) -> bool) -> Vec<Held> {
        let chosen = self.items.iter().filter(|(_, entry)| select(&entry.held));
        let ids = Vec::from_iter(chosen.map(|(&id, _)| id));
        ids.into_iter().filter_map(|id| self.remove(id)).collect()
    }
}
