//! Editing the core properties, wherever the package turns out to keep them.

mod changes;

pub(super) use self::changes::PropertyChanges;

use super::desk::Desk;
use super::held::{Held, Reason};
use super::media_types::CoreEntries;
use super::relationships::{self, Links};
use super::step::{Item, Typing};
use crate::diagnostic::{Code, Error, Finding, Result};
use crate::mapping::Summary;
use crate::model::{CoreProperties, MediaType, PartName, Source, known};
use crate::write::{NewPart, Writer};
use crate::zip::Spelling;

/// What the package's relationships say of the core properties.
#[derive(Default)]
enum Target {
    /// They have not come yet.
    #[default]
    Unknown,
    Absent,
    Named(PartName),
}

/// Finds the core properties part, and edits it or makes one.
#[derive(Default)]
pub(super) struct PropertyEditor {
    target: Target,
    /// Once the Media Types stream has been written: which names it gives the core type.
    sealed: Option<CoreEntries>,
    is_done: bool,
}

impl PropertyEditor {
    pub(super) fn is_target(&self, name: &PartName) -> bool {
        matches!(&self.target, Target::Named(target) if target == name)
    }

    /// Whether an item could turn out to hold the properties.
    pub(super) fn wants(&self, item: &Item) -> bool {
        let may_have_type = item.is_pending()
            || item
                .media_type()
                .is_some_and(|it| it.is(known::CORE_PROPERTIES_MEDIA_TYPE));
        let may_be_named = matches!(self.target, Target::Unknown) || self.is_target(&item.name);
        !self.is_done && item.has_part_name() && (may_have_type || may_be_named)
    }

    /// Learns the target. Returns whether the list must wait for the end, when it may have to change.
    pub(super) fn learn(&mut self, links: &mut Links, changes: &PropertyChanges) -> bool {
        if changes.sets_any() {
            links.mend_core_type();
        }
        self.target = links
            .list()
            .core_properties()
            .map_or(Target::Absent, Target::Named);
        let is_settled = match (&self.target, &self.sealed) {
            (Target::Named(name), Some(entries)) => entries.cover(name),
            (Target::Named(_), None) => true,
            _ => false,
        };
        changes.sets_any() && !is_settled
    }

    /// Whether a Media Types stream with these entries will do, whatever comes. If so, it is final.
    pub(super) fn seal(&mut self, entries: CoreEntries, changes: &PropertyChanges) -> bool {
        let fits = match &self.target {
            _ if !changes.sets_any() => true,
            Target::Named(name) => entries.cover(name),
            Target::Unknown | Target::Absent => entries.home().is_some(),
        };
        if fits {
            self.sealed = Some(entries);
        }
        fits
    }

    /// Deals with the parts that read as core properties, now that more is known of where those are.
    pub(super) async fn review_candidates(&mut self, desk: &mut Desk<'_, '_>) -> Result<()> {
        let is_candidate = |held: &Held| matches!(held.reason, Reason::MaybeCore(_));
        let is_target = |held: &Held| held.has_ended() && self.is_target(&held.item.name);
        for held in desk
            .held
            .remove_all(|held| is_candidate(held) && is_target(held))
        {
            self.rewrite(held, desk).await?;
        }
        for held in desk
            .held
            .remove_all(|held| is_candidate(held) && !self.wants(&held.item))
        {
            desk.release(held).await?;
        }
        Ok(())
    }

    /// Edits or makes the properties that no relationship has led to so far. Returns the package's
    /// relationships, if those are new.
    pub(super) async fn conclude(
        &mut self,
        summary: &Summary,
        desk: &mut Desk<'_, '_>,
    ) -> Result<Option<Links>> {
        if desk.edit.properties().is_empty() || self.is_done {
            return Ok(None);
        }
        let holder = Source::Package.relationships_part();
        if !matches!(self.target, Target::Unknown) {
            let mut held = desk.held.remove_all(|held| held.item.name == holder).pop();
            let links = match held.as_mut().map(|held| &mut held.reason) {
                Some(Reason::Links(links)) => Some(&mut **links),
                _ => None,
            };
            self.place(links, summary, desk).await?;
            if let Some(held) = held {
                desk.held.insert(held);
            }
            return Ok(None);
        }
        // The caller has taken the relationships over, and may write them only after the end.
        let is_withheld =
            summary.part(&holder).is_some() && desk.edit.destination(&holder).is_some();
        let has_orphan = summary
            .core_properties_part(None)
            .is_some_and(|it| desk.held.contains(it.id()));
        if desk.writer.item_name(&holder).is_some() || (is_withheld && has_orphan) {
            self.place(None, summary, desk).await?;
            return Ok(None);
        }
        let mut links = relationships::new_list(Source::Package, desk)?;
        self.learn(&mut links, desk.edit.properties());
        self.review_candidates(desk).await?;
        if !self.is_done {
            self.place(Some(&mut links), summary, desk).await?;
        }
        Ok(Some(links))
    }

