//! The relationships that lead to a new signature, added while a package is copied.
//!
//! The origin's relationships must wait for the end, and only the package's relationships tell
//! which part is the origin. Until those have come, a relationships part is held back if it could be
//! the origin's. Every other one is copied in its place.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use opcstream::{
    Bytes, Copier, Event, Limit, MediaType, NewPart, OpenPart, PartId, PartName, Relationship,
    Relationships, Source, Summary, Writer, known,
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
    /// To be forwarded if the part does not change.
    events: Vec<Event>,
    bytes_held: u64,
}

#[derive(Default)]
pub(super) struct Links {
    origin: Option<PartName>,
    /// Whether the package's relationships were written afresh, to lead to a new origin.
    pub(super) rewrote_package: bool,
    held: BTreeMap<PartId, Held>,
    bytes_held: u64,
    /// Written before their media types were known.
    untyped: HashMap<PartId, OpenPart>,
    /// An item that has the name of a new origin and no media type. The origin takes its place.
    replaced: Option<PartId>,
}

impl Held {
    /// Keeps an event, and returns the memory that it takes.
    fn keep(&mut self, event: &Event) -> u64 {
        let mut event = event.clone();
        let mut cost = 2 * size_of::<Event>();
        match &mut event {
            // A slice would keep the whole of its buffer alive.
            Event::Data { bytes, .. } | Event::Deflated { bytes, .. } => {
                *bytes = Bytes::copy_from_slice(bytes);
                cost += bytes.len();
            }
            Event::MediaType { media_type, .. } => self.media_type = Some(media_type.clone()),
            Event::PartEnd(_) => self.has_ended = true,
            _ => {}
        }
        self.events.push(event);
        self.bytes_held += cost as u64;
        cost as u64
    }
}

impl Links {
    /// Copies an event that `gather` has seen, now or later.
    pub(super) async fn forward(
        &mut self,
        event: &Event,
        gather: &Gather,
        copier: &mut Copier,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        match event {
            Event::PartStart(info) if self.may_change(info.name()) => {
                let held = Held {
                    name: info.name().clone(),
                    media_type: info.media_type().cloned(),
                    growth_hint: info.growth_hint(),
                    has_ended: false,
                    events: Vec::new(),
                    bytes_held: 0,
                };
                self.held.insert(info.id(), held);
            }
            Event::OtherStart { id, info, .. } if self.is_new_origin(info.item_name()) => {
                self.replaced = Some(*id);
                return Ok(());
            }
            _ if self.replaced.is_some() && event.id() == self.replaced => return Ok(()),
            Event::MediaType { id, media_type, .. } => {
                if let Some(open) = self.untyped.remove(id) {
                    return Ok(writer.set_media_type(open, media_type)?);
                }
            }
            // With no relationships of the package, there is no origin yet.
            Event::End(_) if self.origin.is_none() => {
                writer.relate(self.new_origin()?)?;
                self.release_all(copier, writer).await?;
            }
            _ => {}
        }
        let Some((id, held)) = event.id().and_then(|id| Some((id, self.held.get_mut(&id)?))) else {
            return Ok(copier.forward(event, writer).await?);
        };
        self.bytes_held += held.keep(event);
        gather.limits.check(Limit::MetadataBytes, self.bytes_held)?;
        match event {
            Event::PartEnd(_) => self.review(id, gather, copier, writer).await,
            _ => Ok(()),
        }
    }

    fn is_new_origin(&self, item: &str) -> bool {
        item.eq_ignore_ascii_case(NEW_ORIGIN)
            && self.origin.as_ref().is_none_or(|it| it.as_str().eq_ignore_ascii_case(NEW_ORIGIN))
    }

    fn may_change(&self, name: &PartName) -> bool {
        name.is_relationships()
            && (self.origin.as_ref())
                .is_none_or(|it| Source::from(it).relationships_part() == *name)
    }

    /// Decides on a part that has ended.
    async fn review(
        &mut self,
        id: PartId,
        gather: &Gather,
        copier: &mut Copier,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let name = &self.held[&id].name;
        if *name == Source::Package.relationships_part() {
            match self.lead_to_origin(&gather.content(id)?, gather)? {
                Some(content) => self.write(id, content, writer).await?,
                None => self.release(id, copier, writer).await?,
            }
            return self.release_all(copier, writer).await;
        }
        let waits = match self.origin {
            Some(_) => self.may_change(name),
            None => may_be_of_origin(name, &gather.content(id)?, gather),
        };
        if waits { Ok(()) } else { self.release(id, copier, writer).await }
    }

    /// Learns the origin from the package's relationships, and returns them if they have to change.
    fn lead_to_origin(&mut self, content: &[u8], gather: &Gather) -> Result<Option<Vec<u8>>> {
        let mut list = Relationships::parse(Source::Package, content, &gather.limits)?;
        let origins = list.of_type(known::SIGNATURE_ORIGIN).map(Relationship::target_part);
        let mut origins = BTreeSet::from_iter(origins);
        match (origins.pop_first(), origins.is_empty()) {
            (Some(Some(origin)), true) => {
                self.origin = Some(origin);
                Ok(None)
            }
            (None, _) => {
                list.add(self.new_origin()?)?;
                self.rewrote_package = true;
                Ok(Some(list.to_xml().into()))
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

    /// Copies the parts that have ended and need not change.
    async fn release_all(&mut self, copier: &mut Copier, writer: &mut Writer<'_>) -> Result<()> {
        let free =
            self.held.iter().filter(|(_, held)| held.has_ended && !self.may_change(&held.name));
        for id in Vec::from_iter(free.map(|(&id, _)| id)) {
            self.release(id, copier, writer).await?;
        }
        Ok(())
    }

    async fn release(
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

    fn remove(&mut self, id: PartId) -> Option<Held> {
        let held = self.held.remove(&id)?;
        self.bytes_held -= held.bytes_held;
        Some(held)
    }

    async fn write(&mut self, id: PartId, content: Vec<u8>, writer: &mut Writer<'_>) -> Result<()> {
        let Some(held) = self.remove(id) else { return Ok(()) };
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

    /// Writes the origin if it is new, and the relationship to a new signature
    /// part, which it returns with that part's name.
    pub(super) async fn finish(
        &mut self,
        gather: &Gather,
        summary: &Summary,
        layout: &Layout,
        writer: &mut Writer<'_>,
    ) -> Result<(Relationship, PartName)> {
        let origin = self.origin.clone().map_or_else(|| PartName::new(NEW_ORIGIN), Ok)?;
        let is_untyped = summary.other_items().any(|item| self.is_new_origin(item.name()));
        if is_untyped && self.replaced.is_none() {
            let problem = Code::OriginMissing
                .because("this is to be the origin, but has no media type; remove it first");
            return Err(problem.at(origin.as_str()).into());
        }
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
        if held.is_some_and(|id| !self.held.contains_key(&id)) {
            let problem = Code::OriginMissing.because(
                "the origin's relationships come before the package's, and lead to no signature",
            );
            return Err(problem.at(own.as_str()).into());
        }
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

/// Whether a relationships part shows, by its content or its name, that it may be an origin's.
fn may_be_of_origin(name: &PartName, content: &[u8], gather: &Gather) -> bool {
    let folded = name.as_str().to_ascii_lowercase();
    let leads_to_signature = |source| {
        Relationships::parse(source, content, &gather.limits)
            .is_ok_and(|list| list.of_type(known::SIGNATURE).next().is_some())
    };
    ["origin", "signature", ".sigs", ".psdsor"].iter().any(|word| folded.contains(word))
        || Source::of_relationships_part(name).is_some_and(leads_to_signature)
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
