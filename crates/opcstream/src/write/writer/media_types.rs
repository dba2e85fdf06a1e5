//! The writer's methods for media types: declared in advance, given late, or another package's.

use super::Writer;
use crate::diagnostic::{Error, Result};
use crate::mapping::{ItemName, MediaTypesStream, TypeChanges};
use crate::model::{MediaType, PartName, convert};
use crate::write::OpenPart;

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
        self.usable()?
            .manifest_mut()
            .declare_default(extension, convert(media_type)?)
    }

    /// Declares the media type of one part, which must then be written.
    /// See [`declare_default`](Self::declare_default).
    pub fn declare_part(
        &mut self,
        name: impl TryInto<PartName, Error: Into<Error>>,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
    ) -> Result<()> {
        self.usable()?
            .manifest_mut()
            .declare_part(&convert(name)?, convert(media_type)?)
    }

    /// Declares all media types with a `[Content_Types].xml`, before the first part is written.
    ///
    /// `items` are the names of all that will be written. Every entry stays as it is spelt, sloppy or
    /// not, except that Overrides for other names are left out, and relationships parts get entries
    /// if they have none. See [`declare_default`](Self::declare_default).
    pub fn declare_media_types<'n>(
        &mut self,
        xml: &[u8],
        items: impl IntoIterator<Item = &'n ItemName>,
    ) -> Result<()> {
        self.usable()?.types().declare(xml, items)
    }

    /// Gives the media type of a part that was started [without one](crate::write::NewPart::untyped), at any time
    /// before the package is finished.
    pub fn set_media_type(
        &mut self,
        part: OpenPart,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
    ) -> Result<()> {
        self.settle(part, Some(&convert(media_type)?))
    }

    /// Gives a late media type. With `None`, the item is to be no part.
    pub(crate) fn settle(&mut self, part: OpenPart, media_type: Option<&MediaType>) -> Result<()> {
        self.usable()?;
        let id = self.own(part)?;
        self.usable()?.settle(id, media_type)
    }

    /// Makes the entries of another package's stream the base of this one's, which comes last.
    pub(crate) fn adopt_media_types(&mut self, stream: &MediaTypesStream) {
        self.assembly_mut()
            .manifest_mut()
            .declarations_mut()
            .adopt(stream);
    }

    /// Writes another package's stream now. The caller vouches that it fits every part.
    pub(crate) async fn copy_media_types(
        &mut self,
        stream: &MediaTypesStream,
        changes: &TypeChanges,
    ) -> Result<()> {
        let outcome = self.enter()?.types().copy(stream, changes).await;
        self.leave(outcome)
    }

    /// Counts the work of parsing one entry, and yields if that uses up a slice.
    pub(crate) async fn pace_entry(&mut self) -> Result<()> {
        self.assembly_mut().types().pace_entry().await
    }
}
