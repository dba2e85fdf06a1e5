//! The writer's methods for the package model: declared types, relationships, properties, thumbnails.

use bytes::Bytes;

use super::manifest::OwnRelationships;
use super::{NewPart, Storing, Writer};
use crate::diagnostic::{Code, Error, Result, Shown};
use crate::model::{
    CoreProperties, MediaType, PartName, Relationship, Source, convert, known, relationships_markup,
};

impl Writer<'_> {
    /// Declares the media type of all parts with an extension, before the first part is written.
    ///
    /// With any declaration, the simple layout puts the Media Types stream first, so consumers know
    /// each type when its part begins. Every part must then fit the declarations.
    pub fn declare_default(
        &mut self,
        extension: &str,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
    ) -> Result<()> {
        self.check_health()?;
        self.manifest
            .declare_default(extension, convert(media_type)?)
    }

    /// Declares the media type of one part, which must then be written.
    /// See [`declare_default`](Self::declare_default).
    pub fn declare_part(
        &mut self,
        name: impl TryInto<PartName, Error: Into<Error>>,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
    ) -> Result<()> {
        self.check_health()?;
        self.manifest
            .declare_part(&convert(name)?, convert(media_type)?)
    }

    /// Adds a relationship, before or after its source and target are written, and returns its id.
    ///
    /// The writer makes the relationships parts itself: at the end, or at
    /// [`end_relationships`](Self::end_relationships).
    pub fn relate(&mut self, relationship: Relationship) -> Result<String> {
        self.check_health()?;
        let holder = NewPart::named(relationship.source().relationships_part());
        self.output
            .packer
            .check_name(&self.manifest.spelling_for(&holder))?;
        self.manifest.relate(relationship)
    }

    /// Writes the relationships of one source now, for consumers that need them early.
    /// No more can be added to it.
    pub async fn end_relationships(&mut self, source: &Source) -> Result<()> {
        self.enter()?;
        let outcome = match self.manifest.open_relationships.remove(source) {
            Some(own) => self.close_relationships(own).await,
            None => Ok(()),
        };
        self.leave(outcome)
    }

    /// Writes the core properties, as `/docProps/core.xml`, and the relationship to them.
    ///
    /// If types are declared, call this before the first part, or declare that part too.
    pub async fn add_core_properties(&mut self, properties: &CoreProperties) -> Result<()> {
        let part = NewPart::new(
            known::CORE_PROPERTIES_NAME,
            known::CORE_PROPERTIES_MEDIA_TYPE,
        )?;
        self.add_related(
            Source::Package,
            known::CORE_PROPERTIES,
            part,
            properties.to_xml().into(),
        )
        .await
    }

    /// Writes an image part, and makes it the thumbnail of the package or of a part.
    pub async fn add_thumbnail(
        &mut self,
        of: impl Into<Source>,
        image: NewPart,
        data: impl Into<Bytes>,
    ) -> Result<()> {
        if let Some(other) = image
            .media_type
            .as_ref()
            .filter(|media_type| !media_type.is_image())
        {
            let message = format!(
                "a thumbnail must be an image, not \"{}\"",
                Shown(other.as_str())
            );
            return Err(Error::new(Code::ThumbnailNotImage, message).in_part(image.name.as_str()));
        }
        self.add_related(of.into(), known::THUMBNAIL, image, data.into())
            .await
    }

    async fn add_related(
        &mut self,
        source: Source,
        type_uri: &str,
        part: NewPart,
        data: Bytes,
    ) -> Result<()> {
        self.check_health()?;
        let relationship = Relationship::internal(source, type_uri, &part.name);
        self.manifest.declare_own(&part)?;
        self.add(part, data).await?;
        // The part is written, so the package would be wrong without its relationship.
        self.relate(relationship)
            .map(drop)
            .inspect_err(|error| self.fail(error.clone()))
    }

    /// Writes the relationships that were added since the last time, and leaves their parts open.
    pub(super) async fn write_new_relationships(&mut self) -> Result<()> {
        let mut open = std::mem::take(&mut self.manifest.open_relationships);
        for own in open.values_mut() {
            self.write_relationships(own).await?;
        }
        self.manifest.open_relationships = open;
        Ok(())
    }

    async fn write_relationships(&mut self, own: &mut OwnRelationships) -> Result<()> {
        let mut xml = String::new();
        if own.written.is_none() {
            self.begin_item(own.id, &Storing::default()).await?;
            xml = relationships_markup::head();
        }
        let written = own.written.replace(own.list.len()).unwrap_or(0);
        own.list
            .iter()
            .skip(written)
            .for_each(|relationship| relationships_markup::push(&mut xml, relationship));
        self.output.write(own.id, xml.into()).await
    }

    pub(super) async fn close_relationships(&mut self, mut own: OwnRelationships) -> Result<()> {
        self.write_relationships(&mut own).await?;
        self.output
            .write(own.id, relationships_markup::TAIL.into())
            .await?;
        self.output.packer.end(own.id, None)?;
        self.manifest.check_later(own.list)?;
        self.output.drive().await
    }
}
