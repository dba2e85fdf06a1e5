//! The description of a part to be written.

use super::Storing;
use crate::codec::{Compression, Level};
use crate::diagnostic::{Error, Result};
use crate::mapping::{ItemName, PartId};
use crate::model::{MediaType, PartName, convert};
use crate::zip::Spelling;

/// A part to be written: its name, its media type and how to store it.
///
/// ```
/// use opcstream::{Compression, NewPart};
///
/// let photo = NewPart::new("/media/1.jpeg", "image/jpeg")?.compression(Compression::Stored);
/// # Ok::<(), opcstream::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct NewPart {
    pub(crate) name: PartName,
    pub(crate) media_type: Option<MediaType>,
    /// How its item is named, if not simply after the part.
    pub(crate) spelling: Option<Spelling>,
    pub(crate) storing: Storing,
    pub(crate) deflated: bool,
    pub(crate) verbatim: bool,
}

impl NewPart {
    /// A part with a name and a media type, each given as text or as the checked type.
    pub fn new(
        name: impl TryInto<PartName, Error: Into<Error>>,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
    ) -> Result<Self> {
        Ok(Self {
            media_type: Some(convert(media_type)?),
            ..Self::untyped(name)?
        })
    }

    /// A part whose type is given later, by [`Writer::set_media_type`](crate::Writer::set_media_type).
    pub fn untyped(name: impl TryInto<PartName, Error: Into<Error>>) -> Result<Self> {
        Ok(Self::named(convert(name)?))
    }

    /// A [verbatim](Self::verbatim) part whose item is named exactly so, even with spaces or other
    /// characters that part names encode. Use it where relationships spell the name that way.
    pub fn stored_as(
        item: &ItemName,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
    ) -> Result<Self> {
        let part = Self::new(PartName::mend(item.as_str())?, media_type)?;
        Ok(Self {
            spelling: Some(Spelling::new(item.shared().clone())),
            ..part.verbatim()
        })
    }

    pub(crate) fn named(name: PartName) -> Self {
        Self {
            name,
            media_type: None,
            spelling: None,
            storing: Storing::default(),
            deflated: false,
            verbatim: false,
        }
    }

    /// Sets how this part is compressed.
    pub fn compression(mut self, compression: Compression) -> Self {
        self.storing.compression = Some(compression);
        self
    }

    /// Sets this part's deflate level.
    pub fn level(mut self, level: Level) -> Self {
        self.storing.level = Some(level);
        self
    }

    /// Gives the size that the part is expected to have at most. Near 4 GiB or past it, the part
    /// is written as ZIP64.
    pub fn size_hint(mut self, bytes: u64) -> Self {
        self.storing.size_hint = Some(bytes);
        self
    }

    /// Sets aside this many bytes for the part to grow when another program edits it in place.
    pub fn growth_hint(mut self, bytes: u16) -> Self {
        self.storing.growth_hint = Some(bytes);
        self
    }

    /// Says that the bytes to be written are one raw deflate stream. The simple layout passes them
    /// through. They are also inflated, to verify them and to learn the CRC and the size.
    pub fn deflated(mut self) -> Self {
        self.deflated = true;
        self
    }

    /// Says that the part comes from another package and is to be kept as it is.
    ///
    /// The writer otherwise refuses relationships, core properties and media types that break a
    /// rule. With this, the result is as sound as the source was.
    pub fn verbatim(mut self) -> Self {
        self.verbatim = true;
        self
    }
}

/// A part that a [`Writer`](crate::Writer) has started. Another writer refuses it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct OpenPart {
    pub(super) id: PartId,
    pub(super) writer: u32,
}
