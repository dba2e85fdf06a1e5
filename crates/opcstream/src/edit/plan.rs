//! The changes that an edit is to make.

use std::collections::{BTreeMap, BTreeSet};

use super::{Content, Copier};
use crate::mapping::Summary;
use crate::model::{
    CoreProperties, Error, ErrorKind, PartName, Property, Relationship, Relationships, Result,
    Shown, Source,
};
use crate::read::Reader;
use crate::write::{Writer, Written};

/// A copy of a package with some changes, made in one pass. With none, it is a plain conversion.
///
/// Parts that are not touched keep their compressed bytes where the output's layout allows it, so
/// their signatures survive. Media types and relationships follow the changes, and growth hints
/// are carried over. If the input is refused, the output is never finished.
///
/// [`remove`](Self::remove) and the old name of a [`rename`](Self::rename) speak of the input.
/// Every other name is a name in the output.
///
/// ```
/// use opcstream::{Content, Edit, Property, Reader, Writer};
///
/// # async fn example(original: bytes::Bytes, logo: Vec<u8>) -> opcstream::Result<()> {
/// let mut edited = Vec::new();
/// Edit::new()
///     .put("/word/media/image1.png".parse()?, Content::new(logo))
///     .remove("/docProps/thumbnail.jpeg".parse()?)
///     .set_property(Property::Title, "Annual report")
///     .run(Reader::from_bytes(original), Writer::from_tokio(&mut edited))
///     .await?;
/// # Ok(()) }
/// ```
#[derive(Debug, Default)]
#[must_use]
pub struct Edit {
    pub(super) puts: BTreeMap<PartName, Content>,
    removals: BTreeSet<PartName>,
    renames: BTreeMap<PartName, PartName>,
    pub(super) additions: BTreeMap<Source, Vec<Relationship>>,
    unrelations: BTreeSet<(Source, String)>,
    properties: Vec<(Property, Option<String>)>,
    pub(super) recompress: bool,
    pub(super) drop_other_items: bool,
}

impl Edit {
    /// An edit that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a part, or replaces its content.
    pub fn put(mut self, name: PartName, content: Content) -> Self {
        self.puts.insert(name, content);
        self
    }

    /// Removes a part, its relationships, and the relationships that lead to it.
    /// References to those from inside other parts are the caller's to remove.
    pub fn remove(mut self, name: PartName) -> Self {
        self.removals.insert(name);
        self
    }

    /// Renames a part. The relationships from it and to it follow.
    pub fn rename(mut self, from: PartName, to: PartName) -> Self {
        self.renames.insert(from, to);
        self
    }

    /// Adds a relationship. If it has no id, it gets a free one.
    pub fn relate(mut self, relationship: Relationship) -> Self {
        self.additions.entry(relationship.source().clone()).or_default().push(relationship);
        self
    }

    /// Removes a relationship. To change one, remove it and add another with the same id.
    pub fn unrelate(mut self, source: Source, id: &str) -> Self {
        self.unrelations.insert((source, id.into()));
        self
    }

    /// Sets a core property, making the core properties part if there is none.
    pub fn set_property(mut self, property: Property, value: &str) -> Self {
        self.properties.push((property, Some(value.into())));
        self
    }

    /// Removes a core property.
    pub fn remove_property(mut self, property: Property) -> Self {
        self.properties.push((property, None));
        self
    }

    /// Compresses every part afresh with the writer's options, instead of copying it as stored.
    pub fn recompress(mut self, recompress: bool) -> Self {
        self.recompress = recompress;
        self
    }

    /// Leaves out items that are not parts. Otherwise those that hold data are kept.
    pub fn drop_other_items(mut self, drop: bool) -> Self {
        self.drop_other_items = drop;
        self
    }

    /// Copies the whole package and finishes the writer. Output flows while input still arrives.
    pub async fn run(self, mut reader: Reader<'_>, mut writer: Writer<'_>) -> Result<Written> {
        let mut copier = self.begin(&mut reader)?;
        while let Some(event) = copier.next_event(&mut reader, &mut writer).await? {
            copier.forward(&event, &mut writer).await?;
        }
        writer.finish().await
    }

    /// Starts a copy that the caller drives event by event. The reader must not have begun.
    pub fn begin(self, reader: &mut Reader<'_>) -> Result<Copier> {
        self.apply_properties(&mut CoreProperties::default())?;
        if let Some(name) = self
            .renames
            .iter()
            .flat_map(|(from, to)| [from, to])
            .find(|name| name.is_relationships())
        {
            return Err(Error::usage(format!(
                "{name} is a relationships part, which is renamed only with its source"
            )));
        }
        if let Some(name) = self.renames.keys().find(|name| self.removals.contains(name)) {
            return Err(Error::usage(format!("{name} cannot be both renamed and removed")));
        }
        let is_edited = |name: &&PartName| {
            Source::of_relationships_part(name)
                .is_some_and(|source| self.changes_relationships_of(&source))
        };
        if let Some(name) = self.puts.keys().find(is_edited) {
            return Err(Error::usage(format!("{name} cannot be both replaced and edited")));
        }
        reader.prepare_copy(!self.recompress);
        Ok(Copier::new(self, reader))
    }

