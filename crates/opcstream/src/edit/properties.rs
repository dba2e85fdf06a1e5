//! Editing the core properties, wherever the package turns out to keep them.

use super::held::{Held, Reason};
use super::links::Links;
use super::relay::Relay;
use super::step::{Item, Typing};
use super::survey::CoreEntries;
use crate::diagnostic::{Code, Error, Finding, Result};
use crate::mapping::Summary;
use crate::model::{CoreProperties, MediaType, PartName, Property, known};
use crate::write::{NewPart, Writer};

/// Each property with its new value, or with none if it is removed.
#[derive(Debug, Default)]
pub(super) struct PropertyChanges(Vec<(Property, Option<String>)>);

impl PropertyChanges {
    pub(super) fn push(&mut self, property: Property, value: Option<&str>) {
        self.0.push((property, value.map(Into::into)));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the output must have a core properties part.
    pub(super) fn sets_any(&self) -> bool {
        self.0.iter().any(|(_, value)| value.is_some())
    }

    pub(super) fn apply(&self, properties: &mut CoreProperties) -> Result<()> {
        for (property, value) in &self.0 {
            match value {
                Some(value) => properties.set(*property, value)?,
                None => properties.remove(*property),
            };
        }
        Ok(())
    }
}

/// What the package's relationships say of the core properties.
#[derive(Default)]
pub(super) enum Target {
    /// They have not come yet.
    #[default]
    Unknown,
    Absent,
    Named(PartName),
}

/// The search for the core properties part.
#[derive(Default)]
pub(super) struct CoreSearch {
    pub(super) target: Target,
    /// Once the Media Types stream has been written: which names it gives the core type.
    sealed: Option<CoreEntries>,
    is_done: bool,
}

impl CoreSearch {
    pub(super) fn is_done(&self) -> bool {
        self.is_done
    }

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

    /// Writes a part that has been parsed as core properties, with the changes.
    pub(super) async fn rewrite(
        &mut self,
        mut held: Held,
        changes: &PropertyChanges,
        relay: &mut Relay,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let name = held.item.name.clone();
        let Reason::MaybeCore(parser) = held.take_reason() else {
            return Err(unreadable(&name));
        };
        held.parsed
            .clone()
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
            return held.release(relay, writer).await;
        }
        if findings
            .iter()
            .any(|it| matches!(it.code(), Code::XmlSchema | Code::CoreRefinement))
        {
            let message = "markup that the standard does not allow in core properties was left out";
            writer.warn(Finding::new(Code::ContentDropped, message).in_part(name.as_str()));
        }
        relay.replace(&held.item, properties.to_xml(), writer).await
    }

    /// Writes a new part with the properties that are set.
    pub(super) async fn create(
        &mut self,
        name: &PartName,
        changes: &PropertyChanges,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let mut properties = CoreProperties::default();
        changes.apply(&mut properties)?;
        self.is_done = true;
        let part = NewPart::new(name, known::CORE_PROPERTIES_MEDIA_TYPE)?.verbatim();
        writer.add(part, properties.to_xml()).await.map(drop)
    }

    /// The name for a new part.
    pub(super) fn free_name(&self, summary: &Summary, writer: &Writer<'_>) -> Result<PartName> {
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

pub(super) fn unreadable(name: &PartName) -> Error {
    let message = "the properties cannot be edited: their part is being replaced, or does not read as core properties";
    Error::new(Code::CoreTarget, message).in_part(name.as_str())
}
