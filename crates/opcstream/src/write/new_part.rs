//! The description of a part to be written.

use crate::mapping::{PartId, PartInfo, Storage};
use crate::model::{Error, MediaType, PartName, Result, convert};
use crate::zip::{Compression, Level, Method};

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
    pub(crate) compression: Option<Compression>,
    pub(crate) level: Option<Level>,
    pub(crate) size_hint: Option<u64>,
    pub(crate) growth_hint: Option<u16>,
    pub(crate) deflated: bool,
    pub(crate) verbatim: bool,
    /// Whether its source allowed for a size past 4 GiB without giving the size.
    pub(super) maybe_large: bool,
}

impl NewPart {
    /// A part with a name and a media type, each given as text or as the checked type.
    pub fn new(
        name: impl TryInto<PartName, Error: Into<Error>>,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
    ) -> Result<Self> {
        Ok(Self { media_type: Some(convert(media_type)?), ..Self::untyped(name)? })
    }

    /// A part whose type is given later, by [`Writer::set_media_type`](crate::Writer::set_media_type).
    pub fn untyped(name: impl TryInto<PartName, Error: Into<Error>>) -> Result<Self> {
        Ok(Self::named(convert(name)?))
    }

    fn named(name: PartName) -> Self {
        let (
            media_type,
            compression,
            level,
            size_hint,
            growth_hint,
            deflated,
            verbatim,
            maybe_large,
        ) = Default::default();
        Self {
            name,
            media_type,
            compression,
            level,
            size_hint,
            growth_hint,
            deflated,
            verbatim,
            maybe_large,
        }
    }

    /// A [verbatim](Self::verbatim) part like one that is being read.
    pub(crate) fn like(info: &PartInfo) -> Self {
        let (compression, level, maybe_large) = match info.storage {
            Storage::Item { method, totals, wide, .. } => (
                (method == Method::Stored).then_some(Compression::Stored),
                None,
                wide && totals.is_none(),
            ),
            Storage::Flat(compression, level) => {
                (Some(compression).filter(|&asked| asked != Compression::Auto), level, false)
            }
            Storage::Pieces => (None, None, false),
        };
        let (media_type, size_hint, growth_hint) =
            (info.media_type.clone(), info.size_hint(), info.growth_hint);
        Self {
            media_type,
            compression,
            level,
            size_hint,
            growth_hint,
            verbatim: true,
            maybe_large,
            ..Self::named(info.name.clone())
        }
    }

    /// Sets how this part is compressed.
    pub fn compression(mut self, compression: Compression) -> Self {
        self.compression = Some(compression);
        self
    }

    /// Sets this part's deflate level.
    pub fn level(mut self, level: Level) -> Self {
        self.level = Some(level);
        self
    }

    /// Gives the size that the part is expected to have at most. Near 4 GiB or past it, the part
    /// is written as ZIP64.
    pub fn size_hint(mut self, bytes: u64) -> Self {
        self.size_hint = Some(bytes);
        self
    }

    /// Sets aside this many bytes for the part to grow when another program edits it in place.
    pub fn growth_hint(mut self, bytes: u16) -> Self {
        self.growth_hint = Some(bytes);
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
