//! Telling the format from the first bytes.

use crate::diagnostic::{Code, Error, Result};
use crate::mapping::Format;

const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

/// Tells the format from the first four bytes, or from all if there are fewer.
pub(crate) fn sniff(head: &[u8]) -> Result<Format> {
    let (code, message) = match head {
        [] => (Code::EmptyInput, "the input is empty"),
        [b'P'] | [b'P', b'K'] | [b'P', b'K', 1..=8, ..] => return Ok(Format::Zip),
        _ if head.starts_with(COMPOUND_FILE) => (
            Code::CompoundFile,
            "the input is a compound file, not a package: a password-protected or pre-2007 Office file",
        ),
        [b'<' | b' ' | b'\t' | b'\r' | b'\n', ..]
        | [0xEF, 0xBB, 0xBF, ..]
        | [0xFF, 0xFE, ..]
        | [0xFE, 0xFF, ..]
        | [0, b'<', ..]
        | [0, 0, 0xFE, 0xFF, ..] => return Ok(Format::Flat),
        _ => (
            Code::UnknownFormat,
            "the input is no package: it starts as neither a ZIP archive nor Flat OPC",
        ),
    };
    Err(Error::new(code, message).at(0))
}