    /// `links` are the package's relationships, if they can still be changed.
    async fn place(
        &mut self,
        links: Option<&mut Links>,
        summary: &Summary,
        desk: &mut Desk<'_, '_>,
    ) -> Result<()> {
        let dangling = match &self.target {
            Target::Named(name) if desk.writer.item_name(name).is_some() => {
                return Err(unreadable(name));
            }
            Target::Named(name) => Some(name.clone()),
            Target::Unknown | Target::Absent => None,
        };
        // Where no relationship leads to a part, readers show the first of the right type.
        let orphan = take_orphan(summary, desk)?;
        if !desk.edit.properties().sets_any() {
            let Some(orphan) = orphan else { return Ok(()) };
            return self.rewrite(orphan, desk).await;
        }
        let name = match (&links, dangling, &orphan) {
            (None, Some(target), _) => target,
            (_, _, Some(orphan)) => orphan.item.name.clone(),
            (Some(_), _, None) => self.free_name(summary, desk.writer)?,
            (None, None, None) => {
                let message = "the edit has to relate new core properties, but /_rels/.rels was not forwarded to it";
                return Err(Error::usage(message));
            }
        };
        if let Some(mut orphan) = orphan {
            if orphan.item.name != name {
                orphan.item.spelling = Spelling::new(name.shared().clone());
                orphan.item.name = name.clone();
            }
            self.rewrite(orphan, desk).await?;
        } else {
            self.create(&name, desk).await?;
        }
        if let Some(links) = links {
            links.relate_core(&name)?;
        }
        Ok(())
    }

    /// Writes a part that has been parsed as core properties, with the changes.
    pub(super) async fn rewrite(&mut self, mut held: Held, desk: &mut Desk<'_, '_>) -> Result<()> {
        let changes = desk.edit.properties();
        let name = held.item.name.clone();
        let Reason::MaybeCore(parser) = held.take_reason() else {
            return Err(unreadable(&name));
        };
        held.parsed()
            .map_err(|error| error.in_part(name.as_str()))?;
        self.is_done = true;
        let is_typed = held
            .item
            .media_type()
            .is_some_and(|it| it.is(known::CORE_PROPERTIES_MEDIA_TYPE));
        let may_retype = self
            .sealed
            .as_ref()
            .is_none_or(|entries| entries.cover(&name));
        if changes.sets_any() && !is_typed && may_retype {
            held.item.typing =
                Typing::Known(MediaType::unchecked(known::CORE_PROPERTIES_MEDIA_TYPE));
        }
        let (before, findings) = parser.into_parts();
        let mut properties = before.clone();
        changes.apply(&mut properties)?;
        if properties == before {
            return desk.release(held).await;
        }
        if findings
            .iter()
            .any(|it| matches!(it.code(), Code::XmlSchema | Code::CoreRefinement))
        {
            let message = "markup that the standard does not allow in core properties was left out";
            desk.writer
                .warn(Finding::new(Code::ContentDropped, message).in_part(name.as_str()));
        }
        desk.replace(&held, properties.to_xml()).await
    }

    /// Writes a new part with the properties that are set.
    async fn create(&mut self, name: &PartName, desk: &mut Desk<'_, '_>) -> Result<()> {
        let mut properties = CoreProperties::default();
        desk.edit.properties().apply(&mut properties)?;
        self.is_done = true;
        let part = NewPart::new(name, known::CORE_PROPERTIES_MEDIA_TYPE)?.verbatim();
        desk.writer.add(part, properties.to_xml()).await?;
        Ok(())
    }

    /// The name for a new part.
    fn free_name(&self, summary: &Summary, writer: &Writer<'_>) -> Result<PartName> {
        if let Some(home) = self.sealed.as_ref().and_then(CoreEntries::home) {
            return Ok(home);
        }
        let mut name = PartName::new(known::CORE_PROPERTIES_NAME)?;
        for number in 2u64.. {
            if summary.catalog.find_item(&name).is_none() && writer.item_name(&name).is_none() {
                break;
            }
            name = PartName::new(&format!("/docProps/core{number}.xml"))?;
        }
        Ok(name)
    }
}

/// The held part that has the core properties' type, though no relationship leads to it.
fn take_orphan(summary: &Summary, desk: &mut Desk<'_, '_>) -> Result<Option<Held>> {
    let Some(part) = summary.core_properties_part(None) else {
        return Ok(None);
    };
    let Some(name) = desk.edit.destination(&part.name()) else {
        return Ok(None);
    };
    if desk.writer.item_name(&name).is_some() {
        return Err(unreadable(&name));
    }
    Ok(desk.held.remove(part.id()))
}

fn unreadable(name: &PartName) -> Error {
    let message = "the properties cannot be edited: their part is being replaced, or does not read as core properties";
    Error::new(Code::CoreTarget, message).in_part(name.as_str())
}
