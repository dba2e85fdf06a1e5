//! The blocking writer.

use std::io::{self, Write};

use bytes::Bytes;
use futures::io::AllowStdIo;

use super::wait::wait;
use crate::diagnostic::{Error, Result};
use crate::model::{CoreProperties, MediaType, PartName, Relationship, Source};
use crate::write::{self, NewPart, OpenPart, WriteOptions, Written};

/// How much of small writes a [`PartWriter`] gathers.
const GATHERED: usize = 64 * 1024;

/// Writes a package with no seek: the blocking twin of the [async writer](write::Writer).
/// Unless it is [finished](Self::finish), the output has no end, and no reader takes it.
#[derive(Debug)]
pub struct Writer<'a>(pub(super) write::Writer<'a>);

impl<'a> Writer<'a> {
    /// Writes to any sink, which is flushed at the end. It needs no `BufWriter`.
    pub fn new(sink: impl Write + Send + 'a) -> Self {
        Self(write::Writer::from_futures(AllowStdIo::new(sink)))
    }

    /// Sets the options. Nothing may have been written.
    #[must_use]
    pub fn with_options(self, options: WriteOptions) -> Self {
        Self(self.0.with_options(options))
    }

    /// Declares the media type of all parts with an extension, which puts the Media Types stream first.
    pub fn declare_default(
        &mut self,
        extension: &str,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
    ) -> Result<()> {
        self.0.declare_default(extension, media_type)
    }

    /// Declares the media type of one part likewise.
    pub fn declare_part(
        &mut self,
        name: impl TryInto<PartName, Error: Into<Error>>,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
    ) -> Result<()> {
        self.0.declare_part(name, media_type)
    }

    /// Writes a part whose data is all at hand.
    pub fn add_part(
        &mut self,
        name: impl TryInto<PartName, Error: Into<Error>>,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
        data: impl Into<Bytes>,
    ) -> Result<()> {
        wait(self.0.add_part(name, media_type, data))
    }

    /// Starts a part of any length, to be written through `std::io::Write`.
    pub fn part(&mut self, part: NewPart) -> Result<PartWriter<'_, 'a>> {
        let open = self.start(part)?;
        Ok(PartWriter {
            writer: self,
            open,
            gathered: Vec::new(),
        })
    }

    /// Starts a part by its handle. Several may be open at once.
    pub fn start(&mut self, part: NewPart) -> Result<OpenPart> {
        wait(self.0.start(part))
    }

    /// Adds to an open part.
    pub fn write(&mut self, part: OpenPart, data: impl Into<Bytes>) -> Result<()> {
        wait(self.0.write(part, data))
    }

    /// Ends an open part.
    pub fn end(&mut self, part: OpenPart) -> Result<()> {
        wait(self.0.end(part))
    }

    /// Adds a relationship, and returns its id.
    pub fn relate(&mut self, relationship: Relationship) -> Result<String> {
        self.0.relate(relationship)
    }

    /// Writes the core properties, and the relationship to them.
    pub fn add_core_properties(&mut self, properties: &CoreProperties) -> Result<()> {
        wait(self.0.add_core_properties(properties))
    }

    /// Writes a thumbnail, and the relationship to it.
    pub fn add_thumbnail(
        &mut self,
        of: impl Into<Source>,
        image: NewPart,
        data: impl Into<Bytes>,
    ) -> Result<()> {
        wait(self.0.add_thumbnail(of, image, data))
    }

    /// Sends all that can be sent.
    pub fn flush(&mut self) -> Result<()> {
        wait(self.0.flush())
    }

    /// Writes the relationships, the Media Types stream and the directory. It fails if a part is open.
    pub fn finish(self) -> Result<Written> {
        wait(self.0.finish())
    }
}

/// A part that is being written. If it is dropped without [`end`](Self::end), the package cannot be
/// finished, so half a part never passes for a whole one.
#[derive(Debug)]
#[must_use = "a part must be ended"]
pub struct PartWriter<'w, 'a> {
    writer: &'w mut Writer<'a>,
    open: OpenPart,
    gathered: Vec<u8>,
}

impl PartWriter<'_, '_> {
    /// Ends the part.
    pub fn end(mut self) -> Result<()> {
        self.hand_over()?;
        self.writer.end(self.open)
    }

    fn hand_over(&mut self) -> Result<()> {
        self.writer
            .write(self.open, std::mem::take(&mut self.gathered))
    }
}

impl Write for PartWriter<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.gathered.len() >= GATHERED {
            self.hand_over()?;
        }
        let taken = &bytes[..bytes.len().min(GATHERED)];
        self.gathered.extend_from_slice(taken);
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.hand_over()?;
        Ok(self.writer.flush()?)
    }
}
