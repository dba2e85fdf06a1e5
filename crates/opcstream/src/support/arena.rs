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
    /// Buffers that were handed out whole. They come back initialised, so reusing one costs nothing.
    lent: VecDeque<Bytes>,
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

    /// A chunk of what `fill` writes into a full-sized buffer, for output that is likely to need one.
    #[inline]
    pub(crate) fn fill<E>(
        &mut self,
        fill: impl FnOnce(&mut [u8]) -> Result<usize, E>,
    ) -> Result<Bytes, E> {
        let free =
            self.lent.iter().position(Bytes::is_unique).and_then(|index| self.lent.remove(index));
        // Splitting makes it shared from the start, so that freezing it again and again allocates nothing.
        let mut buffer = free.map_or_else(|| BytesMut::zeroed(BUFFER).split(), BytesMut::from);
        let length = fill(&mut buffer)?;
        let buffer = buffer.freeze();
        if self.lent.len() == RETIRED {
            self.lent.pop_front();
        }
        // A small chunk must not keep a large buffer alive.
        let chunk = match length < BUFFER / 8 {
            true => {
                self.room(length, length).copy_from_slice(&buffer[..length]);
                self.take(length)
            }
            false => buffer.slice(..length),
        };
        self.lent.push_back(buffer);
        Ok(chunk)
    }

    /// Forgets all but a few buffers.
    pub(crate) fn trim(&mut self) {
        self.retired.truncate(1);
        self.lent.truncate(2);
    }

    fn renew(&mut self, size: usize) {
        self.current.clear();
        if self.current.try_reclaim(size) {
            return;
        }
        let free = (0..self.retired.len()).find(|&index| self.retired[index].try_reclaim(size));
        let next = free.and_then(|index| self.retired.remove(index)).unwrap_or_else(|| {
            // Starting small keeps a small package cheap.
            self.last_size = (self.last_size * 2).max(32 * 1024).max(size).min(BUFFER);
            BytesMut::with_capacity(self.last_size.max(size))
        });
        if self.retired.len() == RETIRED {
            self.retired.pop_front();
        }
        self.retired.push_back(std::mem::replace(&mut self.current, next));
    }
}
