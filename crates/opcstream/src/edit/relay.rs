//! Passes parts from a reader's events to the writer unchanged, as stored where that can be done.

use hashbrown::HashMap;

use crate::mapping::{Event, PartId, PartInfo, Storage};
use crate::model::{Code, Finding, Result};
use crate::write::{NewPart, OpenPart, Writer};
use crate::zip::Method;

#[derive(Clone, Copy)]
enum Route {
    /// The data is compressed afresh.
    Encoded(OpenPart),
    /// The bytes as stored are copied.
    Verbatim(OpenPart, Method),
}

#[derive(Default)]
pub(super) struct Relay {
    routes: HashMap<PartId, Route>,
    untyped: HashMap<PartId, OpenPart>,
    /// Other items are started only once they prove to hold data.
    unstarted: HashMap<PartId, String>,
    pub(super) recompress: bool,
}

impl Relay {
    pub(super) async fn start(&mut self, info: &PartInfo, writer: &mut Writer<'_>) -> Result<()> {
        let mut part = NewPart::like(info);
        let route = match info.storage {
            Storage::Item { method, totals, with_deflated, .. }
                if !self.recompress
                    && writer.takes_verbatim(totals)
                    && (with_deflated || (method == Method::Stored && totals.is_some())) =>
            {
                Route::Verbatim(writer.start_verbatim(part, method, totals).await?, method)
            }
            _ => {
                if self.recompress {
                    (part.compression, part.level) = (None, None);
                }
                Route::Encoded(writer.start(part).await?)
            }
        };
        if let (None, Route::Encoded(open) | Route::Verbatim(open, _)) = (info.media_type(), route)
        {
            self.untyped.insert(info.id(), open);
        }
        self.routes.insert(info.id(), route);
        Ok(())
    }

    /// Whether a part that has been started is copied from its deflated bytes.
    pub(super) fn takes_deflated(&self, id: PartId) -> bool {
        matches!(self.routes.get(&id), Some(Route::Verbatim(_, Method::Deflated)))
    }

    /// Forwards any event but the start of a part. Those of parts that were not started are ignored.
    pub(super) async fn forward(&mut self, event: &Event, writer: &mut Writer<'_>) -> Result<()> {
        let Some(id) = event.id() else { return Ok(()) };
        if let Event::OtherData { .. } = event
            && let Some(name) = self.unstarted.remove(&id)
        {
            if name.split(['/', '\\']).any(|segment| segment == "..") {
                let message =
                    "the item is no part, and its name would lead an unzipper out of its folder";
                writer.warn(Finding::new(Code::ContentDropped, message).in_part(&name));
            } else {
                self.routes.insert(id, Route::Encoded(writer.start_other_with(&name, true).await?));
            }
        }
        match (event, self.routes.get(&id).copied()) {
            (
                Event::Data { bytes, .. } | Event::OtherData { bytes, .. },
                Some(Route::Encoded(open) | Route::Verbatim(open, Method::Stored)),
            )
            | (Event::Deflated { bytes, .. }, Some(Route::Verbatim(open, Method::Deflated))) => {
                writer.write(open, bytes.clone()).await
            }
            (Event::PartEnd(end), Some(Route::Verbatim(open, _))) => {
                self.routes.remove(&id);
                writer.end_with(open, end.totals).await
            }
            (Event::PartEnd(_) | Event::OtherEnd { .. }, Some(Route::Encoded(open))) => {
                self.routes.remove(&id);
                writer.end(open).await
            }
            (Event::MediaType { media_type, .. }, _) => self
                .untyped
                .remove(&id)
                .map_or(Ok(()), |open| writer.settle(open, Some(media_type))),
            (Event::NotAPart { .. }, _) => {
                self.untyped.remove(&id).map_or(Ok(()), |open| writer.settle(open, None))
            }
            (Event::OtherStart { name, .. }, _) => {
                self.unstarted.insert(id, name.clone());
                Ok(())
            }
            (Event::OtherEnd { .. }, _) => {
                self.unstarted.remove(&id);
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
