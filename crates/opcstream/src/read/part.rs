//! One part, borrowed from its reader.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, io};

use bytes::{Bytes, BytesMut};
use futures::{Stream, TryStreamExt, stream};

use super::reader::Events;
use super::view::Stashed;
use super::{Chunked, byte_traits};
use crate::diagnostic::{Error, Result};
use crate::mapping::{Event, PartInfo};
use crate::model::{MediaType, PartName};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Inflated,
    Deflated,
}

/// A part that [`Reader::next_part`](crate::Reader::next_part) has yielded. It is a `Stream` of its
/// data, and the `AsyncRead` and `AsyncBufRead` of both tokio and futures.
/// Dropping it skips the rest, which is still verified.
pub struct Part<'r> {
    info: PartInfo,
    /// Its data, if it was set aside.
    stash: Option<Box<Stashed>>,
    /// What a read has left of the last chunk.
    rest: Bytes,
    ended: bool,
    stream_failed: bool,
    events: &'r mut (dyn Events + 'r),
}

impl<'r> Part<'r> {
    pub(super) fn new(
        info: PartInfo,
        stash: Option<Box<Stashed>>,
        events: &'r mut (dyn Events + 'r),
    ) -> Self {
        Self {
            info,
            stash,
            rest: Bytes::new(),
            ended: false,
            stream_failed: false,
            events,
        }
    }

    /// The name.
    pub fn name(&self) -> &PartName {
        self.info.name()
    }

    /// The media type, if the package had settled it when the part was yielded. The
    /// [`Summary`](crate::Summary) has the final word; see also
    /// [`ReadOptions::types_first`](crate::ReadOptions::types_first).
    pub fn media_type(&self) -> Option<&MediaType> {
        self.info.media_type()
    }

    /// Everything that is known of the part.
    pub fn info(&self) -> &PartInfo {
        &self.info
    }

    /// The next bytes, or `None` once the part has ended and matched its CRC. Cancel safe.
    pub async fn chunk(&mut self) -> Result<Option<Bytes>> {
        poll_fn(|cx| self.poll_chunk(cx, Form::Inflated)).await
    }

    /// The next bytes as they are stored, in raw deflate. The data is still inflated, to verify it.
    /// Use this or [`chunk`](Self::chunk) for one part, not both. Cancel safe.
    ///
    /// It fails unless the part [has such bytes](PartInfo::has_deflated).
    pub async fn deflated_chunk(&mut self) -> Result<Option<Bytes>> {
        if !self.info.has_deflated() {
            return Err(Error::usage(format!(
                "{} has no deflated bytes on offer",
                self.name()
            )));
        }
        poll_fn(|cx| self.poll_chunk(cx, Form::Deflated)).await
    }

    /// The rest of the data, or an error if that is more than `cap` bytes.
    ///
    /// Not cancel safe: what has been collected is lost.
    pub async fn bytes(&mut self, cap: usize) -> Result<Bytes> {
        let chunks =
            stream::poll_fn(|cx| self.poll_chunk(cx, Form::Inflated).map(Result::transpose));
        let collected = collect(chunks, cap).await;
        collected.map_err(|error| error.in_part(self.name().as_str()))
    }

    #[inline]
    fn poll_chunk(&mut self, cx: &mut Context<'_>, form: Form) -> Poll<Result<Option<Bytes>>> {
        if !self.rest.is_empty() && form == Form::Inflated {
            return Poll::Ready(Ok(Some(std::mem::take(&mut self.rest))));
        }
        if let Some(stashed) = &mut self.stash {
            let stash = match form {
                Form::Inflated => &mut stashed.data,
                Form::Deflated => &mut stashed.deflated,
            };
            return self.events.poll_stash(cx, stash);
        }
        // No other part's events come between those of a whole item.
        while !self.ended {
            match ready!(self.events.poll_event(cx))? {
                Some(Event::Data { bytes, .. }) if form == Form::Inflated => {
                    return Poll::Ready(Ok(Some(bytes)));
                }
                Some(Event::Deflated { bytes, .. }) if form == Form::Deflated => {
                    return Poll::Ready(Ok(Some(bytes)));
                }
                Some(Event::PartEnd(_)) | None => self.ended = true,
                Some(_) => {}
            }
        }
        Poll::Ready(Ok(None))
    }
}

impl Stream for Part<'_> {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        once_failed(self.poll_chunk(cx, Form::Inflated), &mut self.stream_failed)
    }
}

impl Chunked for Part<'_> {
    fn poll_refill(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.rest.is_empty() {
            self.rest = ready!(self.poll_chunk(cx, Form::Inflated))?.unwrap_or_default();
        }
        Poll::Ready(Ok(()))
    }

    fn rest(&mut self) -> &mut Bytes {
        &mut self.rest
    }
}

byte_traits!(Part<'_>);

impl fmt::Debug for Part<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Part").field(&self.info).finish()
    }
}

/// Makes a stream's item of an outcome. A failed reader repeats its error, but a stream must end,
/// or collecting it never would.
pub(crate) fn once_failed<T>(
    polled: Poll<Result<Option<T>>>,
    failed: &mut bool,
) -> Poll<Option<Result<T>>> {
    let outcome = ready!(polled);
    if outcome.is_err() {
        if *failed {
            return Poll::Ready(None);
        }
        *failed = true;
    }
    Poll::Ready(outcome.transpose())
}

/// Joins a stream's chunks, with no copy if there is only one.
pub(crate) async fn collect(
    mut chunks: impl Stream<Item = Result<Bytes>> + Unpin,
    cap: usize,
) -> Result<Bytes> {
    let mut only = Bytes::new();
    let mut joined = BytesMut::new();
    while let Some(chunk) = chunks.try_next().await? {
        if only.len() + joined.len() + chunk.len() > cap {
            return Err(Error::past_cap(cap));
        }
        if only.is_empty() && joined.is_empty() {
            only = chunk;
        } else {
            joined.extend_from_slice(&std::mem::take(&mut only));
            joined.extend_from_slice(&chunk);
        }
    }
    Ok(if joined.is_empty() {
        only
    } else {
        joined.freeze()
    })
}
