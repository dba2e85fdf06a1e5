//! Passes items to the writer unchanged, as stored where that can be done.

use bytes::Bytes;
use hashbrown::HashMap;

use super::gate::Form;
use super::step::{Item, Step, Typing};
use crate::diagnostic::{Code, Finding, Result};
use crate::mapping::{Origin, OtherKind, PartId, Storage, Summary};
use crate::model::{MediaType, PartName};
use crate::write::{Copied, NewPart, OpenPart, Storing, Writer};
use crate::zip::Method;

#[derive(Clone, Copy)]
struct Route {
    open: OpenPart,
    form: Form,
    /// Whether the bytes are copied as they are stored, and so need their totals at the end.
    is_copied: bool,
}

pub(super) struct Relay {
    routes: HashMap<PartId, Route>,
    untyped: HashMap<PartId, OpenPart>,
    /// Renamed items that the input gives no type. The Default for their new name decides.
    renamed: HashMap<PartId, PartName>,
    recompress: bool,
}

impl Relay {
    pub(super) fn new(edit: &super::Edit) -> Self {
        Self {
            routes: HashMap::new(),
            untyped: HashMap::new(),
            renamed: HashMap::new(),
            recompress: edit.recompresses(),
        }
    }

    /// The method of an item that can be copied as it is stored.
    fn copied_method(&self, item: &Item, writer: &Writer<'_>) -> Option<Method> {
        let Storage::Item {
            method,
            totals,
            with_deflated,
            ..
        } = item.storage
        else {
            return None;
        };
        let is_at_hand = with_deflated || method == Method::Stored;
        (is_at_hand && !self.recompress && writer.takes_verbatim(totals)).then_some(method)
    }

    /// Which of an item's bytes a copy is made from.
    pub(super) fn form_for(&self, item: &Item, writer: &Writer<'_>) -> Form {
        match self.copied_method(item, writer) {
            Some(Method::Deflated) => Form::Deflated,
            _ => Form::Plain,
        }
    }

    /// Notes that an item is to have the type of its new name, if the input gives it none.
    pub(super) fn note_renamed(&mut self, item: &Item) {
        self.renamed.insert(item.id, item.name.clone());
    }

    pub(super) async fn start(&mut self, item: &Item, writer: &mut Writer<'_>) -> Result<()> {
        let mut storing = self.storing(item);
        let method = self.copied_method(item, writer);
        storing.copied = method.map(|method| Copied {
            method,
            totals: item.storage.totals(),
        });
        if let Some(open) = self.open(item, storing, writer).await? {
            let form = self.form_for(item, writer);
            self.routes.insert(
                item.id,
                Route {
                    open,
                    form,
                    is_copied: method.is_some(),
                },
            );
        }
        Ok(())
    }

    /// Writes an item with other content.
    pub(super) async fn replace(
        &mut self,
        item: &Item,
        content: String,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let mut storing = self.storing(item);
        storing.size_hint = Some(content.len() as u64);
        let Some(open) = self.open(item, storing, writer).await? else {
            return Ok(());
        };
        writer.write(open, Bytes::from(content)).await?;
        writer.end(open).await
    }

    fn storing(&self, item: &Item) -> Storing {
        let mut storing = Storing::like(item.storage, item.growth_hint);
        // Only its own format knows why an item that is no part is stored.
        let stays_stored = item.storage.is_stored() && matches!(item.typing, Typing::NoPart(_));
        if self.recompress && !stays_stored {
            storing.compression = None;
            storing.level = None;
        }
        storing
    }

    /// Starts an item in the writer, unless it is to be left out.
    async fn open(
        &mut self,
        item: &Item,
        storing: Storing,
        writer: &mut Writer<'_>,
    ) -> Result<Option<OpenPart>> {
        if let Typing::NoPart(kind) = item.typing
            && !self.renamed.contains_key(&item.id)
        {
            if !is_kept(item, kind, writer) {
                return Ok(None);
            }
            return writer
                .start_item(&item.spelling, storing, Origin::Copied)
                .await
                .map(Some);
        }
        let part = NewPart {
            media_type: item.media_type().cloned(),
            spelling: Some(item.spelling.clone()),
            storing,
            ..NewPart::named(item.name.clone()).verbatim()
        };
        let open = writer.start(part).await?;
        if item.media_type().is_none() {
            self.untyped.insert(item.id, open);
        }
        Ok(Some(open))
    }

    /// Goes on with an item. Steps of those that were not started are ignored.
    #[inline]
    pub(super) async fn forward(&mut self, step: Step, writer: &mut Writer<'_>) -> Result<()> {
        match step {
            Step::Data(id, bytes) => self.write(id, Form::Plain, bytes, writer).await,
            Step::Deflated(id, bytes) => self.write(id, Form::Deflated, bytes, writer).await,
            Step::End(end) => match self.routes.remove(&end.id) {
                Some(route) => {
                    writer
                        .end_with(route.open, end.totals.filter(|_| route.is_copied))
                        .await
                }
                None => Ok(()),
            },
            Step::Typed(id, None) if self.renamed.contains_key(&id) => Ok(()),
            Step::Typed(id, media_type) => self.settle(id, media_type.as_ref(), writer),
            Step::Start(_) | Step::MediaTypes(_) | Step::Finish(_) => Ok(()),
        }
    }

    async fn write(
        &mut self,
        id: PartId,
        form: Form,
        bytes: Bytes,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        match self.routes.get(&id) {
            Some(route) if route.form == form => writer.write(route.open, bytes).await,
            _ => Ok(()),
        }
    }

    fn settle(
        &mut self,
        id: PartId,
        media_type: Option<&MediaType>,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        match self.untyped.remove(&id) {
            Some(open) => writer.settle(open, media_type),
            None => Ok(()),
        }
    }

    /// Settles the types of the renamed items that have none yet.
    pub(super) fn conclude(&mut self, summary: &Summary, writer: &mut Writer<'_>) -> Result<()> {
        let mut renamed = Vec::from_iter(std::mem::take(&mut self.renamed));
        renamed.sort_unstable_by_key(|(id, _)| *id);
        for (id, name) in renamed {
            self.settle(id, summary.catalog.default_type(&name), writer)?;
        }
        Ok(())
    }
}

/// Whether an item that is no part has a place in the output.
fn is_kept(item: &Item, kind: OtherKind, writer: &mut Writer<'_>) -> bool {
    let name = item.spelling.text();
    let leads_out = name.split('/').any(|segment| segment == "..");
    if kind == OtherKind::Folder {
        let is_new = writer
            .item_name(&PartName::from_valid(name.clone()))
            .is_none();
        return writer.is_simple_zip() && is_new && !leads_out && &**name != "/";
    }
    if leads_out {
        let message = "the item is no part, and its name would lead an unzipper out of its folder";
        writer.warn(Finding::new(Code::ContentDropped, message).in_part(name));
    }
    !leads_out
}
