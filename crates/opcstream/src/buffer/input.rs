//! The caller's chunks, queued for a state machine to look at and take.

use std::collections::VecDeque;

use bytes::{Buf, Bytes};

/// Chunks stay the caller's own: only a record that a chunk boundary cuts is copied, to be parsed.
#[derive(Default)]
pub(crate) struct Input {
    /// Empty only if `rest` is.
    front: Bytes,
    rest: VecDeque<Bytes>,
    len: usize,
    offset: u64,
    ended: bool,
    scratch: Vec<u8>,
}

impl Input {
    /// An input whose first byte stands at `offset` of the file.
    pub(crate) fn starting_at(offset: u64) -> Self {
        Self {
            offset,
            ..Self::default()
        }
    }

    pub(crate) fn push(&mut self, chunk: Bytes) {
        self.len += chunk.len();
        if self.front.is_empty() {
            self.front = chunk;
        } else if !chunk.is_empty() {
            self.rest.push_back(chunk);
        }
    }

    /// Marks that nothing more will be pushed.
    pub(crate) fn end(&mut self) {
        self.ended = true;
    }

    pub(crate) fn ended(&self) -> bool {
        self.ended
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// How much two calls of [`take`](Self::take) can give.
    #[inline]
    pub(crate) fn len_of_two_chunks(&self) -> usize {
        self.front.len() + self.rest.front().map_or(0, Bytes::len)
    }

    /// Where in the file the next byte stands.
    #[inline]
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// The bytes that are at hand without copying.
    #[inline]
    pub(crate) fn front(&self) -> &[u8] {
        &self.front
    }

    /// The next `length` bytes, if they have all arrived.
    #[inline]
    pub(crate) fn peek(&mut self, length: usize) -> Option<&[u8]> {
        (length <= self.len).then(|| self.peek_up_to(length))
    }

    /// As many of the next `length` bytes as have arrived.
    #[inline]
    pub(crate) fn peek_up_to(&mut self, length: usize) -> &[u8] {
        let length = length.min(self.len);
        if length <= self.front.len() {
            &self.front[..length]
        } else {
            self.join(length)
        }
    }

    fn join(&mut self, length: usize) -> &[u8] {
        self.scratch.clear();
        for chunk in [&self.front].into_iter().chain(&self.rest) {
            let missing = length - self.scratch.len();
            self.scratch
                .extend_from_slice(&chunk[..missing.min(chunk.len())]);
            if missing <= chunk.len() {
                break;
            }
        }
        &self.scratch
    }

    /// Takes up to `most` bytes as a slice of the first chunk.
    #[inline]
    pub(crate) fn take(&mut self, most: usize) -> Bytes {
        let taken = self.front.split_to(most.min(self.front.len()));
        self.consumed(taken.len());
        taken
    }

    /// Drops `length` bytes, which must have arrived.
    #[inline]
    pub(crate) fn skip(&mut self, mut length: usize) {
        while length > 0 && !self.front.is_empty() {
            let step = length.min(self.front.len());
            self.front.advance(step);
            self.consumed(step);
            length -= step;
        }
    }

    #[inline]
    fn consumed(&mut self, length: usize) {
        self.len -= length;
        self.offset += length as u64;
        if self.front.is_empty() {
            // Dropping the spent chunk lets its owner reuse the buffer.
            self.front = self.rest.pop_front().unwrap_or_default();
        }
    }
}
