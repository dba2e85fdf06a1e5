//! Output buffers that are reused once their chunks have been dropped.

use std::collections::VecDeque;

use bytes::{Bytes, BytesMut};

/// The size that buffers grow to, unless one request needs more.
const BUFFER: usize = 128 * 1024;
/// How many full buffers are remembered in the hope that their chunks are dropped.
const RETIRED: usize = 16;

#[derive(Default)]
pub(crate) struct Arena {
    /// Its length is the room that is initialised.
    current: BytesMut,
    retired: VecDeque<BytesMut>,
    last_size: usize,
}

impl Arena {
    /// Room for at least `least` bytes and at most `most`.
    #[inline]
    pub(crate) fn room(&mut self, least: usize, most: usize) -> &mut [u8] {
        if self.current.capacity() < least {
            self.renew(most);
        }
        let length = most.min(self.current.capacity());
        if self.current.len() < length {
            self.current.resize(length, 0);
        }
        &mut self.current[..length]
    }

    /// Takes the first `length` bytes of the last [`room`](Self::room).
    #[inline]
    pub(crate) fn take(&mut self, length: usize) -> Bytes {
        self.current.split_to(length).freeze()
    }

    /// A chunk with these bytes.
    #[inline]
    pub(crate) fn copy(&mut self, bytes: &[u8]) -> Bytes {
        if self.current.capacity() < bytes.len() {
            self.renew(bytes.len());
        }
        self.current.clear();
        self.current.extend_from_slice(bytes);
        self.take(bytes.len())
    }

    /// Forgets all but a few buffers.
    pub(crate) fn trim(&mut self) {
        self.retired.truncate(1);
    }

    fn renew(&mut self, size: usize) {
        self.current.clear();
        if self.current.try_reclaim(size) {
            return;
        }
        let free = (0..self.retired.len()).find(|&index| self.retired[index].try_reclaim(size));
        let next = free
            .and_then(|index| self.retired.remove(index))
            .unwrap_or_else(|| {
                // Starting small keeps a small package cheap.
                self.last_size = (self.last_size * 2).max(32 * 1024).max(size).min(BUFFER);
                BytesMut::with_capacity(self.last_size.max(size))
            });
        if self.retired.len() == RETIRED {
            self.retired.pop_front();
        }
        self.retired
            .push_back(std::mem::replace(&mut self.current, next));
    }
}
