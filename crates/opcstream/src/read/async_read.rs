//! An `AsyncRead` as a stream of chunks in recycled buffers.

use std::io;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures::{Stream, stream};

use crate::buffer::Arena;

const READ: usize = 64 * 1024;

pub(super) fn chunks(
    mut read: impl FnMut(&mut Context<'_>, &mut [u8]) -> Poll<io::Result<usize>>,
) -> impl Stream<Item = io::Result<Bytes>> {
    let mut arena = Arena::default();
    stream::poll_fn(move |cx| {
        Poll::Ready(match ready!(read(cx, arena.room(READ / 8, READ))) {
            Ok(0) => None,
            Ok(length) => Some(Ok(arena.take(length))),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => Some(Ok(Bytes::new())),
            Err(error) => Some(Err(error)),
        })
    })
}
