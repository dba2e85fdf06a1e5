//! Applies an edit to one item after another.

mod conclude;
mod relationships;

use hashbrown::HashMap;

use super::Edit;
use super::held::{Held, Holding, Reason};
use super::properties::CoreSearch;
use super::relay::Relay;
use super::step::{Item, Step, Typing};
use super::survey::Survey;
use crate::buffer::Spool;
use crate::diagnostic::{Error, Limits, Result};
use crate::mapping::{MediaTypesStream, OtherKind, PartId};
use crate::model::{CoreParser, RelationshipsParser, Source};
use crate::write::Writer;
use crate::zip::Spelling;

/// Where the output's Media Types stream may go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TypesPlace {
    /// Where the input has it, since only the edit writes parts.
    Kept,
    /// At the end, since the caller may add parts.
    Last,
}

pub(super) struct Editor {
    pub(super) edit: Edit,
    pub(super) relay: Relay,
    pub(super) types_place: TypesPlace,
    held: Holding,
    /// For each held relationships part, its source as the input spells it.
    old_bases: HashMap<PartId, String>,
    core: CoreSearch,
    survey: Option<Survey>,
    spool: Spool,
    limits: Limits,
}

impl Editor {
    pub(super) fn new(edit: Edit, spool: Spool, limits: Limits) -> Self {
        Self {
            relay: Relay::new(&edit),
            edit,
            types_place: TypesPlace::Last,
            held: Holding::default(),
            old_bases: HashMap::new(),
            core: CoreSearch::default(),
            survey: None,
            spool,
            limits,
        }
    }

    pub(super) fn bytes_held(&self) -> u64 {
        self.held.bytes_held()
    }

    /// Whether an item's plain data may have to be parsed.
    pub(super) fn may_parse(&self, item: &Item) -> bool {
        item.name.is_relationships() || !self.edit.properties.is_empty()
    }

    #[inline]
    pub(super) async fn apply(&mut self, step: Step, writer: &mut Writer<'_>) -> Result<()> {
        match (step.continues(), step) {
            (_, Step::Start(item)) => self.start(*item, writer).await,
            (_, Step::MediaTypes(stream)) => Box::pin(self.media_types(&stream, writer)).await,
            (_, Step::Finish(summary)) => Box::pin(self.conclude(&summary, writer)).await,
            (Some(id), step) if self.held.contains(id) => {
                Box::pin(self.hold(id, step, writer)).await
            }
            (_, step) => self.relay.forward(step, writer).await,
        }
    }

    async fn start(&mut self, mut item: Item, writer: &mut Writer<'_>) -> Result<()> {
        if !self.edit.changes_content() {
            return self.copy(&item, writer).await;
        }
        let old = item.clone();
        let Some(name) = self.edit.destination(&item.name) else {
            return Ok(());
        };
        let is_renamed = name.as_str() != item.name.as_str() || self.edit.is_respelt(&item.name);
        item.name = name;
        if is_renamed {
            self.rename(&mut item)?;
        }
        if self.edit.is_put(&item.name) {
            return Box::pin(self.put(item, writer)).await;
        }
        if let Some(media_type) = self.edit.given_type(&item.name) {
            if !item.has_part_name() {
                let name = item.spelling.text();
                return Err(Error::usage(format!(
                    "{name} has a name that no part can have"
                )));
            }
            item.typing = Typing::Known(media_type.clone());
        }
        if self.is_dropped(&item) {
            return Ok(());
        }
        if is_renamed && item.has_part_name() && item.media_type().is_none() {
            self.relay.note_renamed(&item);
        }
        match self.reason_to_hold(&old, &item) {
            Some(reason) => self.held.insert(Held::new(item, reason, &self.spool)),
            None => self.relay.start(&item, writer).await?,
        }
        Ok(())
    }

    async fn copy(&mut self, item: &Item, writer: &mut Writer<'_>) -> Result<()> {
        if self.is_dropped(item) {
            Ok(())
        } else {
            self.relay.start(item, writer).await
        }
    }

    fn is_dropped(&self, item: &Item) -> bool {
        self.edit.drop_other_items && matches!(item.typing, Typing::NoPart(_))
    }

