//! One part after another, on top of the events.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::Session;
use crate::mapping::{Event, PartId, PartInfo, Storage};
use crate::model::Result;
use crate::support::Stash;

pub(super) struct Waiting {
    pub(super) info: PartInfo,
    pub(super) data: Stash,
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
        if let Event::PartStart(mut info) = event {
            if !info.is_interleaved() && typed_enough(&info) {
                return Ok(Some(info));
            }
            if let Storage::Item { with_deflated, .. } = &mut info.storage {
                *with_deflated = false;
            }
            self.waiting
                .insert(info.id, Waiting { info, data: session.spool.stash(), complete: false });
            return Ok(None);
        }
        let Some((id, part)) = event.id().and_then(|id| Some((id, self.waiting.get_mut(&id)?)))
        else {
            return Ok(None);
        };
        match event {
            Event::Data { bytes, .. } => {
                part.data.push(&bytes).map_err(|error| error.in_part(part.info.name.as_str()))?
            }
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
