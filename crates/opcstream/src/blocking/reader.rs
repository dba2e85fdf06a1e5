//! The blocking reader, and its parts.

use std::future::poll_fn;
use std::io::{self, BufRead, Read};

use bytes::{Buf, Bytes};
use futures::io::AllowStdIo;

use super::wait::wait;
use crate::buffer::ReadAt;
use crate::diagnostic::Result;
use crate::mapping::{Event, PartInfo, Summary};
use crate::model::{MediaType, PartName};
use crate::read::{Chunked, ReadOptions};

/// Reads a package from front to back: the blocking twin of the [async reader](crate::read::Reader).
///
/// Everything is provisional until [`next_part`](Self::next_part) gives `None`, or
/// [`finish`](Self::finish) returns.
#[derive(Debug)]
pub struct Reader<'a>(pub(super) crate::read::Reader<'a>);

impl<'a> Reader<'a> {
    /// Reads from any source, in reads of up to 64 KiB. It needs no `BufReader`.
    pub fn new(source: impl Read + Send + 'a) -> Self {
        Self(crate::read::Reader::from_futures(AllowStdIo::new(source)))
    }

    /// Reads a package that is all in memory.
    pub fn from_bytes(package: impl Into<Bytes>) -> Self {
        Self(crate::read::Reader::from_bytes(package))
    }

    /// Reads a file from its start. With [workers](ReadOptions::workers), it inflates several items at once.
    pub fn from_file(file: impl ReadAt) -> Self {
        Self(crate::read::Reader::from_file(file))
    }

    /// Changes those options that have been set on `options`. Reading must not have begun.
    #[must_use]
    pub fn with_options(self, options: ReadOptions) -> Self {
        Self(self.0.with_options(options))
    }

    /// The next part, or `None` at the clean end.
    pub fn next_part(&mut self) -> Result<Option<Part<'_>>> {
        Ok(wait(self.0.next_part())?.map(Part))
    }

    /// The next event, or `None` after [`Event::End`]. Use this or [`next_part`](Self::next_part), not both.
    pub fn next_event(&mut self) -> Result<Option<Event>> {
        wait(self.0.next_event())
    }

    /// Reads and verifies whatever is left, and returns the final account of the package.
    pub fn finish(self) -> Result<Summary> {
        wait(self.0.finish())
    }
}

/// A part that a [`Reader`] has yielded. It is a `BufRead`, whose errors [turn
/// back](crate::diagnostic::Error) into ours. Dropping it skips the rest, which is still verified.
#[derive(Debug)]
pub struct Part<'r>(crate::read::Part<'r>);

impl Part<'_> {
    /// The name.
    pub fn name(&self) -> &PartName {
        self.0.name()
    }

    /// The media type, if the package has settled it by now. See [`ReadOptions::types_first`].
    pub fn media_type(&self) -> Option<&MediaType> {
        self.0.media_type()
    }

    /// Everything that is known of the part.
    pub fn info(&self) -> &PartInfo {
        self.0.info()
    }

    /// The next bytes with no copy, or `None` once the part has ended and matched its CRC.
    pub fn chunk(&mut self) -> Result<Option<Bytes>> {
        wait(self.0.chunk())
    }

    /// The rest of the data, or an error if that is more than `cap` bytes.
    pub fn read_all(&mut self, cap: usize) -> Result<Bytes> {
        wait(self.0.bytes(cap))
    }
}

/// Makes a wrapper of something [`Chunked`] a `BufRead`.
macro_rules! buf_read {
    ($type:ty) => {
        impl BufRead for $type {
            fn fill_buf(&mut self) -> io::Result<&[u8]> {
                if self.0.rest().is_empty() {
                    wait(poll_fn(|cx| self.0.poll_refill(cx)))?;
                }
                Ok(self.0.rest())
            }

            fn consume(&mut self, length: usize) {
                let rest = self.0.rest();
                rest.advance(length.min(rest.len()));
            }
        }

        impl Read for $type {
            fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
                let length = self.fill_buf()?.read(room)?;
                self.consume(length);
                Ok(length)
            }
        }
    };
}

buf_read!(Part<'_>);
buf_read!(super::PartReader);
buf_read!(super::ItemReader);
