//! What is left to do when the whole input has checked out.

use super::Editor;
use crate::diagnostic::{Code, Error, Finding, Result};
use crate::edit::held::{Held, Reason};
use crate::edit::links::{Links, holder_spelling};
use crate::edit::properties::{Target, unreadable};
use crate::edit::survey::Survey;
use crate::mapping::{PartId, Summary};
use crate::model::{PartName, Source, known};
use crate::write::Writer;
use crate::zip::Spelling;

impl Editor {
    pub(super) async fn conclude(
        &mut self,
        summary: &Summary,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        self.edit.check_applied(summary)?;
        self.write_remaining_puts(summary, writer).await?;
        let mut new_lists = Vec::new();
        if !self.edit.properties.is_empty() && !self.core.is_done() {
            new_lists.extend(self.conclude_properties(summary, writer).await?);
        }
        // Lists go last, since they spell their targets as those were written.
        for held in self
            .held
            .remove_all(|held| !matches!(held.reason, Reason::Links(_)))
        {
            held.release(&mut self.relay, writer).await?;
        }
        self.relay.conclude(summary, writer)?;
        for mut held in self.held.remove_all(|_| true) {
            if let Reason::Links(links) = held.take_reason() {
                self.write_links(held, *links, writer).await?;
            }
        }
        while let Some(source) = self.edit.next_source_of_additions() {
            new_lists.push(self.new_links(source, writer)?);
        }
        for links in new_lists {
            for relationship in &links.spelt(writer) {
                writer.relate(relationship.clone())?;
            }
        }
        if let Some(name) = self
            .edit
            .required_parts()
            .find(|name| !writer.has_part(name))
        {
            return Err(summary.no_such_part(name));
        }
        self.copy_listings(summary, writer);
        self.warn_of_signatures(summary, writer);
        Ok(())
    }

    async fn write_remaining_puts(
        &mut self,
        summary: &Summary,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let survey = self
            .survey
            .take()
            .unwrap_or_else(|| Survey::of_summary(&self.edit, summary));
        while let Some((name, content)) = self.edit.next_content() {
            let media_type = survey.type_of_put(&self.edit, &name, &content)?;
            content.write(&name, media_type, None, writer).await?;
        }
        Ok(())
    }

    /// The list of a source that has no relationships part yet.
    fn new_links(&mut self, source: Source, writer: &mut Writer<'_>) -> Result<Links> {
        let base = match &source {
            Source::Part(name) => writer.item_name(name).unwrap_or(name.as_str()).to_owned(),
            Source::Package => source.as_str().to_owned(),
        };
        let spelling = Spelling::new(holder_spelling(&base).into());
        writer.expect_spelling(source.relationships_part(), spelling);
        Links::new(&mut self.edit, source, base)
    }

    /// Edits or makes the properties that no relationship has led to so far. Returns the package's
    /// relationships, if those are new.
    async fn conclude_properties(
        &mut self,
        summary: &Summary,
        writer: &mut Writer<'_>,
    ) -> Result<Option<Links>> {
        let holder = Source::Package.relationships_part();
        if !matches!(self.core.target, Target::Unknown) {
            let mut held = self.held.remove_all(|held| held.item.name == holder).pop();
            let links = match held.as_mut().map(|held| &mut held.reason) {
                Some(Reason::Links(links)) => Some(&mut **links),
                _ => None,
            };
            self.place_properties(links, summary, writer).await?;
            if let Some(held) = held {
                self.held.insert(held);
            }
            return Ok(None);
        }
        // The caller has taken the relationships over, and may write them only after the end.
        let is_withheld =
            summary.part(&holder).is_some() && self.edit.destination(&holder).is_some();
        let has_orphan = summary
            .core_properties_part(None)
            .is_some_and(|it| self.held.contains(it.id()));
        if writer.item_name(&holder).is_some() || (is_withheld && has_orphan) {
            self.place_properties(None, summary, writer).await?;
            return Ok(None);
        }
        let mut links = self.new_links(Source::Package, writer)?;
        self.core.learn(&mut links, &self.edit.properties);
        self.review_candidates(writer).await?;
        if !self.core.is_done() {
            self.place_properties(Some(&mut links), summary, writer)
                .await?;
        }
        Ok(Some(links))
    }

    /// `links` are the package's relationships, if they can still be changed.
    async fn place_properties(
        &mut self,
        links: Option<&mut Links>,
        summary: &Summary,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let dangling = match &self.core.target {
            Target::Named(name) if writer.item_name(name).is_some() => {
                return Err(unreadable(name));
            }
            Target::Named(name) => Some(name.clone()),
            Target::Unknown | Target::Absent => None,
        };
        // Where no relationship leads to a part, readers show the first of the right type.
        let orphan = self.take_orphan(summary, writer)?;
        let changes = &self.edit.properties;
        if !changes.sets_any() {
            let Some(orphan) = orphan else { return Ok(()) };
            return self
                .core
                .rewrite(orphan, changes, &mut self.relay, writer)
                .await;
        }
        let name = match (&links, dangling, &orphan) {
            (None, Some(target), _) => target,
            (_, _, Some(orphan)) => orphan.item.name.clone(),
            (Some(_), _, None) => self.core.free_name(summary, writer)?,
            (None, None, None) => {
                return Err(Error::usage(
                    "the edit has to relate new core properties, but /_rels/.rels was not forwarded to it",
                ));
            }
        };
        match orphan {
            Some(mut orphan) => {
                if orphan.item.name != name {
                    orphan.item.spelling = Spelling::new(name.shared().clone());
                    orphan.item.name = name.clone();
                }
                self.core
                    .rewrite(orphan, changes, &mut self.relay, writer)
                    .await?;
            }
            None => self.core.create(&name, changes, writer).await?,
        }
        links.map_or(Ok(()), |links| links.relate_core(&name))
    }

    fn take_orphan(&mut self, summary: &Summary, writer: &Writer<'_>) -> Result<Option<Held>> {
        let Some(part) = summary.core_properties_part(None) else {
            return Ok(None);
        };
        let Some(name) = self.edit.destination(&part.name()) else {
            return Ok(None);
        };
        if writer.item_name(&name).is_some() {
            return Err(unreadable(&name));
        }
        Ok(self.held.remove(part.id()))
    }

    /// Carries over what only the input's central directory says.
    fn copy_listings(&self, summary: &Summary, writer: &mut Writer<'_>) {
        for (id, listing) in summary.catalog.listings() {
            if id == PartId::MEDIA_TYPES {
                writer.list_item(
                    summary.catalog.spelling(id).mended().text(),
                    listing.clone(),
                );
                continue;
            }
            let name = PartName::from_valid(summary.catalog.key(id).clone());
            let Some(destination) = self.edit.destination(&name) else {
                continue;
            };
            let mut listing = listing.clone();
            let spelt = summary.catalog.item_name(id);
            listing
                .unicode_name
                .take_if(|_| writer.item_name(&destination) != Some(spelt));
            writer.list(&destination, listing);
        }
    }

    fn warn_of_signatures(&self, summary: &Summary, writer: &mut Writer<'_>) {
        let mut signatures = summary
            .parts()
            .filter(|part| part.media_type().is(known::SIGNATURE_MEDIA_TYPE));
        if self.edit.changes_content()
            && signatures.any(|part| self.edit.destination(&part.name()).is_some())
        {
            let message = "the package is signed; a signature that covers what was changed no longer verifies";
            writer.warn(Finding::new(Code::SignatureBroken, message));
        }
    }
}
