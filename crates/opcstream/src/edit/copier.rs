//! An edit under way.

use std::collections::BTreeMap;
use std::fmt;
use std::future::poll_fn;
use std::task::Poll;

use super::Edit;
use super::held::{Held, Reason};
use super::properties::write_properties;
use super::relay::Relay;
use crate::mapping::{Event, PartId, PartInfo, Summary};
use crate::model::{
    Code, CoreParser, Error, Finding, Limit, Limits, MediaType, PartName, Relationships,
    RelationshipsParser, Result, Source, known,
};
use crate::read::Reader;
use crate::support::Spool;
use crate::write::{NewPart, Writer};

/// An [`Edit`] that the caller drives, to rewrite parts in flight or to watch them pass.
///
/// To take over a part, forward none of its events and write it yourself. Forward every other
/// event, [`Event::End`] included, then finish the writer.
///
/// ```
/// # async fn example(mut reader: opcstream::Reader<'_>, mut writer: opcstream::Writer<'_>) -> opcstream::Result<()> {
/// let mut copier = opcstream::Edit::new().begin(&mut reader)?;
/// while let Some(event) = copier.next_event(&mut reader, &mut writer).await? {
///     copier.forward(&event, &mut writer).await?;
/// }
/// writer.finish().await?;
/// # Ok(()) }
/// ```
pub struct Copier {
    edit: Edit,
    changes_content: bool,
    relay: Relay,
    held: BTreeMap<PartId, Held>,
    bytes_held: u64,
    /// For an edit of the properties: the package's relationships, and whether they are written yet.
    package: Option<(Relationships, bool)>,
    /// The parts that new relationships start from and lead to.
    related: Vec<PartName>,
    spool: Spool,
    limits: Limits,
}

impl Copier {
    pub(super) fn new(edit: Edit, reader: &Reader<'_>) -> Self {
        let mut relay = Relay::default();
        relay.recompress = edit.recompress;
        let (spool, limits) = (reader.spool().clone(), reader.limits().clone());
        Self {
            changes_content: edit.changes_content(),
            related: edit.related_parts(),
            edit,
            relay,
            held: BTreeMap::new(),
            bytes_held: 0,
            package: None,
            spool,
            limits,
        }
    }

    /// The reader's next event. While it waits for input, it sends the output that is ready. If the
    /// reader fails, so does the writer. Cancel safe.
    pub async fn next_event(
        &mut self,
        reader: &mut Reader<'_>,
        writer: &mut Writer<'_>,
    ) -> Result<Option<Event>> {
        let next = poll_fn(|cx| match reader.poll_event(cx) {
            Poll::Pending if reader.is_waiting_for_input() => writer
                .poll_idle(cx)
                .map_or_else(|error| Poll::Ready(Err(error)), |()| Poll::Pending),
            polled => polled,
        });
        next.await.inspect_err(|error| writer.fail(error.clone()))
    }

    /// Applies the edit to one event, and writes what comes of it. On an error the writer fails.
    /// Not cancel safe.
    pub async fn forward(&mut self, event: &Event, writer: &mut Writer<'_>) -> Result<()> {
        let outcome = match event {
            Event::PartStart(info) => self.start(info, writer).await,
            Event::OtherStart { name, .. }
                if self.edit.drop_other_items || self.edit.replaces(name) =>
            {
                Ok(())
            }
            Event::End(summary) => Box::pin(self.conclude(summary, writer)).await,
            _ => match event.id().filter(|id| self.held.contains_key(id)) {
                Some(id) => Box::pin(self.hold(id, event, writer)).await,
                None => self.relay.forward(event, writer).await,
            },
        };
        outcome.inspect_err(|error| writer.fail(error.clone()))
    }

    async fn start(&mut self, info: &PartInfo, writer: &mut Writer<'_>) -> Result<()> {
        let Some(name) = self.edit.destination(info.name()) else { return Ok(()) };
        if let Some(content) = self.edit.puts.remove(&name) {
            if info.media_type().is_some() || content.media_type.is_some() {
                return Box::pin(content.write(
                    &name,
                    info.media_type(),
                    info.growth_hint(),
                    writer,
                ))
                .await;
            }
            // With no type known yet, it waits for the end, under the package's spelling of its name.
            self.edit.puts.insert(name, content);
            return Ok(());
        }
        let sources = self.changes_content.then(|| {
            Source::of_relationships_part(info.name()).zip(Source::of_relationships_part(&name))
        });
        let reason = match sources.flatten() {
            Some((old, new)) if self.edit.may_change(&new) => Some(Reason::Relationships(
                RelationshipsParser::new(old, &self.limits).into(),
                Ok(()),
            )),
            None if self.edit.changes_properties()
                && self.may_be_core(&name, info.media_type()) =>
            {
                Some(Reason::MaybeCore(CoreParser::new(&self.limits).into(), Ok(())))
            }
            _ => (self.edit.drop_other_items && info.media_type().is_none())
                .then_some(Reason::Untyped),
        };
        let info = PartInfo { name, ..info.clone() };
        match reason {
            Some(reason) => drop(self.held.insert(info.id(), Held::new(info, reason, &self.spool))),
            None => self.relay.start(&info, writer).await?,
        }
        Ok(())
    }

