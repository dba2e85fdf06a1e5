//! Relationships parts that are held back until it is known whether they change.

use std::collections::{BTreeMap, HashMap};

use opcstream::{
    Bytes, Copier, Event, MediaType, NewPart, OpenPart, PartId, PartInfo, PartName, Writer,
};

use crate::Result;

struct Held {
    name: PartName,
    media_type: Option<MediaType>,
    growth_hint: Option<u16>,
    /// To be forwarded if the part does not change.
    events: Vec<Event>,
    bytes: u64,
}

#[derive(Default)]
pub(super) struct HeldParts {
    parts: BTreeMap<PartId, Held>,
    bytes: u64,
    /// Written before their media types were known.
    untyped: HashMap<PartId, OpenPart>,
}

impl HeldParts {
    pub(super) fn hold(&mut self, info: &PartInfo) {
        let held = Held {
            name: info.name().clone(),
            media_type: info.media_type().cloned(),
            growth_hint: info.growth_hint(),
            events: Vec::new(),
            bytes: 0,
        };
        self.parts.insert(info.id(), held);
    }

    pub(super) fn name(&self, id: PartId) -> Option<&PartName> {
        self.parts.get(&id).map(|held| &held.name)
    }

    /// About how much memory they take.
    pub(super) fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Takes an event if it is about a part that is or was held, and tells whether it did.
    pub(super) fn take(&mut self, event: &Event, writer: &mut Writer<'_>) -> Result<bool> {
        if let Event::MediaType { id, media_type, .. } = event
            && let Some(open) = self.untyped.remove(id)
        {
            writer.set_media_type(open, media_type)?;
            return Ok(true);
        }
        let Some(held) = event.id().and_then(|id| self.parts.get_mut(&id)) else {
            return Ok(false);
        };
        let mut event = event.clone();
        let mut cost = 2 * size_of::<Event>() as u64;
        match &mut event {
            // A slice would keep the whole of its buffer alive.
            Event::Data { bytes, .. } | Event::Deflated { bytes, .. } => {
                *bytes = Bytes::copy_from_slice(bytes);
                cost += bytes.len() as u64;
            }
            Event::MediaType { media_type, .. } => held.media_type = Some(media_type.clone()),
            _ => {}
        }
        held.events.push(event);
        held.bytes += cost;
        self.bytes += cost;
        Ok(true)
    }

    /// Copies a part as it came.
    pub(super) async fn release(
        &mut self,
        id: PartId,
        copier: &mut Copier,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        for event in self.remove(id).map(|held| held.events).unwrap_or_default() {
            copier.forward(&event, writer).await?;
        }
        Ok(())
    }

    /// Writes a part with this content.
    pub(super) async fn write(
        &mut self,
        id: PartId,
        content: Vec<u8>,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let Some(held) = self.remove(id) else {
            return Ok(());
        };
        let mut part = match &held.media_type {
            Some(media_type) => NewPart::new(held.name, media_type)?,
            None => NewPart::untyped(held.name)?,
        };
        if let Some(bytes) = held.growth_hint {
            part = part.growth_hint(bytes);
        }
        let open = writer.add(part.verbatim(), content).await?;
        if held.media_type.is_none() {
            self.untyped.insert(id, open);
        }
        Ok(())
    }

    fn remove(&mut self, id: PartId) -> Option<Held> {
        let held = self.parts.remove(&id)?;
        self.bytes -= held.bytes;
        Some(held)
    }
}
