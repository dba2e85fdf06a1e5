//! What has been put into a package so far, and the rules that keep it valid. No bytes pass here.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;

use super::NewPart;
use crate::mapping::{Catalog, PartId, declared_entries, is_extension, planned_entries};
use crate::model::{
    Code, Error, Finding, Limits, MediaType, PartName, Profile, Relationship, Relationships,
    Result, Shown, Source, check_relationships, check_typed_name, known,
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Declaration {
    /// The types will be listed when all parts are known.
    None,
    /// Types have been declared, and more may be.
    Open,
    /// The declared types have been written, so every part must fit them.
    Sealed,
}

/// A relationships part that the writer makes.
pub(crate) struct OwnRelationships {
    pub(crate) id: PartId,
    pub(crate) list: Relationships,
    /// How many have been written, once the part has been started.
    pub(crate) written: Option<usize>,
}

pub(crate) struct Manifest {
    catalog: Catalog,
    declaration: Declaration,
    /// The parts that await a type, and whether each is verbatim.
    untyped: HashMap<PartId, bool>,
    pub(crate) open_relationships: BTreeMap<Source, OwnRelationships>,
    /// Lists whose targets can only be checked at the end.
    unchecked: Vec<Relationships>,
    has_items: bool,
}

impl Manifest {
    pub(crate) fn new(limits: &Limits) -> Self {
        let (untyped, open_relationships, unchecked) = Default::default();
        let catalog = Catalog::new(&limits.clone().without_counts());
        Self {
            catalog,
            declaration: Declaration::None,
            untyped,
            open_relationships,
            unchecked,
            has_items: false,
        }
    }

    pub(crate) fn name(&self, id: PartId) -> &Arc<str> {
        self.catalog.name(id)
    }

    pub(crate) fn media_type(&self, id: PartId) -> Option<&MediaType> {
        self.catalog.media_type(id)
    }

    pub(super) fn has_part(&self, name: &PartName) -> bool {
        self.catalog.find_part(name).is_some()
    }

    fn open_declaration(&mut self, media_type: &MediaType) -> Result<()> {
        if self.has_items {
            return Err(Error::usage("media types must be declared before the first part"));
        }
        media_type.flaw().map_or(Ok(()), Err)?;
        if std::mem::replace(&mut self.declaration, Declaration::Open) == Declaration::None {
            self.catalog.add_default("rels", MediaType::relationships().clone())?;
        }
        Ok(())
    }

    pub(super) fn declare_default(&mut self, extension: &str, media_type: MediaType) -> Result<()> {
        if !is_extension(extension) {
            return Err(Error::new(
                Code::BadDefault,
                format!("\"{}\" is no valid extension", Shown(extension)),
            ));
        }
        self.open_declaration(&media_type)?;
        self.catalog.add_default(extension, media_type).map(drop)
    }

    pub(super) fn declare_part(&mut self, name: &PartName, media_type: MediaType) -> Result<()> {
        check_typed_name(name.as_str(), &media_type).map_or(Ok(()), Err)?;
        self.open_declaration(&media_type)?;
        self.catalog.add_override(name, media_type).map(drop)
    }

    /// Declares a part that the writer makes itself, if declarations are being taken.
    pub(super) fn declare_own(&mut self, part: &NewPart) -> Result<()> {
        match &part.media_type {
            Some(media_type) if self.declaration == Declaration::Open => {
                self.declare_part(&part.name, media_type.clone())
            }
            _ => Ok(()),
        }
    }

    /// Notes that an item is about to be written. Before the first, returns the declared types.
    pub(super) fn before_item(&mut self) -> Option<String> {
        self.has_items = true;
        (self.declaration == Declaration::Open).then(|| {
            self.declaration = Declaration::Sealed;
            declared_entries(&self.catalog).collect()
        })
    }

    fn check_type(&self, name: &PartName, media_type: &MediaType, verbatim: bool) -> Result<()> {
        if !verbatim {
            let flaw = media_type.flaw().or_else(|| check_typed_name(name.as_str(), media_type));
            flaw.map_or(Ok(()), |finding| Err(finding.in_part(name.as_str())))?;
        }
        if self.declaration != Declaration::None
            && self.catalog.declared_type(name) != Some(media_type)
        {
            return Err(Error::usage(format!(
                "{name} has the type \"{}\", which was not declared for it",
                Shown(media_type.as_str())
            )));
        }
        Ok(())
    }

    /// Files a part. If it is refused, nothing changes.
    pub(crate) fn add_part(&mut self, part: &NewPart) -> Result<PartId> {
        let declared = self
            .catalog
            .declared_type(&part.name)
            .filter(|_| self.declaration != Declaration::None)
            .cloned();
        let media_type = part.media_type.clone().or(declared);
        match &media_type {
            Some(media_type) => self.check_type(&part.name, media_type, part.verbatim)?,
            None if self.declaration == Declaration::None => {}
            None => {
                return Err(Error::usage(format!("no media type was declared for {}", part.name)));
            }
        }
        if !part.verbatim
            && part.name.is_relationships()
            && Source::of_relationships_part(&part.name).is_none()
        {
            return Err(Error::usage(format!(
                "{} is named as a relationships part, but for no possible source",
                part.name
            )));
        }
        let id = self.catalog.add_part(&part.name)?;
        match &media_type {
            Some(media_type) => self.catalog.set_media_type(id, media_type),
            None => drop(self.untyped.insert(id, part.verbatim)),
        }
        Ok(id)
    }

    pub(super) fn add_other(&mut self, item: &Arc<str>, verbatim: bool) -> Result<PartId> {
        let name = PartName::mend(item).ok();
        let typed =
            |name: &PartName| name.is_relationships() || self.catalog.declared_type(name).is_some();
        if name.as_ref().is_some_and(typed) || item.bytes().any(|byte| byte.is_ascii_control()) {
            return Err(Error::usage(format!(
                "\"{}\" cannot be written as an item that is no part",
                Shown(item)
            )));
        }
        self.catalog.add_other(item, verbatim)
    }

    /// Gives a part its late type. With `None`, it is to be no part.
    pub(super) fn settle(&mut self, id: PartId, media_type: Option<&MediaType>) -> Result<()> {
        let verbatim = *self
            .untyped
            .get(&id)
            .ok_or_else(|| Error::usage("the part has its media type already"))?;
        if let Some(media_type) = media_type {
            let name = PartName::from_valid(self.name(id).clone());
            self.check_type(&name, media_type, verbatim)?;
            if !verbatim && media_type.is(known::CORE_PROPERTIES_MEDIA_TYPE) {
                return Err(Error::usage(format!(
                    "{name}: core properties need their media type from the start, to be checked"
                )));
            }
            self.catalog.set_media_type(id, media_type);
        }
        self.untyped.remove(&id);
        Ok(())
    }

    /// Adds a relationship, and returns its id. If it is refused, nothing changes.
    pub(crate) fn relate(&mut self, relationship: Relationship) -> Result<String> {
        let source = relationship.source().clone();
        if let Some(own) = self.open_relationships.get_mut(&source) {
            return Ok(own.list.add(relationship)?.id().into());
        }
        let mut list = Relationships::new(source.clone());
        let relationship_id = list.add(relationship)?.id().into();
        let name = source.relationships_part();
        if self.has_part(&name) {
            return Err(Error::usage(format!(
                "the relationships of {source} have been written already"
            )));
        }
        let id = self.add_part(&NewPart::new(name, MediaType::relationships())?)?;
        self.open_relationships.insert(source, OwnRelationships { id, list, written: None });
        Ok(relationship_id)
    }

    /// Keeps a finished list until the end, if it has targets that the standard constrains.
    pub(crate) fn check_later(&mut self, list: Relationships) -> Result<()> {
        let mut refusal = None;
        check_relationships(
            &list,
            |_| None,
            |finding| {
                refusal = refusal
                    .take()
                    .or((finding.code() == Code::RelationshipsOfRelationships).then_some(finding));
            },
        );
        refusal.map_or(Ok(()), Err)?;
        if list
            .iter()
            .any(|relationship| relationship.is_thumbnail() || relationship.is_core_properties())
        {
            self.unchecked.push(list);
        }
        Ok(())
    }

    /// Fails if the package, now complete, would be invalid.
    pub(crate) fn check_complete(&self) -> Result<()> {
        if let Some(&id) = self.untyped.keys().min() {
            return Err(Error::usage(format!("{} was never given a media type", self.name(id))));
        }
        if let Some(name) = self.catalog.absent_overrides().next() {
            return Err(Error::usage(format!("{name} was declared, but never written")));
        }
        let mut refusal: Option<Finding> = None;
        for list in &self.unchecked {
            check_relationships(
                list,
                |name| self.catalog.media_type(self.catalog.find_part(name)?),
                |finding| {
                    refusal = refusal
                        .take()
                        .or(Profile::Strict.refuses(finding.severity()).then_some(finding));
                },
            );
        }
        Ok(refusal.map_or(Ok(()), Err)?)
    }

    /// The Media Types stream, entry by entry, unless it has been written already.
    pub(crate) fn late_media_types(&self) -> Option<impl Iterator<Item = String>> {
        (self.declaration != Declaration::Sealed).then(|| planned_entries(&self.catalog))
    }
}
