//! What has been put into a package so far, and the rules that keep it valid. No bytes pass here.

use std::collections::BTreeMap;
use std::sync::Arc;

use bytes::Bytes;
use hashbrown::HashMap;

use super::NewPart;
use crate::diagnostic::{Code, Error, Finding, Limits, Profile, Result, Shown};
use crate::mapping::{
    Catalog, MediaTypesParser, MediaTypesStream, Origin, PartId, declared_entries, is_extension,
    is_finder_twin,
};
use crate::model::{
    MediaType, PartName, Presence, Relationship, Relationships, Source, check_relationships,
    check_typed_name, known,
};
use crate::zip::Spelling;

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
    /// A whole stream that has been declared, until it is written.
    declared_stream: Option<Bytes>,
    /// The stream whose entries are kept.
    adopted_stream: Option<MediaTypesStream>,
    has_written_types: bool,
    /// How parts that are still to come are to be spelt.
    expected_spellings: HashMap<PartName, Spelling>,
    /// The parts that await a type, and whether each is verbatim.
    untyped: HashMap<PartId, bool>,
    pub(crate) open_relationships: BTreeMap<Source, OwnRelationships>,
    /// Lists whose targets can only be checked at the end.
    unchecked: Vec<Relationships>,
    has_items: bool,
}

impl Manifest {
    pub(crate) fn new(limits: &Limits) -> Self {
        let catalog = Catalog::new(&limits.clone().without_counts());
        Self {
            catalog,
            declaration: Declaration::None,
            declared_stream: None,
            adopted_stream: None,
            has_written_types: false,
            expected_spellings: HashMap::new(),
            untyped: HashMap::new(),
            open_relationships: BTreeMap::new(),
            unchecked: Vec::new(),
            has_items: false,
        }
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.catalog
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
            return Err(Error::usage(
                "media types must be declared before the first part",
            ));
        }
        if self.declared_stream.is_some() {
            return Err(Error::usage("all media types have been declared already"));
        }
        media_type.flaw().map_or(Ok(()), Err)?;
        if std::mem::replace(&mut self.declaration, Declaration::Open) == Declaration::None {
            self.catalog
                .add_default("rels", MediaType::relationships().clone())?;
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
            Some(media_type)
                if self.declaration == Declaration::Open && self.declared_stream.is_none() =>
            {
                self.declare_part(&part.name, media_type.clone())
            }
            _ => Ok(()),
        }
    }

    pub(super) fn declare_stream(&mut self, xml: &Bytes, limits: &Limits) -> Result<()> {
        if self.has_items || self.declaration != Declaration::None {
            return Err(Error::usage(
                "a whole stream must be declared before all else",
            ));
        }
        self.adopted_stream = Some(MediaTypesStream::from_xml(xml, limits)?);
        MediaTypesParser::parse(xml, &mut self.catalog, limits)?;
        self.declaration = Declaration::Open;
        self.declared_stream = Some(xml.clone());
        Ok(())
    }

    pub(super) fn adopt_stream(&mut self, stream: &MediaTypesStream) {
        self.adopted_stream.get_or_insert_with(|| stream.clone());
    }

    pub(super) fn adopted_stream(&self) -> Option<&MediaTypesStream> {
        self.adopted_stream.as_ref()
    }

    pub(super) fn note_types_written(&mut self) {
        self.has_written_types = true;
    }

    pub(super) fn has_written_types(&self) -> bool {
        self.has_written_types
    }

    /// Notes that an item is about to be written. Before the first, returns the declared types.
    pub(super) fn before_item(&mut self) -> Option<Bytes> {
        self.has_items = true;
        if self.declaration != Declaration::Open {
            return None;
        }
        self.declaration = Declaration::Sealed;
        self.has_written_types = true;
        let listed = || declared_entries(&self.catalog).collect::<String>().into();
        Some(self.declared_stream.take().unwrap_or_else(listed))
    }

    fn check_type(&self, name: &PartName, media_type: &MediaType, verbatim: bool) -> Result<()> {
        if !verbatim {
            let flaw = media_type
                .flaw()
                .or_else(|| check_typed_name(name.as_str(), media_type));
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

    pub(super) fn expect_spelling(&mut self, name: PartName, spelling: Spelling) {
        self.expected_spellings.insert(name, spelling);
    }

    /// How the item of a part that is about to be added will be named.
    pub(crate) fn spelling_for(&self, part: &NewPart) -> Spelling {
        let given = part
            .spelling
            .as_ref()
            .or_else(|| self.expected_spellings.get(&part.name));
        given
            .cloned()
            .unwrap_or_else(|| Spelling::new(part.name.shared().clone()))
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
                return Err(Error::usage(format!(
                    "no media type was declared for {}",
                    part.name
                )));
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
        let expected = self.expected_spellings.remove(&part.name);
        if let Some(spelling) = part.spelling.as_ref().or(expected.as_ref()) {
            self.catalog.set_spelling(id, spelling)?;
        }
        match &media_type {
            Some(media_type) => self.catalog.set_media_type(id, media_type),
            None => drop(self.untyped.insert(id, part.verbatim)),
        }
        Ok(id)
    }

    pub(super) fn add_other(&mut self, spelling: &Spelling, origin: Origin) -> Result<PartId> {
        let item = spelling.text();
        let name = PartName::mend(item).ok().filter(|_| !is_finder_twin(item));
        let typed =
            |name: &PartName| name.is_relationships() || self.catalog.declared_type(name).is_some();
        if name.as_ref().is_some_and(typed) || item.bytes().any(|byte| byte.is_ascii_control()) {
            return Err(Error::usage(format!(
                "\"{}\" cannot be written as an item that is no part",
                Shown(item)
            )));
        }
        self.catalog.add_other(spelling, origin)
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
        self.open_relationships.insert(
            source,
            OwnRelationships {
                id,
                list,
                written: None,
            },
        );
        Ok(relationship_id)
    }

    /// Keeps a finished list until the end, if it has targets that the standard constrains.
    pub(crate) fn check_later(&mut self, list: Relationships) -> Result<()> {
        let mut refusal = None;
        check_relationships(
            &list,
            |_| Presence::Absent,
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
            return Err(Error::usage(format!(
                "{} was never given a media type",
                self.name(id)
            )));
        }
        if let Some(name) = self.catalog.absent_overrides().next() {
            return Err(Error::usage(format!(
                "{name} was declared, but never written"
            )));
        }
        let mut refusal: Option<Finding> = None;
        for list in &self.unchecked {
            check_relationships(
                list,
                |name| self.catalog.presence(name),
                |finding| {
                    refusal = refusal.take().or(is_refused(&finding).then_some(finding));
                },
            );
        }
        Ok(refusal.map_or(Ok(()), Err)?)
    }
}

/// An item that is no part is there on purpose, so the caller may well mean to point at it.
fn is_refused(finding: &Finding) -> bool {
    Profile::Strict.refuses(finding.severity()) && finding.code() != Code::TargetNotAPart
}
