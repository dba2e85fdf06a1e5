//! One part of a package with direct access, as an owned stream.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use futures::Stream;

use super::ItemStream;
use crate::diagnostic::Result;
use crate::mapping::PartEntry;
use crate::model::{MediaType, PartName};
use crate::read::{Chunked, byte_traits};

/// The data of one part: a `Stream` of `Bytes`, fit to be an HTTP body, and an `AsyncBufRead` of
/// both kinds. It is `Send + 'static`, and makes its request when first polled.
///
/// It ends cleanly only after the data has matched its CRC, its local header and the directory.
#[derive(Debug)]
pub struct PartStream {
    name: PartName,
    media_type: MediaType,
    data: ItemStream,
}

impl PartStream {
    pub(super) fn new(part: PartEntry<'_>, data: ItemStream) -> Self {
        Self {
            name: part.name(),
            media_type: part.media_type().clone(),
            data,
        }
    }

    /// The name.
    pub fn name(&self) -> &PartName {
        &self.name
    }

    /// The media type.
    pub fn media_type(&self) -> &MediaType {
        &self.media_type
    }

    /// The size that the directory gives. Reading fails if the data belies it.
    pub fn size(&self) -> u64 {
        self.data.size()
    }

    /// The next bytes, or `None` at the verified end. Cancel safe.
    pub async fn chunk(&mut self) -> Result<Option<Bytes>> {
        self.data.chunk().await
    }

    /// The rest of the data, or an error if that is more than `cap` bytes.
    pub async fn bytes(self, cap: usize) -> Result<Bytes> {
        self.data
            .bytes(cap)
            .await
            .map_err(|error| error.in_part(self.name.as_str()))
    }
}

impl Stream for PartStream {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        Pin::new(&mut self.data).poll_next(cx)
    }
}

impl Chunked for PartStream {
    fn poll_refill(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.data.poll_refill(cx)
    }

    fn rest(&mut self) -> &mut Bytes {
        self.data.rest()
    }
}

byte_traits!(PartStream);
