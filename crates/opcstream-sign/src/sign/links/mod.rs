//! The relationships that lead to a new signature, added while a package is copied.
//!
//! The origin's relationships must wait for the end, and only the package's relationships tell
//! which part is the origin. Until those have come, a relationships part is held back if it could be
//! the origin's. For Office, one with white space in it is held back until it is known whether an
//! earlier signature depends on that. Every other one is copied in its place.

mod held;
mod origin;

use std::collections::BTreeMap;
use std::mem;

use opcstream::{
    Copier, Event, Limit, PartId, PartName, Relationship, Relationships, Source, Summary, Writer,
    known,
};

use self::held::HeldParts;
use super::choices::Choices;
use super::earlier::Pinned;
use crate::application::VSIX_MANIFEST;
use crate::crypto::Digest;
use crate::gather::Gather;
use crate::layout::{Layout, typed};
use crate::relationships::{Shape, Spelling, shape};
use crate::{Application, Code, Result};

/// A part that was written here, and not copied.
pub(super) struct Fresh {
    pub(super) media_type: &'static str,
    pub(super) digest: Digest,
}

pub(super) type FreshParts = BTreeMap<PartName, Fresh>;

/// What the links have come to.
pub(super) struct Linked {
    /// From the origin to the new signature.
    pub(super) link: Relationship,
    pub(super) signature: PartName,
    pub(super) fresh: FreshParts,
}

pub(super) struct Links<'a> {
    choices: &'a Choices,
    detected: Option<Application>,
    /// Known once the package's relationships have come, or the package has ended without them.
    origin: Option<PartName>,
    had_origin: bool,
    held: HeldParts,
    /// Those of them that have ended.
    waiting: Vec<PartId>,
    fresh: FreshParts,
    /// An item that has the name of a new origin and no media type. The origin takes its place.
    replaced: Option<PartId>,
}

impl<'a> Links<'a> {
    pub(super) fn new(choices: &'a Choices) -> Self {
        Self {
            choices,
            detected: None,
            origin: None,
            had_origin: false,
            held: HeldParts::default(),
            waiting: Vec::new(),
            fresh: FreshParts::new(),
            replaced: None,
        }
    }

    /// The package's own application, as far as the events so far tell.
    pub(super) fn detected(&self) -> Option<Application> {
        self.detected
    }

    /// The application that the signature is for, likewise.
    pub(super) fn application(&self) -> Option<Application> {
        self.choices.audience.resolve(self.detected)
    }

    /// Copies an event that `gather` has seen, now or later.
    pub(super) async fn forward(
        &mut self,
        event: &Event,
        gather: &Gather,
        copier: &mut Copier,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        match event {
            Event::PartStart(info) if self.may_change(info.name()) => self.held.hold(info),
            Event::PartStart(info) if info.name().as_str().eq_ignore_ascii_case(VSIX_MANIFEST) => {
                self.detected.get_or_insert(Application::Vsix);
            }
            Event::OtherStart { id, info, .. } if self.is_new_origin(info.item_name()) => {
                self.replaced = Some(*id);
                return Ok(());
            }
            _ if self.replaced.is_some() && event.id() == self.replaced => return Ok(()),
            Event::End(_) if self.origin.is_none() => {
                self.write_with_origin(None, Relationships::new(Source::Package), writer)
                    .await?;
                self.settle_waiting(gather, copier, writer).await?;
            }
            _ => {}
        }
        if !self.held.take(event, writer)? {
            return Ok(copier.forward(event, writer).await?);
        }
        gather
            .limits
            .check(Limit::MetadataBytes, self.held.bytes())?;
        let Event::PartEnd(end) = event else {
            return Ok(());
        };
        if self.held.name(end.id()) == Some(&Source::Package.relationships_part()) {
            self.learn_from_package(end.id(), gather, writer).await?;
            self.waiting.insert(0, end.id());
            self.settle_waiting(gather, copier, writer).await
        } else {
            self.settle(end.id(), gather, copier, writer).await
        }
    }

