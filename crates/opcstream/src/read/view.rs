//! One part after another, on top of the events.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::Session;
use crate::buffer::Stash;
use crate::diagnostic::{Error, Result};
use crate::mapping::{Event, PartId, PartInfo};

/// The bytes of a part that was set aside.
pub(super) struct Stashed {
    pub(super) data: Stash,
    /// Empty unless the part has deflated bytes on offer.
    pub(super) deflated: Stash,
}

pub(super) struct Waiting {
    pub(super) info: PartInfo,
    pub(super) bytes: Box<Stashed>,
    complete: bool,
}

/// The parts that `next_part` cannot yield as they come.
#[derive(Default)]
pub(super) struct SetAside {
    waiting: HashMap<PartId, Waiting>,
    ready: VecDeque<Waiting>,
}

impl SetAside {
    #[inline]
    pub(super) fn next_ready(&mut self) -> Option<Waiting> {
        self.ready.pop_front()
    }

    /// Takes in an event. Returns the part that it starts, if that can flow to the caller at once.
    #[inline]
    pub(super) fn absorb(&mut self, event: Event, session: &Session) -> Result<Option<PartInfo>> {
        let typed_enough =
            |info: &PartInfo| info.media_type.is_some() || !session.options.types_first;
        if let Event::PartStart(info) = event {
            if !info.is_interleaved() && typed_enough(&info) {
                return Ok(Some(info));
            }
            let spool = &session.spool;
            let bytes = Box::new(Stashed {
                data: spool.stash(),
                deflated: spool.stash(),
            });
            self.waiting.insert(
                info.id,
                Waiting {
                    info,
                    bytes,
                    complete: false,
                },
            );
            return Ok(None);
        }
        let Some((id, part)) = event
            .id()
            .and_then(|id| Some((id, self.waiting.get_mut(&id)?)))
        else {
            return Ok(None);
        };
        let place = |error: Error| error.in_part(part.info.name.as_str());
        match event {
            Event::Data { bytes, .. } => part.bytes.data.push(&bytes).map_err(place)?,
            Event::Deflated { bytes, .. } => part.bytes.deflated.push(&bytes).map_err(place)?,
            Event::PartEnd(_) => part.complete = true,
            Event::MediaType { media_type, .. } => part.info.media_type = Some(media_type),
            Event::NotAPart { .. } => return Ok(self.waiting.remove(&id).and(None)),
            _ => {}
        }
        if part.complete && typed_enough(&part.info) {
            self.ready.extend(self.waiting.remove(&id));
        }
        Ok(None)
    }
}
