//! A part that waits until the edit knows what to do with it.

use super::relay::Relay;
use crate::mapping::{Event, PartEnd, PartInfo};
use crate::model::{CoreParser, RelationshipsParser, Result};
use crate::support::{Spool, Stash};
use crate::write::Writer;

pub(super) enum Reason {
    /// Its relationships may have to change.
    Relationships(Box<RelationshipsParser>, Result<()>),
    /// It may be the core properties. Parsing has gone well so far, or failed after the root.
    MaybeCore(Box<CoreParser>, Result<()>),
    /// It is to be dropped if it gets no media type.
    Untyped,
}

pub(super) struct Held {
    /// With the name that the part has in the output.
    pub(super) info: PartInfo,
    pub(super) reason: Reason,
    pub(super) end: Option<PartEnd>,
    /// What it counts against the limit at present.
    pub(super) counted: u64,
    data: Stash,
    deflated: Stash,
}

impl Held {
    pub(super) fn new(info: PartInfo, reason: Reason, spool: &Spool) -> Self {
        Self { info, reason, end: None, counted: 0, data: spool.stash(), deflated: spool.stash() }
    }

    /// Its memory, apart from the data in the spool.
    pub(super) fn bytes_held(&self) -> u64 {
        let parser = match &self.reason {
            Reason::Relationships(parser, _) => parser.bytes_held(),
            Reason::MaybeCore(parser, _) => parser.bytes_held(),
            Reason::Untyped => 0,
        };
        2 * size_of::<Self>() as u64 + parser
    }

    pub(super) fn absorb(&mut self, event: &Event) -> Result<()> {
        match event {
            Event::Data { bytes, .. } => self.data.push(bytes)?,
            Event::Deflated { bytes, .. } => self.deflated.push(bytes)?,
            Event::PartEnd(end) => self.end = Some(*end),
            Event::MediaType { media_type, .. } => self.info.media_type = Some(media_type.clone()),
            _ => {}
        }
        match (&mut self.reason, event) {
            (Reason::Relationships(parser, parsed @ Ok(())), Event::Data { bytes, .. }) => {
                *parsed = parser.feed(bytes)
            }
            (Reason::Relationships(parser, parsed @ Ok(())), Event::PartEnd(_)) => {
                *parsed = parser.finish()
            }
            (Reason::MaybeCore(parser, parsed @ Ok(())), Event::Data { bytes, .. }) => {
                *parsed = parser.feed(bytes)
            }
            (Reason::MaybeCore(parser, parsed @ Ok(())), Event::PartEnd(_)) => {
                *parsed = parser.finish()
            }
            _ => {}
        }
        if matches!(&self.reason, Reason::MaybeCore(parser, Err(_)) if !parser.root_seen()) {
            self.reason = Reason::Untyped;
        }
        Ok(())
    }

    /// Copies what has been held, unchanged. Later events of the part go through the relay.
    pub(super) async fn release(
        mut self,
        relay: &mut Relay,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let id = self.info.id();
        relay.start(&self.info, writer).await?;
        let deflated = relay.takes_deflated(id);
        while let Some(bytes) = if deflated { self.deflated.pop()? } else { self.data.pop()? } {
            relay
                .forward(
                    &if deflated {
                        Event::Deflated { id, bytes }
                    } else {
                        Event::Data { id, bytes }
                    },
                    writer,
                )
                .await?;
        }
        match self.end {
            Some(end) => relay.forward(&Event::PartEnd(end), writer).await,
            None => Ok(()),
        }
    }
}
