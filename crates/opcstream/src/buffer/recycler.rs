//! Buffers of one size that are handed out whole, and used again once their chunks are dropped.

use std::collections::VecDeque;

use bytes::{Bytes, BytesMut};

/// How many buffers are remembered in the hope that their chunks are dropped.
const REMEMBERED: usize = 24;

#[derive(Default)]
pub(crate) struct Recycler<const SIZE: usize> {
    lent: VecDeque<Bytes>,
}

impl<const SIZE: usize> Recycler<SIZE> {
    /// A buffer with whatever it last held, so that none is zeroed twice.
    pub(crate) fn take(&mut self) -> BytesMut {
        // The latest is the likeliest to be in the cache.
        let free = self.lent.iter().rposition(Bytes::is_unique);
        match free.and_then(|index| self.lent.remove(index)) {
            Some(buffer) => buffer.into(),
            // Splitting makes it shared from the start, so that freezing it never allocates.
            None => BytesMut::zeroed(SIZE).split(),
        }
    }

    /// Freezes a buffer that came from [`take`](Self::take).
    pub(crate) fn lend(&mut self, buffer: BytesMut) -> Bytes {
        if self.lent.len() == REMEMBERED {
            self.lent.pop_front();
        }
        let buffer = buffer.freeze();
        self.lent.push_back(buffer.clone());
        buffer
    }

    /// Forgets all but one buffer.
    pub(crate) fn trim(&mut self) {
        self.lent.truncate(1);
    }
}
