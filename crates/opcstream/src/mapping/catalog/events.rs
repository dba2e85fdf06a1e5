//! The events that tell of a catalog's entries.

use bytes::Bytes;

use super::Catalog;
use crate::mapping::{Event, OtherInfo, PartEnd, PartId, PartInfo, Storage};
use crate::model::PartName;
use crate::zip::{ItemStart, Totals};

impl Catalog {
    /// The event for an entry that has [begun](Self::start) with `item`.
    #[inline]
    pub(crate) fn start_event(&self, id: PartId, item: &ItemStart) -> Event {
        let record = self.record(id);
        let name = PartName::from_valid(record.name().clone());
        let storage = if self.is_in_pieces(id) {
            Storage::Pieces
        } else {
            Storage::of(item)
        };
        if !self.begun_as_part(id) {
            let info = OtherInfo {
                kind: self.other_kind(id),
                key: name,
                spelling: self.spelling(id),
                growth_hint: item.growth_hint,
                storage,
            };
            return Event::OtherStart {
                id,
                name: self.name(id).to_string(),
                info: info.into(),
            };
        }
        Event::PartStart(PartInfo {
            id,
            name,
            spelling: self.unusual_spelling(id).cloned(),
            media_type: record.media_type().cloned(),
            offset: item.offset,
            growth_hint: item.growth_hint,
            storage,
        })
    }

    #[inline]
    pub(crate) fn data_event(&self, id: PartId, bytes: Bytes) -> Event {
        if self.begun_as_part(id) {
            Event::Data { id, bytes }
        } else {
            Event::OtherData { id, bytes }
        }
    }

    /// The event for the deflated bytes of an entry, unless it is in pieces.
    pub(crate) fn deflated_event(&self, id: PartId, bytes: Bytes) -> Option<Event> {
        if self.is_in_pieces(id) {
            None
        } else if self.begun_as_part(id) {
            Some(Event::Deflated { id, bytes })
        } else {
            Some(Event::OtherDeflated { id, bytes })
        }
    }

    /// The event for an entry whose last item, with these totals, has ended.
    #[inline]
    pub(crate) fn end_event(&self, id: PartId, totals: Totals) -> Event {
        let totals = (!self.is_in_pieces(id)).then_some(totals);
        let end = PartEnd {
            id,
            size: self.size(id),
            totals,
        };
        if self.begun_as_part(id) {
            Event::PartEnd(end)
        } else {
            Event::OtherEnd { id, end }
        }
    }

    /// The event for a part that began before its media type was settled.
    pub(crate) fn type_event(&self, id: PartId) -> Event {
        let name = PartName::from_valid(self.name(id).clone());
        match self.media_type(id) {
            Some(media_type) => Event::MediaType {
                id,
                name,
                media_type: media_type.clone(),
            },
            None => Event::NotAPart { id, name },
        }
    }
}
