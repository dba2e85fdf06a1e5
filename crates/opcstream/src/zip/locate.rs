//! Finding the central directory from the end of a file.

use super::directory::{END_FIXED, END64_FIXED, LOCATOR_LENGTH};
use super::{signature, u32_at, u64_at};

/// Enough of a file's end to hold its end records, whatever their comment.
pub(crate) const TAIL: u64 = (END64_FIXED + LOCATOR_LENGTH + END_FIXED) as u64 + u16::MAX as u64;

pub(crate) enum Located {
    /// The central directory is said to start here. Reading on from there checks that it does.
    At(u64),
    /// The end records do not lie within these bytes.
    Earlier,
}

/// Looks for the end records in `tail`, the end of a file from the offset `start`.
pub(crate) fn locate_directory(tail: &[u8], start: u64) -> Located {
    let searched = &tail[..tail.len().saturating_sub(END_FIXED - signature::END.len())];
    let Some(end) = memchr::memmem::rfind(searched, signature::END) else {
        return Located::Earlier;
    };
    let locator = match end.checked_sub(LOCATOR_LENGTH) {
        None if start > 0 => return Located::Earlier,
        locator => locator.filter(|&at| tail[at..].starts_with(signature::LOCATOR)),
    };
    let Some(locator) = locator else {
        return Located::At(u32_at(tail, end + 16).into());
    };
    let record = (u64_at(tail, locator + 8).checked_sub(start))
        .and_then(|at| tail.get(usize::try_from(at).ok()?..)?.get(..END64_FIXED));
    record.map_or(Located::Earlier, |record| Located::At(u64_at(record, 48)))
}
