//! Data descriptors: matching their four forms, and finding the one that ends stored data.

use crc32fast::Hasher;

use super::{MARKER, Totals, signature, u32_at, u64_at};

/// The longest form, and the signature of the record after it.
pub(super) const LOOKAHEAD: usize = 28;
/// The lengths of the forms: with or without a signature, with 32- or 64-bit sizes.
const FORMS: [usize; 4] = [24, 20, 16, 12];

/// The CRC of a descriptor that is exactly `bytes`, if its sizes are these.
///
/// With `deferred`, 32-bit sizes may be markers that leave it to the directory to confirm them.
fn crc_if_sizes_fit(bytes: &[u8], compressed: u64, size: u64, deferred: bool) -> Option<u32> {
    let body = if bytes.len().is_multiple_of(8) {
        bytes.strip_prefix(signature::DESCRIPTOR)?
    } else {
        bytes
    };
    let fits = if body.len() == 20 {
        (u64_at(body, 4), u64_at(body, 12)) == (compressed, size)
    } else {
        let stated = (u64::from(u32_at(body, 4)), u64::from(u32_at(body, 8)));
        stated == (compressed, size) || (deferred && stated == (MARKER, MARKER))
    };
    fits.then(|| u32_at(body, 0))
}

/// The length and CRC of each form at the start of `bytes` whose sizes are the counted ones.
pub(super) fn fitting(
    bytes: &[u8],
    counted: Totals,
    deferred: bool,
) -> impl Iterator<Item = (usize, u32)> {
    FORMS.into_iter().filter_map(move |length| {
        Some((
            length,
            crc_if_sizes_fit(
                bytes.get(..length)?,
                counted.compressed,
                counted.size,
                deferred,
            )?,
        ))
    })
}

pub(super) fn starts_record(bytes: &[u8]) -> bool {
    bytes.starts_with(signature::LOCAL) || bytes.starts_with(signature::CENTRAL)
}

pub(super) enum Scanned {
    /// The data ends after this many bytes, and a descriptor of this length follows.
    End { data: usize, descriptor: usize },
    /// This many bytes are surely data.
    Data(usize),
}

/// Finds the end of stored data of unknown length.
///
/// It looks for the signature of the next record, then checks whether a descriptor with the right
/// sizes and CRC stands just before it. Each byte is hashed once, however many look-alikes there are.
#[derive(Default)]
pub(super) struct Scanner {
    /// Whether some descriptor had the right sizes and the wrong CRC.
    pub(super) near_miss: bool,
}

impl Scanner {
    /// Scans `window`, which follows `before` bytes of data, and adds its data to `crc`.
    pub(super) fn scan(
        &mut self,
        window: &[u8],
        before: u64,
        crc: &mut Hasher,
        deferred: bool,
    ) -> Scanned {
        let mut hashed = 0;
        for record in
            memchr::memmem::find_iter(window, b"PK").filter(|&at| starts_record(&window[at..]))
        {
            for descriptor in FORMS.into_iter().filter(|&length| length <= record) {
                let data = record - descriptor;
                let size = before + data as u64;
                let Some(stated) = crc_if_sizes_fit(&window[data..record], size, size, deferred)
                else {
                    continue;
                };
                // No later candidate can end before this point.
                let settled = record.saturating_sub(FORMS[0]);
                crc.update(&window[hashed..settled]);
                hashed = settled;
                let mut trial = crc.clone();
                trial.update(&window[hashed..data]);
                if trial.clone().finalize() == stated {
                    *crc = trial;
                    return Scanned::End { data, descriptor };
                }
                self.near_miss = true;
            }
        }
        let data = window.len().saturating_sub(LOOKAHEAD - 1);
        crc.update(&window[hashed..data]);
        Scanned::Data(data)
    }
}
