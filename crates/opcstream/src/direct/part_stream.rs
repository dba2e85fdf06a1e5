//! One part of a package with direct access, as an owned stream.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures::{Stream, stream};
use tokio::io::ReadBuf;

use crate::mapping::{Event, PartEntry};
use crate::model::{MediaType, PartName, Result};
use crate::read::{Reader, collect, once_failed};

/// The data of one part: a `Stream` of `Bytes`, fit to be an HTTP body, and an `AsyncRead` of both
/// kinds. It is `Send + 'static`, and makes its request when first polled.
///
/// It ends cleanly only after the data has matched its CRC, its local header and the directory.
#[derive(Debug)]
pub struct PartStream {
    name: PartName,
    media_type: MediaType,
    size: u64,
    events: Reader<'static>,
    /// What a read has left of the last chunk.
    rest: Bytes,
    stream_failed: bool,
}

impl PartStream {
    pub(super) fn new(part: PartEntry<'_>, events: Reader<'static>) -> Self {
        Self {
            name: part.name(),
            media_type: part.media_type().clone(),
            size: part.size(),
            events,
            rest: Bytes::new(),
            stream_failed: false,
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
        self.size
    }

    /// The next bytes, or `None` at the verified end. Cancel safe.
    pub async fn chunk(&mut self) -> Result<Option<Bytes>> {
        poll_fn(|cx| self.poll_chunk(cx)).await
    }

    /// The rest of the data, or an error if that is more than `cap` bytes.
    pub async fn bytes(mut self, cap: usize) -> Result<Bytes> {
        collect(stream::poll_fn(|cx| self.poll_chunk(cx).map(Result::transpose)), cap)
            .await
            .map_err(|error| error.in_part(self.name.as_str()))
    }

    fn poll_chunk(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Bytes>>> {
        while self.rest.is_empty() {
            match ready!(self.events.poll_event(cx))? {
                Some(Event::Data { bytes, .. }) => self.rest = bytes,
                Some(_) => {}
                None => return Poll::Ready(Ok(None)),
            }
        }
        Poll::Ready(Ok(Some(std::mem::take(&mut self.rest))))
    }

    fn poll_up_to(&mut self, cx: &mut Context<'_>, most: usize) -> Poll<io::Result<Bytes>> {
        self.rest = ready!(self.poll_chunk(cx))?.unwrap_or_default();
        Poll::Ready(Ok(self.rest.split_to(most.min(self.rest.len()))))
    }
}

impl Stream for PartStream {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        once_failed(self.poll_chunk(cx), &mut self.stream_failed)
    }
}

impl tokio::io::AsyncRead for PartStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        room: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.poll_up_to(cx, room.remaining()).map_ok(|bytes| room.put_slice(&bytes))
    }
}

impl futures::io::AsyncRead for PartStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        room: &mut [u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_up_to(cx, room.len()).map_ok(|bytes| {
            room[..bytes.len()].copy_from_slice(&bytes);
            bytes.len()
        })
    }
}
