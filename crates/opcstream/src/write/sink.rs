//! Where the writer's bytes go.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use crate::buffer::Rope;

pub(super) trait Sink: Send {
    /// Takes all of `out`.
    fn poll_send(&mut self, cx: &mut Context<'_>, out: &mut Rope) -> Poll<io::Result<()>>;

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>>;

    /// Notes that the package is complete.
    fn complete(&mut self) {}
}

pub(super) struct TokioSink<W>(pub(super) Pin<Box<W>>);

pub(super) struct FuturesSink<W>(pub(super) Pin<Box<W>>);

fn write_all(
    out: &mut Rope,
    mut write: impl FnMut(&[IoSlice<'_>]) -> Poll<io::Result<usize>>,
) -> Poll<io::Result<()>> {
    while !out.is_empty() {
        let mut slices = [IoSlice::new(&[]); 32];
        let mut count = 0;
        for (slot, slice) in slices.iter_mut().zip(out.slices()) {
            *slot = IoSlice::new(slice);
            count += 1;
        }
        match ready!(write(&slices[..count])) {
            Ok(0) => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
            Ok(written) => out.advance(written),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Poll::Ready(Err(error)),
        }
    }
    Poll::Ready(Ok(()))
}

impl<W: tokio::io::AsyncWrite + Send> Sink for TokioSink<W> {
    fn poll_send(&mut self, cx: &mut Context<'_>, out: &mut Rope) -> Poll<io::Result<()>> {
        write_all(out, |slices| {
            self.0.as_mut().poll_write_vectored(cx, slices)
        })
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.0.as_mut().poll_flush(cx)
    }
}

impl<W: futures::io::AsyncWrite + Send> Sink for FuturesSink<W> {
    fn poll_send(&mut self, cx: &mut Context<'_>, out: &mut Rope) -> Poll<io::Result<()>> {
        write_all(out, |slices| {
            self.0.as_mut().poll_write_vectored(cx, slices)
        })
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.0.as_mut().poll_flush(cx)
    }
}
