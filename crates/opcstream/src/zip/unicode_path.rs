//! The Unicode Path field, which says what a name in a legacy code page means.

use encoding_rs::{BIG5, EUC_JP, EUC_KR, GB18030, SHIFT_JIS};

use super::u32_at;
use crate::diagnostic::{Code, Error, Result, Shown};

pub(super) const VERSION: u8 = 1;
/// The version and the CRC of the header's name come before the field's own.
const PREFIX: usize = 5;

/// The name that a field with this body gives to the item named `raw`.
///
/// A field that was made for another name is stale, and all programs ignore it. A fresh one may
/// only decode the name: otherwise programs would see different items.
#[cold]
pub(super) fn read<'a>(body: &'a [u8], raw: &[u8], is_marked: bool) -> Result<Option<&'a str>> {
    if body.len() <= PREFIX || body[0] != VERSION || u32_at(body, 1) != crc32fast::hash(raw) {
        return Ok(None);
    }
    let path = &body[PREFIX..];
    match str::from_utf8(path) {
        Ok(text) if path == raw || (!is_marked && decodes(raw, text)) => Ok(Some(text)),
        _ => {
            let other = String::from_utf8_lossy(path);
            let message = format!(
                "a Unicode Path field gives another name, \"{}\"",
                Shown(&other)
            );
            Err(Error::new(Code::AmbiguousName, message))
        }
    }
}

fn decodes(raw: &[u8], text: &str) -> bool {
    let multi_byte = [SHIFT_JIS, GB18030, BIG5, EUC_KR, EUC_JP];
    decodes_byte_by_byte(raw, text)
        || multi_byte.iter().any(|encoding| {
            encoding
                .decode_without_bom_handling_and_without_replacement(raw)
                .as_deref()
                == Some(text)
        })
}

/// All single-byte code pages keep ASCII, and give every other byte one other character.
fn decodes_byte_by_byte(raw: &[u8], text: &str) -> bool {
    let fits = |(&byte, c): (&u8, char)| {
        if byte.is_ascii() {
            c == char::from(byte)
        } else {
            !c.is_ascii()
        }
    };
    raw.len() == text.chars().count() && raw.iter().zip(text.chars()).all(fits)
}
