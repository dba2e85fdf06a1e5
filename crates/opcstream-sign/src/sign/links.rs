//! The relationships that lead to a new signature, added while a package is copied.
//!
//! The origin's relationships must wait for the end, and only the package's relationships tell
//! which part is the origin. So relationships parts are held back until those have come.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use opcstream::{
    Event, MediaType, NewPart, OpenPart, PartId, PartName, Relationship, Relationships, Source,
    Summary, Writer, known,
};

use crate::gather::Gather;
use crate::layout::{Layout, typed};
use crate::{Code, Result};

const NEW_ORIGIN: &str = "/_xmlsignatures/origin.sigs";

struct Held {
    name: PartName,
    media_type: Option<MediaType>,
    growth_hint: Option<u16>,
    has_ended: bool,
}

#[derive(Default)]
pub(super) struct Links {
    origin: Option<PartName>,
    /// Whether the package's relationships were written afresh, to lead to a new origin.
    pub(super) rewrote_package: bool,
    held: BTreeMap<PartId, Held>,
    /// Written before their media types were known.
    untyped: HashMap<PartId, OpenPart>,
}

impl Links {
    /// Deals with an event that `gather` has seen, or returns false to have it copied.
    pub(super) async fn take(
        &mut self,
        event: &Event,
        gather: &Gather,
        writer: &mut Writer<'_>,
    ) -> Result<bool> {
        let Some(id) = event.id() else { return Ok(false) };
        let waits = matches!(event, Event::PartStart(info) if self.must_wait(info.name()));
        match (event, self.held.get_mut(&id)) {
            (Event::PartStart(info), _) if waits => {
                let (name, media_type) = (info.name().clone(), info.media_type().cloned());
                let growth_hint = info.growth_hint();
                self.held.insert(id, Held { name, media_type, growth_hint, has_ended: false });
            }
            (Event::MediaType { media_type, .. }, Some(held)) => {
                held.media_type = Some(media_type.clone());
            }
            (Event::MediaType { media_type, .. }, None) => match self.untyped.remove(&id) {
                Some(open) => writer.set_media_type(open, media_type)?,
                None => return Ok(false),
            },
            (Event::PartEnd(_), Some(held)) => {
                held.has_ended = true;
                if held.name == Source::Package.relationships_part() {
                    let content = self.lead_to_origin(gather.content(id)?, gather)?;
                    self.write(id, content, writer).await?;
                    self.release_all(gather, writer).await?;
                } else {
                    self.release(id, gather, writer).await?;
                }
            }
            (_, held) => return Ok(held.is_some()),
        }
        Ok(true)
    }

    fn must_wait(&self, name: &PartName) -> bool {
        name.is_relationships()
            && (self.origin.as_ref())
                .is_none_or(|it| Source::from(it).relationships_part() == *name)
    }

    /// Learns the origin from the package's relationships, and returns them as they are to be written.
    fn lead_to_origin(&mut self, content: Vec<u8>, gather: &Gather) -> Result<Vec<u8>> {
        let mut list = Relationships::parse(Source::Package, &content, &gather.limits)?;
        let origins = list.of_type(known::SIGNATURE_ORIGIN).map(Relationship::target_part);
        let mut origins = BTreeSet::from_iter(origins);
        match (origins.pop_first(), origins.is_empty()) {
            (Some(Some(origin)), true) => {
                self.origin = Some(origin);
                Ok(content)
            }
            (None, _) => {
                list.add(self.new_origin()?)?;
                self.rewrote_package = true;
                Ok(list.to_xml().into())
            }
            (_, true) => {
                Err(Code::OriginMissing.because("the origin is not in the package").into())
            }
            _ => {
                Err(Code::OriginSeveral.because("the package has several signature origins").into())
            }
        }
    }

    fn new_origin(&mut self) -> Result<Relationship> {
        let origin = self.origin.insert(PartName::new(NEW_ORIGIN)?);
        Ok(Relationship::internal(Source::Package, known::SIGNATURE_ORIGIN, origin))
    }

    async fn release_all(&mut self, gather: &Gather, writer: &mut Writer<'_>) -> Result<()> {
        for id in Vec::from_iter(self.held.keys().copied()) {
            self.release(id, gather, writer).await?;
        }
        Ok(())
    }

    async fn release(
        &mut self,
        id: PartId,
        gather: &Gather,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        if self.held.get(&id).is_some_and(|held| held.has_ended && !self.must_wait(&held.name)) {
            self.write(id, gather.content(id)?, writer).await?;
        }
        Ok(())
    }

    async fn write(&mut self, id: PartId, content: Vec<u8>, writer: &mut Writer<'_>) -> Result<()> {
        let Some(held) = self.held.remove(&id) else { return Ok(()) };
        let mut part = match &held.media_type {
            Some(media_type) => NewPart::new(held.name, media_type)?,
            None => NewPart::untyped(held.name)?,
        };
        if let Some(bytes) = held.growth_hint {
            part = part.growth_hint(bytes);
        }
        let open = writer.add(part.verbatim(), content).await?;
        self.untyped.extend(held.media_type.is_none().then_some((id, open)));
        Ok(())
    }

    /// Writes what is still held, the origin if it is new, and the relationship to a new signature
    /// part, which it returns with that part's name.
    pub(super) async fn finish(
        &mut self,
        gather: &Gather,
        summary: &Summary,
        layout: &Layout,
        writer: &mut Writer<'_>,
    ) -> Result<(Relationship, PartName)> {
        let origin = match self.origin.clone() {
            Some(origin) => origin,
            None => {
                writer.relate(self.new_origin()?)?;
                self.release_all(gather, writer).await?;
                PartName::new(NEW_ORIGIN)?
            }
        };
        if summary.part(&origin).is_none() {
            writer.add_part(&origin, known::SIGNATURE_ORIGIN_MEDIA_TYPE, "").await?;
        } else if typed(summary, &origin, known::SIGNATURE_ORIGIN_MEDIA_TYPE).is_none() {
            let problem =
                Code::OriginMissing.because("this is to be the origin, but is another part");
            return Err(problem.at(origin.as_str()).into());
        }

        let (source, name) = (Source::from(&origin), free_name(&origin, summary, layout)?);
        let own = source.relationships_part();
        let held = summary.part(&own).map(|part| part.id());
        let mut list = match held {
            Some(id) => Relationships::parse(source.clone(), &gather.content(id)?, &gather.limits)?,
            None => Relationships::new(source.clone()),
        };
        let link = list.add(Relationship::internal(source, known::SIGNATURE, &name))?.clone();
        match held {
            Some(id) => self.write(id, list.to_xml().into(), writer).await?,
            None => writer.add_part(own, known::RELATIONSHIPS_MEDIA_TYPE, list.to_xml()).await?,
        }
        Ok((link, name))
    }
}

/// A name beside the origin that nothing in the package uses or points at.
fn free_name(origin: &PartName, summary: &Summary, layout: &Layout) -> Result<PartName> {
    let folder = origin.as_str().rsplit_once('/').map_or("", |(folder, _)| folder);
    let mut number = 0;
    loop {
        number += 1;
        let name = PartName::new(&format!("{folder}/sig{number}.xml"))?;
        if summary.part(&name).is_none()
            && summary.part(&Source::from(&name).relationships_part()).is_none()
            && !layout.signatures.contains_key(&name)
        {
            return Ok(name);
        }
    }
}