    fn is_new_origin(&self, item: &str) -> bool {
        let name = origin::new_name(self.application());
        item.eq_ignore_ascii_case(name)
            && self
                .origin
                .as_ref()
                .is_none_or(|it| it.as_str().eq_ignore_ascii_case(name))
    }

    fn may_change(&self, name: &PartName) -> bool {
        name.is_relationships()
            && (self.origin.is_none() || self.is_of_origin(name) || self.may_be_for_office())
    }

    fn is_of_origin(&self, name: &PartName) -> bool {
        self.origin
            .as_ref()
            .is_some_and(|it| Source::from(it).relationships_part() == *name)
    }

    fn may_be_for_office(&self) -> bool {
        let possible = if self.origin.is_none() {
            Some(Application::Office)
        } else {
            self.detected
        };
        self.choices.audience.resolve(possible) == Some(Application::Office)
    }

    /// Learns the application and the origin from the package's relationships.
    async fn learn_from_package(
        &mut self,
        id: PartId,
        gather: &Gather,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let list = Relationships::parse(Source::Package, &gather.content(id)?, &gather.limits)?;
        self.detected = Application::told_by(&list).or(self.detected);
        self.origin = origin::existing(&list)?;
        self.had_origin = self.origin.is_some();
        if self.had_origin {
            Ok(())
        } else {
            self.write_with_origin(Some(id), list, writer).await
        }
    }

    /// Writes the package's relationships, with one to a new origin.
    async fn write_with_origin(
        &mut self,
        id: Option<PartId>,
        mut list: Relationships,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let origin = PartName::new(origin::new_name(self.application()))?;
        list.add(Relationship::internal(
            Source::Package,
            known::SIGNATURE_ORIGIN,
            &origin,
        ))?;
        self.origin = Some(origin);
        self.write_list(id, &list, writer).await
    }

    async fn settle_waiting(
        &mut self,
        gather: &Gather,
        copier: &mut Copier,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        for id in mem::take(&mut self.waiting) {
            self.settle(id, gather, copier, writer).await?;
        }
        Ok(())
    }

    /// Copies or rewrites a held part that has ended, or lets it wait.
    async fn settle(
        &mut self,
        id: PartId,
        gather: &Gather,
        copier: &mut Copier,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let Some(name) = self.held.name(id) else {
            return Ok(());
        };
        let content = gather.content(id)?;
        let may_be_of_origin = match self.origin {
            Some(_) => self.is_of_origin(name),
            None => origin::may_own(name, &content, &gather.limits),
        };
        let is_known_unsigned = self.origin.is_some() && !self.had_origin;
        match self.to_be_compacted(name, &content, gather)? {
            _ if may_be_of_origin => self.waiting.push(id),
            Some(list) if is_known_unsigned => self.write_list(Some(id), &list, writer).await?,
            Some(_) => self.waiting.push(id),
            None => self.held.release(id, copier, writer).await?,
        }
        Ok(())
    }

    /// The list, if it is to be signed in a spelling that LibreOffice would digest wrongly.
    fn to_be_compacted(
        &self,
        name: &PartName,
        content: &[u8],
        gather: &Gather,
    ) -> Result<Option<Relationships>> {
        if !self.may_be_for_office() {
            return Ok(None);
        }
        let spelling = Spelling::of(content);
        if spelling.is_compact || spelling.says_more {
            return Ok(None);
        }
        let Some(source) = Source::of_relationships_part(name) else {
            return Ok(None);
        };
        let Ok(list) = Relationships::parse(source, content, &gather.limits) else {
            return Ok(None);
        };
        let is_signed = list.iter().any(|it| self.choices.signs_relationship(it));
        let is_plain = shape(content, &list, &gather.limits)? == Shape::Plain;
        Ok((is_signed && is_plain).then_some(list))
    }

