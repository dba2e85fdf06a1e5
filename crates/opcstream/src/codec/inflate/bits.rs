//! Reading a deflate stream's bits, from input that may be cut anywhere.

/// The bits that have been taken from the input and not used yet.
#[derive(Clone, Copy, Default)]
pub(super) struct Carry {
    buffer: u64,
    count: u8,
}

#[derive(Clone, Copy)]
pub(super) struct Bits<'a> {
    input: &'a [u8],
    /// What has not been taken of the input.
    rest: &'a [u8],
    /// The next bit is the lowest. Past `count` it holds zeros, or bits of bytes not taken yet.
    buffer: u64,
    count: u8,
}

impl<'a> Bits<'a> {
    /// The least that a refill leaves in the buffer, unless the input runs out.
    const FULL: u8 = 56;

    pub(super) fn new(input: &'a [u8], carry: Carry) -> Self {
        Self {
            input,
            rest: input,
            buffer: carry.buffer,
            count: carry.count,
        }
    }

    /// Fills the buffer with one load. Returns `false`, having done nothing, near the input's end.
    #[inline(always)]
    pub(super) fn refill_at_once(&mut self) -> bool {
        let Some(word) = self.rest.first_chunk() else {
            return false;
        };
        self.buffer |= u64::from_le_bytes(*word).wrapping_shl(self.count.into());
        self.rest = &self.rest[(!usize::from(self.count) / 8) % 8..];
        self.count |= Self::FULL;
        true
    }

    #[inline(always)]
    pub(super) fn refill(&mut self) {
        if self.refill_at_once() {
            return;
        }
        while self.count < Self::FULL
            && let Some(&byte) = self.rest.split_off_first()
        {
            self.buffer |= u64::from(byte) << self.count;
            self.count += 8;
        }
    }

    #[inline(always)]
    pub(super) fn peek(&self) -> u64 {
        self.buffer
    }

    #[inline(always)]
    pub(super) fn has(&self, count: u8) -> bool {
        self.count >= count
    }

    /// Drops bits that the buffer has.
    #[inline(always)]
    pub(super) fn skip(&mut self, count: u8) {
        self.buffer = self.buffer.wrapping_shr(count.into());
        self.count -= count;
    }

    /// The next `count` bits as a number, if the input has that many.
    #[inline(always)]
    pub(super) fn read(&mut self, count: u8) -> Option<u64> {
        self.refill();
        if !self.has(count) {
            return None;
        }
        let value = self.buffer & ((1 << count) - 1);
        self.skip(count);
        Some(value)
    }

    pub(super) fn skip_to_byte(&mut self) {
        self.skip(self.count % 8);
    }

    fn taken(&self) -> usize {
        self.input.len() - self.rest.len()
    }

    /// Returns to the input the whole bytes that were taken from it ahead of need.
    pub(super) fn give_back(&mut self) {
        let bytes = self.taken().min(usize::from(self.count / 8));
        self.rest = &self.input[self.taken() - bytes..];
        self.count -= 8 * bytes as u8;
    }

    /// Up to `most` bytes as they are. The last read must have ended on a byte.
    pub(super) fn read_bytes(&mut self, most: usize) -> &'a [u8] {
        self.give_back();
        self.buffer = 0;
        let (bytes, rest) = self.rest.split_at(most.min(self.rest.len()));
        self.rest = rest;
        bytes
    }

    /// How many bytes were taken, and what is left of them.
    pub(super) fn finish(self) -> (usize, Carry) {
        let buffer = self.buffer & ((1 << self.count) - 1);
        (
            self.taken(),
            Carry {
                buffer,
                count: self.count,
            },
        )
    }
}
