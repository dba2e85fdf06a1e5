//! libdeflate, for items that are small and wholly at hand.

use std::cell::RefCell;

use bytes::Bytes;

use super::Totals;
use crate::buffer::Arena;

const LARGEST: u64 = 1 << 20;
const GZIP_HEADER: [u8; 10] = [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF];
/// libdeflate leaves its fast loop when less room than this is left.
const SLACK: usize = 320;

thread_local! {
    static INFLATER: RefCell<WholeInflater> = RefCell::default();
}

/// The item's data, if the stream is sound, ends at its last byte and matches `totals`.
pub(super) fn inflate(input: &[u8], totals: Totals) -> Option<Bytes> {
    INFLATER.with_borrow_mut(|inflater| inflater.inflate(input, totals))
}

#[derive(Default)]
struct WholeInflater {
    state: Option<libdeflater::Decompressor>,
    wrapped: Vec<u8>,
    arena: Arena,
}

impl WholeInflater {
    /// libdeflate's safe binding does not say where a raw stream ended. Wrapped as gzip, the stream
    /// must be followed by the CRC and size, which fixes its end if those 8 bytes occur only once.
    fn inflate(&mut self, input: &[u8], totals: Totals) -> Option<Bytes> {
        if totals.size.max(totals.compressed) > LARGEST {
            return None;
        }
        let trailer = (u64::from(totals.crc) | totals.size << 32).to_le_bytes();
        self.wrapped.clear();
        for part in [&GZIP_HEADER, input, &trailer] {
            self.wrapped.extend_from_slice(part);
        }
        if memchr::memmem::find(&self.wrapped[GZIP_HEADER.len()..], &trailer) != Some(input.len()) {
            return None;
        }
        let size = totals.size as usize;
        let room = self.arena.room(size + SLACK, size + SLACK);
        let written = self
            .state
            .get_or_insert_with(libdeflater::Decompressor::new)
            .gzip_decompress(&self.wrapped, room)
            .ok()?;
        (written == size).then(|| self.arena.take(size))
    }
}
