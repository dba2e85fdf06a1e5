//! Applies an edit to one item after another.

use super::desk::Desk;
use super::gate::Form;
use super::held::{Held, Holding, Reading, Reason};
use super::lookup::Found;
use super::media_types::TypesEditor;
use super::properties::PropertyEditor;
use super::relationships::{self, source_spelling};
use super::relay::Relay;
use super::step::{Item, Step, Typing};
use super::{Edit, listings};
use crate::buffer::Spool;
use crate::diagnostic::{Code, Error, Finding, Limits, Result};
use crate::mapping::{OtherKind, PartId, Summary};
use crate::model::{CoreParser, RelationshipsParser, Source, known};
use crate::write::Writer;
use crate::zip::Spelling;

pub(super) struct Editor {
    edit: Edit,
    relay: Relay,
    held: Holding,
    types: TypesEditor,
    properties: PropertyEditor,
    spool: Spool,
    limits: Limits,
}

impl Editor {
    pub(super) fn new(edit: Edit, spool: Spool, limits: Limits) -> Self {
        Self {
            relay: Relay::new(&edit),
            edit,
            held: Holding::default(),
            types: TypesEditor::default(),
            properties: PropertyEditor::default(),
            spool,
            limits,
        }
    }

    pub(super) fn edit(&self) -> &Edit {
        &self.edit
    }

    /// Takes in requests whose items have been found.
    pub(super) fn adopt(&mut self, found: Vec<Found>) -> Result<()> {
        self.edit.adopt(found)
    }

    pub(super) fn keep_types_in_place(&mut self) {
        self.types.keep_in_place();
    }

    pub(super) fn bytes_held(&self) -> u64 {
        self.held.bytes_held()
    }

    /// Whether an item is copied from its deflated bytes, and its plain data is never parsed.
    pub(super) fn needs_only_deflated(&self, item: &Item, writer: &Writer<'_>) -> bool {
        let may_parse = item.name.is_relationships() || !self.edit.properties().is_empty();
        !may_parse && self.relay.form_for(item, writer) == Form::Deflated
    }

    #[inline]
    pub(super) async fn apply(&mut self, step: Step, writer: &mut Writer<'_>) -> Result<()> {
        match (step.continues(), step) {
            (_, Step::Start(item)) => self.start(*item, writer).await,
            (_, Step::MediaTypes(stream)) => {
                let taking =
                    self.types
                        .take_stream(&stream, &self.edit, &mut self.properties, writer);
                Box::pin(taking).await
            }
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
            return Box::pin(self.types.put(item, &mut self.edit, writer)).await;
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
        self.edit.drops_other_items() && matches!(item.typing, Typing::NoPart(_))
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

    fn reason_to_hold(&self, old: &Item, item: &Item) -> Option<Reason> {
        if !item.has_part_name() {
            return None;
        }
        let Some(source) = Source::of_relationships_part(&item.name) else {
            let is_wanted = !self.edit.properties().is_empty() && self.properties.wants(item);
            return is_wanted.then(|| Reason::MaybeCore(CoreParser::new(&self.limits).into()));
        };
        let old_source = Source::of_relationships_part(&old.name)?;
        if !self.edit.may_change(&source) {
            return None;
        }
        let reading = Reading {
            parser: RelationshipsParser::new(old_source, &self.limits),
            old_base: source_spelling(old.spelling.text()),
        };
        Some(Reason::Relationships(reading.into()))
    }

    async fn hold(&mut self, id: PartId, step: Step, writer: &mut Writer<'_>) -> Result<()> {
        let Some(mut held) = self.held.remove(id) else {
            return Ok(());
        };
        held.absorb(step)?;
        let has_ended = held.has_ended();
        let desk = &mut Desk {
            edit: &mut self.edit,
            held: &mut self.held,
            relay: &mut self.relay,
            writer,
        };
        match held.reason {
            Reason::None => desk.release(held).await,
            Reason::Relationships(_) if has_ended => {
                edit_relationships(held, &mut self.properties, &self.limits, desk).await
            }
            Reason::MaybeCore(_) if has_ended && self.properties.is_target(&held.item.name) => {
                self.properties.rewrite(held, desk).await?;
                self.properties.review_candidates(desk).await
            }
            _ => {
                desk.held.insert(held);
                Ok(())
            }
        }
    }

    /// Does what is left when the whole input has checked out.
    async fn conclude(&mut self, summary: &Summary, writer: &mut Writer<'_>) -> Result<()> {
        self.edit.check_applied(summary)?;
        self.types
            .put_remaining(summary, &mut self.edit, writer)
            .await?;

        let desk = &mut Desk {
            edit: &mut self.edit,
            held: &mut self.held,
            relay: &mut self.relay,
            writer,
        };
        let new_package_list = self.properties.conclude(summary, desk).await?;
        for held in desk
            .held
            .remove_all(|held| !matches!(held.reason, Reason::Links(_)))
        {
            desk.release(held).await?;
        }
        desk.relay.conclude(summary, desk.writer)?;
        relationships::conclude(new_package_list, desk).await?;

        if let Some(name) = self
            .edit
            .required_parts()
            .find(|name| !writer.has_part(name))
        {
            return Err(summary.no_such_part(name));
        }
        listings::copy(&self.edit, summary, writer);
        self.warn_of_signatures(summary, writer);
        Ok(())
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

/// Edits a relationships part that has ended, and writes it unless it must wait for the end.
async fn edit_relationships(
    held: Held,
    properties: &mut PropertyEditor,
    limits: &Limits,
    desk: &mut Desk<'_, '_>,
) -> Result<()> {
    let Some(mut edited) = relationships::edit(held, limits, desk).await? else {
        return Ok(());
    };
    let mut waits = edited.links.awaits_spelling(desk.writer);
    if *edited.links.list().source() == Source::Package && !desk.edit.properties().is_empty() {
        waits |= properties.learn(&mut edited.links, desk.edit.properties());
        properties.review_candidates(desk).await?;
    }
    if !waits {
        return edited.write(desk).await;
    }
    edited.hold(desk);
    Ok(())
}
