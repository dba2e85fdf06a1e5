//! A file, or bytes that were set aside, as a source of ranges that needs no runtime.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use futures::future::{self, BoxFuture, FutureExt};
use futures::stream::{self, StreamExt};

use super::{RangeSource, RangeStream, Tail};
use crate::buffer::{FileChunks, ReadAt};

pub(crate) struct LocalSource(pub(crate) Arc<dyn ReadAt>);

impl LocalSource {
    fn tail(&self, length: u64) -> io::Result<Tail> {
        let whole = self.0.length()?;
        let chunks = FileChunks::new(self.0.clone(), whole.saturating_sub(length)..whole);
        let chunks: Vec<Bytes> = chunks.collect::<io::Result<_>>()?;
        Ok(Tail::new(chunks.concat().into(), whole))
    }
}

impl RangeSource for LocalSource {
    fn read_tail(&self, length: u64) -> BoxFuture<'_, io::Result<Tail>> {
        future::ready(self.tail(length)).boxed()
    }

    fn read_range(&self, range: Range<u64>) -> BoxFuture<'_, io::Result<RangeStream>> {
        future::ok(stream::iter(FileChunks::new(self.0.clone(), range)).boxed()).boxed()
    }
}