    fn may_be_core(&self, name: &PartName, media_type: Option<&MediaType>) -> bool {
        let Some((package, _)) = &self.package else { return true };
        media_type.is_none_or(|media_type| media_type.is(known::CORE_PROPERTIES_MEDIA_TYPE))
            || package.core_properties().as_ref() == Some(name)
    }

    async fn hold(&mut self, id: PartId, event: &Event, writer: &mut Writer<'_>) -> Result<()> {
        let Some(mut held) = self.held.remove(&id) else { return Ok(()) };
        self.bytes_held -= held.counted;
        held.absorb(event)?;
        match (&held.reason, event) {
            (_, Event::NotAPart { .. }) if self.edit.drop_other_items => Ok(()),
            (_, Event::NotAPart { .. }) => {
                held.release(&mut self.relay, writer).await?;
                self.relay.forward(event, writer).await
            }
            (Reason::Relationships(..), Event::PartEnd(_)) => {
                self.rewrite_relationships(held, writer).await
            }
            (Reason::Untyped, _)
                if held.info.media_type().is_some() || !self.edit.drop_other_items =>
            {
                held.release(&mut self.relay, writer).await
            }
            _ => {
                held.counted = held.bytes_held();
                self.bytes_held += held.counted;
                self.limits.check(Limit::MetadataBytes, self.bytes_held)?;
                self.held.insert(id, held);
                Ok(())
            }
        }
    }

    async fn rewrite_relationships(
        &mut self,
        mut held: Held,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let reason = std::mem::replace(&mut held.reason, Reason::Untyped);
        let (Reason::Relationships(parser, parsed), Some(source)) =
            (reason, Source::of_relationships_part(held.info.name()))
        else {
            return Ok(());
        };
        let lossy = parser.skipped_markup();
        let old = parser.into_parts().0;
        if let Err(error) = parsed {
            let needed = *old.source() != source
                || self.edit.changes_relationships_of(&source)
                || error.limit().is_some();
            writer.warn(error.finding().filter(|_| !needed).ok_or_else(|| error.clone())?.clone());
            return held.release(&mut self.relay, writer).await;
        }
        let (list, changed) = self.edit.rewrite(&old, source)?;
        let for_properties = self.edit.changes_properties() && *list.source() == Source::Package;
        let waits = for_properties && list.core_properties().is_none();
        if lossy && (waits || changed) {
            let message = "markup beside the relationships themselves was left out";
            writer.warn(
                Finding::new(Code::ContentDropped, message).in_part(held.info.name().as_str()),
            );
        }
        match (waits, changed) {
            (true, _) => {}
            (false, true) => write_relationships(&list, held.info.growth_hint(), writer).await?,
            (false, false) => held.release(&mut self.relay, writer).await?,
        }
        if for_properties {
            self.package = Some((list, !waits));
        }
        Ok(())
    }

    async fn conclude(&mut self, summary: &Summary, writer: &mut Writer<'_>) -> Result<()> {
        self.edit.check_applied(summary)?;
        for (name, content) in std::mem::take(&mut self.edit.puts) {
            let known = summary
                .media_type_of(self.edit.origin(&name))
                .or_else(|| summary.catalog.declared_type(&name));
            content.write(&name, known, None, writer).await?;
        }
        if self.edit.changes_properties() {
            let (mut package, written) = match self.package.take() {
                Some(package) => package,
                None => (
                    self.edit.rewrite(&Relationships::new(Source::Package), Source::Package)?.0,
                    false,
                ),
            };
            if let Some(relationship) =
                write_properties(&mut self.edit, &package, summary, &mut self.held, writer).await?
            {
                package.add(relationship)?;
            }
            if !written {
                write_relationships(&package, None, writer).await?;
            }
        }
        while let Some((_, held)) = self.held.pop_first() {
            held.release(&mut self.relay, writer).await?;
        }
        for relationship in std::mem::take(&mut self.edit.additions).into_values().flatten() {
            writer.relate(relationship)?;
        }
        if let Some(name) = self.related.iter().find(|name| !writer.has_part(name)) {
            return Err(Error::no_such_part(name));
        }
        if self.changes_content
            && summary.parts().any(|part| {
                part.media_type().is(known::SIGNATURE_MEDIA_TYPE)
                    && self.edit.destination(&part.name()).is_some()
            })
        {
            writer.warn(Finding::new(Code::SignatureBroken, "the package is signed; a signature that covers what was changed no longer verifies"));
        }
        Ok(())
    }
}

async fn write_relationships(
    list: &Relationships,
    growth_hint: Option<u16>,
    writer: &mut Writer<'_>,
) -> Result<()> {
    let mut part =
        NewPart::new(list.source().relationships_part(), MediaType::relationships())?.verbatim();
    part.growth_hint = growth_hint;
    writer.add(part, list.to_xml()).await.map(drop)
}

impl fmt::Debug for Copier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Copier").field("edit", &self.edit).finish_non_exhaustive()
    }
}