    /// Spells an item that has its new name. A part gets a part's spelling, any other what was asked.
    fn rename(&self, item: &mut Item) -> Result<()> {
        let asked = self.edit.new_name(&item.name);
        let is_part_name = asked.is_none_or(|asked| asked.part_name().is_some());
        let text = match (asked, &item.typing) {
            (Some(asked), Typing::NoPart(_)) => asked.shared(),
            (Some(asked), _) if !is_part_name => {
                return Err(Error::usage(format!("a part cannot be named {asked}")));
            }
            _ => item.name.shared(),
        };
        item.spelling = Spelling::new(text.clone());
        if let Typing::NoPart(kind) = &mut item.typing {
            *kind = if is_part_name {
                OtherKind::NoMediaType
            } else {
                OtherKind::NoPartName
            };
        }
        Ok(())
    }

    fn reason_to_hold(&mut self, old: &Item, item: &Item) -> Option<Reason> {
        if !item.has_part_name() {
            return None;
        }
        let Some(source) = Source::of_relationships_part(&item.name) else {
            let is_wanted = !self.edit.properties.is_empty() && self.core.wants(item);
            return is_wanted.then(|| Reason::MaybeCore(CoreParser::new(&self.limits).into()));
        };
        let old_source = Source::of_relationships_part(&old.name)?;
        if !self.edit.may_change(&source) {
            return None;
        }
        self.old_bases
            .insert(item.id, super::links::source_spelling(old.spelling.text()));
        Some(Reason::Relationships(
            RelationshipsParser::new(old_source, &self.limits).into(),
        ))
    }

    /// Writes new content in an item's place. If its type is not known yet, it waits for the end.
    async fn put(&mut self, item: Item, writer: &mut Writer<'_>) -> Result<()> {
        let name = &item.name;
        if item.has_part_name() {
            writer.expect_spelling(name.clone(), item.spelling.clone());
        }
        let Some(content) = self.edit.content_of(name) else {
            return Ok(());
        };
        let own = item
            .media_type()
            .filter(|_| !self.edit.changes_extension(name));
        let media_type = match (content.media_type.as_ref().or(own), &self.survey) {
            (Some(media_type), _) => Some(media_type.clone()),
            (None, Some(survey)) => survey.type_of_put(&self.edit, name, content)?,
            (None, None) => return Ok(()),
        };
        let Some(content) = self.edit.take_content(name, media_type.as_ref()) else {
            return Ok(());
        };
        content
            .write(name, media_type, item.growth_hint, writer)
            .await
    }

    async fn hold(&mut self, id: PartId, step: Step, writer: &mut Writer<'_>) -> Result<()> {
        let Some(mut held) = self.held.remove(id) else {
            return Ok(());
        };
        held.absorb(step)?;
        let has_ended = held.end.is_some();
        match held.reason {
            Reason::None => held.release(&mut self.relay, writer).await,
            Reason::Relationships(_) if has_ended => self.edit_relationships(held, writer).await,
            Reason::MaybeCore(_) if has_ended && self.core.is_target(&held.item.name) => {
                self.core
                    .rewrite(held, &self.edit.properties, &mut self.relay, writer)
                    .await?;
                self.review_candidates(writer).await
            }
            _ => {
                self.held.insert(held);
                Ok(())
            }
        }
    }

    /// Deals with the parts that read as core properties, now that more is known of where those are.
    async fn review_candidates(&mut self, writer: &mut Writer<'_>) -> Result<()> {
        let is_candidate = |held: &Held| matches!(held.reason, Reason::MaybeCore(_));
        let is_target = |held: &Held| held.end.is_some() && self.core.is_target(&held.item.name);
        for held in self
            .held
            .remove_all(|held| is_candidate(held) && is_target(held))
        {
            self.core
                .rewrite(held, &self.edit.properties, &mut self.relay, writer)
                .await?;
        }
        for held in self
            .held
            .remove_all(|held| is_candidate(held) && !self.core.wants(&held.item))
        {
            held.release(&mut self.relay, writer).await?;
        }
        Ok(())
    }

    /// Writes the stream in its place if the edit can tell what it must be. Otherwise it comes last.
    async fn media_types(
        &mut self,
        stream: &MediaTypesStream,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let survey = self
            .survey
            .insert(Survey::of_stream(&self.edit, stream, writer).await?);
        if self.types_place == TypesPlace::Kept
            && let Some((changes, core)) = survey.changes(&self.edit)?
            && self.core.seal(core, &self.edit.properties)
        {
            return writer.copy_media_types(stream, &changes).await;
        }
        writer.adopt_media_types(stream);
        Ok(())
    }
}
