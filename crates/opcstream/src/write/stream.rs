//! The writer's output as a stream of chunks.

use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};
use std::{fmt, io};

use bytes::Bytes;
use futures::Stream;
use futures::future::{BoxFuture, FutureExt};

use super::Writer;
use super::sink::Sink;
use crate::buffer::Rope;
use crate::diagnostic::{Error, Result};
use crate::work::lock;

#[derive(Default)]
struct Channel {
    bytes: Rope,
    complete: bool,
    /// Whether the other end has been dropped.
    abandoned: bool,
    /// Only one end waits at a time: the writer while there are bytes, the stream while none.
    waiting: Option<Waker>,
}

impl Channel {
    fn wake(&mut self) {
        if let Some(waker) = self.waiting.take() {
            waker.wake();
        }
    }

    fn wait<T>(&mut self, cx: &Context<'_>) -> Poll<T> {
        self.waiting = Some(cx.waker().clone());
        Poll::Pending
    }
}

struct End(Arc<Mutex<Channel>>);

impl Drop for End {
    fn drop(&mut self) {
        let mut channel = lock(&self.0);
        channel.abandoned = true;
        channel.wake();
    }
}

impl Sink for End {
    fn poll_send(&mut self, cx: &mut Context<'_>, out: &mut Rope) -> Poll<io::Result<()>> {
        let mut channel = lock(&self.0);
        if channel.abandoned {
            return Poll::Ready(Err(io::Error::new(
                io::ErrorKind::BrokenPipe,
                "the package's stream was dropped",
            )));
        }
        if !channel.bytes.is_empty() {
            return channel.wait(cx);
        }
        std::mem::swap(&mut channel.bytes, out);
        channel.wake();
        Poll::Ready(Ok(()))
    }

    fn poll_flush(&mut self, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn complete(&mut self) {
        lock(&self.0).complete = true;
    }
}

/// A package as a `Stream` of `Bytes`, fit to be an HTTP body.
///
/// Stored and pre-compressed chunks of 512 bytes or more pass through uncopied. If the writer
/// fails or is dropped before it finishes, the stream ends with an error, never cleanly.
pub struct PackageStream<'a> {
    channel: End,
    producer: Option<BoxFuture<'a, Result<()>>>,
    failure: Option<Error>,
    ended: bool,
}

impl Writer<'static> {
    /// A writer and the stream of its output, to be driven at the same time, as by two tasks.
    pub fn channel() -> (Self, PackageStream<'static>) {
        let channel = Arc::<Mutex<Channel>>::default();
        let writer = Writer::from_sink(End(channel.clone()));
        (
            writer,
            PackageStream {
                channel: End(channel),
                producer: None,
                failure: None,
                ended: false,
            },
        )
    }

    /// The package that `produce` writes. It runs inside the stream, as fast as that is read, and
    /// must [`finish`](Self::finish) the writer. Its error ends the stream.
    ///
    /// ```
    /// let body = opcstream::Writer::stream(async |mut writer| {
    ///     writer.add_part("/hello.txt", "text/plain", "hello").await?;
    ///     writer.finish().await
    /// });
    /// ```
    pub fn stream<'a, F, T, E>(produce: impl FnOnce(Self) -> F) -> PackageStream<'a>
    where
        F: Future<Output = Result<T, E>> + Send + 'a,
        E: Into<Box<dyn std::error::Error + Send + Sync>>,
    {
        let (writer, stream) = Self::channel();
        let producer = produce(writer).map(|outcome| match outcome {
            Ok(_) => Ok(()),
            Err(error) => Err(Error::from_source(error.into())),
        });
        PackageStream {
            producer: Some(producer.boxed()),
            ..stream
        }
    }
}

impl Stream for PackageStream<'_> {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let this = &mut *self;
        if this.ended {
            return Poll::Ready(None);
        }
        if lock(&this.channel.0).bytes.is_empty()
            && let Some(Poll::Ready(outcome)) = this
                .producer
                .as_mut()
                .map(|producer| producer.poll_unpin(cx))
        {
            this.producer = None;
            this.failure = outcome.err();
        }
        let mut channel = lock(&this.channel.0);
        if let Some(chunk) = channel.bytes.pop(usize::MAX) {
            if channel.bytes.is_empty() {
                channel.wake();
            }
            return Poll::Ready(Some(Ok(chunk)));
        }
        if this.producer.is_some() || !(channel.abandoned || this.failure.is_some()) {
            return channel.wait(cx);
        }
        this.ended = true;
        let unfinished = || {
            (!channel.complete)
                .then(|| Error::usage("the writer stopped before it finished the package"))
        };
        Poll::Ready(this.failure.take().or_else(unfinished).map(Err))
    }
}

impl fmt::Debug for PackageStream<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PackageStream").finish_non_exhaustive()
    }
}
