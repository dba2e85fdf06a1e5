//! Files and pipes as async streams, for a program that does one thing at a time.

use std::fs::File;
use std::io::{self, IoSlice, Read, Write};
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::{Bytes, BytesMut};
use futures::stream::{self, BoxStream, StreamExt};
use tokio::io::AsyncWrite;
use tokio::sync::mpsc;

const BUFFER: usize = 256 * 1024;

pub(crate) type Chunks = BoxStream<'static, io::Result<Bytes>>;

/// Standard input or output as a file, which avoids their line buffering and locks.
#[cfg(not(windows))]
pub(crate) fn as_file(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
pub(crate) fn as_file(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

fn read_chunks(mut file: File) -> impl Iterator<Item = io::Result<Bytes>> {
    let mut buffer = BytesMut::new();
    std::iter::from_fn(move || {
        if buffer.len() < BUFFER / 8 {
            buffer.clear();
            buffer.resize(BUFFER, 0);
        }
        match file.read(&mut buffer) {
            Ok(0) => None,
            Ok(length) => Some(Ok(buffer.split_to(length).freeze())),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => Some(Ok(Bytes::new())),
            Err(error) => Some(Err(error)),
        }
    })
}

/// The content of a file, and its length if it has one.
pub(crate) fn chunks(file: File) -> io::Result<(Chunks, Option<u64>)> {
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    if metadata.is_file() {
        return Ok((stream::iter(read_chunks(file)).boxed(), Some(metadata.len())));
    }
    // A pipe can stall, and output must go on flowing while it does.
    let (sender, mut receiver) = mpsc::channel(4);
    std::thread::Builder::new()
        .spawn(move || read_chunks(file).try_for_each(|chunk| sender.blocking_send(chunk).ok()))?;
    Ok((stream::poll_fn(move |cx| receiver.poll_recv(cx)).boxed(), None))
}

/// Writes in place of waiting: there is no other task to give way to.
pub(crate) struct Blocking(pub(crate) File);

impl AsyncWrite for Blocking {
    fn poll_write(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Poll::Ready(self.0.write(bytes))
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Poll::Ready(self.0.write_vectored(slices))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