    pub(super) fn changes_properties(&self) -> bool {
        !self.properties.is_empty()
    }

    pub(super) fn changes_content(&self) -> bool {
        !self.puts.is_empty()
            || self.changes_properties()
            || self.moves_parts()
            || !self.additions.is_empty()
            || !self.unrelations.is_empty()
    }

    fn moves_parts(&self) -> bool {
        !self.removals.is_empty() || !self.renames.is_empty()
    }

    /// Whether the relationships of a source, named as in the output, may need to change.
    pub(super) fn may_change(&self, source: &Source) -> bool {
        self.moves_parts() || self.changes_relationships_of(source)
    }

    /// Whether the edit asks for a change to these very relationships.
    pub(super) fn changes_relationships_of(&self, source: &Source) -> bool {
        self.additions.contains_key(source)
            || self.unrelations.iter().any(|(from, _)| from == source)
            || (self.changes_properties() && *source == Source::Package)
    }

    /// Whether a part is put where the input has this item.
    pub(super) fn replaces(&self, item: &str) -> bool {
        PartName::mend(item).is_ok_and(|name| self.puts.contains_key(&name))
    }

    pub(super) fn related_parts(&self) -> Vec<PartName> {
        let ends = self.additions.values().flatten().flat_map(|added| {
            let source =
                if let Source::Part(name) = added.source() { Some(name.clone()) } else { None };
            [source, added.target_part()]
        });
        ends.flatten().collect()
    }

    pub(super) fn apply_properties(&self, properties: &mut CoreProperties) -> Result<()> {
        for (property, value) in &self.properties {
            match value {
                Some(value) => properties.set(*property, value)?,
                None => properties.remove(*property),
            };
        }
        Ok(())
    }

    /// What a part of the input is called in the output, unless it is removed.
    pub(super) fn destination(&self, name: &PartName) -> Option<PartName> {
        if !self.moves_parts() {
            return Some(name.clone());
        }
        if self.removals.contains(name) {
            return None;
        }
        match Source::of_relationships_part(name) {
            Some(Source::Part(source)) if self.removals.contains(&source) => None,
            Some(Source::Part(source)) if self.renames.contains_key(&source) => {
                Some(Source::from(&self.renames[&source]).relationships_part())
            }
            _ => Some(self.renames.get(name).unwrap_or(name).clone()),
        }
    }

    /// What a part of the output was called in the input.
    pub(super) fn origin<'a>(&'a self, name: &'a PartName) -> &'a PartName {
        self.renames.iter().find(|(_, to)| *to == name).map_or(name, |(from, _)| from)
    }

    /// Applies the edit to one source's relationships. Returns them, and whether their text changed.
    pub(super) fn rewrite(
        &mut self,
        old: &Relationships,
        source: Source,
    ) -> Result<(Relationships, bool)> {
        let (mut new, mut changed) = (Relationships::new(source.clone()), false);
        for relationship in old {
            let target = relationship.target_part();
            let destination = target.as_ref().map(|target| self.destination(target));
            if self.unrelations.remove(&(source.clone(), relationship.id().into()))
                || destination == Some(None)
            {
                changed = true;
                continue;
            }
            let (destination, renamed) = (
                destination.flatten(),
                target.is_some_and(|target| self.renames.contains_key(&target)),
            );
            let moved = relationship.moved(&source, destination.as_ref(), renamed);
            changed |= moved.target() != relationship.target();
            new.push(moved);
        }
        for added in self.additions.remove(&source).unwrap_or_default() {
            new.add(added)?;
            changed = true;
        }
        Ok((new, changed))
    }

    /// Fails if the edit names something that the package turned out not to have.
    pub(super) fn check_applied(&self, summary: &Summary) -> Result<()> {
        if let Some(name) = self
            .removals
            .iter()
            .chain(self.renames.keys())
            .find(|name| summary.part(name).is_none())
        {
            return Err(Error::no_such_part(name));
        }
        match self.unrelations.first() {
            Some((source, id)) => Err(Error::call(
                ErrorKind::NotFound,
                format!("{source} has no relationship \"{}\"", Shown(id)),
            )),
            None => Ok(()),
        }
    }
}
