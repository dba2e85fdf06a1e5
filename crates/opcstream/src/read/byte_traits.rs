//! The `AsyncRead` and `AsyncBufRead` of tokio and of futures, for whatever hands out chunks.

use std::io;
use std::task::{Context, Poll, ready};

use bytes::Bytes;

/// A source of chunks that keeps what a read has left of the last one.
pub(crate) trait Chunked {
    /// Makes [`rest`](Self::rest) hold something, unless the data has ended.
    fn poll_refill(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>>;

    fn rest(&mut self) -> &mut Bytes;

    fn poll_up_to(&mut self, cx: &mut Context<'_>, most: usize) -> Poll<io::Result<Bytes>> {
        ready!(self.poll_refill(cx))?;
        let rest = self.rest();
        Poll::Ready(Ok(rest.split_to(most.min(rest.len()))))
    }
}

macro_rules! byte_traits {
    (@buffered $trait:path, $type:ty) => {
        impl $trait for $type {
            fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<&[u8]>> {
                let this = self.get_mut();
                ready!(this.poll_refill(cx))?;
                Poll::Ready(Ok(this.rest()))
            }

            fn consume(mut self: Pin<&mut Self>, length: usize) {
                let rest = self.rest();
                bytes::Buf::advance(rest, length.min(rest.len()));
            }
        }
    };
    ($type:ty) => {
        const _: () = {
            use std::io::Result;
            use std::pin::Pin;
            use std::task::{Context, Poll, ready};

            use tokio::io::ReadBuf;

            impl tokio::io::AsyncRead for $type {
                fn poll_read(
                    mut self: Pin<&mut Self>,
                    cx: &mut Context<'_>,
                    room: &mut ReadBuf<'_>,
                ) -> Poll<Result<()>> {
                    room.put_slice(&ready!(self.poll_up_to(cx, room.remaining()))?);
                    Poll::Ready(Ok(()))
                }
            }

            impl futures::io::AsyncRead for $type {
                fn poll_read(
                    mut self: Pin<&mut Self>,
                    cx: &mut Context<'_>,
                    room: &mut [u8],
                ) -> Poll<Result<usize>> {
                    let bytes = ready!(self.poll_up_to(cx, room.len()))?;
                    room[..bytes.len()].copy_from_slice(&bytes);
                    Poll::Ready(Ok(bytes.len()))
                }
            }

    byte_traits!(@buffered tokio::io::AsyncBufRead, $type);
    byte_traits!(@buffered futures::io::AsyncBufRead, $type);
        };
    };
}

pub(crate) use byte_traits;