    /// Writes a relationships part: in the place of a held one, or as a new one.
    async fn write_list(
        &mut self,
        id: Option<PartId>,
        list: &Relationships,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let name = list.source().relationships_part();
        let xml = list.to_xml();
        self.note_fresh(name.clone(), known::RELATIONSHIPS_MEDIA_TYPE, &xml);
        match id {
            Some(id) => self.held.write(id, xml.into(), writer).await,
            None => Ok(writer
                .add_part(name, known::RELATIONSHIPS_MEDIA_TYPE, xml)
                .await?),
        }
    }

    fn note_fresh(&mut self, name: PartName, media_type: &'static str, content: &str) {
        let digest = self.choices.algorithm.of(content);
        self.fresh.insert(name, Fresh { media_type, digest });
    }

    /// Writes what still waits, the origin if it is new, and the relationship to a new signature.
    pub(super) async fn finish(
        mut self,
        gather: &Gather,
        summary: &Summary,
        layout: &Layout,
        writer: &mut Writer<'_>,
    ) -> Result<Linked> {
        self.compact_waiting(gather, summary, layout, writer)
            .await?;
        let origin = self.write_origin(summary, writer).await?;
        let signature = origin::free_name(&origin, self.application(), summary, layout)?;
        let source = Source::from(&origin);
        let own = source.relationships_part();
        let id = summary.part(&own).map(|part| part.id());
        let mut list = match id {
            Some(id) if self.held.name(id).is_none() => {
                let problem = Code::OriginMissing.because(
                    "the origin's relationships come before the package's, and lead to no signature",
                );
                return Err(problem.at(own.as_str()).into());
            }
            Some(id) => Relationships::parse(source.clone(), &gather.content(id)?, &gather.limits)?,
            None => Relationships::new(source.clone()),
        };
        let link = list
            .add(Relationship::internal(source, known::SIGNATURE, &signature))?
            .clone();
        self.write_list(id, &list, writer).await?;
        Ok(Linked {
            link,
            signature,
            fresh: self.fresh,
        })
    }

    /// Writes the parts that waited to see the earlier signatures.
    async fn compact_waiting(
        &mut self,
        gather: &Gather,
        summary: &Summary,
        layout: &Layout,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let mut waiting = mem::take(&mut self.waiting);
        waiting.retain(|&id| {
            self.held
                .name(id)
                .is_some_and(|name| !self.is_of_origin(name))
        });
        if waiting.is_empty() {
            return Ok(());
        }
        let pinned = Pinned::find(gather, summary, layout)?;
        for id in waiting {
            let free = self.held.name(id).filter(|name| !pinned.contains(name));
            match free.and_then(|name| layout.list(name)) {
                Some(list) => {
                    self.write_list(Some(id), &list.relationships, writer)
                        .await?;
                }
                None => self.held.write(id, gather.content(id)?, writer).await?,
            }
        }
        Ok(())
    }

    async fn write_origin(
        &mut self,
        summary: &Summary,
        writer: &mut Writer<'_>,
    ) -> Result<PartName> {
        let origin = match &self.origin {
            Some(origin) => origin.clone(),
            None => PartName::new(origin::new_name(self.application()))?,
        };
        let unfit = |why| {
            let problem =
                Code::OriginMissing.because(format!("this is to be the origin, but {why}"));
            Err(problem.at(origin.as_str()).into())
        };
        let is_untyped = summary
            .other_items()
            .any(|item| self.is_new_origin(item.name()));
        if is_untyped && self.replaced.is_none() {
            return unfit("has no media type; remove it first");
        }
        if summary.part(&origin).is_none() {
            writer
                .add_part(&origin, known::SIGNATURE_ORIGIN_MEDIA_TYPE, "")
                .await?;
            self.note_fresh(origin.clone(), known::SIGNATURE_ORIGIN_MEDIA_TYPE, "");
        } else if typed(summary, &origin, known::SIGNATURE_ORIGIN_MEDIA_TYPE).is_none() {
            return unfit("is another part");
        }
        Ok(origin)
    }
}
