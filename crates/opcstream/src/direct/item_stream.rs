//! The data of one item of a package with direct access, as an owned stream.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures::{Stream, stream};

use crate::diagnostic::Result;
use crate::mapping::Event;
use crate::read::{Chunked, Reader, byte_traits, collect, once_failed};

/// The data of one item, be it a part or not. It reads as a [`PartStream`](crate::PartStream) does.
#[derive(Debug)]
pub struct ItemStream {
    size: u64,
    events: Reader<'static>,
    /// What a read has left of the last chunk.
    rest: Bytes,
    stream_failed: bool,
}

impl ItemStream {
    pub(super) fn new(size: u64, events: Reader<'static>) -> Self {
        Self {
            size,
            events,
            rest: Bytes::new(),
            stream_failed: false,
        }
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
        collect(
            stream::poll_fn(|cx| self.poll_chunk(cx).map(Result::transpose)),
            cap,
        )
        .await
    }

    fn poll_chunk(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Bytes>>> {
        while self.rest.is_empty() {
            match ready!(self.events.poll_event(cx))? {
                Some(Event::Data { bytes, .. } | Event::OtherData { bytes, .. }) => {
                    self.rest = bytes;
                }
                Some(_) => {}
                None => return Poll::Ready(Ok(None)),
            }
        }
        Poll::Ready(Ok(Some(std::mem::take(&mut self.rest))))
    }
}

impl Stream for ItemStream {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        once_failed(self.poll_chunk(cx), &mut self.stream_failed)
    }
}

impl Chunked for ItemStream {
    fn poll_refill(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.rest = ready!(self.poll_chunk(cx))?.unwrap_or_default();
        Poll::Ready(Ok(()))
    }

    fn rest(&mut self) -> &mut Bytes {
        &mut self.rest
    }
}

byte_traits!(ItemStream);
