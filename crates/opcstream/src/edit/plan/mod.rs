//! The changes that an edit is to make.

mod queries;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::AssertUnwindSafe;

use super::lookup::{Found, Lookup, Request};
use super::properties::PropertyChanges;
use super::rules::{Rules, Surveyed};
use super::{Content, Copier};
use crate::diagnostic::{Error, Result};
use crate::mapping::{Event, ItemName, Summary, is_finder_twin};
use crate::model::{
    CoreProperties, MediaType, PartName, Property, Relationship, Source, check_typed_name,
};
use crate::read::Reader;
use crate::write::{Writer, Written};

/// What is asked of an item that has yet to be found.
#[derive(Debug)]
struct Asked {
    name: ItemName,
    request: Request,
}

/// A copy of a package with some changes, made in one pass. With none, it is a plain conversion.
///
/// It changes only what it is asked to. From a ZIP to the simple layout, an item that is not touched
/// keeps its name as spelt, its place, its method, its compressed bytes, its executable bit and its
/// entry in the Media Types stream, be it a part or not. Media types and relationships follow the
/// changes. If the input is refused, the output is never finished.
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
    puts: BTreeMap<PartName, Content>,
    removals: BTreeSet<PartName>,
    /// Those of them that the package need not have.
    optional: BTreeSet<PartName>,
    renames: BTreeMap<PartName, ItemName>,
    /// The old name for each new one.
    origins: BTreeMap<PartName, PartName>,
    /// Types that are given to parts, and those of content that has been put already.
    types: BTreeMap<PartName, MediaType>,
    requests: Vec<Asked>,
    additions: BTreeMap<Source, Vec<Relationship>>,
    unrelations: BTreeMap<Source, BTreeSet<String>>,
    /// What takes the place of a relationship, by its source in the input and its index there.
    rewrites: BTreeMap<Source, BTreeMap<usize, Option<Relationship>>>,
    /// Media types that no entry of the Media Types stream is to give any more.
    retired_types: Vec<&'static str>,
    /// The wrapper keeps an edit unwind safe, which its closures only read.
    rules: AssertUnwindSafe<Rules>,
    /// The parts that the output must have for the edit to make sense.
    required: Vec<PartName>,
    properties: PropertyChanges,
    /// Whether anything is asked for beyond a conversion.
    changes_content: bool,
    recompress: bool,
    drop_other_items: bool,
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
    /// Their ids inside other parts are the caller's to remove, and a warning lists them.
    pub fn remove(mut self, name: PartName) -> Self {
        self.optional.remove(&name);
        self.removals.insert(name);
        self
    }

    /// Like [`remove`](Self::remove), but it is no error if the package has no such part.
    pub fn remove_if_present(mut self, name: PartName) -> Self {
        if self.removals.insert(name.clone()) {
            self.optional.insert(name);
        }
        self
    }

    /// Like [`remove`](Self::remove), for any item, by its name as stored or [decoded](ItemName).
    ///
    /// Where a name could be either, as with `C++.dll`, the input is set aside until that is clear.
    pub fn remove_item(self, name: ItemName) -> Self {
        self.ask(name, Request::Remove)
    }

    /// Renames a part. The relationships from it and to it follow.
    pub fn rename(mut self, from: PartName, to: PartName) -> Self {
        self.renames.insert(from, to.into());
        self
    }

    /// Like [`rename`](Self::rename), for any item. See [`remove_item`](Self::remove_item).
    ///
    /// An item with no media type becomes a part if the package has a Default for its new name.
    pub fn rename_item(self, from: ItemName, to: ItemName) -> Self {
        self.ask(from, Request::Rename(to))
    }

    /// Sets the media type of a part, or makes a part of an item that has none.
    pub fn set_media_type(self, name: impl Into<ItemName>, media_type: MediaType) -> Self {
        self.ask(name.into(), Request::SetMediaType(media_type))
    }

    fn ask(mut self, name: ItemName, request: Request) -> Self {
        self.requests.push(Asked { name, request });
        self
    }

    /// Adds a relationship. If it has no id, it gets a free one.
    pub fn relate(mut self, relationship: Relationship) -> Self {
        self.additions
            .entry(relationship.source().clone())
            .or_default()
            .push(relationship);
        self
    }

    /// Removes a relationship. To change one, remove it and add another with the same id.
    pub fn unrelate(mut self, source: Source, id: &str) -> Self {
        self.unrelations
            .entry(source)
            .or_default()
            .insert(id.into());
        self
    }

    /// Sets a core property, making the core properties part if there is none, and mending the
    /// type of the relationship to it if that is misspelt.
    pub fn set_property(mut self, property: Property, value: &str) -> Self {
        self.properties.set(property, value);
        self
    }

    /// Removes a core property.
    pub fn remove_property(mut self, property: Property) -> Self {
        self.properties.remove(property);
        self
    }

    /// Compresses every part afresh with the writer's options, instead of copying it as stored.
    pub fn recompress(mut self, recompress: bool) -> Self {
        self.recompress = recompress;
        self
    }

    /// Leaves out items that are not parts, folders included.
    pub fn drop_other_items(mut self, drop: bool) -> Self {
        self.drop_other_items = drop;
        self
    }

    /// Copies the whole package and finishes the writer. Output flows while input still arrives.
    pub async fn run(self, reader: Reader<'_>, writer: Writer<'_>) -> Result<Written> {
        self.run_watching(reader, writer, |_| {}).await
    }

    /// Like [`run`](Self::run), and shows `watch` each event of the input.
    pub async fn run_watching(
        self,
        reader: Reader<'_>,
        mut writer: Writer<'_>,
        watch: impl FnMut(&Event),
    ) -> Result<Written> {
        if self.rules.is_empty() {
            return self.copy(reader, writer, watch).await;
        }
        let resolving = async {
            let input = Surveyed::of(reader).await?;
            Ok::<_, Error>((self.resolve(&input).await?, input.saved))
        };
        let resolved = Box::pin(resolving).await;
        let (edit, saved) = resolved.inspect_err(|error| writer.fail(error.clone()))?;
        Box::pin(edit.copy(saved.reader(), writer, watch)).await
    }

    async fn copy(
        self,
        mut reader: Reader<'_>,
        mut writer: Writer<'_>,
        mut watch: impl FnMut(&Event),
    ) -> Result<Written> {
        let mut copier = self.begin(&mut reader)?;
        if writer.is_unused() && writer.is_simple_zip() {
            copier.keep_types_in_place();
        }
        while let Some(event) = copier.next_event(&mut reader, &mut writer).await? {
            copier.forward(&event, &mut writer).await?;
            watch(&event);
        }
        writer.finish().await
    }

    /// Starts a copy that the caller drives event by event. The reader must not have begun.
    pub fn begin(mut self, reader: &mut Reader<'_>) -> Result<Copier> {
        if !self.rules.is_empty() {
            return Err(Error::usage(
                "an edit with rules reads its input twice, so it must be run",
            ));
        }
        self.properties.apply(&mut CoreProperties::default())?;
        self.changes_content = !(self.puts.is_empty()
            && self.removals.is_empty()
            && self.renames.is_empty()
            && self.requests.is_empty()
            && self.additions.is_empty()
            && self.unrelations.is_empty()
            && self.rewrites.is_empty()
            && self.types.is_empty()
            && self.properties.is_empty());
        for added in self.additions.values().flatten() {
            if let Source::Part(source) = added.source() {
                self.required.push(source.clone());
            }
            self.required.extend(added.target_part());
        }
        let lookup = self.sort_requests()?;
        reader.prepare_copy(!self.recompress);
        Ok(Copier::new(self, lookup, reader))
    }

    pub(super) fn rules_mut(&mut self) -> &mut Rules {
        &mut self.rules
    }

    /// Replaces or removes the relationship that `source` of the input has at `index`.
    pub(crate) fn rewrite(&mut self, source: &Source, index: usize, new: Option<Relationship>) {
        self.rewrites
            .entry(source.clone())
            .or_default()
            .insert(index, new);
    }

    /// Drops the entries that give this media type. No part of the output may have it.
    pub(crate) fn retire_type(&mut self, media_type: &'static str) {
        self.retired_types.push(media_type);
    }

    /// Adopts the requests to remove or rename an item of a package whose items are known.
    pub(super) fn find_moved_items(&mut self, summary: &Summary) -> Result<()> {
        let mut found = Vec::new();
        for asked in std::mem::take(&mut self.requests) {
            let moves = match &asked.request {
                Request::Remove => true,
                Request::Rename(to) => !to.is_media_types(),
                Request::SetMediaType(_) => false,
            };
            if moves && !asked.name.is_media_types() {
                let key = summary.catalog.key(summary.find(&asked.name)?).clone();
                found.push(Found {
                    key: PartName::from_valid(key),
                    request: asked.request,
                });
            } else {
                self.requests.push(asked);
            }
        }
        self.adopt(found)
    }

    /// Adopts the requests whose item is plain from its name, and returns the search for the rest.
    fn sort_requests(&mut self) -> Result<Lookup> {
        let requests = std::mem::take(&mut self.requests);
        let mut made = BTreeSet::from_iter(self.puts.keys().cloned());
        made.extend(self.renames.values().map(|to| to.key().clone()));
        for Asked { request, .. } in &requests {
            if let Request::Rename(to) = request {
                made.insert(to.key().clone());
            }
        }
        let mut lookup = Lookup::default();
        let mut plain = Vec::new();
        for Asked { name, request } in requests {
            if name.is_media_types()
                || matches!(&request, Request::Rename(to) if to.is_media_types())
            {
                return Err(Error::usage(
                    "the Media Types stream follows the edit by itself",
                ));
            }
            let is_made = matches!(request, Request::SetMediaType(_)) && made.contains(name.key());
            if name.may_be_decoded() && !is_made {
                lookup.add(name, request);
            } else {
                plain.push(Found {
                    key: name.key().clone(),
                    request,
                });
            }
        }
        self.adopt(plain)?;
        Ok(lookup)
    }

    /// Takes in requests whose items have been found, and checks that the whole makes sense.
    pub(super) fn adopt(&mut self, found: Vec<Found>) -> Result<()> {
        for Found { key: name, request } in found {
            match request {
                Request::Remove => {
                    self.removals.insert(name);
                }
                Request::Rename(to) => {
                    self.renames.insert(name, to);
                }
                Request::SetMediaType(media_type) => self.give_type(name, media_type)?,
            }
        }
        let reversed = |(from, to): (&PartName, &ItemName)| (to.key().clone(), from.clone());
        self.origins = self.renames.iter().map(reversed).collect();
        self.check()
    }

    pub(crate) fn give_type(&mut self, name: PartName, media_type: MediaType) -> Result<()> {
        if let Some(flaw) = media_type
            .flaw()
            .or(check_typed_name(name.as_str(), &media_type))
        {
            return Err(flaw.in_part(name.as_str()).into());
        }
        if let Some(content) = self.puts.get_mut(&name) {
            content.media_type = Some(media_type);
        } else {
            self.required.push(name.clone());
            self.types.insert(name, media_type);
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let mut renamed = self.renames().flat_map(|(from, to)| [from, to]);
        if let Some(name) = renamed.find(|name| is_holder(name)) {
            let why = "is a relationships part, which is renamed only with its source";
            return Err(Error::usage(format!("{name} {why}")));
        }
        let leads_out = |name: &&ItemName| name.as_str().split('/').any(|segment| segment == "..");
        if let Some(name) = self.renames.values().find(leads_out) {
            return Err(Error::usage(format!(
                "{name} would lead an unzipper out of its folder"
            )));
        }
        if let Some(name) = self
            .renames
            .keys()
            .find(|name| self.removals.contains(name))
        {
            return Err(Error::usage(format!(
                "{name} cannot be both renamed and removed"
            )));
        }
        let is_edited = |name: &&PartName| {
            Source::of_relationships_part(name)
                .is_some_and(|source| self.changes_relationships_of(&source))
        };
        if let Some(name) = self.puts.keys().find(is_edited) {
            return Err(Error::usage(format!(
                "{name} cannot be both replaced and edited"
            )));
        }
        Ok(())
    }
}

fn is_holder(name: &PartName) -> bool {
    name.is_relationships() && !is_finder_twin(name.as_str())
}
