//! The buffer that output goes to, which starts with the history that matches refer to.

use std::hint::cold_path;

/// How far back a match can reach.
pub(super) const HISTORY: usize = 32 * 1024;
/// No symbol starts at or past this.
pub(super) const LIMIT: usize = HISTORY + 128 * 1024;
/// Matches are copied in blocks of this size, and may overrun.
const BLOCK: usize = 32;
/// The room past the limit holds a literal, the longest match and its overrun.
pub(super) const SIZE: usize = LIMIT + 320;

pub(super) type Window = [u8; SIZE];

#[inline(always)]
fn copy_block(window: &mut Window, from: usize, to: usize) {
    let mut block = [0; BLOCK];
    block.copy_from_slice(&window[from..from + BLOCK]);
    window[to..to + BLOCK].copy_from_slice(&block);
}

/// Writes at `to` the `length` bytes that start at `from`, which lies before it.
///
/// It calls nothing and keeps few values, so that the loop round it stays in registers.
#[inline(always)]
pub(super) fn repeat(window: &mut Window, mut from: usize, mut to: usize, length: usize) {
    let end = to + length;
    copy_block(window, from, to);
    if to - from < length.min(BLOCK) {
        cold_path();
        // The match overlaps itself. Each copy doubles the part of it that is right.
        while to - from < BLOCK {
            to += to - from;
            copy_block(window, from, to);
        }
    }
    while to + BLOCK < end {
        from += BLOCK;
        to += BLOCK;
        copy_block(window, from, to);
    }
}
