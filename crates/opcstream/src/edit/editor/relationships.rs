//! What the editor does with a relationships part that it has read.

use super::Editor;
use crate::diagnostic::{Code, Error, Finding, Limit, Result};
use crate::edit::held::{Held, Reason};
use crate::edit::links::{Links, cannot_update, may_cite_moved, source_spelling};
use crate::edit::step::Typing;
use crate::model::{MediaType, Source};
use crate::write::Writer;

impl Editor {
    pub(super) async fn edit_relationships(
        &mut self,
        mut held: Held,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let old_base = self.old_bases.remove(&held.item.id).unwrap_or_default();
        let Reason::Relationships(parser) = held.take_reason() else {
            return Ok(());
        };
        let Some(source) = Source::of_relationships_part(&held.item.name) else {
            return Ok(());
        };
        let has_other_markup = parser.skipped_markup();
        let old = parser.into_parts().0;
        if let Err(error) = held.parsed.clone() {
            let has_moved = *old.source() != source;
            if has_moved || self.edit.changes_relationships_of(&source) {
                return Err(cannot_update(error));
            }
            return self.pass_damaged(held, error, writer).await;
        }
        let base = source_spelling(held.item.spelling.text());
        let mut links = Links::edit(&mut self.edit, &old, &old_base, (source, base), writer)?;
        links.has_other_markup = has_other_markup;
        let mut waits = links.awaits_spelling(writer);
        if *links.list().source() == Source::Package && !self.edit.properties.is_empty() {
            waits |= self.core.learn(&mut links, &self.edit.properties);
            self.review_candidates(writer).await?;
        }
        if !waits {
            return self.write_links(held, links, writer).await;
        }
        held.reason = Reason::Links(links.into());
        self.held.insert(held);
        Ok(())
    }

    /// Copies a part that cannot be parsed, if it cannot matter to the edit.
    async fn pass_damaged(
        &mut self,
        held: Held,
        error: Error,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let is_searchable = held.data.len() <= self.limits.get(Limit::TagBytes);
        match error.finding() {
            Some(finding)
                if error.limit().is_none()
                    && is_searchable
                    && !may_cite_moved(&self.edit, &held.data)? =>
            {
                writer.warn(finding.clone());
                held.release(&mut self.relay, writer).await
            }
            _ => Err(cannot_update(error)),
        }
    }

    pub(super) async fn write_links(
        &mut self,
        mut held: Held,
        links: Links,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        if !links.is_changed() {
            return held.release(&mut self.relay, writer).await;
        }
        if links.has_other_markup {
            let message = "markup beside the relationships themselves was left out";
            let name = held.item.name.as_str();
            writer.warn(Finding::new(Code::ContentDropped, message).in_part(name));
        }
        held.item.typing = Typing::Known(MediaType::relationships().clone());
        self.relay
            .replace(&held.item, links.spelt(writer).to_xml(), writer)
            .await
    }
}
